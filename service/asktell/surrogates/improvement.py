"""Expected improvement, in logarithms so that it can be compared and climbed where it is tiny.

mean, std   (k,) the model's prediction at k points
best        the value to get below
z           (best - mean) / std
φ, Φ        the standard normal density and distribution
h(z)        φ(z) + z Φ(z), so that the expected improvement is std · h(z)
"""

import math

import numpy as np
from scipy.special import erfcx

from asktell.problem.arrays import Array

_SMALLEST_STD = 1e-100
_LARGEST_Z = 1e100
_LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
# Below this z the sum 1 + z Φ/φ has lost more digits than its asymptotic series has.
_SERIES_BELOW = -300.0
# Above this z, h(z) is z to the last digit.
_CERTAIN_ABOVE = 9.0


def log_expected_improvement(mean: Array, std: Array, best: float) -> Array:
    """log E[max(best - Y, 0)] for a normal Y. Finite for finite arguments, std = 0 included."""
    std = np.maximum(std, _SMALLEST_STD)
    z = (best - mean) / std
    middle = np.minimum(np.maximum(z, _SERIES_BELOW), _CERTAIN_ABOVE)
    # φ is factored out of h, because it underflows.
    h_over_pdf = 1 + middle * math.sqrt(math.pi / 2) * erfcx(middle / -math.sqrt(2))
    log_h: Array = np.log(h_over_pdf) - 0.5 * middle * middle - _LOG_SQRT_2PI
    if (far := z != middle).any():
        log_h[far] = _log_tails(np.clip(z[far], -_LARGEST_Z, _LARGEST_Z))
    return log_h + np.log(std)


def _log_tails(z: Array) -> Array:
    inverse_square = z**-2.0
    series = inverse_square * (1 - inverse_square * (3 - 15 * inverse_square))
    return np.where(z > 0, np.log(np.abs(z)), np.log(series) - 0.5 * z * z - _LOG_SQRT_2PI)
