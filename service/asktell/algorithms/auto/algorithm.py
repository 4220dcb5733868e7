"""Chooses what kind of step comes next."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.auto.data import Data
from asktell.algorithms.auto.design import farthest, opening
from asktell.algorithms.auto.models import Fit, Models
from asktell.algorithms.auto.steps import Step, Stepper
from asktell.algorithms.base import Algorithm, Context, Options, Proposal, Recommendation, State
from asktell.problem.arrays import Array
from asktell.surrogates.metric import Embedding

if TYPE_CHECKING:
    from asktell.problem.problem import Problem

_GLOBAL_EVERY = 4
_NEGLIGIBLE = 1e-13
_NOISY = 0.03
_EXPLANATIONS = {
    "opening": "Spreading the first points over the space, since a model needs some results.",
    "filling": "Trying the emptiest places, since the results so far give a model nothing to go by.",
    "global": "Searching the whole space where a Gaussian process expects the most improvement.",
    "local": "Refining the best point with a Gaussian process of its nearest neighbours.",
}


@dataclass(kw_only=True)
class AutoState(State):
    opening: Array
    opened: int = 0
    steps: int = 0
    fits: dict[str, Fit] = field(default_factory=dict)
    noisy: bool = False


class Auto(Algorithm[Options, AutoState]):
    name = "auto"
    summary = "The default: needs the fewest measurements, and takes every kind of problem."
    options_type = Options
    state_type = AutoState
    takes_categories = True
    takes_measured_constraints = True
    max_objectives = 4

    def __init__(self, problem: "Problem", options: Options) -> None:
        super().__init__(problem, options)
        self._embedding = Embedding(self.space.levels, self.space.categorical)

    def start(self, context: Context) -> AutoState:
        return AutoState(phase="opening", opening=opening(self.space, context.rng))

    def propose(self, state: AutoState, context: Context) -> Proposal:
        history, pending = context.history(), context.pending()
        if len(history) + len(pending) < len(state.opening) > state.opened:
            state.opened += 1
            return Proposal(state.opening[state.opened - 1])
        data = Data.of(history)
        step = None
        if len(data.ranking) > 2 and any(map(data.varies, range(data.values.shape[1]))):
            models = Models(self._embedding, data, state.fits, len(history))
            step = self._modelled_step(state, Stepper(self.space, models, context))
        if step is not None:
            return Proposal(step.x)
        state.phase = "filling"
        taken = np.vstack([data.x, pending])
        return Proposal(farthest(self.space, self._embedding, taken, context.rng))

    def _modelled_step(self, state: AutoState, stepper: Stepper) -> Step | None:
        data = stepper.models.data
        centre = data.x[data.ranking[0]]
        state.steps += 1
        fine = (self.space.resolution < 0.02) & ~self.space.categorical
        if fine.any() and data.objectives == 1 and state.steps % _GLOBAL_EVERY:
            step = stepper.nearby(centre)
            spread = np.ptp(data.values[data.ranking[: len(data.ranking) * 3 // 4 + 1], 0])
            state.noisy = bool(step and step.noise > _NOISY)
            if step and step.gain > _NEGLIGIBLE * spread:
                state.phase = "local"
                return step
        state.phase = "global"
        step = stepper.everywhere(centre, state.noisy)
        if step and not fine.any():
            state.noisy = step.noise > _NOISY
        return step

    def recommend(self, state: AutoState, context: Context) -> Recommendation | None:
        if len(self.problem.signs) > 1:
            return None
        history = context.history()
        data = Data.of(history)
        if len(data.ranking) < 3 or not (state.noisy or data.std[:, 0].any()):
            return None
        models = Models(self._embedding, data, state.fits, len(history))
        return Stepper(self.space, models, context).recommendation(data.x[data.ranking[0]])

    def explain(self, state: AutoState) -> str:
        return _EXPLANATIONS[state.phase]
