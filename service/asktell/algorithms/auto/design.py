"""Points that need no model: the first few, and those that fill the space while nothing varies."""

from typing import TYPE_CHECKING

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.metric import Embedding

if TYPE_CHECKING:
    from asktell.problem.space import Space

_SPREAD = 0.8
_FILL_CANDIDATES = 64
_MOST_AVOIDED = 512
_EXTRA = 2


def opening(space: "Space", rng: np.random.Generator) -> Array:
    """The middle of the box, then a Latin hypercube, in which levels take equal turns."""
    count = min(space.dim + _EXTRA, 24)
    strata = rng.permuted(np.tile(np.arange(count + 1), (space.dim, 1)), axis=1).T
    points = (strata + rng.random(space.dim)) / (count + 1)
    for axis in np.flatnonzero(space.categorical):
        levels = space.levels[axis]
        points[:, axis] = (rng.permutation(levels)[strata[:, axis] % levels] + 0.5) / levels
    numeric = np.flatnonzero(~space.categorical)
    strata = rng.permuted(np.tile(np.arange(count), (len(numeric), 1)), axis=1).T
    points[1:, numeric] = 0.5 + _SPREAD * ((strata + rng.random(strata.shape)) / count - 0.5)
    points[0, numeric] = 0.5
    return points


def farthest(space: "Space", embedding: Embedding, taken: Array, rng: np.random.Generator) -> Array:
    """Of some feasible points, the one that lies farthest from all that are taken."""
    candidates = space.sample(rng, _FILL_CANDIDATES)
    if not len(taken):
        return np.array(candidates[0])
    middle = np.full(space.dim, 0.5)
    new, old = (embedding.features(x, middle) for x in (candidates, taken[-_MOST_AVOIDED:]))
    squares = (new**2).sum(axis=1)[:, None] + (old**2).sum(axis=1) - 2 * new @ old.T
    return np.array(candidates[squares.min(axis=1).argmax()])
