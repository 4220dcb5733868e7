"""Finds the allowed point of a region that scores highest, in a bounded number of scorings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from asktell.problem.arrays import Array
from asktell.problem.space import Space
from asktell.surrogates.descent import descend

Score = Callable[[Array], Array]

_CANDIDATES = 200
_LARGEST_GRID = 4096
_CLIMB_STEPS = 9
_GLOBAL_UNIT = 0.05
_PROGRAMME_STEPS = 10
_DIFFERENCE = 1e-3
_NEIGHBOUR_ROUNDS = 4
_MOST_NEIGHBOURS = 256
_CLOUD_ROUNDS = 5
_CLOUD = 32


@dataclass(frozen=True)
class Region:
    """The points centre + u @ axes with each |u| at most 1, that lie in the cube."""

    centre: Array
    axes: Array
    """(numeric parameters, d)"""
    gauge: Array | None = None
    """(d, numeric parameters) Maps offsets from the centre so that the corners have length 1."""

    def inside(self, x: Array) -> Array:
        """(c, d) points brought into the cube. That alone could move one far out of a narrow
        region, so it is then drawn back towards the centre."""
        clipped: Array = np.minimum(np.maximum(x, 0.0), 1.0)
        if self.gauge is None or (clipped == x).all():
            return clipped
        offsets = clipped - self.centre
        lengths = np.linalg.norm(offsets @ self.gauge, axis=1, keepdims=True)
        return np.where(lengths > 1, self.centre + offsets / np.maximum(lengths, 1), clipped)


def _stencil(dim: int) -> Array:
    return _DIFFERENCE * np.vstack([np.zeros(dim), np.eye(dim), -np.eye(dim)])


def _slopes(values: Array) -> Array:
    """Central differences of the values at a stencil."""
    dim = len(values) // 2
    return (values[1 : dim + 1] - values[dim + 1 :]) / (2 * _DIFFERENCE)


class Maximizer:
    def __init__(self, space: Space, score: Score, rng: np.random.Generator) -> None:
        self._space, self._score, self._rng = space, score, rng
        self._points: list[Array] = []
        self._scores: list[Array] = []

    def ranked(self) -> tuple[Array, Array]:
        """All the points tried and their scores, best first."""
        points, scores = np.vstack(self._points), np.concatenate(self._scores)
        order = np.argsort(-scores, kind="stable")
        return points[order], scores[order]

    def search_everywhere(self, leaders: Array) -> None:
        """All of a small grid. Otherwise uniform draws, and moves of all sizes from the leaders."""
        space, rng = self._space, self._rng
        if (space.grid_size or np.inf) <= _LARGEST_GRID and (grid := space.grid()) is not None:
            self._record(rng.permutation(grid))
            return
        self._record(space.sample(rng, _CANDIDATES))
        self._try(leaders)
        near = leaders[rng.integers(len(leaders), size=_CANDIDATES)]
        moves = rng.normal(size=near.shape) * 10 ** rng.uniform(-2, -0.3, (_CANDIDATES, 1))
        moves *= rng.random(near.shape) < rng.uniform(1 / space.dim, 1.5, (_CANDIDATES, 1))
        self._try(self._relabelled(near + moves * ~space.categorical))
        axes = np.eye(space.dim)[~space.categorical]
        self._refine(Region(self.ranked()[0][0], axes), np.zeros(len(axes)), _GLOBAL_UNIT)

    def search_within(self, region: Region) -> None:
        rng, dim = self._rng, len(region.axes)
        u = rng.normal(size=(_CANDIDATES, dim)) * 10 ** rng.uniform(-2, 0, (_CANDIDATES, 1))
        u = np.clip(u / np.sqrt(dim), -1, 1)
        scores = self._try(region.inside(region.centre + u @ region.axes))
        start = u[scores.argmax()]
        self._refine(region, start, 0.5 * max(float(np.linalg.norm(start)), 0.01))

    def follow_edges(self, region: Region, programme: Score) -> None:
        """Try the minimum of a programme's first column where its others are at most 0.

        Along a constraint that is well known the score is a knife's edge, which no ascent follows.
        """
        dim = len(region.axes)
        stencil = _stencil(dim) @ region.axes

        @lru_cache(maxsize=1)
        def evaluate(*u: float) -> tuple[Array, Array]:
            points = region.centre + np.array(u) @ region.axes + stencil
            values = programme(points)
            return values[0], _slopes(values).T

        def slack(u: Array) -> Array:
            x = (region.centre + u @ region.axes)[moving]
            return np.concatenate([-evaluate(*u)[0][1:], x, 1 - x])

        moving = region.axes.any(axis=0)
        faces = np.vstack([region.axes.T[moving], -region.axes.T[moving]])
        solution = minimize(
            lambda u: (evaluate(*u)[0][0], evaluate(*u)[1][0]),
            np.zeros(dim),
            jac=True,
            method="SLSQP",
            bounds=[(-1, 1)] * dim,
            constraints={
                "type": "ineq",
                "fun": slack,
                "jac": lambda u: np.vstack([-evaluate(*u)[1][1:], faces]),
            },
            options={"maxiter": _PROGRAMME_STEPS, "ftol": 1e-9},
        )
        if np.isfinite(solution.x).all():
            self._try((region.centre + solution.x @ region.axes)[None])

    def _refine(self, region: Region, start: Array, unit: float) -> None:
        """From the point `start` of the region, in first steps of `unit`."""
        if len(start):
            self._try(region.inside(self._climb(region, start, unit)[None]))
        if self._space.constrained and len(start):
            self._shrinking_clouds(region.axes * unit)
        if self._space.levels.any():
            self._step_to_neighbours()

    def _climb(self, region: Region, start: Array, unit: float) -> Array:
        """A quasi-Newton ascent. One call scores a whole stencil for about the price of a point."""
        origin, axes = region.centre + start @ region.axes, unit * region.axes
        stencil = _stencil(len(start)) @ axes

        def loss(v: Array) -> tuple[float, Array]:
            scores = self._score(region.inside(origin + v @ axes + stencil))
            return -scores[0], -_slopes(scores)

        v = descend(loss, (-1 - start) / unit, (1 - start) / unit, _CLIMB_STEPS, 1e-3)[0]
        return origin + v @ axes

    def _shrinking_clouds(self, axes: Array) -> None:
        """Follows the edge of a constraint, which the ascent does not see."""
        for shrinking in range(_CLOUD_ROUNDS):
            moves = self._rng.normal(size=(_CLOUD, len(axes))) @ axes
            self._try(self.ranked()[0][0] + moves * 2.0 ** (1 - shrinking))

    def _step_to_neighbours(self) -> None:
        for _ in range(_NEIGHBOUR_ROUNDS):
            points, scores = self.ranked()
            if self._try(self._neighbours(points[0])).max() <= scores[0]:
                return

    def _neighbours(self, x: Array) -> Array:
        """One step along a stepped parameter, or any other level of a category."""
        space = self._space
        changes = [
            (axis, value)
            for axis in np.flatnonzero(space.levels)
            for value in (
                (np.arange(space.levels[axis]) + 0.5) * space.resolution[axis]
                if space.categorical[axis]
                else x[axis] + np.array([-1, 1]) * space.resolution[axis]
            )
        ]
        chosen = self._rng.permutation(changes)[:_MOST_NEIGHBOURS]
        neighbours = np.tile(x, (len(chosen), 1))
        neighbours[np.arange(len(chosen)), chosen[:, 0].astype(int)] = chosen[:, 1]
        return neighbours

    def _relabelled(self, x: Array) -> Array:
        """With about one category of each point drawn anew."""
        categorical = self._space.categorical
        redrawn = categorical & (self._rng.random(x.shape) * (categorical.sum() + 1) < 1)
        return np.where(redrawn, self._rng.random(x.shape), x)

    def _try(self, x: Array) -> Array:
        return self._record(self._space.repair(x))

    def _record(self, allowed: Array) -> Array:
        self._points.append(allowed)
        self._scores.append(self._score(allowed))
        return self._scores[-1]
