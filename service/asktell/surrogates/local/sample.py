"""Readings near a good point, and the targets that the local model is fitted to.

pivot   the value near which detail matters: the best one, or a constraint's limit
knee    the warp is straight within this of the pivot, and a power beyond
power   0 is the logarithm, for values that span decades. 2 makes a bowl of a cone, such as the root
        of a sum of squares.
t       (n,) ((1 + |y - pivot| / knee)^power - 1) / power, signed and scaled: Box and Cox 1964
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.local.hyperparameters import Hyper, Prior
from asktell.surrogates.outliers import typical_distance


@dataclass(frozen=True)
class Targets:
    t: Array
    """(n,) 0 at the centre, so that values decades apart keep their digits."""
    heights: Array
    """(n,) t above the pivot's."""
    at_pivot: float
    unit: float
    """What a step of 1 in t is worth at the pivot, in the user's units."""
    known_noise: Array
    """(n,) The variance that was told."""
    relative_noise: Array
    """(n,) The variance that is in proportion to the square of the height."""
    log_slope: float
    """The sum of log dt/dy, which makes likelihoods comparable across warps."""


@dataclass(frozen=True)
class Sample:
    offsets: Array
    """(n, d) From the centre, which is the origin of the polynomial terms."""
    y: Array
    """(n,)"""
    std: Array
    """(n,) The known part of the noise, or 0."""
    limit: float | None = None
    """The pivot, if that is not the lowest value."""
    may_rotate: bool = False
    """Whether the metric may turn away from the axes."""
    prior: Prior = field(default_factory=Prior)

    @cached_property
    def anchor(self) -> int:
        """The row nearest to the centre."""
        return int(np.einsum("ij,ij->i", self.offsets, self.offsets).argmin())

    @cached_property
    def _pivot(self) -> float:
        return float(self.y.min()) if self.limit is None else self.limit

    @cached_property
    def _typical(self) -> float:
        return typical_distance(self.y, self._pivot)

    @cached_property
    def _gaps(self) -> Array:
        """(n,) From the pivot, in typical distances."""
        return np.abs(self.y - self._pivot) / self._typical

    @cached_property
    def _weights(self) -> Array:
        """The slope at the pivot is left out: with it, a knee of 0 would be infinitely likely."""
        counted = self.y != self._pivot
        weights: Array = counted * len(self.y) / (counted.sum() or 1)
        return weights

    @cached_property
    def _has_std(self) -> bool:
        return bool(self.std.any())

    @property
    def span(self) -> float:
        """The logarithm of the knee that the furthest value just reaches."""
        return math.log(max(float(self._gaps.max()), 1.0))

    def readings(self, logs: Array, targets: Targets, t: Array) -> Array:
        """The inverse of `targets`, where the pivot is the lowest value. Straight on below it."""
        power = float(logs[Hyper.POWER]) + 1e-9
        knee = math.exp(logs[Hyper.KNEE]) * self._typical
        bent = (t - targets.at_pivot) * (targets.unit / knee)
        ratios = np.expm1(np.minimum(np.log1p(power * np.maximum(bent, 0.0)) / power, 100))
        readings: Array = self._pivot + knee * (ratios + np.minimum(bent, 0.0))
        return readings

    def targets(self, logs: Array) -> Targets:
        knee, count = math.exp(logs[Hyper.KNEE]), len(self.y)
        power = float(logs[Hyper.POWER]) + 1e-9  # At 0 the formula would divide by 0.
        log_ratios = np.log1p(self._gaps / knee)
        bent = np.expm1(power * log_ratios) / power
        if self.limit is not None:
            bent = np.copysign(bent, self.y - self.limit)
        deviations = bent - float(bent.sum()) / count
        scale = math.sqrt(deviations @ deviations / count) or 1 / knee
        heights, known = bent / scale, self.std
        if self._has_std:
            slopes = np.exp((power - 1) * log_ratios) / (knee * scale)
            known = (np.minimum(self.std / self._typical, 1e4 / slopes) * slopes) ** 2
        at_pivot = -float(heights[self.anchor])
        return Targets(
            heights + at_pivot,
            heights,
            at_pivot,
            knee * self._typical * scale,
            known,
            math.exp(logs[Hyper.RELATIVE_ERROR]) * heights * heights,
            (power - 1) * float(log_ratios @ self._weights) - count * math.log(knee * scale),
        )
