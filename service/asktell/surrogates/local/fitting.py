"""Finds the most probable hyperparameters, by damped Newton steps. Symbols as in derivatives.py.

A model that nearly fits has a likelihood so sharp that first-order methods stall on it.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dposv

from asktell.problem.arrays import Array
from asktell.surrogates.local.derivatives import Entries, free_entries, likelihood_derivatives
from asktell.surrogates.local.hyperparameters import Hyper, Hyperparameters, Prior
from asktell.surrogates.local.kernel import Covariance
from asktell.surrogates.local.sample import Sample
from asktell.surrogates.settings import SETTINGS


def fit(
    sample: Sample, start: Hyperparameters, steps: int, *, hold_knee: bool = False
) -> Covariance:
    """The covariance under the best hyperparameters that `steps` trials from the start find."""
    prior, dim = sample.prior, len(start.metric)
    entries = free_entries(dim, may_rotate=sample.may_rotate and not start.additive)
    best = Covariance(sample, replace(start, logs=prior.bounded(start.logs)))
    loss = posterior_loss(best)
    tolerance = SETTINGS.local.fit_tolerance * min(dim, 10) ** 2
    step: Array | None = None
    for _ in range(steps):
        if step is None:
            step, expected_gain = _newton_step(best, entries, hold_knee)
            if not expected_gain >= tolerance:
                break
        trial = Covariance(sample, moved(best.hyperparameters, step, entries, prior))
        gain = loss - posterior_loss(trial)
        if not gain > 0:
            step = 0.25 * step
            continue
        best, loss, step = trial, loss - gain, None
        # With the knee held, the first steps towards a narrow valley gain little.
        if gain < tolerance and not hold_knee:
            break
    return best


def posterior_loss(k: Covariance) -> float:
    return k.loss + k.jacobian_correction + k.sample.prior.loss(k.hyperparameters)


def moved(start: Hyperparameters, step: Array, entries: Entries, prior: Prior) -> Hyperparameters:
    count, dim, (rows, columns) = len(start.logs), len(start.metric), entries
    change = np.eye(dim)
    change[rows[dim:], columns[dim:]] = step[count + dim :]
    stretches = step[count : count + dim]
    metric = start.metric @ (change * np.exp(stretches - stretches.sum() / dim))
    return Hyperparameters(metric, prior.bounded(start.logs + step[:count]), start.additive)


def _newton_step(k: Covariance, entries: Entries, hold_knee: bool) -> tuple[Array, float]:
    """The step in the logarithms and in E, and the fall in loss that is expected of it."""
    known, prior, count = k.hyperparameters, k.sample.prior, len(Hyper)
    gradient, v = likelihood_derivatives(k, entries)
    whitened = k.root @ v
    prior_gradient, hessian = prior.derivatives(known, *entries)
    gradient += prior_gradient
    # A little under the average information's half, which lengthens the steps.
    hessian += 0.42 * (whitened.T @ whitened)
    longest = np.full(len(gradient), 2.0)
    longest[:count] = np.minimum((prior.greatest - prior.least) / 6, 3.0)
    is_held = np.where(
        gradient[:count] > 0, known.logs <= prior.least, known.logs >= prior.greatest
    )
    is_held[Hyper.KNEE] |= hold_knee
    held = np.flatnonzero(is_held)
    gradient[held] = hessian[held] = hessian[:, held] = 0.0
    # Where the curvature vanishes, a variable is damped to its longest step.
    diagonal = hessian.reshape(-1)[:: len(gradient) + 1]
    diagonal[:] = np.maximum(np.abs(gradient) / longest, (1 + 1e-12) * diagonal) + 0.05 / longest**2
    _, step, failed = dposv(hessian, -gradient)
    if failed:
        return np.zeros(len(gradient)), 0.0
    step /= max(1.0, 0.5 * float((np.abs(step) / longest).max()))
    return step, -float(step @ gradient)
