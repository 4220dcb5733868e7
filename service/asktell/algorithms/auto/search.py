"""Shares the models' steps between the best point, rival valleys and the whole space."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from asktell.algorithms.auto.data import Data
from asktell.algorithms.auto.models import Fit, Models
from asktell.algorithms.auto.rivals import find_rival
from asktell.algorithms.auto.steps import Step, Stepper
from asktell.algorithms.base import Context, Recommendation
from asktell.problem.arrays import BoolArray
from asktell.problem.problem import Problem
from asktell.problem.space import Space

_COARSEST_FINE_STEP = 0.04
_NEIGHBOURS = (9, 120)

# One step in so many is global.
_GLOBAL_EVERY = 4
_CONSTRAINED_GLOBAL_EVERY = 3
_NOISY_GLOBAL_EVERY = 2
_MARGIN = 0.05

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


def fine_axes(space: Space) -> BoolArray:
    """Along which a small step is possible."""
    fine: BoolArray = (space.resolution < _COARSEST_FINE_STEP) & ~space.categorical
    return fine


@dataclass
class Memory:
    steps: int = 0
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
        return self.breadth > 1 or min(self.noise.values(), default=0.0) > _NOISY_SHARE


class Search:
    def __init__(self, problem: Problem, data: Data, memory: Memory, context: Context) -> None:
        self._space, self._data, self._memory = problem.space, data, memory
        self._context = context
        self._models = Models(self._space, data, memory.fits)
        may_repeat = problem.definition.allow_repeats and (memory.is_noisy or data.std.any())
        self._stepper = Stepper(self._space, self._models, context, bool(may_repeat))
        dim = self._space.dim
        # A few more than the coefficients of a quadratic.
        self._neighbours = int(np.clip(5 * dim + 2 * dim**2 // 5, *_NEIGHBOURS))

    def next_step(self) -> Step | None:
        memory, data = self._memory, self._data
        memory.steps += 1
        step = None
        every = _CONSTRAINED_GLOBAL_EVERY if data.values.shape[1] > 1 else _GLOBAL_EVERY
        if memory.is_noisy:
            every = _NOISY_GLOBAL_EVERY
        if fine_axes(self._space).any() and data.objectives == 1 and memory.steps % every:
            if memory.promise < _SETTLED * memory.lead and memory.steps % every != 1:
                step = self._rival_step()
            step = step or self._local_step()
        if step is None:
            step = self._stepper.everywhere(self._centre(), memory.is_noisy, self._margin())
            if step is not None:
                memory.noise["global"], memory.scatter = step.noise, step.scatter
            if "local" in memory.noise and not memory.is_noisy:
                self._rival()
        return step

    def recommendation(self) -> Recommendation | None:
        return self._stepper.recommendation(self._centre())

    def sees_noise(self) -> bool:
        model = self._stepper.overview_model(int(self._data.ranking[0]), noisy=True)
        return model.noise > _NOISY_SHARE

    def _margin(self) -> float:
        """Small gains are the local steps' business, so some global ones ask for more."""
        memory = self._memory
        is_turn = memory.steps // _GLOBAL_EVERY % 2 or self._data.values.shape[1] > 1
        return _MARGIN if is_turn and "local" in memory.noise and not memory.is_noisy else 0.0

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
        step = self._stepper.nearby(self._centre(), count, "local", memory.breadth)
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
        if step.noise > _DROWNED_SHARE and is_confirmed and can_widen:
            memory.breadth = min(memory.breadth * _WIDENING, _MOST_BREADTH)
        elif step.noise < _CLEAR_SHARE or not is_confirmed:
            memory.breadth = max(memory.breadth / _WIDENING, 1.0)

    def _rival_step(self) -> Step | None:
        rival = self._rival()
        if rival is None:
            return None
        step = self._stepper.nearby(rival, self._neighbours, "rival", 1.0)
        if step is None or step.gain < _RIVAL_SETTLED * self._memory.lead:
            self._memory.bottoms.append(rival)
        return step

    def _rival(self) -> int | None:
        """Also notes the best point's lead over it."""
        data, overview = self._data, partial(self._stepper.overview_model, noisy=False)
        rival = find_rival(self._models, overview, self._memory.bottoms)
        behind = data.ranking[0] if rival is None else rival
        self._memory.lead = float(data.values[behind, 0] - data.values[data.ranking[0], 0])
        return rival
