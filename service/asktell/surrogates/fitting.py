"""Finds the most probable hyperparameters, by damped Newton steps. Symbols as in derivatives.py.

A model that nearly fits has a likelihood so sharp that first-order methods stall on it.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dposv

from asktell.problem.arrays import Array
from asktell.surrogates.derivatives import likelihood_derivatives
from asktell.surrogates.kernel import Covariance
from asktell.surrogates.metric import Entries
from asktell.surrogates.priors import KNEE, Hyperparameters, Prior
from asktell.surrogates.sample import Sample

_LONGEST_SHAPE_STEP = 2.0
_CURVATURE = 0.42


def fit(
    sample: Sample, start: Hyperparameters, steps: int, *, hold_knee: bool = False
) -> Covariance:
    """The covariance under the best hyperparameters that `steps` trials from the start find."""
    prior, embedding = sample.prior, sample.embedding
    entries = embedding.entries(turned=sample.turned and not start.additive)
    best = Covariance(sample, replace(start, logs=prior.bounded(start.logs)))
    loss = posterior_loss(best)
    tolerance = prior.tolerance * min(embedding.dim, 10)
    step: Array | None = None
    for _ in range(steps):
        if step is None:
            step, promise = _newton_step(best, entries, hold_knee)
            if not promise >= tolerance:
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
    return k.loss + k.excuse + k.sample.prior.loss(k.hyperparameters)


def moved(start: Hyperparameters, step: Array, entries: Entries, prior: Prior) -> Hyperparameters:
    count, dim = len(start.logs), len(start.shape)
    change = np.eye(dim)
    change[entries.rows[dim:], entries.columns[dim:]] = step[count + dim :]
    stretches = step[count : count + dim]
    shape = start.shape @ (change * np.exp(stretches - stretches.sum() / dim))
    return Hyperparameters(shape, prior.bounded(start.logs + step[:count]), start.additive)


def _newton_step(k: Covariance, entries: Entries, hold_knee: bool) -> tuple[Array, float]:
    """The step in the logarithms and in E, and the fall in loss that it promises."""
    known, prior = k.hyperparameters, k.sample.prior
    _, _, least, greatest, longest_in_logs = prior.columns
    gradient, v = likelihood_derivatives(k, entries)
    whitened = k.root @ v
    prior_gradient, hessian = prior.derivatives(known, entries.rows, entries.columns)
    gradient += prior_gradient
    hessian += _CURVATURE * (whitened.T @ whitened)
    longest = np.full(len(gradient), _LONGEST_SHAPE_STEP)
    longest[: len(least)] = longest_in_logs
    is_held = np.where(gradient[: len(least)] > 0, known.logs <= least, known.logs >= greatest)
    is_held[KNEE] |= hold_knee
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
