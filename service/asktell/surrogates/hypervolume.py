"""Expected hypervolume improvement, exact for independent normal objectives.

front       (p, m) points of which none dominates another; all objectives are minimized
reference   (m,) the corner beyond which nothing counts
low, high   (b, m) disjoint boxes that fill the space which the front leaves undominated
EHVI        Σ over boxes of Π over objectives of EI(high) - EI(low), with EI(v) = E max(v - Y, 0)
"""

import numpy as np
from scipy.special import ndtr

from asktell.problem.arrays import Array

_SMALLEST = 1e-300
_LEAST_STD = 1e-12
# Stands for minus infinity, for a front scaled to about the unit cube.
_FAR_BELOW = -1e6


def open_boxes(front: Array, reference: Array) -> tuple[Array, Array]:
    """`low` and `high`: each point in turn cuts what it dominates out of the boxes so far."""
    low, high = np.full((1, len(reference)), _FAR_BELOW), reference[None].copy()
    for point in front[np.argsort(front[:, -1], kind="stable")]:
        cut = (point < high).all(axis=1)
        lows, highs = [low[~cut]], [high[~cut]]
        low, high = low[cut], high[cut]
        for axis in reversed(range(len(point))):
            below = low[:, axis] < point[axis]
            lows.append(low[below])
            highs.append(high[below])
            highs[-1][:, axis] = point[axis]
            low[:, axis] = np.maximum(low[:, axis], point[axis])
        low, high = np.vstack(lows), np.vstack(highs)
    return low, high


class HypervolumeImprovement:
    def __init__(self, front: Array, reference: Array) -> None:
        low, high = open_boxes(front, reference)
        self._boxes = len(low)
        # Boxes share their edges, so each edge's improvement is computed once.
        self._edges = [np.unique(axis, return_inverse=True) for axis in np.vstack([low, high]).T]

    def log_expected(self, mean: Array, std: Array) -> Array:
        """(c,) from the (c, m) predictions of c points."""
        std = np.maximum(std, _LEAST_STD)
        volumes = np.ones((len(mean), self._boxes))
        for axis, (edges, index) in enumerate(self._edges):
            z = (edges - mean[:, axis, None]) / std[:, axis, None]
            gain = std[:, axis, None] * (z * ndtr(z) + np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi))
            volumes *= gain[:, index[self._boxes :]] - gain[:, index[: self._boxes]]
        logs: Array = np.log(np.maximum(volumes.sum(axis=1), _SMALLEST))
        return logs
