"""Runs one search after another, and several at once when there are workers to spare.

d variables. Lengths are shares of a parameter's range.
"""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field

from asktell.algorithms.auto.long_run.evolution import Evolution
from asktell.algorithms.auto.long_run.schedule import EXPLANATIONS, Schedule, Strategy
from asktell.algorithms.auto.long_run.sweep import Sweep
from asktell.algorithms.base import Context, Options, Reading
from asktell.algorithms.lanes import Batch, Lane, LaneAlgorithm, LaneState
from asktell.algorithms.local.cma import default_population
from asktell.algorithms.local.directions import Bfgs
from asktell.problem.arrays import Array
from asktell.surrogates.settings import SETTINGS

Search = Bfgs | Evolution | Sweep

DESCENT_TOLERANCE = 1e-11
"""The step at which BFGS has converged."""


@dataclass(kw_only=True)
class Attempt(Lane):
    strategy: Strategy
    search: Annotated[Search, Field(discriminator="kind")] | None = None
    """None while the candidates for a random start are measured."""
    to_beat: float
    """The best value when it began."""
    spent: int = 0
    reviewed_at: int = 0
    reviewed_value: float = math.inf


@dataclass(kw_only=True)
class LongRunState(LaneState):
    lanes: dict[int, Attempt] = field(default_factory=dict)
    schedule: Schedule = field(default_factory=Schedule)
    strategy: Strategy = "multistart"
    """Of the search that last wanted points."""
    best: Reading | None = None
    latest_trial: int = 0


class LongRun(LaneAlgorithm[Options, LongRunState, Attempt]):
    options_type = Options
    state_type = LongRunState

    def start(self, context: Context) -> LongRunState:
        return LongRunState(phase="multistart")

    def adopt(self, state: LongRunState, reading: Reading, context: Context) -> None:
        if _note(state, reading):
            state.schedule.request("refine")

    def open_lane(self, state: LongRunState, context: Context) -> Attempt:
        if state.best is not None:
            strategy = state.schedule.next_strategy()
            search = self._new_search(strategy, state.best, state, context.rng)
            points = None if search is None else search.begin(self.space, context.rng)
            if points is not None:
                return _opened(state, strategy, search, points)
        return _opened(state, "multistart", None, self.space.sample(context.rng, self.space.dim))

    def advance(self, state: LongRunState, lane: Attempt, context: Context) -> Array | None:
        lowest = lane.batch.best()
        _note(state, lowest)
        tally = state.schedule.tally(lane.strategy)
        tally.lowest = min(tally.lowest, lowest.value)
        if lane.search is not None:
            if isinstance(lane.search, Evolution):
                lane.search.least_batch = len(state.lanes)
            points = lane.search.advance(lane.batch, self.space, context.rng)
        elif math.isinf(lowest.value) or state.schedule.due:
            return None
        else:
            scale = SETTINGS.long_run.multistart_scale
            lane.search = Bfgs(best=lowest, scale=scale, tolerance=DESCENT_TOLERANCE)
            points = lane.search.begin(self.space, context.rng)
        assert state.best is not None
        if points is None or self._should_stop(lane, state.schedule, state.best.value):
            self._follow_up(state, lane, state.best.value)
            return None
        _charge(state, lane, len(np.atleast_2d(points)))
        return points

    def escape(self, state: LongRunState, context: Context) -> None:
        state.lanes.clear()

    def explain(self, state: LongRunState) -> str:
        if state.best is None:
            return "Random points are being tried, since no measurement has succeeded yet."
        others = len(state.lanes) - 1
        company = f" Other searches that keep workers busy: {others}." if others > 0 else ""
        return EXPLANATIONS[state.strategy] + company

    def _new_search(
        self, strategy: Strategy, best: Reading, state: LongRunState, rng: np.random.Generator
    ) -> Search | None:
        settings = SETTINGS.long_run
        population = default_population(self.space.dim)
        match strategy:
            case "descend":
                return Bfgs(best=best, scale=settings.descent_scale, tolerance=DESCENT_TOLERANCE)
            case "sweep":
                return Sweep(best=best)
            case "refine":
                return Evolution.around(best.x, settings.refine_sigma, population, best, self.space)
            case "nearby":
                sigma = math.exp(rng.uniform(*np.log(settings.nearby_sigmas)))
                return Evolution.around(best.x, sigma, population, best, self.space)
            case "wide":
                mean = (best.x + self.space.sample(rng, 1)[0]) / 2
                population = max(population, self._wide_population(state))
                return Evolution.around(mean, settings.wide_sigma, population, best, self.space)
            case "multistart":
                return None

    def _wide_population(self, state: LongRunState) -> int:
        """It doubles at each restart, as far as the budget lets the run converge."""
        settings = SETTINGS.long_run
        dim, budget = self.space.dim, self.problem.definition.budget
        doublings = state.schedule.tally("wide").attempts % settings.doublings
        population = (settings.first_wide_factor * default_population(dim)) << doublings
        affordable = ((budget or math.inf) - state.latest_trial) / (settings.generations * dim**0.7)
        return int(min(population, affordable, SETTINGS.work.population))

    def _should_stop(self, lane: Attempt, schedule: Schedule, best_value: float) -> bool:
        settings = SETTINGS.long_run
        search, dim = lane.search, self.space.dim
        if isinstance(search, Evolution):
            # A small population can creep over rough ground for ever, so its turn is limited.
            allowance = schedule.tally(lane.strategy).attempts * dim * (150 + 25 * dim)
            overdue = lane.strategy != "wide" and lane.spent > allowance
            is_refining = lane.strategy == "refine"
            margin = settings.hopeless_refinement if is_refining else settings.hopeless
            return overdue or search.cannot_reach(best_value, margin)
        # A descent is reviewed about every second iteration.
        if not isinstance(search, Bfgs) or lane.spent - lane.reviewed_at < 2 * (dim + 3):
            return False
        gain = lane.reviewed_value - search.best.value
        lane.reviewed_at, lane.reviewed_value = lane.spent, search.best.value
        # On smooth ground BFGS needs a few times d iterations. Past that, CMA-ES does better.
        overdue = lane.spent > dim * (20 + 3 * dim)
        return overdue or search.best.value - best_value > settings.hopeless * gain

    def _follow_up(self, state: LongRunState, lane: Attempt, best_value: float) -> None:
        """A new best point gets the search that makes up for its finder's weakness."""
        if lane.search is None or not lane.search.best.value == best_value < lane.to_beat:
            return
        if not isinstance(lane.search, Evolution):
            state.schedule.request("refine")
        elif self.space.levels.any():
            # CMA-ES stops varying a stepped parameter long before it converges in the others.
            state.schedule.request("sweep")


def _note(state: LongRunState, reading: Reading) -> bool:
    """Whether the reading is the new best."""
    state.latest_trial = max(state.latest_trial, reading.trial)
    improved = reading.value < (state.best.value if state.best else math.inf)
    if improved:
        state.best = reading
    return improved


def _opened(
    state: LongRunState, strategy: Strategy, search: Search | None, points: Array
) -> Attempt:
    to_beat = state.best.value if state.best else math.inf
    lane = Attempt(batch=Batch.of(points), strategy=strategy, search=search, to_beat=to_beat)
    state.schedule.tally(strategy).attempts += 1
    _charge(state, lane, len(lane.batch.trials))
    return lane


def _charge(state: LongRunState, lane: Attempt, count: int) -> None:
    """Points count when they are wanted, so that lanes opened together differ in kind."""
    lane.spent += count
    state.schedule.tally(lane.strategy).spent += count
    state.phase = state.strategy = lane.strategy
