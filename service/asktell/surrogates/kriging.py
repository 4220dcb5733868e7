"""Kriging on a fractional Euclidean distance matrix (Pozniak and Sakalauskas, 2020).

    points    (n, d) where the values y, (n,), were measured
    A         (n, n) squared distances to the power δ, (3.4), with -τ on the diagonal
    τ         (n,) nuggets: each value's noise variance, as a share of the scale
    F         (n-1, n-1) the kernel matrix (3.1) with s = (1, 0, ..., 0), which is the
              covariance of the increments y[1:] - y[0] at unit scale
    L         the lower Cholesky factor of F

The paper's mean (4.2) and variance (4.3) are those of the increments given F. Unlike A, F is
positive definite, so one more point adds one row to L. That has the quadratic cost of the
paper's inverse update (5.1), without its drift.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from asktell.problem.arrays import Array, BoolArray

SMALLEST_NUGGET = 1e-10
"""Keeps F positive definite when points coincide."""


@dataclass(frozen=True)
class Metric:
    delta: float
    weights: Array
    """(d,) Each coordinate's factor in the squared distance."""
    categorical: BoolArray
    """(d,) Any two categories are 1 apart. They are then the corners of a simplex, so the
    distance stays Euclidean."""

    def between(self, a: Array, b: Array) -> Array:
        """(len(a), len(b)) squared distances to the power δ."""
        ordered = np.sqrt(np.where(self.categorical, 0.0, self.weights))
        squared: Array = cdist(a * ordered, b * ordered, "sqeuclidean")
        for column in np.flatnonzero(self.categorical):
            squared += self.weights[column] * (a[:, column, None] != b[:, column])
        return squared**self.delta


def kernel_matrix(distances: Array, nuggets: Array) -> Array:
    """F of (3.1), from A without its diagonal."""
    to_first = distances[0, 1:]
    kernel: Array = to_first[:, None] + to_first - distances[1:, 1:] + nuggets[0]
    return kernel + np.diag(nuggets[1:])


@dataclass(frozen=True)
class Kriging:
    """Factored points. Values enter only in `whiten`, so they can change without refactoring."""

    metric: Metric
    points: Array
    nuggets: Array
    to_first: Array
    """(n-1,) the first row of A, off the diagonal."""
    factor: Array

    @classmethod
    def of(cls, metric: Metric, points: Array, nuggets: Array) -> "Kriging":
        """Factor two or more points at once, at cubic cost."""
        distances = metric.between(points, points)
        factor = cholesky(kernel_matrix(distances, nuggets), lower=True, check_finite=False)
        return cls(metric, points, nuggets, distances[0, 1:].copy(), factor)

    def extended(self, point: Array, nugget: float) -> "Kriging":
        """The model with one more point, at quadratic cost."""
        distances = self.metric.between(point[None], self.points)
        row, variance = self._project(distances)
        size = len(self.factor)
        factor = np.zeros((size + 1, size + 1), order="F")
        factor[:size, :size] = self.factor
        factor[size, :size] = row[:, 0]
        factor[size, size] = np.sqrt(variance[0] + nugget)
        return Kriging(
            self.metric,
            np.vstack([self.points, point]),
            np.append(self.nuggets, nugget),
            np.append(self.to_first, distances[0, 0]),
            factor,
        )

    def first(self, count: int) -> "Kriging":
        """The model as it was with its first `count` points."""
        size = count - 1
        factor = np.asfortranarray(self.factor[:size, :size])
        return Kriging(
            self.metric, self.points[:count], self.nuggets[:count], self.to_first[:size], factor
        )

    def shared_with(self, points: Array, nuggets: Array) -> int:
        """How many of the leading points, with their nuggets, are this model's too."""
        size = min(len(points), len(self.points))
        same = (points[:size] == self.points[:size]).all(axis=1)
        same &= nuggets[:size] == self.nuggets[:size]
        return size if same.all() else int(same.argmin())

    def whiten(self, values: Array) -> Array:
        """(n-1,) L⁻¹ times the increments. Their mean square is the likeliest scale β².

        Points past the end of `values` are taken to come out as predicted.
        """
        known = len(values) - 1
        residuals = np.zeros(len(self.factor))
        residuals[:known] = _solve(self.factor[:known, :known], values[1:] - values[0])
        return residuals

    def predict(self, x: Array, residuals: Array) -> tuple[Array, Array]:
        """At (k, d) points: the mean (4.2) less y[0], and the variance (4.3) at unit scale."""
        rows, variance = self._project(self.metric.between(x, self.points))
        return residuals @ rows, variance

    def _project(self, distances: Array) -> tuple[Array, Array]:
        """L⁻¹ times the covariances with k points, (n-1, k), and the variance left, (k,)."""
        first = distances[:, 0]
        covariances = (first + self.nuggets[0])[:, None] + self.to_first - distances[:, 1:]
        rows = _solve(self.factor, covariances.T)
        variance = 2 * first + self.nuggets[0] - np.einsum("ij,ij->j", rows, rows)
        return rows, np.maximum(variance, 0.0)


def _solve(factor: Array, right: Array) -> Array:
    solution: Array = solve_triangular(factor, right, lower=True, check_finite=False)
    return solution
