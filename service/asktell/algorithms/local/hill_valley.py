"""Ursem's hill-valley test: do two points belong to one optimum?

It probes the line between them, x(t) = worse + t · (better − worse). We minimize, so what
separates two optima is a barrier: a probe above both ends.
"""

import bisect
import math
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

FRACTIONS = (0.5, 0.2, 0.05, 0.01, 0.001, 0.8)
"""The t to probe, in order. They crowd the worse end, where a shallow optimum has its barrier."""
SAME_POINT = 1e-5
VALUE_ROUND_OFF = 1e-14
COARSE_STEP = 0.1
LEDGE = 0.7
"""A stretch is a ledge if it falls at less than this share of the rate before and after it."""


@dataclass(kw_only=True)
class HillValley:
    """Probes one point at a time, and stops at the first barrier. Failed probes prove nothing."""

    worse: Reading
    better: Reading
    margin: float = 0.0
    """A barrier must be higher than this, which allows for noise."""
    fractions: list[float] = field(default_factory=lambda: list(FRACTIONS))
    """The t still to probe. The first is being measured."""
    wary: bool = False
    """For a point that is not yet an optimum: also count any rise on the way down, and any ledge,
    which can be the edge of a basin that lies beside the line."""
    distinct: bool = False
    """The verdict, once `begin` or `advance` has returned None."""
    probed: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)

    def begin(self, space: "Space") -> Array | None:
        gap = np.abs(self.better.x - self.worse.x)
        if gap.max() < SAME_POINT:
            return None
        # Within one step of an end, a probe would only show that the line misses the grid.
        step = float(space.resolution[gap > SAME_POINT / 2].max())
        least = min(step, COARSE_STEP) / float(gap.max())
        fractions = dict.fromkeys(max(t, least) for t in self.fractions)
        self.fractions = [t for t in fractions if t < 1]
        self.probed, self.values = [0.0, 1.0], [self.worse.value, self.better.value]
        return self._probe(space)

    def advance(self, batch: Batch, space: "Space") -> Array | None:
        fraction, value = self.fractions.pop(0), float(batch.values[0])
        if math.isfinite(value):
            place = bisect.bisect(self.probed, fraction)
            self.probed.insert(place, fraction)
            self.values.insert(place, value)
            self.distinct = self._barrier() > self.margin + VALUE_ROUND_OFF * abs(value)
        return None if self.distinct else self._probe(space)

    def _barrier(self) -> float:
        if not self.wary:
            return max(self.values) - self.worse.value
        widths = [b - a for a, b in pairwise(self.probed)]
        drops = [a - b for a, b in pairwise(self.values)]
        rates = [drop / width for drop, width in zip(drops, widths, strict=True)]
        before = accumulate(rates, max)
        after = reversed(list(accumulate(reversed(rates), max)))
        return max(
            max(LEDGE * min(a, b), 0.0) * width - drop
            for a, b, width, drop in zip(before, after, widths, drops, strict=True)
        )

    def _probe(self, space: "Space") -> Array | None:
        ends = self.worse.x, self.better.x
        while self.fractions:
            point = space.snap(ends[0] + self.fractions[0] * (ends[1] - ends[0]))  # (9)
            if (point != ends[0]).any() and (point != ends[1]).any():
                return point
            self.fractions.pop(0)
        return None
