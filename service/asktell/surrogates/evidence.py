"""Measurements made fit to model: replicates merged, wild values tamed, their number bounded."""

from dataclasses import dataclass

import numpy as np

from asktell.problem.arrays import Array, IntArray
from asktell.surrogates.warp import LARGEST_VALUE, ordinary_range


@dataclass(frozen=True)
class Replicates:
    """Which of n measurements were made at the same one of k distinct points."""

    first: IntArray
    """(k,) The earliest measurement of each point, in rising order."""
    point: IntArray
    """(n,) The point of each measurement."""

    @classmethod
    def of(cls, x: Array) -> "Replicates":
        rows = np.ascontiguousarray(x + 0.0).view(f"V{x.itemsize * x.shape[1]}").ravel()
        _, first, point = np.unique(rows, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return cls(first[order], np.argsort(order)[point])

    def merge(self, y: Array, std: Array | None = None) -> tuple[Array, Array]:
        """(k,) means, NaN where nothing was told, and the known part of their standard error.

        Where no `std` was told, the scatter among all the replicates stands in for it.
        """
        told = ~np.isnan(y)
        point, size = self.point[told], len(self.first)
        values = np.clip(y[told], -LARGEST_VALUE, LARGEST_VALUE)
        values = np.clip(values, *ordinary_range(values))
        counts = np.bincount(point, minlength=size)
        divisors = np.maximum(counts, 1)
        means = np.bincount(point, values, size) / divisors
        spare = len(values) - np.count_nonzero(counts)
        pooled = ((values - means[point]) ** 2).sum() / max(spare, 1)
        variances = np.full(len(values), pooled)
        if std is not None:
            given = np.minimum(std[told], LARGEST_VALUE)
            variances = np.where(np.isnan(given), pooled, given**2)
        errors = np.sqrt(np.bincount(point, variances, size)) / divisors
        return np.where(counts > 0, means, np.nan), errors


def bounded_subset(ranking: IntArray, most: int) -> IntArray:
    """At most `most` of the ranked rows: the foremost, and an even share of all the others."""
    if len(ranking) <= most:
        return np.sort(ranking)
    foremost, others = ranking[: most // 3], np.sort(ranking[most // 3 :])
    spread = others[np.linspace(0, len(others) - 1, most - len(foremost)).astype(int)]
    return np.sort(np.concatenate([foremost, spread]))
