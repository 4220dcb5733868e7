"""What `auto` tells a user about its phase, and about each point."""

from dataclasses import replace

import numpy as np

from asktell.algorithms.auto.design import separation
from asktell.algorithms.auto.refinement import LocalStep
from asktell.algorithms.base import Context, Proposal
from asktell.problem.arrays import Array
from asktell.problem.trial import Predicted, Why, WhyKind
from asktell.surrogates.acquisition import NoisyExpectedImprovement
from asktell.surrogates.exactness import Exactness
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS

EXPLANATIONS = {
    "opening": "Spreading the first points over the space, since a model needs some results.",
    "filling": "Trying the emptiest places, since the results so far leave a model nothing to add.",
    "global": "Searching the whole space, where a Gaussian process expects the most improvement.",
    "check": "Measuring again beside a reading that lies wildly far from all the others.",
    "probe": "Measuring right beside the best point, to see whether results are exact.",
    "local": "Refining the best point, with a Gaussian process of its nearest neighbours.",
    "rival": "Descending another valley, since little is left to gain near the best point.",
}
_REASONS: dict[str, tuple[WhyKind, str]] = {
    "opening": ("design", "One of the first points, which are spread out to learn the most."),
    "filling": ("design", "An empty place. The results so far do not say where else to look."),
    "check": (
        "replicate",
        "A deliberate repeat of trial {}, whose reading is far from all others.",
    ),
    "probe": ("replicate", "A deliberate repeat of trial {}, to see how much results scatter."),
    "local": ("refine", "A small step from the best point, since results seem exact."),
    "rival": ("explore", "A step down another valley, since little is left near the best point."),
}
_GUIDED = "One of the first points, where the related work did well."
_CONTROL = "A control, where the related work did badly. It tests how far that work carries over."
_PROMISING = 0.25
"""The chance of a new best from which a point counts as using what is known, not as exploring."""


def in_phase(phase: str, points: Array, model: Model) -> list[Proposal]:
    kind, text = _REASONS[phase]
    if phase == "opening" and model.related.guides:
        promise = model.related.promise(model.problem.space.numbers_at(points))[0]
        texts = np.where(promise < 0, _CONTROL, _GUIDED).tolist()
        return [Proposal(x, why=Why(kind=kind, text=t)) for x, t in zip(points, texts, strict=True)]
    if kind == "replicate":
        text = text.format(_nearest_trial(model, points))
    return [Proposal(x, why=Why(kind=kind, text=text)) for x in points]


def by_local_model(phase: str, step: LocalStep, model: Model) -> Proposal:
    """Steps on exact results are finer than the model of the whole space can tell apart."""
    (proposal,), problem = in_phase(phase, step.x[None], model), model.problem
    if model.exactness < Exactness.EXACT or len(problem.quantities) > 1:
        return proposal
    (objective,), (loss, std) = problem.objectives, step.reading()
    value = float(np.clip(objective.sign * loss, *objective.natural_range))
    predicted = Predicted(values={objective.name: value}, std={objective.name: std})
    return replace(proposal, predicted=predicted)


def by_acquisition(
    points: Array, acquisition: NoisyExpectedImprovement, model: Model, context: Context
) -> list[Proposal]:
    if not len(points):
        return []
    chances = acquisition.chances(context.space.numbers_at(points))
    gaps = separation(model.problem.space, points, acquisition.leaders[: 3 * model.objectives**2])
    proposals = []
    for x, chance, gap in zip(points, chances, gaps, strict=True):
        kind: WhyKind = "refine"
        if model.problem.definition.allow_repeats and context.is_taken(x):
            kind, text = "replicate", "A deliberate repeat of a good point, to be surer of it."
        elif gap.min(initial=1.0) < 2 * SETTINGS.search.diversity:
            text = f"Close to trial {acquisition.leading_trials[gap.argmin()]}, one of the best."
        elif chance >= _PROMISING:
            text = "The results so far point to these settings."
        else:
            kind, text = "explore", "Away from the best so far, where a better result is possible."
        if model.objectives == 1 and kind != "replicate":
            text += f" The chance that they beat the best so far is {_in_words(chance)}."
        proposals.append(Proposal(x, why=Why(kind=kind, text=text)))
    return proposals


def _in_words(chance: float) -> str:
    return "under 5%" if chance < 0.05 else f"about {min(5 * round(20 * chance), 95)}%"


def _nearest_trial(model: Model, points: Array) -> int:
    z = model.features(model.problem.space.numbers_at(points))
    return int(model.history.trials[np.argmin(model.features.distances(z, model.z)[0])])
