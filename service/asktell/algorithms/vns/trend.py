"""A directed shake: to the bottom of the bowl that underlies a rippled objective.

Seen from the bottom of a ripple, the ripples ahead and behind are alike. They cancel in a wide
central difference, which leaves the slope of the trend.

g (d,) that slope; c (d,) the curvature along each axis; moves (k, d) of the k points of a stencil.
"""

from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.stencil import LARGEST_VALUE, estimate_gradient, stencil
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

WIDTHS = (0.15, 0.45)
SHORTEST_SIDE = 0.3
STRETCH = (1.0, 2.0)
"""Ripples do not cancel in the curvature. They raise it, so the plain step falls short."""


def trend_stencil(centre: Reading, space: "Space", rng: np.random.Generator) -> Array:
    width = rng.uniform(*WIDTHS)
    # Ripples cancel only between two equal sides, so near a bound both are shortened.
    widths = np.clip(np.minimum(centre.x, 1 - centre.x), SHORTEST_SIDE * width, width)
    return stencil(centre.x, space, widths, central=True)


def trend_bottom(centre: Reading, batch: Batch, space: "Space", rng: np.random.Generator) -> Array:
    """(d,) x − g / c, stretched. Coordinates without upward curvature stay as they are."""
    gradient = estimate_gradient(centre, batch, space)
    if not gradient.any():
        return centre.x
    usable = np.abs(batch.values) < LARGEST_VALUE
    moves = batch.points[usable] - centre.x
    bends = batch.values[usable] - centre.value - moves @ gradient
    squares = moves**2
    # By least squares, c = 2 Σ bend · move² / Σ ‖move‖² · move².
    bend, spread = 2 * bends @ squares, squares.sum(axis=1) @ squares
    fall = gradient * spread
    step = np.divide(fall, bend, out=np.zeros(space.dim), where=bend > np.abs(fall))
    return space.snap(centre.x - rng.uniform(*STRETCH) * step)
