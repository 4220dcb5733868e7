"""Finds the allowed point of a trust region that scores highest, in a bounded number of tries."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from asktell.algorithms.auto.refinement.descent import descend
from asktell.problem.arrays import Array
from asktell.problem.space import Space
from asktell.surrogates.settings import SETTINGS

Score = Callable[[Array], Array]

_DIFFERENCE = 1e-3
"""The step of a finite difference, as a share of the step that is being taken."""


@dataclass(frozen=True)
class TrustRegion:
    """The points centre + u @ axes with each |u| at most 1, that lie in the cube."""

    centre: Array
    axes: Array
    """(numeric parameters, d)"""
    gauge: Array
    """(d, numeric parameters) Maps offsets from the centre so that the corners have length 1."""

    def inside(self, x: Array) -> Array:
        """(c, d) points brought into the cube. That alone could move one far out of a narrow
        region, so it is then drawn back towards the centre."""
        clipped: Array = np.minimum(np.maximum(x, 0.0), 1.0)
        if (clipped == x).all():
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

    def search_within(self, region: TrustRegion, programme: Score | None = None) -> None:
        """`programme` stands for the score where there are measured constraints."""
        rng, dim, count = self._rng, len(region.axes), SETTINGS.work.local_candidates
        u = rng.normal(size=(count, dim)) * 10 ** rng.uniform(-2, 0, (count, 1))
        u = np.clip(u / np.sqrt(dim), -1, 1)
        scores = self._try(region.inside(region.centre + u @ region.axes))
        start = u[scores.argmax()]
        unit = 0.5 * max(float(np.linalg.norm(start)), 0.01)
        self._try(region.inside(self._climb(region, start, unit)[None]))
        if programme is not None:
            self._solve(region, programme)
        self._evolve(region)
        if (self._space.levels * ~self._space.categorical).any():
            self._step_to_neighbours()

    def _solve(self, region: TrustRegion, programme: Score) -> None:
        """Tries the way to the minimum of a programme's first column, with its others at most 0.

        Along a constraint that is well known the score is a knife's edge, which no ascent follows.
        """
        dim, visited = len(region.axes), []
        stencil = _stencil(dim) @ region.axes

        @lru_cache(maxsize=1)
        def evaluate(*u: float) -> tuple[Array, Array]:
            points = region.centre + np.array(u) @ region.axes + stencil
            visited.append(points[0])
            values = programme(points)
            return values[0], _slopes(values).T

        def slack(u: Array) -> Array:
            x = (region.centre + u @ region.axes)[moving]
            return np.concatenate([-evaluate(*u)[0][1:], x, 1 - x])

        moving = region.axes.any(axis=0)
        faces = np.vstack([region.axes.T[moving], -region.axes.T[moving]])
        minimize(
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
            options={"maxiter": SETTINGS.work.ascent_steps, "ftol": 1e-9},
        )
        self._try(np.compress(np.isfinite(visited).all(axis=1), visited, axis=0))

    def _climb(self, region: TrustRegion, start: Array, unit: float) -> Array:
        """A quasi-Newton ascent. One call scores a whole stencil for about the price of a point."""
        origin, axes = region.centre + start @ region.axes, unit * region.axes
        stencil = _stencil(len(start)) @ axes

        def loss(v: Array) -> tuple[float, Array]:
            scores = self._score(region.inside(origin + v @ axes + stencil))
            return -scores[0], -_slopes(scores)

        low, high = (-1 - start) / unit, (1 - start) / unit
        v = descend(loss, low, high, SETTINGS.work.ascent_steps, 1e-3)[0]
        return origin + v @ axes

    def _evolve(self, region: TrustRegion) -> None:
        """Differential evolution: Storn and Price 1997. The best points lie along a ridge of
        the score, such as a constraint's edge, and so do their differences."""
        rng, work = self._rng, SETTINGS.work
        for _ in range(work.local_generations):
            parents = self.ranked()[0][: work.local_candidates // 8]
            base, first, second = rng.choice(parents, (3, work.local_candidates // 2))
            across, outward = rng.normal(size=(2, len(base), 1))
            moves = across * (first - second) + outward * (base - region.centre) / 2
            self._try(region.inside(base + moves))

    def _step_to_neighbours(self) -> None:
        """One step along a stepped parameter, for as long as that gains."""
        steps = np.diag(self._space.resolution * ~self._space.categorical)
        steps = steps[steps.any(axis=1)]
        for _ in range(4):
            points, scores = self.ranked()
            if self._try(points[0] + np.vstack([steps, -steps])).max() <= scores[0]:
                return

    def _try(self, x: Array) -> Array:
        allowed = self._space.repair(x)
        self._points.append(allowed)
        self._scores.append(self._score(allowed))
        return self._scores[-1]
