"""The covariance of the Gaussian process.

z       (n, e) the points in the learned metric (metric.py), scaled to a mean square length of 1
G, q    (n, n) z zᵀ, and (n,) its diagonal
M(r)    the Matérn 5/2 correlation, (1 + r + r²/3) exp(-r)
r       (n, n) √5 |zᵢ - zⱼ| / length
u       (n, n) √3 |zᵢₐ - zⱼₐ| / axis length, along one numeric axis a
t, h    (n,) the warped values (warp.py), and their heights above the pivot's
K       (n, n) level + linear G + quadratic G² + bowl q qᵀ + rough M(r)
        + additive · mean over a of M(u) + diag(noise + climb h²)

The polynomial terms make the model exact on a quadratic. The additive term holds what parameters
do each by itself, which is learned from far fewer points, and the rough term takes the rest. The
climb term lets a local model miss a high value by a share of its height, so the low ones count.
"""

import math

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from asktell.problem.arrays import Array
from asktell.surrogates.priors import (
    ADDITIVE,
    AXIS_LENGTH,
    BOWL,
    CLIMB,
    LENGTH,
    LINEAR,
    NOISE,
    QUADRATIC,
    ROUGH,
    Hyperparameters,
)
from asktell.surrogates.sample import Sample

_JITTER = 1e-14
LEVEL_PER_VARIANCE = 3.0
"""A local model's level need only undo what the terms that are not 0 at the centre put there."""
_LEAST_JACOBIAN = 0.01
_PAIRS_AT_ONCE = 16_384
"""More would not fit the processor's cache."""


def matern(r: Array) -> tuple[Array, Array]:
    """M(r), and -6 times its derivative in r². Overwrites r."""
    decay = np.exp(-r)
    correlation = r * r
    r += 1.0
    r *= decay
    correlation *= decay
    correlation *= 1 / 3
    correlation += r
    return correlation, r


def square_distances(gram: Array, q: Array, other_q: Array, length: float) -> Array:
    """r², from the Gram matrix of two sets of points and their square lengths."""
    squares = gram * -2.0
    squares += q[:, None]
    squares += other_q
    squares *= 5 / length**2
    return np.maximum(squares, 0.0, out=squares)


def additive(z: Array, other: Array, values: Array, slopes: list[Array] | None = None) -> Array:
    """The additive term, from the columns of z that it covers.

    `slopes` receives, for each axis, -3 times the derivative of its M(u) in log u.
    """
    scale = math.sqrt(3) / values[AXIS_LENGTH]
    columns, other_columns = scale * z.T, scale * other.T
    total = np.zeros((len(z), len(other)))
    at_once = max(_PAIRS_AT_ONCE // (total.size or 1), 1)
    for first in range(0, len(columns), at_once):
        axes = slice(first, first + at_once)
        u = np.abs(columns[axes, :, None] - other_columns[axes, None])
        correlation, slope = matern(u if slopes is None else u.copy())
        total += correlation.sum(axis=0)
        if slopes is not None:
            slope *= u
            slope *= u
            slopes.extend(slope)
    total *= values[ADDITIVE] / len(columns)
    return total


def inverse_root(matrix: Array) -> Array:
    """L⁻¹ for L Lᵀ = matrix, after adding to the diagonal whatever rounding makes necessary."""
    jitter = 1e-12
    while True:
        factor, failed = dpotrf(matrix.T, lower=1)
        if not failed:
            root: Array = dtrtri(factor, lower=1, overwrite_c=1)[0]
            return root
        if jitter > 1e3:
            raise FloatingPointError("the covariance matrix is not finite")
        sizes = np.abs(matrix).max(axis=1)
        matrix = matrix + np.diag(jitter * np.where(sizes > 0, sizes, 1.0))
        jitter *= 10


class Covariance:
    """K at the measured points, factored, with the parts that its derivatives need."""

    def __init__(self, sample: Sample, known: Hyperparameters) -> None:
        self.sample, self.hyperparameters = sample, known
        self.values = values = np.exp(known.logs)
        self.targets = targets = sample.targets(known.logs)
        z = sample.embedding.stretch(sample.features, known.shape)
        self.size = math.sqrt(float(np.vdot(z, z)) / len(z)) or 1.0
        """What the stretched points were divided by."""
        self.z = z / self.size
        self.gram = self.z @ self.z.T
        self.q = q = self.gram.diagonal().copy()
        self.axes = len(sample.embedding.numeric) * known.additive
        """The leading columns of z that the additive term covers."""
        self.offset = self._least_offset()
        self.linear = float(values[LINEAR] + self.offset * values[BOWL])
        self.stationary = float(values[ROUGH] + values[ADDITIVE] * bool(self.axes))
        self.level = 1.0
        if sample.prior.local:
            self.level = LEVEL_PER_VARIANCE * (self.stationary + values[NOISE])
            self.level += targets.known_noise[sample.anchor]

        self.squares = square_distances(self.gram, q, q, values[LENGTH])
        self.rough, self.rough_slope = matern(np.sqrt(self.squares))
        self.rough *= values[ROUGH]
        matrix = self.trend(self.gram, q, q)
        matrix += self.rough
        self.axis_slopes: list[Array] = []
        if self.axes:
            along = self.z[:, : self.axes]
            self.additive = additive(along, along, values, self.axis_slopes)
            matrix += self.additive
        diagonal = matrix.reshape(-1)[:: len(z) + 1]
        noise = targets.known_noise + targets.climb_noise + values[NOISE]
        diagonal += _JITTER * len(z) * diagonal + noise
        self.root = inverse_root(matrix)
        """L⁻¹"""
        self.whitened = self.root @ targets.t
        self.alpha = self.whitened @ self.root
        """K⁻¹ t"""

    def _least_offset(self) -> float:
        """A fit is apt to put the bowl's bottom at the centre, since that is the best point so
        far, and the search would then creep. The bottom may as well lie among the near points."""
        share, dim = self.sample.prior.least_offset, self.sample.embedding.dim
        rank = min(2 * dim, len(self.q) - 1)
        return share and share * float(np.partition(self.q, rank)[rank]) / max(dim, 10)

    def trend(self, gram: Array, q: Array, other_q: Array) -> Array:
        """The level and the polynomial terms."""
        total: Array = self.values[QUADRATIC] * gram
        total += self.linear
        total *= gram
        total += (self.values[BOWL] * q)[:, None] * other_q
        total += self.level
        return total

    @property
    def loss(self) -> float:
        """The negative log likelihood: Rasmussen and Williams, equation 2.30."""
        misfit = 0.5 * self.whitened @ self.whitened
        return float(misfit - np.log(self.root.diagonal()).sum() - self.targets.log_slope)

    @property
    def excuse(self) -> float:
        """What `loss` omits because the climb term's noise depends on the values themselves.

        It is near 0 unless the model passes off whole heights as noise, as a useless one can.
        """
        if not self.sample.prior.local:
            return 0.0
        shares = self.values[CLIMB] * self.alpha * self.targets.heights
        return -float((np.log(np.maximum(1 - shares, _LEAST_JACOBIAN)) + shares).sum())
