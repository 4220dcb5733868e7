"""Whether results are exact, judged by the pairs of them that lie closest together.

δ, Δ    the distance of a pair in the features, and its difference as a share of the readings' range
exact   Δ ~ t₃ · slope · δ, with Student's t
noisy   Δ ~ t₃ · (slope · δ + noise)

The evidence is the log Bayes factor of the two. A model's own estimate of the noise cannot serve:
to a model, noise and fine structure look alike.
"""

from enum import IntEnum

import numpy as np
from scipy.special import ndtri

from asktell.problem.arrays import Array, IntArray
from asktell.surrogates.outliers import ordinary_range
from asktell.surrogates.settings import SETTINGS

HAIR = 1e-10
"""A share of the range so small that no slope or roughness shows across it."""


class Exactness(IntEnum):
    NOISY = 0
    UNKNOWN = 1
    LIKELY = 2
    EXACT = 3


class ClosePairs:
    """Each result with the nearest earlier one, the closest pairs first."""

    def __init__(self, distances: Array) -> None:
        earlier = np.where(np.tri(len(distances), k=-1, dtype=bool), distances, np.inf)
        gaps = earlier.min(axis=1, initial=np.inf)
        order = np.argsort(gaps, kind="stable")
        self.later: IntArray = order[gaps[order] < SETTINGS.exactness.reach]
        self.earlier: IntArray = earlier[self.later].argmin(axis=1) if len(gaps) else self.later
        self.distances: Array = gaps[self.later]
        self._is_hair = self.distances < 10 * HAIR
        self.has_hair = bool(self._is_hair.any())

    def judge(self, y: Array) -> Exactness:
        """From the readings of one quantity, with NaN where there is none."""
        settings = SETTINGS.exactness
        low, high = ordinary_range(y)
        if low == high:
            return Exactness.UNKNOWN
        y = np.clip(y, low, high)
        change = np.abs(y[self.later] - y[self.earlier]) / (high - low)
        at_hair = change[(change > 0) & self._is_hair]
        if len(at_hair):
            # A slight noise comes to matter once the best results have closed in. They are a fixed
            # number, so that poor results from elsewhere cannot undo the verdict.
            ranked = np.sort(y[~np.isnan(y)])
            lead = (ranked[min(len(ranked) // 2, 2 * settings.pairs)] - low) / (high - low)
            if at_hair.max() > max(settings.noise.median * lead, 1e3 * HAIR):
                return Exactness.NOISY
            if at_hair.max() < HAIR**0.5:
                return Exactness.EXACT
        differ = np.flatnonzero(change > 0)[: settings.pairs]
        evidence = _log_bayes_factor(change[differ], np.maximum(self.distances[differ], HAIR))
        # Equal readings may have been rounded, and so count only if they have many digits. Noise
        # gives them by a chance of about the smallest gap between any two readings.
        ties = sum(map(has_many_digits, y[self.later[change == 0]]))
        resolution = max(np.diff(np.unique(y[~np.isnan(y)])).min() / (high - low), HAIR)
        evidence += ties * max(np.log(settings.noise.median / resolution), 0.0)
        thresholds = np.log([1 / settings.likely, settings.likely, settings.certain])
        verdict = Exactness(int(np.searchsorted(thresholds, evidence)))
        return min(verdict, Exactness.LIKELY) if len(at_hair) else verdict


def has_many_digits(reading: float) -> bool:
    """More than an instrument shows."""
    return bool(float(f"{reading:.8g}") != reading)


def _log_bayes_factor(change: Array, distances: Array) -> float:
    """The slope and the noise are integrated out, over equally likely values."""
    settings, normals = SETTINGS.exactness, ndtri((np.arange(16) + 0.5) / 16)[:, None]
    slope, noise = (p.median * np.exp(p.sigma * normals) for p in (settings.slope, settings.noise))

    def log_likelihood(scale: Array) -> float:
        logs = (-np.log(scale) - 2 * np.log1p((change / scale) ** 2 / 3)).sum(axis=-1)
        return float(logs.max() + np.log(np.exp(logs - logs.max()).mean()))

    return log_likelihood(slope * distances) - log_likelihood(slope * distances + noise[:, None])
