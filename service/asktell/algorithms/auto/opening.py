"""The first points of a session, which no model of its own results can choose."""

from itertools import islice

import numpy as np

from asktell.algorithms.auto.design import farthest_first, separation, square_distances
from asktell.problem.arrays import Array, IntArray
from asktell.problem.axes import Axis, ListedAxis
from asktell.problem.bench import at_the_bench, rounded
from asktell.problem.space import Space
from asktell.surrogates.related import Related
from asktell.surrogates.settings import SETTINGS


def opening(space: Space, rng: np.random.Generator, size: int, *, centred: bool) -> Array:
    """A maximin Latin hypercube, after the middle of the box if `centred`."""
    search, large = SETTINGS.search, SETTINGS.large_batch
    points = _hypercube(space, rng, size, centred)
    if size <= SETTINGS.work.batch:
        points = _pushed_apart(space, points, held=centred)
    # A few points say most from well inside the bounds. Of many, some reach out to them.
    widest = large.blend(size, search.opening_spread, large.opening_spread)
    spreads = rng.permutation(np.linspace(search.opening_spread, widest, size))[:, None]
    points = space.snap(np.where(space.categorical, points, 0.5 + spreads * (points - 0.5)))
    if centred:
        points[0] = space.repair(points[0])
    points = rounded(space, space.merged(points[space.feasible(points)]))[0]
    is_crowded = np.tril(separation(space, points, points) < search.spacing, k=-1).any(axis=1)
    points = points[~is_crowded]
    if missing := min(size - len(points), SETTINGS.work.batch):
        # Repair would pile the points that break a constraint up on the region's edge.
        draws = space.sample(rng, 12 * missing)
        shrink = (1 - np.sqrt(min(spreads.mean(), 0.84))) * ~space.categorical
        inward = shrink * (draws.mean(axis=0) - draws)
        others = farthest_first(space, at_the_bench(space, space.repair(draws + inward)), points)
        points = np.vstack([points, *islice(others, missing)])
    return points


def _hypercube(space: Space, rng: np.random.Generator, size: int, centred: bool) -> Array:
    """Each number has one point in each of its strata, and levels take equal turns."""
    points, count = np.full((size, space.dim), 0.5), size - centred
    for axis, levels in enumerate(space.levels):
        if space.categorical[axis]:
            turns = np.resize(_unlike_levels(space.free[axis], min(levels, size), rng), size)
            points[:, axis] = (rng.permutation(turns) + 0.5) / levels
        else:
            points[-count:, axis] = (rng.permutation(count) + rng.random(count)) / count
    return points


def _pushed_apart(space: Space, points: Array, held: int) -> Array:
    """Swaps settings between all but the first `held` points, so that few pairs are alike.

    Each step makes the swap in one parameter that most lowers Σ exp(-repulsion · distance²), a
    smooth form of the maximin criterion: Morris and Mitchell 1995.
    """
    points, repulsion = points.copy(), SETTINGS.search.opening_repulsion
    squares = square_distances(space, points, points)
    np.fill_diagonal(squares, np.inf)
    for step in range(4 * len(points)):
        axis = step % space.dim
        own = square_distances(space, points, points, along=np.arange(space.dim) == axis)
        squares -= own
        by_own, by_others = (np.exp(-repulsion * part) for part in (own, squares - squares.min()))
        moved = by_others @ by_own
        change = moved - moved.diagonal()[:, None] - by_others * (1 - by_own)
        change = (change + change.T)[held:, held:]
        pair = held + np.array(np.unravel_index(change.argmin(), change.shape))
        order = np.arange(len(points))
        order[pair] = pair[::-1]
        points[:, axis] = points[order, axis]
        squares += own[np.ix_(order, order)]
    return points


def _unlike_levels(axis: Axis, count: int, rng: np.random.Generator) -> IntArray:
    """Drawn at random. With descriptors only the first is, and each next is furthest from those."""
    levels = rng.choice(axis.levels, count, replace=False)
    if isinstance(axis, ListedAxis) and (places := axis.embedding) is not None:
        clearance = np.full(axis.levels, np.inf)
        for turn in range(1, count):
            clearance = np.minimum(
                clearance, ((places - places[levels[turn - 1]]) ** 2).sum(axis=1)
            )
            clearance[levels[turn - 1]] = -1.0
            levels[turn] = clearance.argmax()
    return levels


def guided_opening(space: Space, related: Related, rng: np.random.Generator, size: int) -> Array:
    """Points apart where related work did well. The last few are controls, where it did badly.

    Without them, results that are all good say nothing of whether that work carries over.
    """
    draws = space.sample(rng, max(2 * SETTINGS.work.candidates, 4 * size))
    if (space.grid_size or np.inf) <= SETTINGS.work.grid and (grid := space.grid()) is not None:
        draws = rng.permutation(grid)
    pool = at_the_bench(space, draws)
    promise, holds = related.promise(space.numbers_at(pool))
    if holds.sum() >= size:
        pool, promise = pool[holds], promise[holds]
    rows, clearance = [], np.ones(len(pool))
    for sign in np.where(np.arange(size) < size - max(size // 8, 1), 1, -1):
        if not clearance.any():
            break
        worth = sign * promise + SETTINGS.search.related_spread * clearance
        rows.append(row := np.where(clearance > 0, worth, -np.inf).argmax())
        clearance = np.minimum(clearance, np.sqrt(square_distances(space, pool, pool[[row]])[:, 0]))
    return pool[rows]
