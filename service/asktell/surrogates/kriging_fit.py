"""Estimates the kriging model's δ, nugget and weights by likelihood. Symbols as in `kriging`.

    θ       (2 + d,) δ, log τ, and the log of each coordinate's weight
    gaps    (d, n(n-1)/2) each coordinate's squared difference, for every pair of points
    z       (n-1,) the increments y[1:] - y[0]

The scale has the closed form β² = zᵀF⁻¹z / (n-1), so it is not part of θ.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky
from scipy.optimize import minimize
from scipy.spatial.distance import squareform

from asktell.problem.arrays import Array, BoolArray
from asktell.surrogates.kriging import SMALLEST_NUGGET, Metric, kernel_matrix

_ITERATIONS = 20


@dataclass(frozen=True)
class _Prior:
    """A truncated normal. A few points say little, and this keeps their fit ordinary."""

    mean: float
    std: float
    low: float
    high: float

    def pinned(self, value: float) -> "_Prior":
        return _Prior(value, self.std, value, value)


_DELTA = _Prior(0.85, 0.15, 0.1, 0.99)
_LOG_NUGGET = _Prior(math.log(1e-4), 5.0, math.log(SMALLEST_NUGGET), math.log(10))
_LOG_WEIGHT = _Prior(0.0, 0.9, -8.0, 4.0)


class Likelihood:
    """The likelihood of θ at fixed points, whatever their values."""

    def __init__(self, points: Array, categorical: BoolArray) -> None:
        self.categorical = categorical
        first, second = np.triu_indices(len(points), 1)
        differences = (points[first] - points[second]).T
        self.gaps = np.where(categorical[:, None], differences != 0, differences**2)
        self.gaps /= len(categorical)

    def loss(self, theta: Array, values: Array) -> tuple[float, Array]:
        """The negative log likelihood, less a constant, and its gradient in θ."""
        delta, nugget, weights = theta[0], math.exp(theta[1]), np.exp(theta[2:])
        squared = np.maximum(weights @ self.gaps, 1e-300)
        distances = squared**delta
        kernel = kernel_matrix(squareform(distances), np.full(len(values), nugget))
        factor = cholesky(kernel, lower=True, check_finite=False)
        # `increments` maps y to z, so `precision` is F⁻¹ as it acts on y.
        size = len(kernel)
        increments = np.hstack([-np.ones((size, 1)), np.eye(size)])
        solved = cho_solve((factor, True), increments, check_finite=False)
        precision = np.vstack([-solved.sum(axis=0), solved])
        pull = precision @ (values - values[0])
        scale = pull @ (values - values[0]) / size
        loss = 0.5 * size * math.log(scale) + np.log(factor.diagonal()).sum()

        by_entry = np.outer(pull, pull) / scale - precision
        by_log_distance = squareform(by_entry, checks=False) * distances
        by_delta = by_log_distance @ np.log(squared)
        by_nugget = -0.5 * nugget * by_entry.trace()
        by_weights = delta * weights * (self.gaps @ (by_log_distance / squared))
        return float(loss), np.concatenate([[by_delta, by_nugget], by_weights])


@dataclass(frozen=True)
class Fit:
    metric: Metric
    nugget: float
    loss: float
    """The negative log posterior. Comparable between fits at the same points."""


def fit(
    likelihood: Likelihood,
    values: Array,
    *,
    delta: float | None = None,
    nugget: float | None = None,
    isotropic: bool = False,
) -> Fit:
    """The most probable θ, apart from what the arguments fix. The values must not all be equal."""
    dim = len(likelihood.categorical)
    priors = [
        _DELTA if delta is None else _DELTA.pinned(delta),
        _LOG_NUGGET if nugget is None else _LOG_NUGGET.pinned(math.log(nugget + SMALLEST_NUGGET)),
        *[_LOG_WEIGHT.pinned(0.0) if isotropic else _LOG_WEIGHT] * dim,
    ]
    mean, std, low, high = np.array([(p.mean, p.std, p.low, p.high) for p in priors]).T

    # The search runs in units of the priors' deviations, where it is well scaled.
    def posterior(deviation: Array) -> tuple[float, Array]:
        loss, gradient = likelihood.loss(mean + std * deviation, values)
        return loss + 0.5 * float(deviation @ deviation), std * gradient + deviation

    found = minimize(
        posterior,
        np.zeros(len(mean)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([(low - mean) / std, (high - mean) / std]),
        options={"maxiter": _ITERATIONS, "maxfun": 2 * _ITERATIONS, "ftol": 1e-4},
    )
    theta = mean + std * found.x
    metric = Metric(float(theta[0]), np.exp(theta[2:]) / dim, likelihood.categorical)
    return Fit(metric, math.exp(theta[1]), float(found.fun))
