"""Finds the points of the search space that score highest, in a bounded number of scorings."""

from collections.abc import Callable

import numpy as np

from asktell.problem.arrays import Array
from asktell.problem.bench import at_the_bench, without_traces
from asktell.problem.space import Space
from asktell.surrogates.settings import SETTINGS

Score = Callable[[Array], Array]
"""From (c, p) settings."""


def ranked_candidates(
    space: Space,
    score: Score,
    leaders: Array,
    rng: np.random.Generator,
    *,
    size: int,
    rounds: int,
    on_bench: bool,
) -> Array:
    """Allowed points, the best first.

    All of a small grid. Otherwise `size` uniform draws, as many that favour bounds and a mixture's
    faces, and in each round as many ever smaller moves from the best so far and from the leaders.
    """
    if (space.grid_size or np.inf) <= SETTINGS.work.grid and (grid := space.grid()) is not None:
        grid = rng.permutation(grid)
        return grid[np.argsort(-score(space.numbers_at(grid)), kind="stable")]
    uniform = space.sample(rng, size)
    # Few moves lead from one candidate of a list to a better one, so more of them are drawn.
    others = space.sample(rng, SETTINGS.work.grid // 2) if space.is_listed else uniform[:0]
    points = np.vstack([leaders, uniform, _towards_bounds(space, uniform, rng), others])
    points = _allowed(space, points, on_bench)
    scores = score(space.numbers_at(points))
    for shrinking in range(rounds):
        parents = np.vstack([points[np.argsort(-scores, kind="stable")[:10]], leaders])
        moved = _mutated(space, parents[rng.integers(len(parents), size=size)], 0.6**shrinking, rng)
        points = np.vstack([points, moved := _allowed(space, moved, on_bench)])
        scores = np.concatenate([scores, score(space.numbers_at(moved))])
    return points[np.argsort(-scores, kind="stable")]


def ranked_around(
    space: Space,
    score: Score,
    centre: Array,
    rng: np.random.Generator,
    *,
    size: int,
    radius: float,
    on_bench: bool,
) -> Array:
    """Allowed points with the centre's categories and numbers near its own, the best first."""
    reach = radius * np.ptp(space.hull, axis=0) * ~space.categorical
    points = _allowed(space, centre + reach * rng.uniform(-1, 1, (size, space.dim)), on_bench)
    return points[np.argsort(-score(space.numbers_at(points)), kind="stable")]


def _allowed(space: Space, x: Array, on_bench: bool) -> Array:
    x = space.repair_on_face(without_traces(space, x))
    return at_the_bench(space, x) if on_bench else x


def _towards_bounds(space: Space, x: Array, rng: np.random.Generator) -> Array:
    """Each point has its own share of numbers at a bound, so corners and edges both occur."""
    is_moved = (rng.random(x.shape) < rng.random((len(x), 1))) & ~space.categorical
    # One component of a mixture stays, to take up the total.
    kept = (rng.random(x.shape) * (space.components & (x > 0))).argmax(axis=1)
    if space.components.any():
        is_moved[np.arange(len(x)), kept] = False
    bounds = (rng.random(x.shape) < 0.5) & ~space.components
    return np.where(is_moved, bounds, x)


def _mutated(space: Space, x: Array, reach: float, rng: np.random.Generator) -> Array:
    """A few numbers of each point move, and about one category in two points is drawn anew."""
    lengths = reach * 10 ** rng.uniform(-1.4, -0.4, (len(x), 1)) * np.ptp(space.hull, axis=0)
    moves = rng.standard_normal(x.shape) * np.maximum(lengths, space.resolution / 2)
    moves *= rng.random(x.shape) < rng.uniform(1, 10, (len(x), 1)) / space.dim
    categorical = space.categorical
    share = (0.5 if not categorical.all() else 1.5) / max(categorical.sum(), 2)
    redrawn = np.where(rng.random(x.shape) < share, rng.random(x.shape), x)
    return np.where(categorical, redrawn, x + moves)
