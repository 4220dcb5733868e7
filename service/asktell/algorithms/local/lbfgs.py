"""Bounded L-BFGS: Nocedal's two-loop recursion on the coordinates that no bound holds.

m remembered pairs in d coordinates: s a move, and y the change in the gradient over it.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.gradient import GradientSearch
from asktell.problem.arrays import Array, BoolArray

if TYPE_CHECKING:
    from asktell.problem.space import Space

MEMORY = 10
MIN_CURVATURE = 1e-8
"""A pair is used if s · y, over the largest entries of both, exceeds this."""
STRAIN_PER_CUT = 3
CRAWLING_STRAIN = 15


@dataclass(kw_only=True)
class Lbfgs(GradientSearch):
    line_accuracy: ClassVar[float] = 0.9

    kind: Literal["l-bfgs"] = "l-bfgs"
    iterations: int = 0
    strain: int = 0
    """Rises with each step that is cut short or starts as steep as ever. Falls with others."""
    top_slope: float = 0.0
    pairs: Array = field(default_factory=lambda: np.empty((0, 2, 0)))
    """(m, 2, d) s and y, newest first."""

    @property
    def crawling(self) -> bool:
        """Whether the quadratic model keeps failing, as it does on a kink. The owner may stop."""
        return self.strain >= CRAWLING_STRAIN

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        line = None if self.stage == "survey" else self.line
        points = super().advance(batch, space, rng)
        if line is not None and self.line is not line:
            self._note_strain(line.best_step)
        return points

    def learn(self, s: Array, y: Array, gradient: Array) -> None:
        self.iterations += 1
        size = np.abs(y).max()
        if size == 0:
            return
        # Only the ratio of s to y matters. Scaled like this, pairs of any size compare alike.
        pair = np.array([[s, y]]) / size
        self.pairs = np.concatenate([pair, self.pairs[: MEMORY - 1]]) if len(self.pairs) else pair

    def forget(self) -> None:
        self.pairs = self.pairs[:0]

    def direction(self, gradient: Array, free: BoolArray) -> Array | None:
        if not len(self.pairs):
            return None
        s, y = self.pairs[:, 0] * free, self.pairs[:, 1] * free
        sy = np.einsum("ij,ij->i", s, y)
        usable = np.flatnonzero(sy > MIN_CURVATURE * np.abs(s).max(axis=1))
        if not len(usable):
            return None
        q: Array = -gradient
        shares = []
        for i in usable:
            shares.append(s[i] @ q / sy[i])
            q -= shares[-1] * y[i]
        newest = usable[0]
        q *= sy[newest] / (y[newest] @ y[newest])
        for i in usable[::-1]:
            q += (shares.pop() - y[i] @ q / sy[i]) * s[i]
        return q

    def _note_strain(self, step: float) -> None:
        assert self.gradient is not None
        slope = float(np.abs(self.gradient).max())
        self.top_slope = max(self.top_slope, slope)
        if step < 0.5:
            self.strain += STRAIN_PER_CUT
        else:
            self.strain = max(self.strain + (1 if slope > 0.9 * self.top_slope else -1), 0)
