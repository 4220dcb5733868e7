"""A line search on values alone: parabolic interpolation, with golden sections as its safeguard.

The path is x(t) = origin + t · direction, bent along any bound that it meets. φ(t) is the value.
"""

import bisect
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.base import LocalSearch
from asktell.algorithms.local.stencil import ROUND_OFF, grid_steps
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

GOLDEN_SECTION = (3 - math.sqrt(5)) / 2
MAX_GROWTH = 8.0
MAX_PROBES = 12
MAX_FAILURES = 3
"""Beyond this it would only be tracing the edge of a region that cannot be measured."""


@dataclass(kw_only=True)
class LineSearch(LocalSearch):
    """Starts at `best`. If it ends with `best` unchanged, the direction led nowhere lower."""

    direction: Array
    """(d,) The first probe is at t = 1."""
    slope: float
    """φ′(0), negative."""
    accuracy: float = 0.3
    """It stops when the minimum seems to lie within this share of the best t."""
    tolerance: float = 1e-9
    """It gives up rather than move less far than this."""
    origin: Array = field(default_factory=lambda: np.empty(0))
    steps: list[float] = field(default_factory=list)
    """The t measured so far, ascending from 0."""
    values: list[float] = field(default_factory=list)
    step: float = 1.0
    """The t being measured."""

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        self.origin, self.steps, self.values = self.best.x, [0.0], [self.best.value]
        speed = np.abs(self.direction)
        if not speed.any():
            return None
        # Far enough to change some coordinate, and no farther than across the box.
        steps = np.where(self.direction > 0, *grid_steps(self.origin, space))
        least = 1 / float((speed / np.maximum(steps, self.tolerance)).max())
        return self._probe(min(max(1.0, least), 1 / float(speed.max())), space)

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        value = float(batch.values[0])
        place = bisect.bisect(self.steps, self.step)
        self.steps.insert(place, self.step)
        self.values.insert(place, value)
        if value < self.best.value:
            self.best = batch.reading()
        lowest = self.values.index(self.best.value)
        if len(self.steps) > MAX_PROBES or self.values.count(math.inf) == MAX_FAILURES:
            return None
        step = self._refine(lowest) if lowest else self._backtrack()
        if abs(step - self.steps[lowest]) <= self.accuracy * self.steps[lowest]:
            return None
        return self._probe(step, space)

    @property
    def best_step(self) -> float:
        return self.steps[self.values.index(self.best.value)]

    def _probe(self, step: float, space: "Space") -> Array | None:
        self.step = step
        point = space.snap(self.origin + step * self.direction)
        return point if _distance(point, self.best) > 0.5 * self.tolerance + ROUND_OFF else None

    def _backtrack(self) -> float:
        nearest = self.steps[1]
        if math.isinf(self.values[1]):
            return GOLDEN_SECTION ** self.values.count(math.inf) * nearest
        return min(max(self._vertex_by_slope(), 0.1 * nearest), 0.5 * nearest)

    def _refine(self, lowest: int) -> float:
        step = self.steps[lowest]
        if lowest == len(self.steps) - 1:
            vertex = self._vertex_by_slope() if lowest == 1 else self._vertex(lowest - 1)
            return min(vertex, MAX_GROWTH * step)
        if math.isinf(self.values[lowest + 1]):
            return step
        left, right = self.steps[lowest - 1], self.steps[lowest + 1]
        vertex = self._vertex(lowest)
        if left < vertex < right:
            return vertex
        far = right if right - step > step - left else left
        return step + GOLDEN_SECTION * (far - step)

    def _vertex_by_slope(self) -> float:
        """The minimum of the parabola with φ(0), φ′(0) and the nearest probe. Infinite if none."""
        step = self.steps[1]
        bend = (self.values[1] - self.values[0]) / step - self.slope
        return -0.5 * self.slope * step / bend if 0 < bend < math.inf else math.inf

    def _vertex(self, middle: int) -> float:
        """The minimum of the parabola through three probes in a row. Infinite if none."""
        a, b, c = self.steps[middle - 1 : middle + 2]
        fa, fb, fc = self.values[middle - 1 : middle + 2]
        if not a < b < c:
            return math.inf
        before, after = (fb - fa) / (b - a), (fc - fb) / (c - b)
        bend = (after - before) / (c - a)
        return 0.5 * (a + b - before / bend) if 0 < bend < math.inf else math.inf


def _distance(point: Array, reading: Reading) -> float:
    return float(np.abs(point - reading.x).max())
