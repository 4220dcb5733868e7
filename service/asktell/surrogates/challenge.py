"""Warm starts keep a fit in one optimum, so now and then another explanation gets a trial."""

from dataclasses import replace

import numpy as np

from asktell.surrogates.fitting import fit, posterior_loss
from asktell.surrogates.kernel import Covariance
from asktell.surrogates.priors import (
    ADDITIVE,
    AXIS_LENGTH,
    CLIMB,
    KNEE,
    LENGTH,
    NOISE,
    ROUGH,
    Hyperparameters,
    stretches_of,
)
from asktell.surrogates.sample import Sample

_STEPS = 4
_BOWL_STEPS = 8
_SUSPECTED_NOISE = -3.0
_SLIGHT_ROUGHNESS = -3.0
_ADDITIVE_FAVOUR = 1.0
"""In log probability. The other model has more to fit with, and gains that much by chance."""
_MOST_ADDITIVE_PARAMETERS = 20


def challenged(
    k: Covariance, turn: int, spare: Hyperparameters | None
) -> tuple[Covariance, Hyperparameters | None]:
    """The winner, and the `spare` for the next call.

    The challengers take turns: that the results are noisy, that the parameters act each by itself
    (or do not), and for a local model that the values need no warp once the metric is right.
    """
    sample, known = k.sample, k.hyperparameters
    embedding, kind = sample.embedding, turn % (3 if sample.prior.local else 2)
    if kind == 2:
        # A narrow valley takes many steps to find, so a loser carries on next time.
        bowl = fit(sample, _unwarped(sample, spare), _BOWL_STEPS, hold_knee=True)
        return (bowl, None) if _cost(bowl) < _cost(k) else (k, bowl.hyperparameters)
    start = noisy_start(sample)
    if kind == 1 and embedding.dim > 1 and 0 < len(embedding.numeric) <= _MOST_ADDITIVE_PARAMETERS:
        start = replace(known, additive=False) if known.additive else _with_additive(known)
    return min(k, fit(sample, start, _STEPS), key=_cost), spare


def _cost(k: Covariance) -> float:
    return posterior_loss(k) - _ADDITIVE_FAVOUR * k.hyperparameters.additive


def noisy_start(sample: Sample) -> Hyperparameters:
    """Where the noise is tiny the loss has no slope in it, so a fit cannot find noise by itself."""
    start = sample.prior.initial(sample.embedding.dim)
    start.logs[NOISE] = _SUSPECTED_NOISE
    return start


def _with_additive(known: Hyperparameters) -> Hyperparameters:
    """A start in which the additive term takes over most of what the rough term explained."""
    logs, stretches = known.logs.copy(), stretches_of(known.shape)
    logs[ADDITIVE], logs[AXIS_LENGTH] = logs[ROUGH], logs[LENGTH] - 0.5 * np.log(len(known.shape))
    logs[ROUGH] -= 1.5
    return Hyperparameters(np.diag(np.exp(stretches - stretches.mean())), logs, additive=True)


def _unwarped(sample: Sample, spare: Hyperparameters | None) -> Hyperparameters:
    if spare is None:
        start = sample.prior.initial(sample.embedding.dim)
        start.logs[[ROUGH, CLIMB]] = _SLIGHT_ROUGHNESS
    else:
        start = replace(spare, logs=spare.logs.copy())
    start.logs[KNEE] = sample.span
    return start
