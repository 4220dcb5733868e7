"""Tells noise from fine roughness, by one measurement a hair's breadth from the best point.

A model cannot: both look like scatter. Yet noise must be averaged, and roughness can be descended.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell.algorithms.auto.data import Data
from asktell.problem.arrays import Array
from asktell.problem.space import Space

Verdict = Literal["unknown", "exact", "noisy"]

_NUDGE = 1e-10
_SAME_PLACE = 3 * _NUDGE
_STEEPEST = 1e-5
"""The most that a slope explains over the nudge, as a share of the range of all the results."""
_NOTICEABLE = 3e-3
"""As a share of the range of the better half of the results."""


@dataclass
class Probe:
    is_spent: bool = False
    x: Array | None = None
    """The point that was asked for, until its result is in."""
    difference: float = 0.0
    """Between the two results. 0 proves nothing, since settings or readings may be rounded."""

    def beside(self, best: Array, space: Space) -> Array:
        towards_middle = np.where(best > 0.5, -_NUDGE, _NUDGE) * (space.levels == 0)
        self.x, self.is_spent = space.repair(best + towards_middle), True
        return self.x

    def look_for_result(self, data: Data) -> None:
        # A told `std`, or replicates, say more than a probe would.
        self.is_spent |= bool(data.std[:, 0].any())
        if self.x is None:
            return
        close = data.measured & (np.abs(data.x - self.x).max(axis=1) < _SAME_PLACE)
        if close.sum() > 1:
            self.x, self.difference = None, float(np.ptp(data.values[close, 0]))

    def verdict(self, data: Data) -> Verdict:
        """It can change, since a slight noise comes to matter as the results close in."""
        if not self.difference:
            return "unknown"
        values = np.sort(data.values[data.measured, 0])
        is_noticeable = self.difference > _NOTICEABLE * (values[len(values) // 2] - values[0])
        if self.difference > _STEEPEST * (values[-1] - values[0]):
            return "noisy" if is_noticeable else "unknown"
        return "unknown" if is_noticeable or data.std[:, 0].any() else "exact"
