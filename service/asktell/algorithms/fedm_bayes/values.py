"""Turns measured values into ones that a Gaussian field can model, whatever their units."""

import numpy as np

from asktell.problem.arrays import Array, BoolArray

BENDS = (0.0, 3.0, 30.0, 300.0)
"""The warps to choose from. 0 is none; the higher, the more the bad values are compressed."""

_WILD_GAP = 10.0
"""A few values are wild if they lie apart from the rest by this many times the rest's range."""
_WILD_SHARE = 0.1
_FEWEST_TO_JUDGE = 6


def normalized(values: Array, tame: bool) -> tuple[Array, BoolArray]:
    """The values in [0, 1], with the failed ones (NaN) at 1, and which of them are made up."""
    failed = np.isnan(values)
    # Halved, so that no difference overflows.
    halves = values / 2
    ordered = np.sort(halves[~failed])
    low, high = ordered[0], ordered[-1]
    if tame:
        high = _highest_tame(ordered)
        low = -_highest_tame(-ordered[ordered <= high][::-1])
    scaled = (np.where(failed, high, halves).clip(low, high) - low) / (high - low)
    return scaled, failed | (halves < low) | (halves > high)


def _highest_tame(ordered: Array) -> float:
    if len(ordered) >= _FEWEST_TO_JUDGE:
        for wild in range(max(1, int(_WILD_SHARE * len(ordered))), 0, -1):
            edge = ordered[-wild - 1]
            if 0 < edge - ordered[0] < (ordered[-wild] - edge) / _WILD_GAP:
                return float(edge)
    return float(ordered[-1])


def bent(scaled: Array, bend: float) -> Array:
    """Maps [0, 1] onto itself."""
    return np.log1p(bend * scaled) / float(np.log1p(bend)) if bend else scaled


def log_slope(scaled: Array, bend: float) -> float:
    """The log Jacobian of `bent`, which makes likelihoods under different bends comparable."""
    return float(np.log(bend / np.log1p(bend) / (1 + bend * scaled)).sum()) if bend else 0.0
