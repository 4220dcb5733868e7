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
from asktell.surrogates.metric import Embedding

_COARSEST_FINE_STEP = 0.04
_GLOBAL_EVERY = 4
_BATCH_GLOBAL_EVERY = 4
_LOCAL_BASE = 0
_LOCAL_PER = 6
_NOISY_SHARE = 0.05
_DROWNED_SHARE = 0.3
_CLEAR_SHARE = 0.1
_WIDENING = 1.5
_MOST_BREADTH = 30.0
_SETTLED = 1e-4
_EXHAUSTED = 1e-13
_RIVAL_SETTLED = 3e-3
_MOST_RIVALS_SEEN = 400
_RIVALS = True


def fine_axes(space: Space) -> BoolArray:
    """Along which a small step is possible."""
    return (space.resolution < _COARSEST_FINE_STEP) & ~space.categorical


@dataclass
class Memory:
    steps: int = 0
    fits: dict[str, Fit] = field(default_factory=dict)
    noise: dict[str, float] = field(default_factory=dict)
    """By kind of step, the last model's noise as a share of the spread of its values."""
    breadth: float = 1.0
    """By how much the neighbourhood has been widened, to see the function through the noise."""
    settled: bool = False
    """Whether the last step near the best point promised next to nothing."""
    bottoms: list[int] = field(default_factory=list)
    """The rows of the data at which a rival valley ended."""
    measurements: int = 0

    @property
    def is_noisy(self) -> bool:
        return self.breadth > 1 or min(self.noise.values(), default=0.0) > _NOISY_SHARE

    @property
    def noise_is_proven(self) -> bool:
        return self.breadth > 1


class Search:
    def __init__(self, problem: Problem, data: Data, memory: Memory, context: Context) -> None:
        self._space, self._data, self._memory = problem.space, data, memory
        self._context = context
        embedding = Embedding(self._space.levels, self._space.categorical)
        self._models = Models(embedding, data, memory.fits)
        may_repeat = problem.definition.allow_repeats and (memory.is_noisy or data.std.any())
        self._stepper = Stepper(self._space, self._models, context, bool(may_repeat))
        self._neighbours = _LOCAL_BASE + _LOCAL_PER * self._space.dim

    def next_step(self) -> Step | None:
        memory, data = self._memory, self._data
        memory.steps += 1
        step = None
        every = _BATCH_GLOBAL_EVERY if len(self._context.pending()) else _GLOBAL_EVERY
        if fine_axes(self._space).any() and data.objectives == 1 and memory.steps % every:
            if memory.settled and memory.steps % every != 1:
                step = self._rival_step()
            step = step or self._local_step()
        if step is None:
            step = self._stepper.everywhere(self._centre(), memory.is_noisy)
            if step is not None:
                memory.noise["global"] = step.noise
        return step

    def recommendation(self) -> Recommendation | None:
        return self._stepper.recommendation(self._centre())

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
            if step.noise > _DROWNED_SHARE and count < len(data.x):
                memory.breadth = min(memory.breadth * _WIDENING, _MOST_BREADTH)
            elif step.noise < _CLEAR_SHARE:
                memory.breadth = max(memory.breadth / _WIDENING, 1.0)
        if not data.eligible.any():
            return step
        rival = self._rival()
        lead = np.inf if rival is None else data.values[rival, 0] - data.values[data.ranking[0], 0]
        memory.settled = bool(step.gain < _SETTLED * lead < np.inf)
        spread = np.ptp(data.values[data.ranking[: len(data.ranking) * 3 // 4 + 1], 0])
        return step if step.gain > _EXHAUSTED * spread else None

    def _rival_step(self) -> Step | None:
        data, rival = self._data, self._rival()
        if rival is None:
            return None
        step = self._stepper.nearby(rival, self._neighbours, "rival", 1.0)
        lead = data.values[rival, 0] - data.values[data.ranking[0], 0]
        if step is None or step.gain < _RIVAL_SETTLED * lead:
            self._memory.bottoms.append(rival)
        return step

    def _rival(self) -> int | None:
        """The next best point that is lower than its nearest neighbours, and so lies in a valley
        of its own: the topographical method of Törn and Viitanen."""
        data, embedding = self._data, self._models.embedding
        if not _RIVALS or self._memory.is_noisy:
            return None
        rows = data.ranking[data.ranking >= len(data.x) - _MOST_RIVALS_SEEN]
        rows = np.concatenate([data.ranking[:1], rows[rows != data.ranking[0]]])
        z = embedding.features(data.x[rows], data.x[rows[0]])
        distances = cdist(z, z, "sqeuclidean")
        nearest_better = np.where(np.tri(len(z), k=-1, dtype=bool), distances, np.inf).min(axis=1)
        closer = (distances < nearest_better[:, None]).sum(axis=1) - 1
        apart = (closer >= _RIVAL_CLOSER) & (nearest_better > _RIVAL_APART**2 * self._space.dim)
        free = [row for row in rows[1:][apart[1:]] if row not in self._memory.bottoms]
        return int(free[0]) if free and data.eligible[free[0]] else None


_RIVAL_CLOSER = 1
_RIVAL_APART = 0.1
