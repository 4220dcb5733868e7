"""A global search along each axis, which goes on for as long as the axes' effects add up.

Each line is searched by Brent-STEP (Baudiš and Pošík, "Global Line Search Algorithm Hybridized with
Quadratic Interpolation and Its Extension to Separable Functions", GECCO 2015).

    t  (n,) positions measured on one line, ascending      f  (n,) their values
"""

import bisect
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.base import LocalSearch
from asktell.algorithms.local.stencil import ROUND_OFF
from asktell.problem.arrays import Array
from asktell.surrogates.settings import SETTINGS

if TYPE_CHECKING:
    from asktell.problem.space import Space

REAL_GAIN = 1e-6
"""As a share of the line's spread of values."""
SMALLEST_GAIN = 1e-18
"""One that is below this is round-off."""
NARROWEST = 1e-10
"""The narrowest gap on a line that is still split."""
ADDITIVE = 0.01
"""The error allowed in a prediction, as a share of the effects that it adds."""


@dataclass
class Line:
    positions: list[float]
    values: list[float]
    """Halved, so that their differences cannot overflow."""
    idle: int = 0

    def add(self, position: float, value: float) -> None:
        lowest = min(self.values)
        gained = lowest - value > REAL_GAIN * (sorted(self.values)[len(self.values) // 2] - lowest)
        self.idle = 0 if gained else self.idle + 1
        place = bisect.bisect_left(self.positions, position)
        if position not in self.positions[place : place + 1]:
            self.positions.insert(place, position)
            self.values.insert(place, value)

    def next_position(self, resolution: float) -> float | None:
        if (
            self.idle >= SETTINGS.long_run.sweep_patience
            or len(self.positions) >= SETTINGS.work.line_points
        ):
            return None
        t, f = np.array(self.positions), np.array(self.values) - min(self.values)
        highest = f[np.isfinite(f)].max()
        f = np.minimum(f, highest) / highest if highest else np.sign(f)
        open_gaps = np.diff(t) > max(1.5 * resolution, NARROWEST)
        if not open_gaps.any():
            return None
        vertex = _promising_vertex(t, f, max(0.5 * resolution, NARROWEST))
        if vertex is not None and len(t) % 4:
            return vertex
        # STEP: the gap in which the gentlest parabola would reach a new low.
        depths = np.sqrt(f + 0.01 * np.median(f) + SMALLEST_GAIN)
        gap = int(np.argmax(open_gaps * np.diff(t) / (depths[:-1] + depths[1:])))
        return float(t[gap] + t[gap + 1]) / 2


def _promising_vertex(t: Array, f: Array, spacing: float) -> float | None:
    """The lowest vertex of the parabolas through each dip and its neighbours, if a new low."""
    slopes = np.diff(f) / np.diff(t)
    dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
    if not len(dips):
        return None
    left, middle, right = t[dips], t[dips + 1], t[dips + 2]
    bends = (slopes[dips + 1] - slopes[dips]) / (right - left)
    vertices = (left + middle - slopes[dips] / bends) / 2
    lows = f[dips + 1] - bends * (vertices - middle) ** 2
    lows[np.abs(vertices - middle) <= spacing] = np.inf
    return float(vertices[lows.argmin()]) if lows.min() < -SMALLEST_GAIN else None


@dataclass(kw_only=True)
class Sweep(LocalSearch):
    """All lines pass through the start, so each round measures one point on every line at once."""

    kind: Literal["sweep"] = "sweep"
    origin: Array = field(default_factory=lambda: np.empty(0))
    origin_value: float = 0.0
    lines: list[Line] = field(default_factory=list)
    probes: list[tuple[int, float]] = field(default_factory=list)
    """The axis and position of each point being measured. Empty during a check."""
    rounds: int = 0
    predicted: float = 0.0
    allowed_error: float = 0.0

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        self.origin, self.origin_value = self.best.x, self.best.value / 2
        self.lines = [Line([position], [self.origin_value]) for position in self.origin.tolist()]
        rows = [np.zeros(space.dim), rng.uniform(0.2, 0.8, space.dim), np.ones(space.dim)]
        rows += [self.origin - space.resolution, self.origin + space.resolution]
        probes = {probe for row in space.snap(np.array(rows)).tolist() for probe in enumerate(row)}
        return self._probe(sorted(probes - set(enumerate(self.origin.tolist()))))

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        if batch.values.min() < self.best.value:
            self.best = batch.best()
        values = (batch.values / 2).tolist()
        if not self.probes:
            additive = abs(values[0] - self.predicted) < self.allowed_error
            return self._next_round(space) if additive else None
        for (axis, position), value in zip(self.probes, values, strict=True):
            self.lines[axis].add(position, value)
        self.rounds += 1
        if self.rounds == 1:
            return self._check(moved=True)
        points = (
            self._next_round(space) if self.rounds % SETTINGS.long_run.sweep_check_every else None
        )
        return self._check(moved=False) if points is None else points

    def _next_round(self, space: "Space") -> Array | None:
        wishes = map(Line.next_position, self.lines, space.resolution.tolist())
        wanted = np.array([math.nan if wish is None else wish for wish in wishes])
        axes = np.flatnonzero(~np.isnan(wanted)).tolist()
        positions = space.snap(np.nan_to_num(wanted)).tolist()
        return self._probe([(axis, positions[axis]) for axis in axes]) if axes else None

    def _probe(self, probes: list[tuple[int, float]]) -> Array:
        self.probes = probes
        points = np.tile(self.origin, (len(probes), 1))
        for point, (axis, position) in zip(points, probes, strict=True):
            point[axis] = position
        return points

    def _check(self, *, moved: bool) -> Array:
        """The best of every line together. With `moved`, the best other than the origin's."""
        choices = [
            min(
                (value, position)
                for position, value in zip(line.positions, line.values, strict=True)
                if not (moved and position == start)
            )
            for line, start in zip(self.lines, self.origin.tolist(), strict=True)
        ]
        effects = [value - self.origin_value for value, _ in choices]
        self.predicted = self.origin_value + sum(effects)
        round_off = 0.0 if moved else ROUND_OFF * abs(self.origin_value)
        self.allowed_error = ADDITIVE * sum(map(abs, effects)) + round_off
        self.probes = []
        return np.array([position for _, position in choices])
