"""Moves points to the nearest place where the constraints hold, by Gauss-Newton steps.

n points, c conditions, k movable coordinates; the Jacobian J is (n, c, k).
"""

import numpy as np

from asktell.problem.arrays import Array, BoolArray, IntArray
from asktell.problem.region.region import Region

_ITERATIONS = 25
_DIFFERENCE = 1e-7
_MARGIN = 1e-10
"""How far inside an inequality to aim, so that rounding cannot put a point back outside."""
_ARRIVED = 1e-14
_MOST_NUMBERS = 4_000_000
_MOST_WORK = 2e9


def project(region: Region, x: Array, movable: BoolArray) -> Array:
    """Steps are ignored, and success is not promised: snap and test what comes back."""
    columns = np.flatnonzero(movable)
    x = x.copy()
    if not len(columns):
        return x
    chunk = max(1, _MOST_NUMBERS // (len(columns) * (x.shape[1] + len(region.conditions))))
    affordable = max(1, int(_MOST_WORK / (_ITERATIONS * len(columns) * region.cost)))
    for start in range(0, min(len(x), affordable), chunk):
        moving = np.arange(start, min(start + chunk, len(x), affordable))
        active = np.zeros((len(moving), len(region.conditions)), dtype=bool)
        for _ in range(_ITERATIONS):
            before = x[np.ix_(moving, columns)]
            step, active = _step(region, x[moving], columns, active)
            after = np.clip(before + step, 0, 1)
            x[np.ix_(moving, columns)] = after
            going = np.abs(after - before).max(axis=1) > _ARRIVED
            moving, active = moving[going], active[going]
            if not len(moving):
                break
    return x


def _step(
    region: Region, x: Array, columns: IntArray, was_active: BoolArray
) -> tuple[Array, BoolArray]:
    n, k = len(x), len(columns)
    here = x[:, columns]
    nudges = np.where(here > 0.5, -_DIFFERENCE, _DIFFERENCE)
    probes = np.repeat(x[:, None, :], k + 1, axis=1)
    probes[:, np.arange(1, k + 1), columns] += nudges
    table, signed = region.residuals(probes.reshape(n * (k + 1), -1))
    table, equalities = table.reshape(n, k + 1, -1), signed[:: k + 1]
    jacobian = ((table[:, 1:] - table[:, :1]) / nudges[:, :, None]).transpose(0, 2, 1)
    slopes = np.abs(jacobian).max(axis=2)
    flat = slopes < 1e-200
    slopes[flat] = np.inf
    distances = np.clip(table[:, 0] / slopes, -10, 10)
    broken = equalities | (distances > 0)
    # A condition that the last step just met stays active, or steps would zigzag in a corner.
    active = ~flat & (broken | (was_active & (distances > -2 * _MARGIN)))
    targets = np.where(active, distances + _MARGIN * ~equalities, 0.0)
    targets[~(broken & active).any(axis=1)] = 0
    jacobian = jacobian / slopes[:, :, None] * active[:, :, None]
    step = _least_step(jacobian, targets)
    blocked = ((here <= 0) & (step < 0)) | ((here >= 1) & (step > 0))
    if blocked.any():
        step = _least_step(jacobian * ~blocked[:, None, :], targets)
    return step, active


def _least_step(jacobian: Array, targets: Array) -> Array:
    gram = jacobian @ jacobian.transpose(0, 2, 1) + 1e-12 * np.eye(jacobian.shape[1])
    step: Array = -(np.linalg.solve(gram, targets[:, :, None]) * jacobian).sum(axis=1)
    return step
