"""How far apart two points are, in a space of numbers and categories.

x       (n, d) points of the unit cube
shape   (d, d) lower triangular. Its diagonal stretches each parameter, and the entries below it
        turn the numeric axes to follow a valley that runs across them.
z       (n, e) the same points where plain distance applies: one column for each numeric
        parameter, then one for each level of each category
"""

from dataclasses import dataclass

import numpy as np

from asktell.problem.arrays import Array, BoolArray, IntArray

# Two levels of a category start as far apart as 0.7 of a numeric range.
_LEVEL_LENGTH = 0.5


@dataclass(frozen=True)
class Entries:
    """The p entries of a shape that a fit may change: the diagonal, then any below it."""

    rows: IntArray
    columns: IntArray
    first: IntArray
    second: IntArray
    """The two columns of z that each entry joins. A category has such a pair for each level."""
    merging: Array | None
    """(pairs, p) Adds up the pairs of each category, if there are any."""

    def paired(self, z: Array, others: Array) -> Array:
        """(m, n, p) z[:, a] other[:, b] + z[:, b] other[:, a], for m others and each entry."""
        pairs: Array = z[:, self.first] * others[..., self.second]
        pairs += z[:, self.second] * others[..., self.first]
        return pairs if self.merging is None else pairs @ self.merging


class Embedding:
    def __init__(self, levels: IntArray, categorical: BoolArray) -> None:
        self.dim = len(levels)
        self.numeric = np.flatnonzero(~categorical)
        categories = np.flatnonzero(categorical)
        owners = np.repeat(categories, levels[categories])
        self.owners = np.concatenate([self.numeric, owners])
        """(e,) The parameter that each column of z stands for."""
        self._counts = levels[owners]
        self._levels = np.arange(len(owners)) - np.searchsorted(owners, owners)

    def entries(self, *, turned: bool) -> Entries:
        turning = np.arange(len(self.numeric) * turned)
        below, diagonal = np.nonzero(turning[:, None] > turning), np.arange(self.dim)
        rows, columns = (np.concatenate([diagonal, self.numeric[index]]) for index in below)
        if not len(self._levels):
            return Entries(rows, columns, rows, columns, None)
        first, second = (np.concatenate([np.arange(len(self.owners)), index]) for index in below)
        entry_of_pair = np.concatenate([self.owners, np.arange(self.dim, len(rows))])
        return Entries(rows, columns, first, second, np.eye(len(rows))[entry_of_pair])

    def offsets(self, x: Array, centre: Array) -> Array:
        """(n, e) Features that are all 0 at the centre."""
        if not len(self._levels):
            return x - centre
        return self.features(x, centre) - self.features(centre[None], centre)

    def features(self, x: Array, centre: Array) -> Array:
        """(n, e) Numbers as offsets from the centre, categories as indicators of zero mean."""
        if not len(self._levels):
            return x - centre
        chosen = np.floor(x[:, self.owners[len(self.numeric) :]] * self._counts) == self._levels
        indicators = _LEVEL_LENGTH * (chosen - 1 / self._counts)
        return np.hstack([(x - centre)[:, self.numeric], indicators])

    def stretch(self, features: Array, shape: Array) -> Array:
        """(n, e) The points z."""
        if not len(self._levels):
            return features @ shape
        split = len(self.numeric)
        numbers = features[:, :split] @ shape[np.ix_(self.numeric, self.numeric)]
        return np.hstack([numbers, features[:, split:] * shape.diagonal()[self.owners[split:]]])

    def distances(self, x: Array, centre: Array, shape: Array) -> Array:
        """(n,) From each point to the centre."""
        z = self.stretch(self.offsets(x, centre), shape)
        lengths: Array = np.sqrt(np.einsum("ij,ij->i", z, z))
        return lengths
