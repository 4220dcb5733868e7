"""One run of CMA-ES, measuring no more of each generation than its ranking needs.

λ points in a generation; d variables.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from asktell.algorithms.auto.long_run.screen import Screen
from asktell.algorithms.base import Reading
from asktell.algorithms.lanes import Batch
from asktell.algorithms.local.base import LocalSearch
from asktell.algorithms.local.cma import Distribution
from asktell.problem.arrays import Array, IntArray
from asktell.surrogates.settings import SETTINGS

if TYPE_CHECKING:
    from asktell.problem.space import Space

SMALLEST_REACH = 1e-12
LARGEST_REACH = 1e3
"""Outside these two, the distribution has collapsed or diverged."""
FLAT = 1e-14
"""Values that differ by this share differ by round-off."""
FIRST_SHARE = 0.02
"""Of a generation, measured before the model is first checked."""
STEPS_PER_SIGMA = 0.4
"""A stepped coordinate starts with at least this spread, so that it varies at all."""


@dataclass(kw_only=True)
class Evolution(LocalSearch):
    kind: Literal["evolution"] = "evolution"
    distribution: Distribution
    population: int
    screen: Screen
    least_batch: int = 1
    """Its owner raises this when workers would otherwise wait."""
    samples: Array = field(default_factory=lambda: np.empty(0))
    """(λ, d) As drawn. Learning from rounded or repaired points would bias the distribution."""
    landed: Array = field(default_factory=lambda: np.empty(0))
    """(λ, d) Where each sample is measured."""
    values: Array = field(default_factory=lambda: np.empty(0))
    """(λ,) NaN until measured."""
    wanted: list[int] = field(default_factory=list)
    needed: int = 0
    """How many measurements the last generation took."""
    lows: list[float] = field(default_factory=list)
    """The lowest value of each recent generation."""
    spread: float = math.inf
    """Between the last generation's lowest and median values."""

    @classmethod
    def around(
        cls, mean: Array, sigma: float, population: int, best: Reading, space: "Space"
    ) -> "Evolution":
        spreads = np.maximum(sigma, STEPS_PER_SIGMA * space.resolution)
        return cls(
            best=best,
            distribution=Distribution.around(mean, spreads),
            population=population,
            screen=Screen.empty(space.dim),
        )

    def begin(self, space: "Space", rng: np.random.Generator) -> Array | None:
        self.samples = self.distribution.sample(self.population, rng)
        self.landed = space.snap(self.samples)
        self.values = np.full(self.population, np.nan)
        count = max(1 + int(FIRST_SHARE * self.population), self.needed // 2, self.least_batch)
        # Where a constraint moves a sample to is not known before it is measured.
        screened = count < self.population and not space.constrained
        ranking = self.screen.predict(self.landed, self.distribution, 0) if screened else None
        if ranking is None:
            return self._want(np.arange(self.population))
        return self._want(ranking[0].argsort(kind="stable")[:count])

    def advance(self, batch: Batch, space: "Space", rng: np.random.Generator) -> Array | None:
        if batch.values.min() < self.best.value:
            self.best = batch.best()
        self.landed[self.wanted], self.values[self.wanted] = batch.points, batch.values
        self.screen.remember(batch.points[::-1], batch.values[::-1], self.population)
        unmeasured = np.flatnonzero(np.isnan(self.values))
        self.needed = self.population - len(unmeasured)
        scores = self.values
        if len(unmeasured):
            checked = int(min(1.2 * self.needed, 0.75 * self.population))
            ranking = self.screen.predict(self.landed, self.distribution, checked)
            if ranking is None or np.isinf(self.values).any():
                return self._want(unmeasured)
            scores, trusted = ranking
            if not trusted:
                order = unmeasured[scores[unmeasured].argsort(kind="stable")]
                return self._want(order[: max(math.ceil(self.needed / 2), self.least_batch)])
        self._learn(scores, space)
        return None if self._converged(space) else self.begin(space, rng)

    def cannot_reach(self, value: float, margin: float) -> bool:
        """Whether it has settled so far above a value that finishing would be a waste."""
        recent = self.lows[-self._window // 2 :]
        if len(recent) < self._window // 2:
            return False
        return min(recent) - value > margin * max(max(recent) - min(recent), self.spread)

    @property
    def _window(self) -> int:
        return 10 + math.ceil(30 * len(self.distribution.mean) / self.population)

    def _want(self, indices: IntArray) -> Array:
        self.wanted = indices.tolist()
        points: Array = self.landed[indices]
        return points

    def _learn(self, scores: Array, space: "Space") -> None:
        distribution = self.distribution
        ranks = np.searchsorted(np.sort(scores), scores) / self.population
        # A penalty on ranks, not on values, needs no weight in the objective's units.
        outside = np.maximum(np.abs(self.samples - self.landed) - space.resolution / 2, 0)
        variance = distribution.sigma**2 * distribution.covariance.trace()
        ranks += (outside**2).sum(axis=1) / variance
        distribution.update(self.samples[ranks.argsort(kind="stable")])
        measured = np.sort(self.values[np.isfinite(self.values)]).tolist() or [math.inf]
        self.spread = _median(measured) - measured[0]
        self.lows = [*self.lows, measured[0]][-2 * (self._window + SETTINGS.long_run.stall_grace) :]

    def _converged(self, space: "Space") -> bool:
        distribution = self.distribution
        if distribution.degenerate or not SMALLEST_REACH < distribution.reach < LARGEST_REACH:
            return True
        recent = self.lows[-5:]
        if len(recent) == 5 and not max(recent) - min(recent) > FLAT * abs(min(recent)):
            return True
        half = self._window + SETTINGS.long_run.stall_grace
        if len(self.lows) < 2 * half:
            return False
        # Under noise the values drift for ever, but by less than they scatter in one generation.
        gain = _median(self.lows[:half]) - _median(self.lows[half:])
        return not gain > SETTINGS.long_run.stalled * self.spread


def _median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]
