"""The predictions of a Gaussian process. Its symbols and kernel are those of kernel.py.

L       (n, n) the Cholesky factor of K
k       (c, n) the covariances of c new points with the n measured ones
mean    k K⁻¹ t, and variance k(x, x) - |L⁻¹ kᵀ|²: Rasmussen and Williams, equations 2.25, 2.26
"""

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.kernel import Covariance, additive, inverse_root, matern, square_distances
from asktell.surrogates.priors import BOWL, LENGTH, NOISE, QUADRATIC, ROUGH

_ROUNDING = 1e-16
"""The least variance, as a share of the prior's."""
_NODES = np.sqrt(3) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([1, 4, 1]) / 6


class GaussianProcess:
    """Predicts the noise-free quantity, on the scale of `warp`."""

    def __init__(self, k: Covariance) -> None:
        targets = k.targets
        self.sample, self.warp = k.sample, targets.warp
        self._k, self._shape = k, k.hyperparameters.shape / k.size
        self._z, self._q = k.z, k.q
        self._root, self._whitened = k.root, k.whitened
        lowest = np.argsort(targets.t, kind="stable")[: max(3, len(targets.t) // 4)]
        self.noise = float(np.sqrt(k.values[NOISE] + targets.known_noise[lowest].mean()))
        """The standard deviation of one measurement among the low ones."""

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and standard deviation at (c, d) points."""
        z, q = self._embed(x)
        explained = self._covariance(z, q, self._z, self._q) @ self._root.T
        k = self._k
        prior = ((k.values[QUADRATIC] + k.values[BOWL]) * q + k.linear) * q
        prior += k.level + k.stationary
        variance = prior - np.einsum("ij,ij->i", explained, explained)
        return explained @ self._whitened, np.sqrt(np.maximum(variance, _ROUNDING * prior))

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
        z = self.sample.embedding.stretch(self.sample.features_of(x), self._shape)
        return z, np.einsum("ij,ij->i", z, z)

    def _covariance(self, z: Array, q: Array, other_z: Array, other_q: Array) -> Array:
        k, gram = self._k, z @ other_z.T
        covariance = matern(np.sqrt(square_distances(gram, q, other_q, k.values[LENGTH])))[0]
        covariance *= k.values[ROUGH]
        if k.axes:
            covariance += additive(z[:, : k.axes], other_z[:, : k.axes], k.values)
        covariance += k.trend(gram, q, other_q)
        return covariance
