"""The genetic algorithm: rank selection, discrete crossover, non-uniform mutation and elitism.

n individuals with d genes.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.gbohga.deflation import Deflation
from asktell.algorithms.gbohga.options import GbohgaOptions
from asktell.problem.arrays import Array, IntArray

if TYPE_CHECKING:
    from asktell.problem.space import Space

RANK_PRESSURE = 5.0
"""Rank ⌊n · u^p⌋ is selected, for uniform u and this p."""
MUTATION_DECAY = 2.0
"""Michalewicz's b."""
EXTRA_MUTATIONS = 0.1
"""Genes that mutate in an offspring, on average, besides the one that always does."""


@dataclass(kw_only=True)
class Population:
    """Best first, by deflated value. It holds no failed measurement."""

    x: Array
    """(n, d)"""
    values: Array
    """(n,) As measured."""
    trials: IntArray

    @classmethod
    def empty(cls, dim: int) -> "Population":
        return cls(x=np.empty((0, dim)), values=np.empty(0), trials=np.empty(0, dtype=np.int64))

    @classmethod
    def of(cls, reading: Reading) -> "Population":
        value, trial = np.array([reading.value]), np.array([reading.trial])
        return cls(x=reading.x[None], values=value, trials=trial)

    def __len__(self) -> int:
        return len(self.trials)

    def best(self) -> Reading:
        return Reading(self.x[0].copy(), float(self.values[0]), int(self.trials[0]))

    def breed(self, age: float, space: "Space", rng: np.random.Generator) -> Array:
        """(n, d) Offspring. As `age` goes from 0 to 1, mutations shrink from the range to 0."""
        n, d = self.x.shape
        mothers, fathers = (n * rng.random((2, n)) ** RANK_PRESSURE).astype(int)
        crossover, mutation, side, draw = rng.random((4, n, d))
        genes = np.where(crossover < 0.5, self.x[mothers], self.x[fathers])
        mutates = mutation < EXTRA_MUTATIONS / d
        mutates[np.arange(n), rng.integers(d, size=n)] = True
        # A gene on a bound can only move inwards.
        margin = 0.75 * space.resolution
        up = ((side < 0.5) | (genes <= margin)) & (genes < 1 - margin)
        room = np.where(up, 1 - genes, genes)
        change = np.maximum(room * (1 - draw ** ((1 - age) ** MUTATION_DECAY)), space.resolution)
        offspring: Array = genes + mutates * np.where(up, change, -change)
        return offspring

    def merged(
        self, offspring: "Population", elite: int, deflation: Deflation, options: GbohgaOptions
    ) -> "Population":
        """The best of the offspring and the elite. Other parents only fill places left empty."""
        x = np.concatenate([offspring.x, self.x])
        values = np.concatenate([offspring.values, self.values])
        trials = np.concatenate([offspring.trials, self.trials])
        measured = np.flatnonzero(np.isfinite(values))
        rows = measured[np.sort(np.unique(trials[measured], return_index=True)[1])]
        deflated = deflation.deflate(x[rows], values[rows], options)
        retired = rows >= len(offspring) + elite
        # Offspring win ties, so the population drifts across a plateau.
        chosen = np.lexsort((deflated, retired))[: options.population]
        rows = rows[chosen[deflated[chosen].argsort(kind="stable")]]
        return Population(x=x[rows], values=values[rows], trials=trials[rows])
