"""Shares the steps between the best point, rival valleys and the whole space."""

from dataclasses import dataclass, field

import numpy as np

from asktell.algorithms.auto.refinement.rivals import find_rival
from asktell.algorithms.auto.refinement.step import LocalStep, local_step
from asktell.algorithms.base import Context
from asktell.problem.space import Space
from asktell.surrogates.exactness import Exactness
from asktell.surrogates.local.restarts import WarmStart
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS


@dataclass
class RefinementState:
    since_global: int = 0
    fits: dict[str, WarmStart] = field(default_factory=dict)
    """By the kind of step and the quantity."""
    expected_gain: float = np.inf
    """Of the last step near the best point."""
    lead: float = 0.0
    """By how much the best point beat the next valley, when that was last looked for."""
    bottoms: list[int] = field(default_factory=list)
    """The rows of the history at which a rival valley ended."""


def is_refinable(model: Model, space: Space) -> bool:
    """Local steps need one objective that is read directly, and every setting free to move."""
    is_plain = len(model.problem.objectives) == 1 and model.is_direct(0)
    return is_plain and bool(space.adjustable.all())


def can_refine(model: Model, space: Space) -> bool:
    is_exact = model.exactness >= Exactness.LIKELY
    return is_exact and is_refinable(model, space) and bool(space.fine.any())


class Refinement:
    def __init__(self, model: Model, state: RefinementState, context: Context) -> None:
        self._model, self._state, self._context = model, state, context
        settings, problem = SETTINGS.refinement, model.problem
        # A local step finds no other feasible region, and no other category.
        self._schedule = settings.numeric
        if model.constraints:
            self._schedule = settings.constrained
        elif problem.space.categorical.any():
            self._schedule = settings.mixed
        budget = problem.definition.budget or np.inf
        last = min(self._schedule.last * problem.space.dim, budget / 2)
        self._was_local_turn = False
        self._is_ending = 0 < budget - len(model.history) < last

    def next_step(self) -> tuple[LocalStep | None, str]:
        """A step and its phase. No step if it is the turn of the model of the whole space."""
        state, step, kind = self._state, None, "rival"
        state.since_global += 1
        is_settled = state.expected_gain < SETTINGS.refinement.settled * state.lead
        self._was_local_turn = self._is_local_turn(is_settled)
        if self._was_local_turn:
            if is_settled and state.since_global != 1:
                step = self._rival_step()
            if step is None:
                step, kind = self._best_step(), "local"
        if step is not None:
            return step, kind
        state.since_global = 0
        if state.fits:
            self._rival()
        return None, "global"

    def global_share(self, count: int) -> int:
        """How many of the points still wanted go to the whole space, now that it is its turn.

        All if local steps have nothing left to gain. Otherwise its turns in this ask come together.
        """
        if self._was_local_turn:
            return count
        share = max(count // self._schedule.global_every, 1)
        self._state.since_global = (1 - share) * (self._schedule.global_every - 1)
        return share

    def _is_local_turn(self, is_settled: bool) -> bool:
        if self._is_ending and not is_settled:
            return True
        model, schedule = self._model, self._schedule
        has_begun = len(model.history) >= schedule.first * (model.problem.space.dim + 1)
        # Until a point is feasible, the least bad one need not be near any that is.
        has_begun &= not model.constraints or bool(model.history.eligible.any())
        return has_begun and self._state.since_global < schedule.global_every

    def _best_step(self) -> LocalStep | None:
        model, state = self._model, self._state
        step = local_step(model, self._context, state.fits, int(model.ranking[0]), "local")
        if step is None or not model.history.eligible.any():
            return step
        state.expected_gain = step.expected_gain
        spread = np.ptp(model.readings[model.ranking[: len(model.ranking) * 3 // 4 + 1], 0])
        is_lost_in_rounding = step.expected_gain <= 1e-15 * spread
        return None if is_lost_in_rounding else step

    def _rival_step(self) -> LocalStep | None:
        state, rival = self._state, self._rival()
        if rival is None:
            return None
        step = local_step(self._model, self._context, state.fits, rival, "rival")
        if step is None or step.expected_gain < SETTINGS.refinement.rival_settled * state.lead:
            state.bottoms.append(rival)
        return step

    def _rival(self) -> int | None:
        """Also notes the best point's lead over it."""
        values, best = self._model.readings[:, 0], self._model.ranking[0]
        rival = find_rival(self._model, self._state.bottoms)
        self._state.lead = 0.0 if rival is None else float(values[rival] - values[best])
        return rival
