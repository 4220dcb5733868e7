"""A rising map from measured values to what a Gaussian process models.

y       (n,) values in the user's units
pivot   the value near which detail matters: the best one, or a constraint's limit
knee    the map is straight within this of the pivot, and a power beyond
power   0 is the logarithm, for values that span decades. 2 makes a bowl of a cone, such as the root
        of a sum of squares.
t       (n,) ((1 + |y - pivot| / knee)^power - 1) / power, signed, then scaled to a variance of 1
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
LOGARITHM = 1e-9
"""Stands for a power of 0, at which the formula divides by 0."""


@dataclass(frozen=True)
class Warp:
    """The map that `Sample.targets` applied, for the way back."""

    pivot: float
    knee: float
    power: float
    offset: float
    scale: float

    @property
    def unit(self) -> float:
        """What a step of 1 in t is worth at the pivot, in the user's units."""
        return self.knee * self.scale

    @property
    def at_pivot(self) -> float:
        return -self.offset / self.scale

    def invert(self, t: Array, highest: float) -> Array:
        """For values measured from the pivot to `highest`. Past them it goes straight on, at the
        slope that it has at the pivot, or a guess would grow exponentially."""
        bent = t * self.scale + self.offset
        top = math.expm1(self.power * math.log1p((highest - self.pivot) / self.knee)) / self.power
        inside = np.clip(bent, 0.0, top)
        unbent = np.expm1(np.log1p(self.power * inside) / self.power)
        y: Array = self.pivot + self.knee * (unbent + (bent - inside))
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
