"""When a measurement is spent on finding out whether results are exact."""

import numpy as np

from asktell.algorithms.auto import replicates
from asktell.algorithms.auto.refinement import can_refine
from asktell.algorithms.auto.state import AutoState
from asktell.algorithms.base import Context
from asktell.problem.arrays import Array
from asktell.problem.problem import Problem
from asktell.surrogates.exactness import Exactness, has_many_digits
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS


def is_cheap(problem: Problem) -> bool:
    """Whether the budget says that a measurement costs little."""
    return (problem.definition.budget or 0) >= SETTINGS.long_run.ample_budget * problem.space.dim


def next_probe(state: AutoState, model: Model, context: Context, count: int) -> Array | None:
    problem, results, settings = model.problem, len(model.history), SETTINGS.exactness
    is_known = problem.definition.noise or model.has_told_noise or not model.decisive
    is_late = (problem.definition.budget or np.inf) - results <= problem.space.dim + 3
    if is_known or is_late or not context.space.adjustable.all():
        return None
    if _wants_fine_probe(state, model, is_alone=count + len(context.pending()) == 1):
        x = replicates.fine_probe(model, context)
        if x is not None:
            # By then this pair may be too old to count.
            state.fine_probe_due = results + SETTINGS.work.modelled_rows
        return x
    # The first measurements gain the most, so only a large batch can spare one for it.
    each, most = settings.probe_after
    is_due = count >= settings.probe_batch or results >= min(each * (problem.space.dim + 1), most)
    # Local steps soon make close pairs of their own. Without them only a probe does.
    is_open = Exactness.NOISY < model.exactness < Exactness.EXACT
    is_open &= not can_refine(model, context.space)
    made = max(state.probes, int((model.close_pairs.distances < SETTINGS.search.beside).sum()))
    if made >= settings.probes or not is_due or not is_open:
        return None
    x = replicates.probe(model, context, is_first=not made)
    state.probes += x is not None
    return x


def _wants_fine_probe(state: AutoState, model: Model, *, is_alone: bool) -> bool:
    """Its many digits suit no bench, so something must first hint at a computed objective."""
    results, after = len(model.history), SETTINGS.exactness.fine_probe_after
    is_settled = results < state.fine_probe_due or model.close_pairs.has_hair
    if is_settled or model.problem.space.levels.all():
        return False
    # Local steps on a rough objective make pairs that differ, and so undo their own evidence.
    has_seemed_exact = model.exactness == Exactness.EXACT or (
        model.exactness > Exactness.NOISY and bool(state.refinement.fits)
    )
    if is_cheap(model.problem) or (has_seemed_exact and results >= after):
        return True
    # A rougher one looks noisy from the start, but for its readings' digits. Only a run that
    # passes this count is probed, so an import of many noisy rows is not.
    best = model.readings[model.ranking[0], model.decisive[0]]
    return is_alone and results == 2 * after and has_many_digits(best)
