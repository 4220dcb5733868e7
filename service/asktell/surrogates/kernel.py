"""The covariance of the Gaussian process, and its hyperparameters.

z       (n, e) the points in the learned metric (metric.py), scaled to a mean square length of 1
G, q    (n, n) z zᵀ, and (n,) its diagonal
r       (n, n) √5 |zᵢ - zⱼ| / length
t       (n,) the warped values (warp.py)
u       (n, n) √3 |zᵢₐ - zⱼₐ| / axis length, along one numeric axis a
K       (n, n) 1 + linear G + quadratic G² + bowl q qᵀ + rough (1 + r + r²/3) exp(-r)
        + additive · mean over a of (1 + u) exp(-u) + noise I

The polynomial terms make the model exact on a quadratic. The additive term holds what parameters
do each by itself, which is learned from far fewer points, and the Matérn 5/2 term takes the rest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from asktell.problem.arrays import Array
from asktell.surrogates.metric import Embedding
from asktell.surrogates.warp import Warp, typical_distance

LENGTH, ROUGH, LINEAR, QUADRATIC, BOWL, NOISE, KNEE, ADDITIVE, AXIS_LENGTH = range(9)
_JITTER = 1e-14
_LARGEST_NOISE = 1e4


@dataclass
class Hyperparameters:
    shape: Array
    """(d, d) The metric, of determinant 1."""
    logs: Array
    """The logarithms of the others. KNEE is in typical distances from the pivot."""
    additive: bool = False
    """Whether the model has its additive term."""


@dataclass(frozen=True)
class Targets:
    warp: Warp
    t: Array
    known_noise: Array
    log_slope: float
    """The sum of log dt/dy, which makes likelihoods comparable across warps."""


@dataclass(frozen=True)
class Sample:
    """Measurements of one quantity, and how to model them."""

    embedding: Embedding
    x: Array
    """(n, d)"""
    y: Array
    """(n,)"""
    std: Array
    """(n,) The known part of the noise, or 0."""
    centre: Array
    """(d,) The origin of the polynomial terms."""
    limit: float | None = None
    """The value near which detail matters, if that is not the lowest."""
    warped: bool = True
    turned: bool = False
    """Whether the metric may turn away from the axes."""

    @cached_property
    def features(self) -> Array:
        return self.embedding.features(self.x, self.centre)

    @cached_property
    def _pivot(self) -> tuple[float, float, Array]:
        pivot = float(self.y.min()) if self.limit is None else self.limit
        # The slope at the pivot is left out: with it, a knee of 0 would be infinitely likely.
        counted = self.y != pivot
        return pivot, typical_distance(self.y, pivot), counted * len(self.y) / (counted.sum() or 1)

    def targets(self, log_knee: float) -> Targets:
        pivot, typical, weights = self._pivot
        knee = typical * math.exp(log_knee if self.warped else 40.0)
        warp = Warp.standardizing(self.y, pivot, knee)
        slope = warp.slope(self.y)
        log_slope = float(np.log(slope * typical) @ weights)
        return Targets(
            warp, warp.apply(self.y), np.minimum(self.std * slope, _LARGEST_NOISE) ** 2, log_slope
        )


def matern(squares: Array) -> tuple[Array, Array]:
    """The Matérn 5/2 correlation at r², and -6 times its derivative in r². Overwrites r²."""
    np.maximum(squares, 0.0, out=squares)
    r = np.sqrt(squares)
    decay = np.exp(-r)
    r += 1.0
    r *= decay
    squares *= decay
    squares *= 1 / 3
    squares += r
    return squares, r


def _axis_gaps(z: Array, other: Array, values: Array) -> Iterator[Array]:
    """±u for each axis in turn. All at once would not fit the processor's cache."""
    scale = math.sqrt(3) / values[AXIS_LENGTH]
    for column, other_column in zip(scale * z.T, scale * other.T, strict=True):
        yield column[:, None] - other_column


def additive(z: Array, other: Array, values: Array, slopes: list[Array] | None = None) -> Array:
    """The additive term, from the columns of z that it covers.

    `slopes` receives each axis's ±u exp(-u), which is minus the derivative of its share in ±u.
    """
    total = np.zeros((len(z), len(other)))
    for gaps in _axis_gaps(z, other, values):
        u = np.abs(gaps)
        decay = np.exp(-u)
        total += decay
        u *= decay
        total += u
        if slopes is not None:
            gaps *= decay
            slopes.append(gaps)
    total *= values[ADDITIVE] / z.shape[1]
    return total


def polynomial(gram: Array, values: Array) -> Array:
    total: Array = values[QUADRATIC] * gram
    total += values[LINEAR]
    total *= gram
    return total


def inverse_root(matrix: Array) -> Array:
    """L⁻¹ for L Lᵀ = matrix, after adding to the diagonal whatever rounding makes necessary."""
    jitter = 1e-12
    while True:
        factor, failed = dpotrf(matrix.T, lower=1)
        if not failed:
            root: Array = dtrtri(factor, lower=1, overwrite_c=1)[0]
            return root
        if jitter > 1:
            raise FloatingPointError("the covariance matrix is not finite")
        matrix = matrix + jitter * max(float(np.abs(matrix).max()), 1.0) * np.eye(len(matrix))
        jitter *= 10


class Covariance:
    """K at the measured points, factored, with the parts that its derivatives need."""

    def __init__(self, sample: Sample, hyperparameters: Hyperparameters) -> None:
        self.sample, self.hyperparameters = sample, hyperparameters
        self.values = values = np.exp(hyperparameters.logs)
        self.targets = sample.targets(hyperparameters.logs[KNEE])
        z = sample.embedding.stretch(sample.features, hyperparameters.shape)
        self.size = math.sqrt(float(np.vdot(z, z)) / len(z)) or 1.0
        """What the stretched points were divided by."""
        self.z = z / self.size
        self.gram = self.z @ self.z.T
        self.q = q = self.gram.diagonal().copy()
        squares = q[:, None] + q
        squares -= 2 * self.gram
        squares *= 5 / values[LENGTH] ** 2
        self.rough, self.rough_slope = matern(squares)
        self.rough *= values[ROUGH]
        self.axes = len(sample.embedding.numeric) * hyperparameters.additive
        """The leading columns of z that the additive term covers."""
        self.axis_slopes: list[Array] = []
        matrix = polynomial(self.gram, values)
        matrix += self.rough
        if self.axes:
            along = self.z[:, : self.axes]
            self.additive = additive(along, along, values, self.axis_slopes)
            matrix += self.additive
        matrix += np.outer(values[BOWL] * q, q)
        matrix += 1.0
        diagonal = matrix.reshape(-1)[:: len(z) + 1]
        diagonal += _JITTER * len(z) * diagonal + values[NOISE] + self.targets.known_noise
        self.root = inverse_root(matrix)
        """L⁻¹"""
        self.whitened = self.root @ self.targets.t

    @property
    def loss(self) -> float:
        """The negative log likelihood: Rasmussen and Williams, equation 2.30."""
        misfit = 0.5 * self.whitened @ self.whitened
        return float(misfit - np.log(self.root.diagonal()).sum() - self.targets.log_slope)
