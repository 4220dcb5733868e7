"""The first few points, which need no model."""

import numpy as np

from asktell.problem.arrays import Array
from asktell.problem.space import Space

_SPREAD = 0.8
"""The share of each range that is used: a point on a bound says less about the inside."""
_MOST_POINTS = 24


def opening_size(space: Space) -> int:
    return 1 + min(space.dim + 2, _MOST_POINTS)


def opening(space: Space, rng: np.random.Generator) -> Array:
    """The middle of the box, then a Latin hypercube. A category's levels take equal turns."""
    count = opening_size(space) - 1
    points = np.full((count + 1, space.dim), 0.5)
    for axis, levels in enumerate(space.levels):
        if space.categorical[axis]:
            turns = np.resize(rng.permutation(levels), count + 1)
            points[:, axis] = (rng.permutation(turns) + 0.5) / levels
        else:
            strata = (rng.permutation(count) + rng.random(count)) / count
            points[1:, axis] += _SPREAD * (strata - 0.5)
    if space.constrained:
        # Repair would pile these points up on the region's edge.
        outside = 1 + np.flatnonzero(~space.feasible(space.snap(points[1:])))
        if len(outside):
            points[outside] = space.sample(rng, len(outside))
    return points
