"""Distances between points of the search space, and points that fill it."""

from collections.abc import Iterator
from itertools import filterfalse, islice

import numpy as np
from scipy.spatial.distance import cdist

from asktell.algorithms.base import Context
from asktell.problem.arrays import Array, BoolArray
from asktell.problem.bench import at_the_bench
from asktell.problem.space import Space
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS


def filling(space: Space, context: Context, count: int, *chosen: Array) -> Array:
    """Up to `count` free points, far from those that are measured, pending or just chosen."""
    work = SETTINGS.work
    draws = at_the_bench(space, space.sample(context.rng, 16 * (count + 1)))
    candidates = likely_to_succeed(context.model(), space, draws)
    taken = np.vstack([context.history().x[-work.modelled_rows :], context.pending(), *chosen])
    free = filterfalse(context.is_taken, farthest_first(space, candidates, taken))
    return np.array(list(islice(free, count))).reshape(-1, space.dim)


def likely_to_succeed(model: Model, space: Space, x: Array) -> Array:
    """Without the points where measurements are known to fail, unless that leaves none.

    A slight chance of a gain would otherwise draw the search there once little is left elsewhere.
    """
    is_likely = is_likely_to_succeed(model, space, x)
    return x[is_likely] if is_likely.any() else x


def is_likely_to_succeed(model: Model, space: Space, x: Array) -> BoolArray:
    share = 1 - model.history.failed.mean() if len(model.history) else 1.0
    if share in (0, 1):
        return np.ones(len(x), dtype=bool)
    chance = 1 - model.posterior(None).predict(space.numbers_at(x))[0]
    is_likely: BoolArray = chance >= SETTINGS.search.least_success * share
    return is_likely


def farthest_first(space: Space, candidates: Array, taken: Array) -> Iterator[Array]:
    """Each distinct candidate in turn that is furthest from the taken and the earlier ones."""
    clearance = square_distances(space, candidates, taken).min(axis=1, initial=np.inf)
    while clearance.max() > -1:
        yield (x := candidates[clearance.argmax()])
        distances = square_distances(space, candidates, x[None])[:, 0]
        clearance = np.where(distances > 0, np.minimum(clearance, distances), -1)


def separation(space: Space, a: Array, b: Array) -> Array:
    """The largest difference in any parameter, as a share of its range. 1 for another level."""
    largest: Array = cdist(in_ranges(space, a), in_ranges(space, b), "chebyshev")
    return np.minimum(largest, 1.0)


def in_ranges(space: Space, x: Array) -> Array:
    """Scaled so that a number's range is 1, and so is the least gap between two levels."""
    return x * np.where(space.categorical, space.levels, 1 / np.ptp(space.hull, axis=0))


def square_distances(space: Space, a: Array, b: Array, along: BoolArray | bool = True) -> Array:
    """In ranges, along some of the axes or all. Another level of a category adds a half."""
    numeric, categorical = ~space.categorical & along, space.categorical & along
    squares: Array = cdist(*(in_ranges(space, x)[:, numeric] for x in (a, b)), "sqeuclidean")
    if categorical.any():
        squares += 0.5 * categorical.sum() * cdist(a[:, categorical], b[:, categorical], "hamming")
    return squares
