"""A rising map from measured values to what a Gaussian process models.

y       (n,) values in the user's units
pivot   the value near which detail matters: the best one, or a constraint's limit
knee    the map is straight within this of the pivot, and logarithmic beyond
t       (n,) knee · log(1 + |y - pivot| / knee), signed, then brought to mean 0 and variance 1
"""

import math
from dataclasses import dataclass

import numpy as np

from asktell.problem.arrays import Array

# A value is wild when a gap this many times the spread of the others parts it from them.
_WILD_GAP = 15.0
_FEWEST_TO_JUDGE = 5
# Squares and ratios of values must not overflow.
LARGEST_VALUE = 1e150
SMALLEST_SCALE = 1e-140
_WIDEST_RATIO = 1e-30


@dataclass(frozen=True)
class Warp:
    pivot: float
    knee: float
    offset: float = 0.0
    scale: float = 1.0

    @classmethod
    def standardizing(cls, y: Array, pivot: float, knee: float) -> "Warp":
        bent = cls(pivot, knee).apply(y)
        offset = float(bent.sum()) / len(y)
        bent -= offset
        spread = math.sqrt(bent @ bent / len(y))
        return cls(pivot, knee, offset, max(spread, SMALLEST_SCALE) if spread else 1.0)

    def apply(self, y: Array) -> Array:
        above = y - self.pivot
        bent = np.copysign(self.knee * np.log1p(np.abs(above) / self.knee), above)
        t: Array = (bent - self.offset) / self.scale
        return t

    def slope(self, y: Array) -> Array:
        slopes: Array = self.knee / self.scale / (self.knee + np.abs(y - self.pivot))
        return slopes

    def invert(self, t: Array, highest: float) -> Array:
        """For values measured from the pivot to `highest`. Past them it goes straight on, at the
        slope that it has at the pivot, or a guess would grow exponentially."""
        bent = t * self.scale + self.offset
        inside = np.clip(bent, 0.0, self.knee * math.log1p((highest - self.pivot) / self.knee))
        y: Array = self.pivot + self.knee * np.expm1(inside / self.knee) + (bent - inside)
        return y


def typical_distance(y: Array, pivot: float) -> float:
    """How far from the pivot the values lie that are not on it."""
    distances = np.sort(np.abs(y[y != pivot] - pivot))
    if not len(distances):
        return 1.0
    return float(max(distances[len(distances) // 2], _WIDEST_RATIO * distances[-1], SMALLEST_SCALE))


def ordinary_range(y: Array) -> tuple[float, float]:
    """The lowest and the highest value, or just past the next one where that is wild."""
    distinct = np.unique(y)
    if len(distinct) < _FEWEST_TO_JUDGE:
        return -math.inf, math.inf
    lowest, low, high, highest = distinct[[0, 1, -2, -1]]
    spread = high - low
    floor = low - 0.1 * spread if low - lowest > _WILD_GAP * spread else lowest
    ceiling = high + 0.1 * spread if highest - high > _WILD_GAP * spread else highest
    return floor, ceiling
