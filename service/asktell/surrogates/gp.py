"""The predictions of a Gaussian process. Its symbols and kernel are those of kernel.py.

L       (n, n) the Cholesky factor of K
k       (c, n) the covariances of c new points with the n measured ones
mean    k K⁻¹ t, and variance k(x, x) - |L⁻¹ kᵀ|²: Rasmussen and Williams, equations 2.25, 2.26
"""

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.kernel import (
    ADDITIVE,
    BOWL,
    LENGTH,
    NOISE,
    ROUGH,
    Covariance,
    additive,
    inverse_root,
    matern,
    polynomial,
)

_LEAST_VARIANCE = 1e-18
_NODES = np.sqrt(3) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([1, 4, 1]) / 6


class GaussianProcess:
    """Predicts the noise-free quantity, on the scale of `warp`."""

    def __init__(self, k: Covariance) -> None:
        targets = k.targets
        self.sample, self.warp = k.sample, targets.warp
        self._values, self._shape = k.values, k.hyperparameters.shape / k.size
        self._z, self._q, self._axes = k.z, k.q, k.axes
        self._root, self._whitened = k.root, k.whitened
        self.zero = float(self.warp.apply(np.zeros(1))[0])
        """Where a measured 0 lies, which is the limit of a violation."""
        lowest = np.argsort(targets.t, kind="stable")[: max(3, len(targets.t) // 4)]
        self.noise = float(np.sqrt(k.values[NOISE] + targets.known_noise[lowest].mean()))
        """The standard deviation of one measurement among the low ones."""

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and standard deviation at (c, d) points."""
        z, q = self._embed(x)
        explained = self._covariance(z, q, self._z, self._q) @ self._root.T
        values = self._values
        prior = polynomial(q, values) + values[BOWL] * q * q
        prior += 1 + values[ROUGH] + values[ADDITIVE] * bool(self._axes)
        variance = prior - np.einsum("ij,ij->i", explained, explained)
        return explained @ self._whitened, np.sqrt(np.maximum(variance, _LEAST_VARIANCE))

    def predict_in_units(self, x: Array) -> tuple[Array, Array]:
        """The same, carried back through the warp by Gauss-Hermite quadrature."""
        mean, std = self.predict(x)
        values = self.in_units(mean[:, None] + std[:, None] * _NODES)
        expected = values @ _WEIGHTS
        return expected, np.hypot.reduce((values - expected[:, None]) * np.sqrt(_WEIGHTS), axis=1)

    def in_units(self, t: Array) -> Array:
        return self.warp.invert(t, float(self.sample.y.max()))

    def mean(self, x: Array) -> Array:
        z, q = self._embed(x)
        return self._covariance(z, q, self._z, self._q) @ (self._whitened @ self._root)

    def expect(self, x: Array, at_least: float = -np.inf) -> Array:
        """Take (p, d) points as measured at their means, or `at_least`, and return those values.

        That removes the doubt around them, which is what spreads a batch.
        """
        z, q = self._embed(x)
        explained = self._covariance(z, q, self._z, self._q) @ self._root.T
        prior = self._covariance(z, q, z, q)
        noise = self.noise**2 + 1e-11 * prior.diagonal()
        corner = inverse_root(prior - explained @ explained.T + np.diag(noise))
        mean = explained @ self._whitened
        believed: Array = np.maximum(mean, at_least)
        beside = np.zeros((len(self._root), len(x)))
        self._root = np.block([[self._root, beside], [-corner @ explained @ self._root, corner]])
        self._whitened = np.concatenate([self._whitened, corner @ (believed - mean)])
        self._z = np.vstack([self._z, z])
        self._q = np.concatenate([self._q, q])
        return believed

    def _embed(self, x: Array) -> tuple[Array, Array]:
        embedding = self.sample.embedding
        z = embedding.stretch(embedding.features(x, self.sample.centre), self._shape)
        return z, np.einsum("ij,ij->i", z, z)

    def _covariance(self, z: Array, q: Array, other_z: Array, other_q: Array) -> Array:
        values = self._values
        gram = z @ other_z.T
        squares = q[:, None] + other_q
        squares -= 2 * gram
        squares *= 5 / values[LENGTH] ** 2
        covariance = matern(squares)[0]
        covariance *= values[ROUGH]
        if self._axes:
            covariance += additive(z[:, : self._axes], other_z[:, : self._axes], values)
        covariance += polynomial(gram, values)
        covariance += (values[BOWL] * q)[:, None] * other_q
        covariance += 1.0
        return covariance
