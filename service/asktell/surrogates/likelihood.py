"""Fits the hyperparameters of the Gaussian process, by the posterior's analytic gradient.

z       (n, e) the points in the learned metric (metric.py), scaled to a mean square length of 1
G, q    (n, n) z zᵀ, and (n,) its diagonal
r       (n, n) √5 |zᵢ - zⱼ| / length
t       (n,) the warped values (warp.py)
s       (n,) how rough the function is taken to be at each point: (1 + growth · q) / (1 + growth)
K       (n, n) 1 + linear G + quadratic G² + bowl q qᵀ + rough s sᵀ (1 + r + r²/3) exp(-r) + noise
W       (n, n) (K⁻¹ - K⁻¹ t tᵀ K⁻¹) / 2, the derivative in K of the negative log likelihood:
        Rasmussen and Williams, Gaussian Processes for Machine Learning, equation 5.9

The polynomial terms make the model exact on a quadratic, and the Matérn term takes what is left.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from asktell.problem.arrays import Array
from asktell.surrogates.descent import descend
from asktell.surrogates.metric import Embedding
from asktell.surrogates.warp import Warp, typical_distance

LENGTH, ROUGH, LINEAR, QUADRATIC, BOWL, NOISE, KNEE, GROWTH = range(8)
_PRIOR = np.array(
    [  # the logarithm's centre, width, least and greatest value
        (0.0, 0.7, -5.0, 4.0),  # LENGTH
        (-0.5, 1.5, -28.0, 8.0),  # ROUGH
        (-1.5, 2.0, -20.0, 8.0),  # LINEAR
        (-3.0, 2.0, -28.0, 8.0),  # QUADRATIC
        (-1.5, 2.0, -20.0, 8.0),  # BOWL
        (-8.0, 3.0, -28.0, 2.0),  # NOISE
        (1.0, 1.5, -5.0, 25.0),  # KNEE, in typical distances from the pivot
        (0.0, 1.5, -6.0, 12.0),  # GROWTH
    ]
)
_STRETCH_WIDTH = 0.7
_TURN_PENALTY = 1.0
_LONGEST_STEP = 3.0
_POWER = 1.0
_JITTER = 1e-13
_KNEE_STEP = 1e-5
_UNUSABLE = 1e10
_SHAPE_UNIT = 0.5
_TOLERANCE = 0.02


@dataclass
class Hyperparameters:
    shape: Array
    """(d, d) The metric, of determinant 1."""
    logs: Array
    """(8,) The logarithms of LENGTH to GROWTH."""

    @classmethod
    def initial(cls, dim: int) -> "Hyperparameters":
        return cls(np.eye(dim), _PRIOR[:, 0].copy())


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
    local: bool = False
    """Whether only the bottom of a basin is of interest, so that high values may fit loosely."""
    turned: bool = False
    """Whether the metric may turn away from the axes."""


@dataclass(frozen=True)
class Targets:
    warp: Warp
    t: Array
    known_noise: Array
    log_slope: float
    """The sum of log dt/dy, which makes likelihoods comparable across warps."""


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


def roughness(sample: Sample, q: Array, growth: float) -> Array:
    if not sample.local:
        return np.ones(len(q))
    return ((1 + growth * q) / (1 + growth)) ** _POWER


class Likelihood:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.features = sample.embedding.features(sample.x, sample.centre)
        self._pivot = float(sample.y.min()) if sample.limit is None else sample.limit
        self._typical = typical_distance(sample.y, self._pivot)
        # The slope at the pivot is left out: with it, a knee of 0 would be infinitely likely.
        self._off_pivot = (sample.y != self._pivot).astype(float)
        self._off_pivot *= len(sample.y) / max(self._off_pivot.sum(), 1.0)

    def targets(self, log_knee: float) -> Targets:
        y = self.sample.y
        knee = self._typical * math.exp(log_knee if self.sample.warped else 40.0)
        warp = Warp.standardizing(y, self._pivot, knee)
        slope = warp.slope(y)
        log_slope = float(np.log(slope * self._typical) @ self._off_pivot)
        return Targets(warp, warp.apply(y), (self.sample.std * slope) ** 2, log_slope)

    def points(self, shape: Array) -> tuple[Array, float]:
        """z, and the length that it was divided by."""
        z = self.sample.embedding.stretch(self.features, shape)
        size = math.sqrt(float(np.vdot(z, z)) / len(z)) or 1.0
        return z / size, size

    def covariance(self, z: Array, targets: Targets, values: Array) -> "Covariance":
        gram = z @ z.T
        q = gram.diagonal().copy()
        s = roughness(self.sample, q, values[GROWTH])
        squares = q[:, None] + q
        squares -= 2 * gram
        squares *= 5 / values[LENGTH] ** 2
        rough, rough_slope = matern(squares)
        amplitude = np.outer(values[ROUGH] * s, s)
        rough *= amplitude
        rough_slope *= amplitude
        matrix = values[QUADRATIC] * gram
        matrix += values[LINEAR]
        matrix *= gram
        matrix += rough
        matrix += np.outer(values[BOWL] * q, q)
        matrix += 1.0
        diagonal = matrix.reshape(-1)[:: len(z) + 1]
        diagonal += _JITTER * len(z) * diagonal + values[NOISE] * s * s + targets.known_noise
        return Covariance(matrix, gram, q, s, rough, rough_slope)

    def loss(self, shape: Array, logs: Array) -> tuple[float, Array, Array]:
        """The negative log likelihood, with its gradients in `shape` and in `logs`."""
        values, targets = np.exp(logs), self.targets(logs[KNEE])
        z, size = self.points(shape)
        k = self.covariance(z, targets, values)
        root = inverse_root(k.matrix)
        if root is None:
            return _UNUSABLE, np.zeros_like(shape), np.zeros_like(logs)
        whitened = root @ targets.t
        alpha = whitened @ root
        loss = 0.5 * whitened @ whitened - np.log(root.diagonal()).sum() - targets.log_slope
        w = root.T @ root
        w -= np.outer(alpha, alpha)
        w *= 0.5

        w_gram, w_q, w_diagonal = w * k.gram, w @ k.q, w.diagonal()
        pull = w * k.rough_slope
        pull *= 5 / 6 / values[LENGTH] ** 2
        # Half the derivative in z of the Matérn term, through r².
        spread = 2 * (pull @ z - pull.sum(axis=1)[:, None] * z)
        linear, quadratic = w @ z, w_gram @ z
        z_gradient = spread + values[LINEAR] * linear + 2 * values[QUADRATIC] * quadratic
        z_gradient += (2 * values[BOWL] * w_q)[:, None] * z

        rough_rows = np.einsum("ij,ij->i", w, k.rough)
        noise_rows = values[NOISE] * w_diagonal * k.s**2
        gradient = np.zeros_like(logs)
        gradient[LENGTH] = -2 * np.vdot(spread, z)
        gradient[ROUGH] = rough_rows.sum()
        gradient[LINEAR] = values[LINEAR] * np.vdot(linear, z)
        gradient[QUADRATIC] = values[QUADRATIC] * np.vdot(quadratic, z)
        gradient[BOWL] = values[BOWL] * (k.q @ w_q)
        gradient[NOISE] = noise_rows.sum()
        if self.sample.local:
            growth = values[GROWTH]
            by_q = 2 * _POWER * (rough_rows + noise_rows) * growth / (1 + growth * k.q)
            gradient[GROWTH] = by_q @ (k.q - 1) / (1 + growth)
            z_gradient += by_q[:, None] * z
        z_gradient -= np.vdot(z_gradient, z) / len(z) * z
        if self.sample.warped:
            # The knee acts through vectors alone, so a difference costs next to nothing.
            moved = self.targets(logs[KNEE] + _KNEE_STEP)
            gradient[KNEE] = (
                alpha @ (moved.t - targets.t)
                + w_diagonal @ (moved.known_noise - targets.known_noise)
                - (moved.log_slope - targets.log_slope)
            ) / _KNEE_STEP
        shape_gradient = self.sample.embedding.shape_gradient(self.features, z_gradient * 2 / size)
        return float(loss), shape_gradient, gradient


@dataclass(frozen=True)
class Covariance:
    """K, and the parts of it that its derivatives need."""

    matrix: Array
    gram: Array
    q: Array
    s: Array
    rough: Array
    rough_slope: Array


def inverse_root(matrix: Array) -> Array | None:
    """L⁻¹ for L Lᵀ = matrix, or None if rounding has left that not positive definite."""
    factor, failed = dpotrf(matrix.T, lower=1)
    if failed:
        return None
    root: Array = dtrtri(factor, lower=1, overwrite_c=1)[0]
    return root


def _penalty(deviation: Array, width: Array | float) -> tuple[float, Array]:
    """Like a normal prior near its centre, but with straight tails that clear evidence overcomes."""
    scaled = deviation / width
    root = np.sqrt(1 + scaled * scaled)
    return float(root.sum()), scaled / (root * width)


def _shape_penalty(shape: Array) -> tuple[float, Array]:
    """Prefers equal stretches, and no turn: an LKJ prior on the metric's correlations."""
    squares = np.einsum("ij,ij->i", shape, shape)
    stretches = 0.5 * np.log(squares)
    penalty, slopes = _penalty(stretches - stretches.sum() / len(shape), _STRETCH_WIDTH)
    penalty += _TURN_PENALTY * float((stretches - np.log(shape.diagonal())).sum())
    gradient = ((slopes - slopes.sum() / len(shape) + _TURN_PENALTY) / squares)[:, None] * shape
    gradient.reshape(-1)[:: len(shape) + 1] -= _TURN_PENALTY / shape.diagonal()
    return penalty, gradient


def fit(sample: Sample, start: Hyperparameters, steps: int) -> tuple[Hyperparameters, float]:
    """The most probable hyperparameters within `steps` of the start, and their loss.

    The metric moves by a factor, start.shape @ change, so that a step is of the same size in
    every direction however narrow the valley already is.
    """
    likelihood, dim = Likelihood(sample), sample.embedding.dim
    turning = sample.embedding.numeric if sample.turned else np.arange(0)
    rows, columns = (turning[index] for index in np.tril_indices(len(turning), -1))
    count = len(start.logs)
    # Scaled so that the loss curves about equally along each variable.
    units = np.concatenate([_PRIOR[:, 1], np.full(dim + len(rows), _SHAPE_UNIT)])
    origin = np.concatenate([start.logs, np.zeros(dim + len(rows))])

    def unpack(variables: Array) -> tuple[Array, Array]:
        values = origin + variables * units
        change = np.diag(np.exp(values[count : count + dim]))
        change[rows, columns] = values[count + dim :]
        return change, values[:count]

    def objective(variables: Array) -> tuple[float, Array]:
        change, logs = unpack(variables)
        shape = start.shape @ change
        loss, shape_gradient, logs_gradient = likelihood.loss(shape, logs)
        logs_penalty, logs_slopes = _penalty(logs - _PRIOR[:, 0], _PRIOR[:, 1])
        shape_penalty, shape_slopes = _shape_penalty(shape)
        by_change = start.shape.T @ (shape_gradient + shape_slopes)
        stretches = by_change.diagonal() * change.diagonal()
        gradient = np.concatenate(
            [logs_gradient + logs_slopes, stretches, by_change[rows, columns]]
        )
        return loss + logs_penalty + shape_penalty, gradient * units

    reach = np.full(dim + len(rows), _LONGEST_STEP)
    low = (np.concatenate([_PRIOR[:, 2], -reach]) - origin) / units
    high = (np.concatenate([_PRIOR[:, 3], reach]) - origin) / units
    variables, loss = descend(objective, low, high, steps, _TOLERANCE)
    change, logs = unpack(variables)
    shape = start.shape @ change
    return Hyperparameters(shape / np.exp(np.log(shape.diagonal()).mean()), logs), loss
