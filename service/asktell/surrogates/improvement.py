"""Expected improvement, in logarithms so that it can be compared and climbed where it is tiny.

mean, std   (k,) the model's prediction at k points
best        the value to get below
z           (best - mean) / std
φ, Φ        the standard normal density and distribution
h(z)        φ(z) + z Φ(z), so that the expected improvement is std · h(z)
"""

import math

import numpy as np
from scipy.special import erfcx, ndtr

from asktell.problem.arrays import Array

_SMALLEST_STD = 1e-100
_LARGEST_Z = 1e100
_LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
# Below this z the sum 1 + z Φ/φ has lost more digits than its asymptotic series has.
_SERIES_BELOW = -300.0


def log_expected_improvement(mean: Array, std: Array, best: float) -> Array:
    """log E[max(best - Y, 0)] for a normal Y. Finite for finite arguments, std = 0 included."""
    return log_expected_improvement_with_slopes(mean, std, best)[0]


def log_expected_improvement_with_slopes(
    mean: Array, std: Array, best: float
) -> tuple[Array, Array, Array]:
    """The logarithm, its derivative in `mean` and its derivative in `std`."""
    std = np.maximum(std, _SMALLEST_STD)
    z = np.minimum(np.maximum((best - mean) / std, -_LARGEST_Z), _LARGEST_Z)
    log_h, cdf_over_h, pdf_over_h = np.where(
        z < 0, _lower_tail(np.minimum(z, 0.0)), _upper_tail(np.maximum(z, 0.0))
    )
    return np.log(std) + log_h, -cdf_over_h / std, pdf_over_h / std


def _upper_tail(z: Array) -> tuple[Array, Array, Array]:
    """log h, Φ/h and φ/h for z ≥ 0, where nothing cancels."""
    pdf, cdf = np.exp(-0.5 * z * z - _LOG_SQRT_2PI), ndtr(z)
    h = pdf + z * cdf
    return np.log(h), cdf / h, pdf / h


def _lower_tail(z: Array) -> tuple[Array, Array, Array]:
    """The same for z ≤ 0, with φ factored out because it underflows."""
    cdf_over_pdf = math.sqrt(math.pi / 2) * erfcx(-z / math.sqrt(2))
    inverse_square = np.minimum(z, _SERIES_BELOW) ** -2
    series = inverse_square * (1 - inverse_square * (3 - 15 * inverse_square))
    h_over_pdf = np.where(z < _SERIES_BELOW, series, 1 + z * cdf_over_pdf)
    log_h = np.log(h_over_pdf) - 0.5 * z * z - _LOG_SQRT_2PI
    return log_h, cdf_over_pdf / h_over_pdf, 1 / h_over_pdf
