"""Shares the models' steps between the best point, rival valleys and the whole space."""

from dataclasses import dataclass, field

import numpy as np

from asktell.algorithms.auto.data import Data
from asktell.algorithms.auto.models import Fit, Models
from asktell.algorithms.auto.probe import Probe, Verdict
from asktell.algorithms.auto.rhythm import rhythm_for
from asktell.algorithms.auto.rivals import find_rival
from asktell.algorithms.auto.steps import Step, Stepper
from asktell.algorithms.base import Context, Recommendation
from asktell.problem.problem import Problem

_NEIGHBOURS = (12, 120)
_END_REACH = 0.6
"""By how much the trust region is narrowed at the end."""
_MARGIN = 0.02
_PROBE_AFTER = 4
"""Times the dimension plus 3: the results after which noise is tested for, even if none shows."""

# Noise as a share of the spread of a model's values: noticeable, drowning, and harmless.
_NOISY_SHARE = 0.05
_DROWNED_SHARE = 0.3
_CLEAR_SHARE = 0.1
_CONFIRMING_SHARE = 0.4
_WIDENING = 1.5
_MOST_BREADTH = 30.0

# A descent has settled when it expects less than this share of the best point's lead.
_SETTLED = 1e-4
_RIVAL_SETTLED = 3e-3
_EXHAUSTED = 1e-13
"""As a share of the spread of the values, a gain that is lost in rounding."""


@dataclass
class Memory:
    since_global: int = 0
    probe: Probe = field(default_factory=Probe)
    verdict: Verdict = "unknown"
    fits: dict[str, Fit] = field(default_factory=dict)
    noise: dict[str, float] = field(default_factory=dict)
    """By kind of step, the last model's noise as a share of the spread of its values."""
    scatter: float = 0.0
    """The noise of the last model of the whole space, in the objective's units."""
    breadth: float = 1.0
    """By how much the neighbourhood has been widened, to see the function through the noise."""
    promise: float = np.inf
    """The improvement expected of the last step near the best point."""
    lead: float = 0.0
    """By how much the best point beat the next valley, when that was last looked for."""
    bottoms: list[int] = field(default_factory=list)
    """The rows of the data at which a rival valley ended."""
    measurements: int = 0
    """Their count when `breadth` was last reviewed, which happens once for each new result."""

    @property
    def is_noisy(self) -> bool:
        if self.verdict != "unknown":
            return self.verdict == "noisy"
        return self.breadth > 1 or min(self.noise.values(), default=0.0) > _NOISY_SHARE


class Search:
    def __init__(self, problem: Problem, data: Data, memory: Memory, context: Context) -> None:
        self._space, self._data, self._memory = problem.space, data, memory
        self._context = context
        memory.probe.look_for_result(data)
        memory.verdict = memory.probe.verdict(data)
        self._models = Models(self._space, data, memory.fits, memory.verdict)
        may_repeat = problem.definition.allow_repeats and (memory.is_noisy or data.std.any())
        self._stepper = Stepper(self._space, self._models, context, bool(may_repeat))
        dim = self._space.dim
        # A few more than the coefficients of a quadratic.
        self._neighbours = int(np.clip(3 + 5 * dim + 2 * dim**2 // 5, *_NEIGHBOURS))
        self._rhythm = rhythm_for(
            noisy=memory.is_noisy,
            constrained=data.is_constrained,
            categories=bool(self._space.categorical.any()),
        )
        self._budget = problem.definition.budget or np.inf
        self._is_ending = self._rhythm.is_ending(data.measurements, self._budget, dim)

    def next_step(self) -> Step | None:
        memory, step = self._memory, self._probe_step()
        if step is not None:
            return step
        memory.since_global += 1
        is_settled = memory.promise < _SETTLED * memory.lead
        if self._is_local_turn(is_settled):
            if is_settled and memory.since_global != 1:
                step = self._rival_step()
            step = step or self._local_step()
        return step or self._global_step()

    def _is_local_turn(self, is_settled: bool) -> bool:
        data, rhythm = self._data, self._rhythm
        if data.objectives > 1 or not self._models.is_fine:
            return False
        if self._is_ending and not is_settled:
            return True
        has_begun = rhythm.has_begun(len(data.x), self._space.dim)
        return has_begun and self._memory.since_global < rhythm.global_every

    def _probe_step(self) -> Step | None:
        memory, data, space = self._memory, self._data, self._space
        if memory.probe.is_spent or data.objectives > 1 or space.levels.all():
            return None
        best, few = data.ranking[0], space.dim + 3
        is_timely = _PROBE_AFTER * few <= data.measurements < self._budget - few
        is_due = memory.is_noisy or (is_timely and not data.is_constrained)
        if not (is_due and data.allowed[best]):
            return None
        x = memory.probe.beside(data.x[best], space)
        return None if self._context.is_taken(x) else Step(x, "probe", 0.0, 0.0, 0.0)

    def _global_step(self) -> Step | None:
        memory = self._memory
        memory.since_global = 0
        step = self._stepper.everywhere(self._centre(), memory.is_noisy, self._margin())
        if step is not None:
            memory.noise["global"], memory.scatter = step.noise, step.scatter
        if "local" in memory.noise and not memory.is_noisy:
            self._rival()
        return step

    def recommendation(self) -> Recommendation | None:
        return self._stepper.recommendation(self._centre())

    def sees_noise(self) -> bool:
        model = self._stepper.overview_model(int(self._data.ranking[0]))
        return model.noise > _NOISY_SHARE

    def _margin(self) -> float:
        """Small gains along a constraint are the local steps' business."""
        memory, data = self._memory, self._data
        return _MARGIN * (data.is_constrained and "local" in memory.noise and not memory.is_noisy)

    def _centre(self) -> int:
        data = self._data
        if data.objectives > 1:
            front = data.front
            return int(front[self._context.rng.integers(len(front))])
        if not self._memory.is_noisy:
            return int(data.ranking[0])
        return self._stepper.leader()

    def _local_step(self) -> Step | None:
        memory, data = self._memory, self._data
        count = int(self._neighbours * memory.breadth)
        reach = _END_REACH if self._is_ending else 1.0
        step = self._stepper.nearby(self._centre(), count, "local", memory.breadth, reach)
        if step is None:
            return None
        memory.noise["local"] = step.noise
        if memory.measurements != data.measurements:
            memory.measurements = data.measurements
            self._adapt_breadth(step, can_widen=count < len(data.x))
        if not data.eligible.any():
            return step
        spread = np.ptp(data.values[data.ranking[: len(data.ranking) * 3 // 4 + 1], 0])
        memory.promise = step.gain
        return step if step.gain > _EXHAUSTED * spread else None

    def _adapt_breadth(self, step: Step, can_widen: bool) -> None:
        memory = self._memory
        # A misfit also passes for noise, but then the other model does not see as much.
        is_confirmed = memory.scatter > _CONFIRMING_SHARE * step.scatter
        if memory.verdict == "exact":
            memory.breadth = 1.0
        elif step.noise > _DROWNED_SHARE and is_confirmed and can_widen:
            memory.breadth = min(memory.breadth * _WIDENING, _MOST_BREADTH)
        elif step.noise < _CLEAR_SHARE or not is_confirmed:
            memory.breadth = max(memory.breadth / _WIDENING, 1.0)

    def _rival_step(self) -> Step | None:
        rival = self._rival()
        if rival is None:
            return None
        step = self._stepper.nearby(rival, self._neighbours, "rival")
        if step is None or step.gain < _RIVAL_SETTLED * self._memory.lead:
            self._memory.bottoms.append(rival)
        return step

    def _rival(self) -> int | None:
        """Also notes the best point's lead over it."""
        data = self._data
        rival = find_rival(self._models, self._stepper.overview_model, self._memory.bottoms)
        behind = data.ranking[0] if rival is None else rival
        self._memory.lead = float(data.values[behind, 0] - data.values[data.ranking[0], 0])
        return rival
