"""Follows a sharp ravine, after Gelfand and Tsetlin.

On a kink, an edge or a grid's valley that runs across the axes, hill climbing stops anywhere.
So jump a short way and climb down again. Landing at the same point shows a minimum. Landing
elsewhere shows which way the ravine runs.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.base import LocalSearch
from asktell.algorithms.local.hill_climb import FINE_STEP, HillClimb
from asktell.problem.arrays import Array

if TYPE_CHECKING:
    from asktell.problem.space import Space

SHORTEST_JUMP = 1e-6
LONGEST_JUMP = 0.1
RETURNED = 0.03
"""A landing within this share of the jump is a return to the same point."""
LANDING_TOLERANCE = 1e-3
LANDING_POLLS = 16


def fine_step(space: "Space") -> float:
    """The widest step among the finely stepped coordinates. 0 if there is none."""
    return float(space.resolution[space.resolution <= FINE_STEP].max(initial=0.0))


@dataclass(kw_only=True)
class Ravine(LocalSearch):
    """Jumps along continuous and finely stepped coordinates, of which there must be one."""

    kind: Literal["ravine"] = "ravine"
    length: float
    """Of the next jump."""
    jumps_left: int = 60
    settled: bool = False
    """It ended at a minimum, not for want of jumps."""
    returns: int = 0
    misses: int = 0
    jump: Array = field(default_factory=lambda: np.empty(0))
    climb: HillClimb | None = None

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        heading = rng.standard_normal(space.dim) * (space.resolution <= FINE_STEP)
        # Out of the box, a jump would be clipped back to where it began.
        outside = np.abs(self.best.x + self.length * heading - 0.5) > 0.5
        return self._jump(np.where(outside, -heading, heading), space)

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        if self.climb is not None:
            points = self.climb.advance(batch, space, rng)
        elif math.isinf(batch.values[0]):
            return self._miss(-self.jump, space, rng)
        else:
            self.climb = HillClimb(
                best=batch.reading(),
                step=self.length / 2,
                max_step=self.length,
                tolerance=LANDING_TOLERANCE * self.length,
                polls_left=LANDING_POLLS,
                thorough=False,
            )
            points = self.climb.begin(space, rng)
        return self._land(self.climb.best, space, rng) if points is None else points

    def _jump(self, heading: Array, space: "Space") -> Array | None:
        self.settled = self.returns == 2 or self.length < max(SHORTEST_JUMP, 2 * fine_step(space))
        if self.settled or not self.jumps_left:
            return None
        self.jumps_left -= 1
        self.climb, self.jump = None, self.length / math.hypot(*heading) * heading
        return space.snap(self.best.x + self.jump)

    def _land(self, landing: Reading, space: "Space", rng: np.random.Generator) -> Array | None:
        shift = landing.x - self.best.x
        distance = math.hypot(*shift)
        improved = landing.value < self.best.value
        if improved:
            self.best = landing
        if distance < RETURNED * self.length:
            self.returns += 1
            return self.begin(space, rng)
        self.returns = 0
        if not improved:
            return self._miss(-shift, space, rng)
        self.misses, self.length = 0, min(max(2 * distance, 0.8 * self.length), LONGEST_JUMP)
        return self._jump(shift, space)

    def _miss(self, back: Array, space: "Space", rng: np.random.Generator) -> Array | None:
        self.misses += 1
        if self.misses % 2:
            return self._jump(back, space)
        self.length /= 4
        return self.begin(space, rng)
