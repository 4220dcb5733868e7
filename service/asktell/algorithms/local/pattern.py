"""Direct searches that try one direction at a time: Hooke and Jeeves's, and Rosenbrock's.

m searched coordinates; moves (m, d), one a row.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.descent import Descent
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

STEP_REDUCTION = 0.4
SUCCESS_FACTOR = 3.0
FAILURE_FACTOR = -0.5


@dataclass(kw_only=True)
class HookeJeeves(Descent):
    """Explores each axis in turn, then repeats the whole gain as a pattern move."""

    kind: Literal["hooke-jeeves"] = "hooke-jeeves"
    move: Literal["explore", "reverse", "pattern"] = "explore"
    steps: Array = field(default_factory=lambda: np.empty(0))
    """(d,) Signed, so that the way that last helped is tried first. Zero off the searched axes."""
    axis: int = 0
    base: Reading | None = None
    """Where the last successful exploration ended."""
    explorer: Reading | None = None
    leapt: bool = False
    """Whether this exploration began with a pattern move."""

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        self.steps = self._first_moves(space, self.scale).sum(axis=0)
        self.base = self.explorer = self.best
        return self._explore(0, space)

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        assert self.explorer is not None
        self._keep_best(batch)
        if self.move == "pattern":
            self.explorer = batch.reading()
            return self._explore(0, space)
        if batch.values[0] < self.explorer.value:
            self.explorer = batch.reading()
        elif self.move == "explore":
            self.steps[self.axis] *= -1
            self.move = "reverse"
            return self._probe()
        return self._explore(self.axis + 1, space)

    def _probe(self) -> Array:
        assert self.explorer is not None
        point = self.explorer.x.copy()
        point[self.axis] += self.steps[self.axis]
        return point

    def _explore(self, axis: int, space: "Space") -> Array | None:
        while axis < space.dim and self.steps[axis] == 0:
            axis += 1
        if axis == space.dim:
            return self._after_exploring(space)
        self.move, self.axis = "explore", axis
        return self._probe()

    def _after_exploring(self, space: "Space") -> Array | None:
        assert self.base is not None
        gain = self.best.x - self.base.x
        self.base = self.explorer = self.best
        # A gain of under half a step is round-off or a projection: following it would crawl.
        if (np.abs(gain) > 0.5 * np.abs(self.steps))[self.steps != 0].any():
            self.move, self.leapt = "pattern", True
            return self.best.x + gain
        if not self.leapt:
            if self._negligible(STEP_REDUCTION * self.steps, space):
                return None
            shorter = np.maximum(STEP_REDUCTION * np.abs(self.steps), space.resolution)
            self.steps = np.sign(self.steps) * shorter
        self.leapt = False
        return self._explore(0, space)


@dataclass(kw_only=True)
class Rosenbrock(Descent):
    """Steps along orthogonal directions, and turns them so that the first follows the valley."""

    kind: Literal["rosenbrock"] = "rosenbrock"
    moves: Array = field(default_factory=lambda: np.empty(0))
    turn: int = 0
    """The row being tried."""
    progress: list[float] = field(default_factory=list)
    """Along each row in this stage, in units of that row."""
    failed: list[bool] = field(default_factory=list)
    """Whether each row has failed since it first succeeded."""

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        self._begin_stage(self._first_moves(space, self.scale))
        point: Array = self.best.x + self.moves[0]
        return point

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        row, success = self.turn, bool(batch.values[0] < self.best.value)
        self._keep_best(batch)
        factor = SUCCESS_FACTOR if success else FAILURE_FACTOR
        if np.abs(self.moves[row]).max() * factor > 1:
            factor = 1.0
        self.moves[row] *= factor
        self.progress[row] = (self.progress[row] + success) / factor
        spent = self._negligible(self.moves[row], space)
        self.failed[row] |= not success and (spent or self.progress[row] != 0)
        self.turn = (row + 1) % len(self.moves)
        if all(self.failed):
            if self._negligible(self.moves, space):
                return None
            self._rotate()
        point: Array = self.best.x + self.moves[self.turn]
        return point

    def _begin_stage(self, moves: Array) -> None:
        self.moves, self.turn = moves, 0
        self.progress, self.failed = [0.0] * len(moves), [False] * len(moves)

    def _rotate(self) -> None:
        """Gram–Schmidt on the gains of rows i to m. Rows that gained nothing stay as they are."""
        progress = np.array(self.progress)
        gained = progress != 0
        lengths = np.linalg.norm(self.moves[gained], axis=1, keepdims=True)
        gains = self.moves[gained] * progress[gained, None]
        basis, triangle = np.linalg.qr(np.cumsum(gains[::-1], axis=0)[::-1].T)
        onward = np.where(triangle.diagonal() < 0, -1.0, 1.0)
        self.moves[gained] = (basis * onward).T * lengths
        self._begin_stage(self.moves)
