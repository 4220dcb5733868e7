"""The derivatives of the likelihood in the hyperparameters. Symbols as in kernel.py.

α       (n,) K⁻¹ t
W       (n, n) (K⁻¹ - α αᵀ) / 2, the derivative in K of the negative log likelihood: Rasmussen and
        Williams, Gaussian Processes for Machine Learning, equation 5.9
V       (n, p) for each of p variables, dK α - dt. Vᵀ K⁻¹ V stands in for the Hessian. It is twice
        the "average information" of variance-component estimation, and as cheap as the gradient.
E       (d, d) lower triangular. The metric moves to shape (I + E), so that a step is of one size
        in every direction, however narrow the valley already is.
"""

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.kernel import LEVEL_PER_VARIANCE, Covariance
from asktell.surrogates.metric import Entries
from asktell.surrogates.priors import (
    ADDITIVE,
    AXIS_LENGTH,
    BOWL,
    CLIMB,
    KNEE,
    LENGTH,
    LINEAR,
    NOISE,
    POWER,
    QUADRATIC,
    ROUGH,
)

_WARP_STEP = 1e-6


def likelihood_derivatives(k: Covariance, entries: Entries) -> tuple[Array, Array]:
    """The gradient and V: for the logarithms, then for these entries of E."""
    w = k.root.T @ k.root
    w -= k.alpha[:, None] * k.alpha
    w *= 0.5
    count = len(k.values)
    gradient = np.zeros(count + len(entries.rows))
    v = np.zeros((len(w), len(gradient)))
    _by_variances(k, w, gradient, v)
    if k.sample.warped:
        for index in (KNEE, POWER) if k.sample.prior.local else (KNEE,):
            gradient[index], v[:, index] = _by_warp(k, w, index)
    by_entry, v_by_entry = gradient[count:], v[:, count:]
    swelling = _by_metric(k, w, entries, by_entry, v_by_entry)
    if k.axes:
        factor, numeric = -k.values[ADDITIVE] / (3 * k.axes), k.sample.embedding.numeric
        by_axis = factor * np.array([np.vdot(w, slope) for slope in k.axis_slopes])
        v_by_axis = factor * np.array([slope @ k.alpha for slope in k.axis_slopes]).T
        gradient[AXIS_LENGTH], v[:, AXIS_LENGTH] = -by_axis.sum(), -v_by_axis.sum(axis=1)
        by_entry[numeric] += by_axis
        v_by_entry[:, numeric] += v_by_axis
    # The points are scaled back to a mean q of 1, which undoes that much of an even stretch.
    dim = k.sample.embedding.dim
    by_entry -= by_entry[:dim].sum() * swelling
    v_by_entry -= v_by_entry[:, :dim].sum(axis=1)[:, None] * swelling
    return gradient, v


def _by_variances(k: Covariance, w: Array, gradient: Array, v: Array) -> None:
    """Fills in the factors of K's terms, and the rough term's length."""
    values, alpha, q = k.values, k.alpha, k.q
    terms = [
        (LENGTH, k.rough_slope * k.squares, values[ROUGH] / 3),
        (LINEAR, k.gram, values[LINEAR]),
        (QUADRATIC, k.gram * k.gram, values[QUADRATIC]),
        (ROUGH, k.rough, 1.0),
    ]
    if k.axes:
        terms.append((ADDITIVE, k.additive, 1.0))
    for index, term, factor in terms:
        gradient[index], v[:, index] = factor * np.vdot(w, term), term @ (factor * alpha)
    linear_share = k.offset * values[BOWL] / values[LINEAR]
    gradient[BOWL] = values[BOWL] * (q @ w @ q) + linear_share * gradient[LINEAR]
    v[:, BOWL] = values[BOWL] * (q @ alpha) * q + linear_share * v[:, LINEAR]
    gradient[NOISE], v[:, NOISE] = values[NOISE] * w.trace(), values[NOISE] * alpha
    if k.sample.prior.local:
        climb = k.targets.climb_noise
        gradient[CLIMB], v[:, CLIMB] = w.diagonal() @ climb, climb * alpha
        in_level = [ROUGH, NOISE, ADDITIVE] if k.axes else [ROUGH, NOISE]
        shares = LEVEL_PER_VARIANCE * values[in_level]
        gradient[in_level] += w.sum() * shares
        v[:, in_level] += alpha.sum() * shares


def _by_warp(k: Covariance, w: Array, index: int) -> tuple[float, Array]:
    """The warp acts through vectors alone, so a difference costs next to nothing."""
    logs = k.hyperparameters.logs.copy()
    logs[index] += _WARP_STEP
    here, moved = k.targets, k.sample.targets(logs)
    t, known = moved.t - here.t, moved.known_noise - here.known_noise
    noise = known + (moved.climb_noise - here.climb_noise)
    change = k.alpha @ t + w.diagonal() @ noise - (moved.log_slope - here.log_slope)
    v = noise * k.alpha - t
    if k.sample.prior.local and (level := known[k.sample.anchor]):
        change += level * w.sum()
        v += level * k.alpha.sum()
    return float(change) / _WARP_STEP, v / _WARP_STEP


def _by_metric(k: Covariance, w: Array, entries: Entries, gradient: Array, v: Array) -> Array:
    """Fills in all but the additive term's share, and returns each entry's change in log size."""
    values, z, q, alpha, bowl = k.values, k.z, k.q, k.alpha, k.values[BOWL]
    # The derivatives of K in |zᵢ - zⱼ|², and in G.
    by_squares = k.rough_slope * (-5 / 6 * values[ROUGH] / values[LENGTH] ** 2)
    by_gram = values[QUADRATIC] * k.gram
    by_gram -= by_squares
    by_gram *= 2.0
    by_gram += k.linear
    loss_by_q = 2 * (np.einsum("ij,ij->i", w, by_squares) + bowl * (w @ q))
    v_by_own_q = by_squares @ alpha + bowl * (q @ alpha)
    v_by_z = by_gram @ (alpha[:, None] * z) + v_by_own_q[:, None] * z
    by_gram *= w
    loss_by_z = by_gram @ z + loss_by_q[:, None] * z
    q_change, own_v, own_loss = entries.paired(z, np.array([z, v_by_z, loss_by_z]))
    by_squares += (bowl * q)[:, None]
    v[:] = own_v + by_squares @ (alpha[:, None] * q_change)
    gradient[:] = own_loss.sum(axis=0)
    swelling: Array = q_change.sum(axis=0) / (2 * len(z))
    return swelling
