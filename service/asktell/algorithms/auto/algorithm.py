"""Decides who proposes: the opening design, the model, or the searches for exact results."""

import numpy as np

from asktell.algorithms.auto import design, probing, reasons, replicates, sharing
from asktell.algorithms.auto.batch import BatchSearch
from asktell.algorithms.auto.long_run import LongRun, LongRunState
from asktell.algorithms.auto.opening import guided_opening, opening
from asktell.algorithms.auto.optima import distinct_optima
from asktell.algorithms.auto.recommendation import recommendation
from asktell.algorithms.auto.refinement import Refinement, RefinementState, can_refine, is_refinable
from asktell.algorithms.auto.state import AutoState
from asktell.algorithms.base import (
    Algorithm,
    Context,
    Options,
    Proposal,
    Reading,
    Recommendation,
    Ticket,
)
from asktell.algorithms.spreading import emptiest_first
from asktell.problem.arrays import Array, BoolArray
from asktell.problem.problem import Problem
from asktell.surrogates.exactness import Exactness
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS


class Auto(Algorithm[Options, AutoState]):
    name = "auto"
    summary = "The default: made to need the fewest measurements, on every kind of problem."
    options_type = Options
    state_type = AutoState
    state_version = 3
    takes_categories = True
    takes_measured_constraints = True
    takes_campaigns = True
    max_objectives = 4
    fits_models = True

    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__(problem, options)
        self._long_run = LongRun(problem, options)
        self._budget = problem.definition.budget or np.inf

    def start(self, context: Context) -> AutoState:
        return AutoState(phase="opening")

    def propose(self, state: AutoState, context: Context) -> Proposal | None:
        return next(iter(self.propose_batch(state, context, 1)), None)

    def propose_batch(self, state: AutoState, context: Context, count: int) -> list[Proposal]:
        if state.long_run is None or context.space.held:
            model = context.model()
            if not self._is_time_to_hand_over(model, context):
                return self._own_points(state, model, context, count)
            state.long_run, state.refinement = self._handed_over(model, context), RefinementState()
        proposals = self._long_run.propose_batch(state.long_run, context, count)
        state.phase = state.long_run.phase
        return proposals

    def shared_settings(
        self, state: AutoState, context: Context, shared: BoolArray, count: int
    ) -> Array:
        model = context.model()
        if model.is_informative:
            return sharing.ranked_options(model, context, shared, min(count, SETTINGS.work.batch))
        # Of an opening's few points, which begin in the middle, the one that is least tried.
        points = self._drawn_opening(model, context, SETTINGS.search.least_opening, 1)
        return emptiest_first(points, context, along=shared)

    def _own_points(
        self, state: AutoState, model: Model, context: Context, count: int
    ) -> list[Proposal]:
        points, count = self._opening(state, model, context, count), min(count, SETTINGS.work.batch)
        if len(points):
            return reasons.in_phase("opening", points, model)
        if model.is_informative and state.modelled_in_a_row < SETTINGS.work.in_a_row:
            proposals = self._modelled(state, model, context, count)
            state.modelled_in_a_row += len(proposals)
        else:
            points, state.phase = design.filling(context.space, context, count), "filling"
            proposals = reasons.in_phase("filling", points, model)
        if not proposals:
            # Random draws find nothing free. The engine looks further, and needs no model for it.
            state.modelled_in_a_row = SETTINGS.work.in_a_row * (not context.space.held)
            return reasons.in_phase("filling", context.space.sample(context.rng, 1), model)
        return proposals

    def _opening(self, state: AutoState, model: Model, context: Context, count: int) -> Array:
        """Earlier results take the place of as many opening points."""
        started = len(model.history) + len(context.pending())
        size = SETTINGS.search.least_opening
        if started >= size:
            return np.empty((0, self.space.dim))
        if state.opening is None:
            state.opening = self._drawn_opening(model, context, max(size, count), count)
        if model.is_informative:
            count = min(count, size - started)
        points, state.opening = state.opening[:count], state.opening[count:]
        state.phase = "opening"
        return points

    def _drawn_opening(self, model: Model, context: Context, size: int, count: int) -> Array:
        if model.related.guides:
            return guided_opening(context.space, model.related, context.rng, size)
        centred = count < SETTINGS.search.least_opening
        return opening(context.space, context.rng, size, centred=centred)

    def _modelled(
        self, state: AutoState, model: Model, context: Context, count: int
    ) -> list[Proposal]:
        state.is_noisy = model.exactness <= Exactness.UNKNOWN and model.objectives == 1
        x, phase = replicates.check(model, context), "check"
        if x is None:
            x, phase = probing.next_probe(state, model, context, count), "probe"
        if x is not None:
            state.phase = phase
            return reasons.in_phase(phase, x[None], model)
        if can_refine(model, context.space):
            refinement = Refinement(model, state.refinement, context)
            step, state.phase = refinement.next_step()
            if step is not None:
                return [reasons.by_local_model(state.phase, step, model)]
            count = refinement.global_share(count)
        search = BatchSearch(model, context, count)
        points = search.best_batch()
        state.phase = "global" if len(points) else "filling"
        proposals = reasons.by_acquisition(points, search.acquisition, model, context)
        if len(points) == count:
            return proposals
        others = design.filling(context.space, context, count - len(points), points)
        return proposals + reasons.in_phase("filling", others, model)

    def _is_time_to_hand_over(self, model: Model, context: Context) -> bool:
        """The long run minimizes one value, and relies on small steps and exact results."""
        space, settings = self.space, SETTINGS.long_run
        needs_no_probe = bool(self.problem.definition.noise or space.levels.all())
        due = 10 + 10 * space.dim if probing.is_cheap(self.problem) else 100 + 50 * space.dim
        return (
            due <= len(model.history) <= self._budget - settings.least_budget * space.dim
            and is_refinable(model, context.space)
            and not (model.history.violations.size or space.presence)
            and not space.categorical.any()
            and 2 * space.fine.sum() >= space.dim
            and model.is_informative
            and model.exactness == Exactness.EXACT
            and (needs_no_probe or model.close_pairs.has_hair)
        )

    def _handed_over(self, model: Model, context: Context) -> LongRunState:
        history, run, row = model.history, self._long_run.start(context), model.ranking[0]
        if history.allowed[row]:
            value, trial = float(history.objectives[row, 0]), int(history.trials[row])
            self._long_run.ingest(run, Reading(history.x[row].copy(), value, trial), None, context)
        return run

    def ingest(
        self, state: AutoState, reading: Reading, ticket: Ticket | None, context: Context
    ) -> None:
        state.modelled_in_a_row = 0
        if state.long_run is not None:
            self._long_run.ingest(state.long_run, reading, ticket, context)

    def escape(self, state: AutoState, context: Context) -> None:
        if state.long_run is not None:
            self._long_run.escape(state.long_run, context)

    def optima(self, state: AutoState, context: Context) -> list[int]:
        return distinct_optima(context.model())

    def recommend(self, state: AutoState, context: Context) -> Recommendation | None:
        if state.long_run is not None:
            return None
        model, space = context.model(), context.space
        if not model.is_informative or (model.is_best_certain and not space.held):
            return None
        return recommendation(model, space, context.rng)

    def explain(self, state: AutoState) -> str:
        if state.long_run is not None and state.phase == state.long_run.phase:
            reason = "Trials are many, so cheaper searches have taken over from the models."
            return f"{reason} {self._long_run.explain(state.long_run)}"
        noise = " Results count as noisy, so the best reading may owe something to luck."
        return reasons.EXPLANATIONS[state.phase] + noise * state.is_noisy
