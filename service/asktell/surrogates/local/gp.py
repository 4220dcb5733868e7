"""The predictions of the local model. Its symbols and kernel are those of kernel.py.

L       (n, n) the Cholesky factor of K
k       (c, n) the covariances of c new points with the n measured ones
mean    k K⁻¹ t, and variance k(x, x) - |L⁻¹ kᵀ|²: Eqs. (2.25) and (2.26) of Rasmussen and
        Williams 2006
"""

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.linalg import inverse_cholesky, matern
from asktell.surrogates.local.hyperparameters import Hyper
from asktell.surrogates.local.kernel import Covariance, additive, square_distances


class LocalProcess:
    """Takes (c, d) offsets from the centre, and predicts on the scale of `targets`."""

    def __init__(self, k: Covariance) -> None:
        self.targets = targets = k.targets
        self._k, self._metric = k, k.hyperparameters.metric / k.size
        self._z, self._q = k.z, k.q
        self._root, self._whitened = k.root, k.whitened
        lowest = np.argsort(targets.t, kind="stable")[: max(3, len(targets.t) // 4)]
        self._noise = float(k.values[Hyper.NOISE] + targets.known_noise[lowest].mean())

    def predict(self, offsets: Array) -> tuple[Array, Array]:
        """The posterior mean and standard deviation."""
        z, q = self._embed(offsets)
        explained = self._covariance(z, q, self._z, self._q) @ self._root.T
        k = self._k
        prior = ((k.values[Hyper.QUADRATIC] + k.values[Hyper.BOWL]) * q + k.linear) * q
        prior += k.constant + k.stationary
        variance = prior - np.einsum("ij,ij->i", explained, explained)
        return explained @ self._whitened, np.sqrt(np.maximum(variance, 1e-16 * prior))

    def predict_reading(self, offset: Array) -> tuple[float, float]:
        """The median and standard deviation at one point, in the units of the readings."""
        mean, std = self.predict(offset[None])
        t, k = mean + std * np.array([-1.0, 0.0, 1.0]), self._k
        below, middle, above = k.sample.readings(k.hyperparameters.logs, self.targets, t).tolist()
        return middle, (above - below) / 2

    def mean(self, offsets: Array) -> Array:
        z, q = self._embed(offsets)
        return self._covariance(z, q, self._z, self._q) @ (self._whitened @ self._root)

    def believe(self, offsets: Array, at_least: float = -np.inf) -> Array:
        """Take points as measured at their means, or `at_least`, and return those values.

        The kriging believer of Ginsbourger et al. 2010, which is what spreads a batch.
        """
        z, q = self._embed(offsets)
        explained = self._covariance(z, q, self._z, self._q) @ self._root.T
        prior = self._covariance(z, q, z, q)
        noise = self._noise + 1e-11 * prior.diagonal()
        corner = inverse_cholesky(prior - explained @ explained.T + np.diag(noise))
        mean = explained @ self._whitened
        believed: Array = np.maximum(mean, at_least)
        beside = np.zeros((len(self._root), len(z)))
        self._root = np.block([[self._root, beside], [-corner @ explained @ self._root, corner]])
        self._whitened = np.concatenate([self._whitened, corner @ (believed - mean)])
        self._z = np.vstack([self._z, z])
        self._q = np.concatenate([self._q, q])
        return believed

    def _embed(self, offsets: Array) -> tuple[Array, Array]:
        z = offsets @ self._metric
        return z, np.einsum("ij,ij->i", z, z)

    def _covariance(self, z: Array, q: Array, other_z: Array, other_q: Array) -> Array:
        k, gram = self._k, z @ other_z.T
        squares = square_distances(gram, q, other_q, k.values[Hyper.LENGTHSCALE])
        covariance = matern(np.sqrt(squares))[0]
        covariance *= k.values[Hyper.MATERN]
        if k.hyperparameters.additive:
            covariance += additive(z, other_z, k.values)
        covariance += k.trend(gram, q, other_q)
        return covariance
