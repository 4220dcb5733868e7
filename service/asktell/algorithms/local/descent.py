"""What the general-purpose local searches have in common."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.base import LocalSearch
from asktell.algorithms.local.stencil import grid_steps
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space


@dataclass(kw_only=True)
class Descent(LocalSearch):
    """Lengths are shares of a parameter's range. The start must not be a failed measurement.

    Only lengths decide when to stop, so the objective's units and offset do not matter.
    """

    scale: float = 0.1
    """The length of the first moves."""
    tolerance: float = 1e-8
    """It ends when its moves are shorter. The owner may change this between batches."""
    axes: list[int] | None = None
    """The coordinates to search, if not all."""
    look_ahead: bool = False
    """Also measure what is likely to be wanted next. For spare workers; the owner may change it."""

    def _keep_best(self, batch: Batch) -> None:
        lowest = int(batch.values.argmin())
        if batch.values[lowest] < self.best.value:
            self.best = batch.reading(lowest)

    def _first_moves(self, space: "Space", scale: float) -> Array:
        """(m, d) One move along each searched axis, of at least a step and towards more room."""
        up, down = np.maximum(min(scale, 0.5), grid_steps(self.best.x, space))
        moves = np.diag(np.where(self.best.x < 0.5, up, -down))
        return moves if self.axes is None else moves[self.axes]

    def _negligible(self, moves: Array, space: "Space") -> bool:
        """Whether all moves are within the tolerance, or too short to change a stepped value."""
        return bool((np.abs(moves) <= np.maximum(self.tolerance, 0.5 * space.resolution)).all())
