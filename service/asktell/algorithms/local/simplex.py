"""Nelder and Mead's simplex search, and its restarted form with partial shrinks.

m searched coordinates; vertices (m + 1, d) and their values (m + 1,), lowest first.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.descent import Descent
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

Move = Literal["build", "reflect", "expand", "contract-out", "contract-in", "shrink"]
MAX_RESTARTS = 100
COLLAPSE = 3e-3
"""The share of its first size at which a simplex is restarted."""
SHAPE_MEMORY = 0.7
"""A restart raises the ratios of the simplex's axes to this power: 0 forgets its shape."""
THINNEST = 1e-6


@dataclass(kw_only=True)
class Simplex(Descent):
    move: Move = "build"
    """What is being measured."""
    vertices: Array = field(default_factory=lambda: np.empty(0))
    values: Array = field(default_factory=lambda: np.empty(0))
    wanted: Array = field(default_factory=lambda: np.empty(0))
    """(k, d) The points being measured, before rounding to steps."""
    reflected: Array = field(default_factory=lambda: np.empty(0))
    reflected_value: float = 0.0

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        return self._build(self._first_moves(space, self.scale))

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        self._keep_best(batch)
        # Rounded vertices would soon coincide, so stepped coordinates stay as they were wanted.
        points = np.where(space.resolution > 0, self.wanted, batch.points)
        if self.move in ("build", "shrink"):
            self.vertices[-len(points) :], self.values[-len(points) :] = points, batch.values
            return self._iterate(space)
        point, value = points[0], float(batch.values[0])
        if self.move == "reflect":
            return self._after_reflection(point, value, space)
        if self.move == "expand" and value >= self.reflected_value:
            point, value = self.reflected, self.reflected_value
        elif value > self.reflected_value or value >= self.values[-1]:
            return self._shrink()
        return self._replace_worst(point, value, space)

    def _build(self, moves: Array) -> Array:
        self.vertices = np.tile(self.best.x, (len(moves) + 1, 1))
        self.values = np.full(len(moves) + 1, self.best.value)
        return self._want("build", self.best.x + moves)

    def _want(self, move: Move, points: Array) -> Array:
        self.move, self.wanted = move, np.minimum(np.maximum(points, 0.0), 1.0)
        return self.wanted

    def _iterate(self, space: "Space") -> Array | None:
        order = self.values.argsort(kind="stable")
        self.vertices, self.values = self.vertices[order], self.values[order]
        flat = self.values[0] == self.values[-1]
        if flat or self._is_small(self.vertices - self.vertices[0], space):
            return self._collapsed(space)
        return self._beyond_centroid("reflect", 1.0)

    def _beyond_centroid(self, move: Move, factor: float) -> Array:
        centroid = self.vertices[:-1].sum(axis=0) / (len(self.vertices) - 1)
        return self._want(move, centroid + factor * (centroid - self.vertices[-1:]))

    def _after_reflection(self, point: Array, value: float, space: "Space") -> Array | None:
        self.reflected, self.reflected_value = point, value
        expansion, contraction = self._factors()
        if value < self.values[0]:
            return self._beyond_centroid("expand", expansion)
        if value < self.values[-2]:
            return self._replace_worst(point, value, space)
        if value < self.values[-1]:
            return self._beyond_centroid("contract-out", contraction)
        return self._beyond_centroid("contract-in", -contraction)

    def _replace_worst(self, point: Array, value: float, space: "Space") -> Array | None:
        self.vertices[-1], self.values[-1] = point, value
        return self._iterate(space)

    def _shrink(self) -> Array:
        worst = self.vertices[-self._shrink_count() :]
        return self._want("shrink", 0.5 * (self.vertices[0] + worst))

    def _factors(self) -> tuple[float, float]:
        """Of expansion and contraction."""
        return 2.0, 0.5

    def _shrink_count(self) -> int:
        return len(self.vertices) - 1

    def _is_small(self, edges: Array, space: "Space") -> bool:
        return self._negligible(edges, space)

    def _collapsed(self, space: "Space") -> Array | None:
        return None


@dataclass(kw_only=True)
class NelderMead(Simplex):
    kind: Literal["nelder-mead"] = "nelder-mead"


@dataclass(kw_only=True)
class RestartedNelderMead(Simplex):
    """Shrinks only its q worst vertices, and starts again from its result while that helps."""

    kind: Literal["restarted-nelder-mead"] = "restarted-nelder-mead"
    shrunk: int = 0
    """q, which grows with each shrink until the best value falls."""
    value_at_shrink: float = 0.0
    restarts: int = 0
    origin: Array | None = None
    """Where the current simplex was built."""

    def _build(self, moves: Array) -> Array:
        self.origin = self.best.x
        return super()._build(moves)

    def _factors(self) -> tuple[float, float]:
        # Gao and Han (2012): milder moves keep a simplex of many vertices from flattening.
        size = max(len(self.vertices) - 1, 2)
        return 1 + 2 / size, 0.75 - 0.5 / size

    def _shrink_count(self) -> int:
        stuck = self.best.value == self.value_at_shrink
        self.shrunk = self.shrunk % (len(self.vertices) - 1) + 1 if stuck else 1
        self.value_at_shrink = self.best.value
        return self.shrunk

    def _is_small(self, edges: Array, space: "Space") -> bool:
        return np.abs(edges).max() < COLLAPSE * self.scale or self._negligible(edges, space)

    def _collapsed(self, space: "Space") -> Array | None:
        assert self.origin is not None
        travelled = self.best.x - self.origin
        edges = self.vertices[1:] - self.vertices[0]
        ended = self.values[0] == self.values[-1] or self._negligible(edges, space)
        if self.restarts == MAX_RESTARTS or (ended and self._negligible(0.1 * travelled, space)):
            return None
        self.restarts += 1
        size = max(float(np.abs(edges).max()), self.tolerance)
        self.scale = min(max(float(np.abs(travelled).max()), 10 * size), 0.5)
        moves = self._first_moves(space, self.scale)
        if not (ended or space.resolution.any()):
            searched = moves.any(axis=0)
            moves[:, searched] = self.scale * _rounder_axes(edges[:, searched])
        return self._build(moves)


def _rounder_axes(edges: Array) -> Array:
    """(m, m) The principal axes of a simplex, evened out but still lying along the valley."""
    _, lengths, axes = np.linalg.svd(edges)
    ratios = lengths / (lengths[0] or 1.0)
    rounder: Array = np.maximum(ratios, THINNEST)[:, None] ** SHAPE_MEMORY * axes
    return rounder
