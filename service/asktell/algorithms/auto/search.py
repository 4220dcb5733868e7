"""Shares the models' steps between the best point, rival valleys and the whole space."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from asktell.algorithms.auto.data import Data
from asktell.algorithms.auto.models import Fit, Models
from asktell.algorithms.auto.steps import Step, Stepper
from asktell.algorithms.base import Context, Recommendation
from asktell.problem.arrays import BoolArray
from asktell.problem.problem import Problem
from asktell.problem.space import Space

_COARSEST_FINE_STEP = 0.04
_GLOBAL_EVERY = 4
_BATCH_GLOBAL_EVERY = 4
_MARGIN = 0.05
_NOISY_GLOBAL_EVERY = 2
_LOCAL_PER = 5
_NOISY_SHARE = 0.05
_DROWNED_SHARE = 0.3
_CLEAR_SHARE = 0.1
_CONFIRMING_SHARE = 0.4
_WIDENING = 1.5
_MOST_BREADTH = 30.0
_SETTLED = 1e-4
_EXHAUSTED = 1e-13
_RIVAL_SETTLED = 3e-3
_MOST_RIVALS_SEEN = 400
_MOST_RIVALS_TESTED = 32
_RIVAL_APART = 0.1
_ALONG = np.array([0.0, 0.35, 0.5, 0.65])


def fine_axes(space: Space) -> BoolArray:
    """Along which a small step is possible."""
    return (space.resolution < _COARSEST_FINE_STEP) & ~space.categorical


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
        self._neighbours = min(max(_LOCAL_PER * dim + 2 * dim**2 // 5, 9), 120)

    def next_step(self) -> Step | None:
        memory, data = self._memory, self._data
        memory.steps += 1
        step = None
        every = _BATCH_GLOBAL_EVERY if len(self._context.pending()) else _GLOBAL_EVERY
        if memory.is_noisy:
            every = _NOISY_GLOBAL_EVERY
        elif data.values.shape[1] > 1:
            every = 3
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
            # A misfit also passes for noise, but then the other model does not see as much.
            is_confirmed = memory.scatter > _CONFIRMING_SHARE * step.scatter
            if step.noise > _DROWNED_SHARE and is_confirmed and count < len(data.x):
                memory.breadth = min(memory.breadth * _WIDENING, _MOST_BREADTH)
            elif step.noise < _CLEAR_SHARE or not is_confirmed:
                memory.breadth = max(memory.breadth / _WIDENING, 1.0)
        if not data.eligible.any():
            return step
        spread = np.ptp(data.values[data.ranking[: len(data.ranking) * 3 // 4 + 1], 0])
        memory.promise = step.gain
        return step if step.gain > _EXHAUSTED * spread else None

    def _rival_step(self) -> Step | None:
        rival = self._rival()
        if rival is None:
            return None
        step = self._stepper.nearby(rival, self._neighbours, "rival", 1.0)
        if step is None or step.gain < _RIVAL_SETTLED * self._memory.lead:
            self._memory.bottoms.append(rival)
        return step

    def _rival(self) -> int | None:
        """The next best point that the model parts by a hill from its nearest better one."""
        data, embedding = self._data, self._models.embedding
        self._memory.lead = 0.0
        rows = data.ranking[data.eligible[data.ranking]]
        rows = rows[(rows >= len(data.x) - _MOST_RIVALS_SEEN) | (rows == data.ranking[0])]
        z = embedding.features(data.x[rows], data.x[data.ranking[0]])
        distances = np.where(np.tri(len(z), k=-1, dtype=bool), cdist(z, z), np.inf)[1:]
        apart = distances.min(axis=1, initial=np.inf) > _RIVAL_APART * np.sqrt(self._space.dim)
        apart &= ~np.isin(rows[1:], self._memory.bottoms)
        apart &= apart.cumsum() <= _MOST_RIVALS_TESTED
        if not apart.any():
            return None
        rivals, better = rows[1:][apart], rows[distances[apart].argmin(axis=1)]
        model = self._stepper.overview_model(int(rows[0]), noisy=False)
        starts, ends = data.x[rivals], data.x[better]
        paths = starts + _ALONG[:, None, None] * (ends - starts)
        heights = model.mean(paths.reshape(-1, self._space.dim)).reshape(len(_ALONG), -1)
        parted = rivals[heights.max(axis=0) > heights[0]]
        if not len(parted):
            return None
        self._memory.lead = float(data.values[parted[0], 0] - data.values[rows[0], 0])
        return int(parted[0])
