"""Measurements of one quantity, and the targets that a Gaussian process is fitted to."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell.problem.arrays import Array
from asktell.surrogates.metric import Embedding
from asktell.surrogates.priors import CLIMB, KNEE, OVERVIEW, POWER, Prior
from asktell.surrogates.warp import LOGARITHM, Warp, typical_distance

_LARGEST_NOISE = 1e4
_STRAIGHT = 40.0
"""The logarithm of a knee that no value reaches."""


@dataclass(frozen=True)
class Targets:
    warp: Warp
    t: Array
    heights: Array
    """(n,) t above the pivot's."""
    known_noise: Array
    """(n,) The variance that was told."""
    climb_noise: Array
    """(n,) The variance that is in proportion to the square of the height."""
    log_slope: float
    """The sum of log dt/dy, which makes likelihoods comparable across warps."""


@dataclass(frozen=True)
class Sample:
    embedding: Embedding
    x: Array
    """(n, d)"""
    y: Array
    """(n,)"""
    std: Array
    """(n,) The known part of the noise, or 0."""
    centre: Array
    """(d,) The origin of the polynomial terms."""
    prior: Prior = OVERVIEW
    limit: float | None = None
    """The value near which detail matters, if that is not the lowest."""
    warped: bool = True
    turned: bool = False
    """Whether the metric may turn away from the axes."""

    @cached_property
    def features(self) -> Array:
        return self.features_of(self.x)

    def features_of(self, x: Array) -> Array:
        if self.prior.local:
            return self.embedding.offsets(x, self.centre)
        return self.embedding.features(x, self.centre)

    @cached_property
    def anchor(self) -> int:
        """The row nearest to the centre."""
        return int(np.einsum("ij,ij->i", self.features, self.features).argmin())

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

    def targets(self, logs: Array) -> Targets:
        """A local model's are 0 at its centre, so that values decades apart keep their digits."""
        knee = math.exp(logs[KNEE] if self.warped else _STRAIGHT)
        power, count = float(logs[POWER]) + LOGARITHM, len(self.y)
        log_ratios = np.log1p(self._gaps / knee)
        bent = np.expm1(power * log_ratios) / power
        if self.limit is not None:
            bent = np.copysign(bent, self.y - self.limit)
        mean = float(bent.sum()) / count
        deviations = bent - mean
        scale = math.sqrt(deviations @ deviations / count) or 1 / knee
        offset = float(bent[self.anchor]) if self.prior.local else mean
        warp = Warp(self._pivot, knee * self._typical, power, offset, scale)
        heights, known = bent / scale, self.std
        if self._has_std:
            slopes = np.exp((power - 1) * log_ratios) / (knee * scale)
            known = (np.minimum(self.std / self._typical, _LARGEST_NOISE / slopes) * slopes) ** 2
        return Targets(
            warp,
            heights + warp.at_pivot,
            heights,
            known,
            (self.prior.local * math.exp(logs[CLIMB])) * heights * heights,
            (power - 1) * float(log_ratios @ self._weights) - count * math.log(knee * scale),
        )
