"""The loop that all gradient methods share: stencil, direction, line search.

g (d,) the gradient; s (d,) the last move; y (d,) the change in g over that move.

It has three stages. "survey" takes differences over a wide stencil, which sees through ripples and
noise, and narrows it for as long as that pays (Kelley's implicit filtering). "forward" differences
then cost d measurements a gradient. "central" ones take over if those lead nowhere.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.descent import Descent
from asktell.algorithms.local.line import LineSearch
from asktell.algorithms.local.stencil import (
    CENTRAL_STEP,
    FORWARD_STEP,
    ROUND_OFF,
    estimate_gradient,
    stencil,
    within_bounds,
)
from asktell.problem.arrays import Array, BoolArray

if TYPE_CHECKING:
    from asktell.problem.space import Space

SURVEY_NARROWING = 0.7
NARROWEST_SURVEY = 0.05
WIDEST_SURVEY = 0.4
"""A stencil cut off by both bounds would draw the search to the middle of the box."""
SURVEY_ACCURACY = 0.1
HURRIED_ACCURACY = 0.5
LOOK_AHEAD_ACCURACY = 3.0
VANISHED = 1000.0
"""A gradient has vanished when its share of the largest one is under this many tolerances."""
WIDEST_RATIO = 1e50
"""Slopes this far from the first one would overflow in the direction rules."""


@dataclass(kw_only=True)
class GradientSearch(Descent):
    """A subclass gives the direction rule: `learn`, `forget` and `direction`."""

    line_accuracy: ClassVar[float] = 0.3

    stage: Literal["survey", "forward", "central"] = "forward"
    central_step: float = CENTRAL_STEP
    centre: Reading | None = None
    """The iterate. A point of its stencil can be slightly lower."""
    line: LineSearch | None = None
    gradient: Array | None = None
    """At the origin of the latest line search, in units of `first_slope`."""
    move: Array | None = None
    """s, until the gradient at its end is known."""
    steepest: bool = True
    """Whether the latest direction was simply -g."""
    first_slope: float = 0.0
    peak_slope: float = 1.0
    smooth: bool = False
    """Whether the gradient has vanished. If not, an end means a kink, noise or a constraint."""

    @abstractmethod
    def learn(self, s: Array, y: Array, gradient: Array) -> None:
        """Take in one move and the gradient at its end."""

    @abstractmethod
    def forget(self) -> None:
        """Drop all that was learned."""

    @abstractmethod
    def direction(self, gradient: Array, free: BoolArray) -> Array | None:
        """The move to try first, or None if nothing is learned yet.

        `free` marks the coordinates that no bound holds. The gradient is zero in the others.
        """

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        return self._stencil_at(self.best, space)

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        assert self.centre is not None
        self._keep_best(batch)
        if self.line is None:
            self._take_gradient(estimate_gradient(self.centre, batch, space))
            return self._start_line(self.centre, space, rng)
        points = self.line.advance(batch, space, rng)
        if points is not None:
            return points
        points = self._after_line(self.centre, self.line.best, space, rng)
        if len(batch.trials) > 1 and self.line is None and self._stands_on(batch):
            rest = slice(1, None)
            around = Batch(batch.points[rest], batch.values[rest], batch.trials[rest], 0, 0)
            return self.advance(around, space, rng)
        return points

    def _stands_on(self, batch: Batch) -> bool:
        """Whether the step was taken whose stencil was sent out along with it."""
        assert self.centre is not None
        return self.stage == "forward" and self.centre.trial == batch.trials[0]

    def _stencil_at(self, centre: Reading, space: "Space") -> Array:
        self.centre, self.line = centre, None
        if self.stage == "forward":
            return stencil(centre.x, space, FORWARD_STEP, central=False, axes=self.axes)
        step = min(self.scale, WIDEST_SURVEY) if self.stage == "survey" else self.central_step
        return stencil(centre.x, space, step, central=True, axes=self.axes)

    def _take_gradient(self, measured: Array) -> None:
        sizes = np.abs(measured)
        unit = self.first_slope = self.first_slope or float(sizes.max())
        sound = (sizes > unit / WIDEST_RATIO) & (sizes < unit * WIDEST_RATIO)
        gradient = np.where(sound, measured, 0.0) / (unit or 1.0)
        if self.move is not None and self.gradient is not None:
            self.learn(self.move, gradient - self.gradient, gradient)
        self.gradient, self.move = gradient, None

    def _start_line(
        self, centre: Reading, space: "Space", rng: np.random.Generator
    ) -> Array | None:
        assert self.gradient is not None
        downhill = within_bounds(-self.gradient, centre.x, space)
        slope = float(np.abs(downhill).max())
        self.peak_slope = max(self.peak_slope, slope)
        share = min(VANISHED * max(self.tolerance, 0.1 * FORWARD_STEP), 0.01)
        self.smooth = slope < share * self.peak_slope and bool(self.gradient.any())
        self.steepest = True
        if slope == 0:
            return self._after_line(centre, centre, space, rng)
        direction = self._learned_direction(centre.x, downhill, space)
        if direction is None:
            direction = downhill / slope * self.scale
        else:
            self.steepest = False
        ahead = self.look_ahead and self.stage == "forward" and not self.steepest
        self.line = LineSearch(
            best=centre,
            direction=direction,
            slope=float(self.gradient @ direction) * self.first_slope,
            accuracy=LOOK_AHEAD_ACCURACY if ahead else self._accuracy(),
            tolerance=0.1 * self.scale if self.stage == "survey" else self.tolerance,
        )
        points = self.line.begin(space, rng)
        if points is None:
            return self._after_line(centre, centre, space, rng)
        if not ahead:
            return points
        around = stencil(points, space, FORWARD_STEP, central=False, axes=self.axes)
        return np.vstack([points, around])

    def _accuracy(self) -> float:
        accuracy = SURVEY_ACCURACY if self.stage == "survey" else self.line_accuracy
        # A line search keeps only one worker busy.
        return max(accuracy, HURRIED_ACCURACY) if self.look_ahead else accuracy

    def _learned_direction(self, x: Array, downhill: Array, space: "Space") -> Array | None:
        free = downhill != 0
        direction = self.direction(-downhill, free)
        if direction is None:
            return None
        direction = within_bounds(direction * free, x, space)
        if direction @ downhill > 0:
            return direction
        self.forget()
        return None

    def _after_line(
        self, start: Reading, end: Reading, space: "Space", rng: np.random.Generator
    ) -> Array | None:
        length = float(np.abs(end.x - start.x).max())
        if self.stage == "survey":
            # With spare workers, other searches survey while this one hurries on.
            if self.look_ahead or length == 0 or self.scale < NARROWEST_SURVEY:
                self.stage = "forward"
            self.scale *= SURVEY_NARROWING
            return self._stencil_at(self.best, space)
        if length > self.tolerance:
            self.move, self.scale = end.x - start.x, length
            return self._stencil_at(end, space)
        return self._recover(end, space, rng)

    def _recover(self, centre: Reading, space: "Space", rng: np.random.Generator) -> Array | None:
        """The line search got nowhere. Try what is left, or end."""
        if (np.abs(self.best.x - centre.x)[space.levels > 0] > ROUND_OFF).any():
            return self._stencil_at(self.best, space)
        if self.smooth and self.tolerance >= FORWARD_STEP:
            return None
        if self.stage == "forward":
            self.stage = "central"
            return self._stencil_at(centre, space)
        if self.steepest:
            return None
        self.forget()
        return self._start_line(centre, space, rng)
