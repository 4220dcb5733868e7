"""The hyperparameters of the Gaussian process, and what is believed of them before the data.

The figures were tuned together, by simultaneous perturbation on the benchmarks' tuning problems.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asktell.problem.arrays import Array, IntArray

LENGTH, ROUGH, LINEAR, QUADRATIC, BOWL, NOISE, KNEE, ADDITIVE, AXIS_LENGTH, CLIMB, POWER = range(11)

_METRIC_FREEDOM = 45
"""Over the dimension, the degrees of freedom that the metric's prior has to spare."""
_STRAIGHTNESS = 0.75
"""For each square of the dimension, how firmly the metric is held to the axes."""


@dataclass
class Hyperparameters:
    shape: Array
    """(d, d) The metric, of determinant 1."""
    logs: Array
    """The logarithms of the others, but POWER itself. KNEE is in typical distances."""
    additive: bool = False
    """Whether the model has its additive term."""


def stretches_of(shape: Array) -> Array:
    """(d,) The logarithm of how much the metric lengthens each parameter."""
    stretches: Array = 0.5 * np.log(np.einsum("ij,ij->i", shape, shape))
    return stretches


@dataclass(frozen=True)
class Prior:
    """Normal near each centre, with straight tails that clear evidence overcomes."""

    table: Array
    """For each of `logs`: its centre, width, least and greatest value, and longest step."""
    evenness: float
    """For each parameter, how firmly the metric is held to equal stretches."""
    tolerance: float
    """For each parameter, the gain in log probability that is not worth another step of a fit."""
    local: bool = False
    """Whether the model is of the surroundings of its centre, which is a good measured point."""
    least_offset: float = 0.0
    """The least that the bowl's bottom is expected to lie from the centre: see `Covariance`."""

    @cached_property
    def columns(self) -> Array:
        return np.ascontiguousarray(self.table.T)

    def revised(self, beliefs: Mapping[int, tuple[float, float]]) -> "Prior":
        """With another centre and width for some of `logs`."""
        table = self.table.copy()
        table[list(beliefs), :2] = list(beliefs.values())
        return replace(self, table=table)

    def initial(self, dim: int) -> Hyperparameters:
        return Hyperparameters(np.eye(dim), self.table[:, 0].copy())

    def bounded(self, logs: Array) -> Array:
        inside: Array = np.minimum(np.maximum(logs, self.columns[2]), self.columns[3])
        return inside

    def loss(self, known: Hyperparameters) -> float:
        logs = np.hypot(1.0, (known.logs - self.columns[0]) / self.columns[1]).sum()
        return float(logs) + self._metric(known.shape, stretches_of(known.shape))[0]

    def _metric(self, shape: Array, stretches: Array) -> tuple[float, float, float]:
        """Its loss, and the slopes of that in `uneven` and in `turn`.

        Each is a multivariate t: firm while the metric is nearly round, where it could fit by
        chance, and lenient once the data have shown that it is not. `turn` is what an LKJ prior
        penalizes.
        """
        dim, total = len(shape), float(stretches.sum())
        uneven = 0.5 * max(float(stretches @ stretches) - total**2 / dim, 0.0)
        turn = max(total - float(np.log(shape.diagonal()).sum()), 0.0)
        spare = _METRIC_FREEDOM / min(dim, 15)
        loss, slopes = 0.0, []
        for amount, firmness, count in (
            (uneven, self.evenness * min(dim, 10), dim - 1),
            (turn, _STRAIGHTNESS * dim**2, dim * (dim - 1) / 2),
        ):
            freedom = (count + spare) / 2
            loss += freedom * math.log1p(firmness * amount / freedom)
            slopes.append(firmness / (1 + firmness * amount / freedom))
        return loss, slopes[0], slopes[1]

    def derivatives(
        self, known: Hyperparameters, rows: IntArray, columns: IntArray
    ) -> tuple[Array, Array]:
        """The gradient and a positive stand-in for the Hessian: in `logs`, then in these entries
        of a change of the metric, of which the diagonal comes first."""
        count, dim, (centres, widths, *_) = len(known.logs), len(known.shape), self.columns
        stretches = stretches_of(known.shape)
        _, evenness, reluctance = self._metric(known.shape, stretches)
        directions = known.shape / np.exp(stretches)[:, None]
        along_rows = directions[:, rows]
        stretching = along_rows * directions[:, columns]
        swelling = stretching.sum(axis=0)
        stretching -= swelling / dim
        swelling[:dim] -= 1.0
        deviations = known.logs - centres
        weights = 1 / (widths * np.hypot(widths, deviations))
        by_entry = evenness * stretches @ stretching + reluctance * swelling
        turning = reluctance * np.einsum("ij,ij->j", along_rows, along_rows)
        turning[:dim] = 0.0
        hessian = np.diag(np.concatenate([weights, turning]))
        hessian[count:, count:] += evenness * stretching.T @ stretching
        return np.concatenate([weights * deviations, by_entry]), hessian


OVERVIEW = Prior(
    np.array(
        [
            (-0.1, 0.7, -5.0, 4.0, 1.0),  # LENGTH
            (0.0, 1.0, -28.0, 8.0, 3.0),  # ROUGH
            (-1.0, 2.0, -28.0, 8.0, 3.0),  # LINEAR
            (-3.0, 2.0, -3.5, 8.0, 3.0),  # QUADRATIC
            (0.0, 2.0, -20.0, 8.0, 3.0),  # BOWL
            (-7.0, 3.0, -28.0, 2.0, 4.0),  # NOISE
            (1.2, 1.3, -5.0, 25.0, 2.0),  # KNEE
            (-1.4, 1.5, -28.0, 8.0, 3.0),  # ADDITIVE
            (-0.9, 0.7, -4.0, 3.0, 1.0),  # AXIS_LENGTH
            (0.0, 1.0, 0.0, 0.0, 1.0),  # CLIMB, unused
            (0.0, 1.0, 0.0, 0.0, 1.0),  # POWER, held to the logarithm
        ]
    ),
    evenness=1.0,
    tolerance=0.12,
)
"""For a model of the whole space."""

CLOSE_UP = Prior(
    np.array(
        [
            (-0.1, 0.2, -5.0, 4.0, 1.0),  # LENGTH
            (-0.8, 0.85, -40.0, 8.0, 3.0),  # ROUGH
            (-1.5, 2.0, -40.0, 8.0, 3.0),  # LINEAR
            (-3.0, 2.0, -3.5, 8.0, 3.0),  # QUADRATIC
            (1.6, 2.0, -20.0, 8.0, 3.0),  # BOWL
            (-7.0, 3.0, -40.0, 2.0, 4.0),  # NOISE
            (0.9, 1.3, -5.0, 25.0, 2.0),  # KNEE
            (-1.4, 1.5, -40.0, 8.0, 3.0),  # ADDITIVE
            (-0.9, 0.7, -4.0, 3.0, 1.0),  # AXIS_LENGTH
            (-5.4, 2.0, -28.0, -3.7, 3.0),  # CLIMB
            (0.0, 0.9, 0.0, 3.0, 0.5),  # POWER
        ]
    ),
    evenness=1.6,
    tolerance=0.2,
    local=True,
    least_offset=0.65,
)
"""For a model of the points nearest to a good one."""
