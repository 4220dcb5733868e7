"""The contract of a local search."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.problem.arrays import Array
from asktell.problem.space import Space


@dataclass(kw_only=True)
class LocalSearch(ABC):
    """A descent from a measured point. It is plain data, so it can stop between any two batches.

    Its owner measures each batch that it returns and hands that to `advance`, until it gets None.
    """

    best: Reading
    """The start, and then the lowest point so far."""

    @abstractmethod
    def begin(self, space: Space, rng: np.random.Generator) -> Array | None:
        """The first points to measure, as (k, d) or (d,)."""

    @abstractmethod
    def advance(self, batch: Batch, space: Space, rng: np.random.Generator) -> Array | None:
        """The next points to measure, or None at a local minimum."""
