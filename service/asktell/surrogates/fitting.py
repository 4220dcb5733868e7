"""Finds the most probable hyperparameters, by damped Newton steps. Symbols as in kernel.py.

α       (n,) K⁻¹ t
W       (n, n) (K⁻¹ - α αᵀ) / 2, the derivative in K of the negative log likelihood: Rasmussen and
        Williams, Gaussian Processes for Machine Learning, equation 5.9
V       (n, p) for each of p variables, dK α - dt. Vᵀ K⁻¹ V stands in for the Hessian. It is twice
        the "average information" of variance-component estimation, and as cheap as the gradient.
E       (d, d) lower triangular. The metric moves to shape (I + E), so that a step is of one size
        in every direction, however narrow the valley already is.

A model that nearly fits has a likelihood so sharp that first-order methods stall on it.
"""

import numpy as np

from asktell.problem.arrays import Array, IntArray
from asktell.surrogates.kernel import (
    ADDITIVE,
    AXIS_LENGTH,
    BOWL,
    KNEE,
    LENGTH,
    LINEAR,
    NOISE,
    QUADRATIC,
    ROUGH,
    Covariance,
    Hyperparameters,
    Sample,
)

_PRIOR = np.array(
    [  # the logarithm's centre, width, least and greatest value, and longest step
        (0.0, 0.7, -5.0, 4.0, 1.0),  # LENGTH
        (-0.5, 1.5, -28.0, 8.0, 3.0),  # ROUGH
        (-1.5, 2.0, -20.0, 8.0, 3.0),  # LINEAR
        (-3.0, 2.0, -4.0, 8.0, 3.0),  # QUADRATIC
        (-1.5, 2.0, -20.0, 8.0, 3.0),  # BOWL
        (-8.0, 3.0, -28.0, 2.0, 4.0),  # NOISE
        (1.0, 1.5, -5.0, 25.0, 2.0),  # KNEE
        (-2.0, 1.5, -28.0, 8.0, 3.0),  # ADDITIVE
        (-0.5, 0.7, -4.0, 3.0, 1.0),  # AXIS_LENGTH
    ]
)
_LONGEST_SHAPE_STEP = 1.0
_SUSPECTED_NOISE = -3.0
_METRIC_FREEDOM = 60
"""Over the dimension, the degrees of freedom of the metric's prior."""
_KNEE_STEP = 1e-5
_CURVATURE = 0.7
_TOLERANCE = 0.1


def initial(dim: int) -> Hyperparameters:
    return Hyperparameters(np.eye(dim), _PRIOR[:, 0].copy())


def noisy_start(dim: int) -> Hyperparameters:
    """Where the noise is tiny the loss has no slope in it, so a fit cannot find noise by itself."""
    start = initial(dim)
    start.logs[NOISE] = _SUSPECTED_NOISE
    return start


def with_additive(known: Hyperparameters) -> Hyperparameters:
    """A start in which the additive term takes over most of what the Matérn term explained."""
    logs = known.logs.copy()
    logs[ADDITIVE], logs[AXIS_LENGTH] = logs[ROUGH], logs[LENGTH] - 0.5 * np.log(len(known.shape))
    logs[ROUGH] -= 1.5
    shape = np.diag(np.exp(_stretches(known.shape) - _stretches(known.shape).mean()))
    return Hyperparameters(shape, np.clip(logs, _PRIOR[:, 2], _PRIOR[:, 3]), additive=True)


def fit(sample: Sample, start: Hyperparameters, steps: int) -> Covariance:
    """The covariance under the best hyperparameters that `steps` trials from the start find."""
    dim = sample.embedding.dim
    turning = sample.embedding.numeric if sample.turned and not start.additive else np.arange(0)
    below = np.nonzero(turning[:, None] > turning)
    entries = tuple(np.concatenate([np.arange(dim), turning[index]]) for index in below)
    best = Covariance(sample, start)
    loss = best.loss + _prior_loss(start)
    step: Array | None = None
    for _ in range(steps):
        if step is None:
            step, promise = _newton_step(best, below, entries)
            if promise < _TOLERANCE:
                break
        trial = Covariance(sample, _moved(best.hyperparameters, step, entries))
        trial_loss = trial.loss + _prior_loss(trial.hyperparameters)
        if trial_loss < loss:
            best, loss, step = trial, trial_loss, None
        else:
            step = 0.25 * step
    return best


def posterior_loss(k: Covariance) -> float:
    return k.loss + _prior_loss(k.hyperparameters)


def _moved(start: Hyperparameters, step: Array, entries: tuple[IntArray, ...]) -> Hyperparameters:
    count, dim = len(start.logs), len(start.shape)
    change = np.zeros((dim, dim))
    change[entries] = step[count:]
    stretches = step[count : count + dim]
    np.fill_diagonal(change, 1.0)
    shape = start.shape @ (change * np.exp(stretches - stretches.mean()))
    logs = np.clip(start.logs + step[:count], _PRIOR[:, 2], _PRIOR[:, 3])
    return Hyperparameters(shape, logs, start.additive)


def _newton_step(
    k: Covariance,
    below: tuple[IntArray, ...],
    entries: tuple[IntArray, ...],
) -> tuple[Array, float]:
    """The step in the logarithms and in E, and the fall in loss that it promises."""
    logs = k.hyperparameters.logs
    gradient, v = likelihood_derivatives(k, below)
    whitened = k.root @ v
    prior_gradient, hessian = _prior_derivatives(k.hyperparameters, entries)
    gradient += prior_gradient
    hessian += _CURVATURE * whitened.T @ whitened
    longest = np.concatenate([_PRIOR[:, 4], np.full(len(entries[0]), _LONGEST_SHAPE_STEP)])
    slopes = gradient[: len(logs)]
    held = np.flatnonzero(np.where(slopes > 0, logs <= _PRIOR[:, 2], logs >= _PRIOR[:, 3]))
    gradient[held] = hessian[held] = hessian[:, held] = 0.0
    # Where the curvature vanishes, a variable is damped to its longest step.
    damping = np.maximum(np.abs(gradient) / longest - hessian.diagonal(), 0.0)
    hessian += np.diag(damping + 0.05 / longest**2 + 1e-12 * hessian.diagonal())
    step = -np.linalg.solve(hessian, gradient).astype(float)
    step /= max(1.0, 0.5 * float((np.abs(step) / longest).max()))
    return step, -float(step @ gradient)


def likelihood_derivatives(k: Covariance, below: tuple[IntArray, ...]) -> tuple[Array, Array]:
    """The gradient and V: for the logarithms, the diagonal of E, then its entries `below`."""
    values, z, q, gram = k.values, k.z, k.q, k.gram
    alpha = k.whitened @ k.root
    w = k.root.T @ k.root
    w -= np.outer(alpha, alpha)
    w *= 0.5
    # The derivatives of K in r², here taken with its factor, and in G.
    by_squares = k.rough_slope * (-5 / 6 * values[ROUGH] / values[LENGTH] ** 2)
    by_gram = 2 * values[QUADRATIC] * gram + values[LINEAR] - 2 * by_squares
    w_q, w_diagonal = w @ q, w.diagonal()

    gradient, v = np.zeros(len(values)), np.zeros((len(z), len(values)))
    squares = q[:, None] + q - 2 * gram
    for index, part, factor in (
        (LENGTH, by_squares * squares, -2.0),
        (LINEAR, gram, values[LINEAR]),
        (QUADRATIC, gram * gram, values[QUADRATIC]),
        (ROUGH, k.rough, 1.0),
    ):
        gradient[index], v[:, index] = factor * np.vdot(w, part), factor * (part @ alpha)
    gradient[BOWL], v[:, BOWL] = values[BOWL] * (q @ w_q), values[BOWL] * (q @ alpha) * q
    gradient[NOISE], v[:, NOISE] = values[NOISE] * w_diagonal.sum(), values[NOISE] * alpha
    if k.sample.warped:
        # The knee acts through vectors alone, so a difference costs next to nothing.
        here, moved = k.targets, k.sample.targets(k.hyperparameters.logs[KNEE] + _KNEE_STEP)
        t, noise = moved.t - here.t, moved.known_noise - here.known_noise
        change = alpha @ t + w_diagonal @ noise - (moved.log_slope - here.log_slope)
        gradient[KNEE], v[:, KNEE] = change / _KNEE_STEP, (noise * alpha - t) / _KNEE_STEP

    def paired(other: Array) -> Array:
        """(n, p) z[:, a] other[:, b] + z[:, b] other[:, a] for each entry (a, b) of E."""
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        diagonal = np.empty((len(z), len(starts)))
        diagonal[:, owners[starts]] = 2 * np.add.reduceat(z * other, starts, axis=1)
        a, b = below
        return np.hstack([diagonal, z[:, a] * other[:, b] + z[:, b] * other[:, a]])

    owners, dim = k.sample.embedding.owners, k.sample.embedding.dim
    q_change = paired(z)
    loss_by_q = 2 * (np.einsum("ij,ij->i", w, by_squares) + values[BOWL] * w_q)
    shape_v = paired(by_gram @ (alpha[:, None] * z)) + by_squares @ (alpha[:, None] * q_change)
    shape_v += (by_squares @ alpha + values[BOWL] * (q @ alpha))[:, None] * q_change
    shape_v += np.outer(values[BOWL] * q, alpha @ q_change)
    shape_gradient = paired((w * by_gram) @ z).sum(axis=0) + loss_by_q @ q_change
    if k.axes:
        gradient[ADDITIVE], v[:, ADDITIVE] = np.vdot(w, k.additive), k.additive @ alpha
        by_entry, v_by_entry = _additive_derivatives(k, w, alpha)
        along, numeric = np.arange(k.axes), k.sample.embedding.numeric
        gradient[AXIS_LENGTH] = -by_entry.trace()
        v[:, AXIS_LENGTH] = -v_by_entry[:, along, along].sum(axis=1)
        shape_gradient[numeric] += by_entry.diagonal()
        shape_v[:, numeric] += v_by_entry[:, along, along]
        shape_gradient[dim:] += by_entry[below]
        shape_v[:, dim:] += v_by_entry[:, below[0], below[1]]
    # The points are scaled back to a mean q of 1, which undoes that much of an even stretch.
    swelling = 0.5 * q_change.mean(axis=0)
    shape_gradient -= shape_gradient[:dim].sum() * swelling
    shape_v -= np.outer(shape_v[:, :dim].sum(axis=1), swelling)
    return np.concatenate([gradient, shape_gradient]), np.hstack([v, shape_v])


def _additive_derivatives(k: Covariance, w: Array, alpha: Array) -> tuple[Array, Array]:
    """The additive term's share of the gradient and of V, at each entry (a, b) of E.

    That entry adds axis a to axis b, so it changes axis b's share alone.
    """
    z = k.z[:, : k.axes]
    factor = -np.sqrt(3) / k.values[AXIS_LENGTH] * k.values[ADDITIVE] / k.axes
    weighted = np.column_stack([alpha, alpha[:, None] * z])
    rows = np.column_stack([np.einsum("ij,ij->i", w, slope) for slope in k.axis_slopes])
    sums = np.stack([slope @ weighted for slope in k.axis_slopes], axis=-1)
    return 2 * factor * z.T @ rows, factor * (z[:, :, None] * sums[:, :1] - sums[:, 1:])


def _stretches(shape: Array) -> Array:
    stretches: Array = 0.5 * np.log(np.einsum("ij,ij->i", shape, shape))
    return stretches


def _metric_prior(shape: Array) -> tuple[float, float, float]:
    """Its loss, and the slopes of that in `uneven` and in `turn`.

    Each is a multivariate t: firm while the metric is nearly round, where it could fit by chance,
    and lenient once the data have shown that it is not. `turn` is what an LKJ prior penalizes.
    """
    dim, stretches = len(shape), _stretches(shape)
    uneven = 0.5 * dim * float(stretches.var())
    turn = float((stretches - np.log(shape.diagonal())).sum())
    amounts = np.array([uneven, turn])
    firmness = np.array([min(dim, 10), max(dim**2 / 10, 1.0)])
    freedoms = (np.array([dim - 1, dim * (dim - 1) / 2]) + _METRIC_FREEDOM / min(dim, 15)) / 2
    slopes = firmness / (1 + firmness * amounts / freedoms)
    return float(freedoms @ np.log1p(firmness * amounts / freedoms)), slopes[0], slopes[1]


def _prior_loss(hyperparameters: Hyperparameters) -> float:
    """Normal near each centre, with straight tails that clear evidence overcomes."""
    logs = np.hypot(1.0, (hyperparameters.logs - _PRIOR[:, 0]) / _PRIOR[:, 1]).sum()
    return float(logs) + _metric_prior(hyperparameters.shape)[0]


def _prior_derivatives(
    hyperparameters: Hyperparameters, entries: tuple[IntArray, ...]
) -> tuple[Array, Array]:
    """The gradient, and a positive stand-in for the Hessian."""
    count, dim = len(hyperparameters.logs), len(hyperparameters.shape)
    rows, columns = entries
    _, evenness, reluctance = _metric_prior(hyperparameters.shape)
    stretches = _stretches(hyperparameters.shape)
    directions = hyperparameters.shape / np.exp(stretches)[:, None]
    stretching = directions[:, rows] * directions[:, columns]
    jacobian = np.zeros((count + dim, count + len(rows)))
    jacobian[:count, :count] = np.eye(count)
    jacobian[count:, count:] = stretching - stretching.mean(axis=0)
    deviations = np.concatenate([hyperparameters.logs - _PRIOR[:, 0], stretches - stretches.mean()])
    weights = np.full(count + dim, evenness)
    weights[:count] = 1 / (_PRIOR[:, 1] * np.hypot(_PRIOR[:, 1], deviations[:count]))
    gradient = (weights * deviations) @ jacobian
    gradient[count:] += reluctance * (stretching.sum(axis=0) - (rows == columns))
    hessian = (jacobian.T * weights) @ jacobian
    turns = np.arange(count + dim, len(gradient))
    hessian[turns, turns] += reluctance * (directions**2).sum(axis=0)[rows[dim:]]
    return gradient, hessian
