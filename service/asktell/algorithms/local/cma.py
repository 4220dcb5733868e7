"""The search distribution of the active CMA-ES.

Equation numbers are those of Hansen, "The CMA Evolution Strategy: A Tutorial", arXiv:1604.00772.

    d           variables
    λ, μ        points in a generation, and how many of them are parents
    m, σ        (d,) mean, and the overall step size
    C = B D² Bᵀ (d, d) covariance, with axes B and their lengths D
    y           (λ, d) steps: a point is m + σ y
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from asktell.problem.arrays import Array

MAX_CONDITION = 1e14


def default_population(dim: int) -> int:
    return 4 + int(3 * math.log(dim))  # (48)


@dataclass(frozen=True)
class _Rates:
    weights: Array
    parents: int
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    expected_norm: float


@lru_cache(maxsize=256)
def _rates(dim: int, population: int) -> _Rates:
    raw = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))  # (49)
    parents = population // 2
    good, bad = raw[:parents], raw[parents:]
    mu_eff = good.sum() ** 2 / (good @ good)
    mu_eff_bad = bad.sum() ** 2 / (bad @ bad)
    c_sigma = (mu_eff + 2) / (dim + mu_eff + 5)  # (55)
    d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (dim + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / dim) / (dim + 4 + 2 * mu_eff / dim)  # (56)
    c_1 = 2 / ((dim + 1.3) ** 2 + mu_eff)  # (57)
    c_mu = min(1 - c_1, 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((dim + 2) ** 2 + mu_eff))  # (58)
    # (50)-(52)
    alpha = min(1 + c_1 / c_mu, 1 + 2 * mu_eff_bad / (mu_eff + 2), (1 - c_1 - c_mu) / (dim * c_mu))
    weights = np.concatenate([good / good.sum(), -alpha * bad / bad.sum()])  # (53)
    expected_norm = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))
    return _Rates(weights, parents, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu, expected_norm)


@dataclass(kw_only=True)
class Distribution:
    mean: Array
    sigma: float
    covariance: Array
    axes: Array
    lengths: Array
    sigma_path: Array
    covariance_path: Array
    generation: int = 0

    @classmethod
    def around(cls, mean: Array, spreads: Array) -> "Distribution":
        """With (d,) standard deviations along the coordinate axes."""
        dim, sigma = len(mean), float(spreads.max())
        return cls(
            mean=mean.copy(),
            sigma=sigma,
            covariance=np.diag((spreads / sigma) ** 2),
            axes=np.eye(dim),
            lengths=spreads / sigma,
            sigma_path=np.zeros(dim),
            covariance_path=np.zeros(dim),
        )

    @property
    def reach(self) -> float:
        """The standard deviation along the longest axis."""
        return self.sigma * float(self.lengths.max())

    @property
    def degenerate(self) -> bool:
        return bool(self.lengths.max() ** 2 >= MAX_CONDITION * self.lengths.min() ** 2)

    def sample(self, population: int, rng: np.random.Generator) -> Array:
        normal = rng.standard_normal((population, len(self.mean)))
        return self.mean + self.sigma * (normal * self.lengths) @ self.axes.T  # (38)-(40)

    def whiten(self, points: Array) -> Array:
        """Coordinates in which the distribution is the standard normal."""
        return (points - self.mean) @ self.axes / (self.sigma * self.lengths)

    def update(self, ranked: Array) -> None:
        """Learn from a generation's (λ, d) points, best first."""
        population, dim = ranked.shape
        rates = _rates(dim, population)
        steps, normal = (ranked - self.mean) / self.sigma, self.whiten(ranked)
        good = rates.weights[: rates.parents]
        shift = good @ steps[: rates.parents]  # (41)
        self.mean = self.mean + self.sigma * shift  # (42)
        self.generation += 1

        gain = math.sqrt(rates.c_sigma * (2 - rates.c_sigma) * rates.mu_eff)
        white_shift = self.axes @ (good @ normal[: rates.parents])
        self.sigma_path = (1 - rates.c_sigma) * self.sigma_path + gain * white_shift  # (43)
        travel = math.sqrt(self.sigma_path @ self.sigma_path) / rates.expected_norm
        self.sigma *= math.exp(min(1, rates.c_sigma / rates.d_sigma * (travel - 1)))  # (44)

        warm_up = math.sqrt(1 - (1 - rates.c_sigma) ** (2 * self.generation))
        steady = travel / warm_up < 1.4 + 2 / (dim + 1)
        self._update_covariance(rates, steps, normal, shift, steady)

    def _update_covariance(
        self, rates: _Rates, steps: Array, normal: Array, shift: Array, steady: bool
    ) -> None:
        variance = rates.c_c * (2 - rates.c_c)
        gain = steady * math.sqrt(variance * rates.mu_eff)
        self.covariance_path = path = (1 - rates.c_c) * self.covariance_path + gain * shift  # (45)
        weights = rates.weights.copy()
        squared_norms = (normal[rates.parents :] ** 2).sum(axis=1)
        weights[rates.parents :] *= len(shift) / np.maximum(squared_norms, 1e-12)  # (46)
        kept = 1 + rates.c_1 * ((not steady) * variance - 1) - rates.c_mu * rates.weights.sum()
        self.covariance = (
            kept * self.covariance
            + rates.c_1 * np.outer(path, path)
            + rates.c_mu * (steps.T * weights) @ steps
        )  # (47)
        variances, axes = np.linalg.eigh(self.covariance)
        # The memory order of a loaded state: products round differently in another.
        self.axes = np.ascontiguousarray(axes)
        self.lengths = np.sqrt(np.maximum(variances, variances[-1] / (2 * MAX_CONDITION)))
