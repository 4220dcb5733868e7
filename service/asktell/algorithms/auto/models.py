"""Keeps the Gaussian processes of one session fitted, at a bounded cost for each ask."""

from dataclasses import dataclass

import numpy as np

from asktell.algorithms.auto.data import Data
from asktell.algorithms.auto.probe import Verdict
from asktell.problem.arrays import Array, BoolArray, IntArray
from asktell.problem.space import Space
from asktell.surrogates.challenge import challenged
from asktell.surrogates.fitting import fit
from asktell.surrogates.gp import GaussianProcess
from asktell.surrogates.kernel import Covariance
from asktell.surrogates.metric import Embedding
from asktell.surrogates.priors import (
    BOWL,
    CLOSE_UP,
    KNEE,
    LENGTH,
    LINEAR,
    NOISE,
    OVERVIEW,
    ROUGH,
    Hyperparameters,
    Prior,
)
from asktell.surrogates.sample import Sample

MOST_MODELLED = 160
_COARSEST_FINE_STEP = 0.04
_FIRST_FIT_STEPS = 8
_REFIT_STEPS = (6, 12)
_REFIT_WORK = 350
"""Steps times points: a small model is cheap, and each new point changes it more."""
_POINTS_PER_SKIPPED_FIT = 40
_POINTS_PER_SKIPPED_CHALLENGE = (5, 3)
"""For a model of the whole space, and for a local one."""
_LEAST_BETWEEN_CHALLENGES = 3
_MOST_TURNED_PARAMETERS = 12
_MOST_LEVELS_TOLD_APART = 16
_PLATEAU = 0.3
"""The noise that is assumed on a plateau, as a share of the step up from it."""
_LABEL_NOISE = 0.1

_PRIORS: dict[Verdict, tuple[Prior, Prior]] = {
    "unknown": (OVERVIEW, CLOSE_UP),
    "exact": (OVERVIEW.revised({NOISE: (-13.0, 3.0)}), CLOSE_UP.revised({NOISE: (-12.0, 3.0)})),
    # Noisy results say little about the shape of the model, so it is held more firmly.
    "noisy": (
        OVERVIEW.revised(
            {
                LENGTH: (-0.2, 0.25),
                ROUGH: (0.45, 0.6),
                LINEAR: (-0.4, 2.0),
                BOWL: (2.2, 2.0),
                NOISE: (-3.6, 1.5),
                KNEE: (1.3, 0.8),
            }
        ),
        CLOSE_UP.revised({NOISE: (-3.6, 1.5)}),
    ),
}
"""For a model of the whole space, and for a local one."""


def fine_axes(space: Space) -> BoolArray:
    """Along which a small step is possible."""
    fine: BoolArray = (space.resolution < _COARSEST_FINE_STEP) & ~space.categorical
    return fine


@dataclass
class Fit:
    hyperparameters: Hyperparameters
    fitted_at: int
    """The count of measurements at the time, as is `challenged_at`."""
    challenged_at: int = 0
    challenges: int = 0
    spare: Hyperparameters | None = None
    """Where the last challenger that may yet win had got to."""


class FailureModel:
    """A regression on +1 for failed and -1 for measured.

    It sees a parameter with few steps as a category as well. Failure can lie in a region, or in a
    combination of levels whose neighbours are fine.
    """

    def __init__(self, models: "Models", rows: IntArray, centre: int, scope: str) -> None:
        space, data = models.space, models.data
        few = (space.levels > 2) & (space.levels <= _MOST_LEVELS_TOLD_APART) & ~space.categorical
        self._columns = np.concatenate([np.arange(space.dim), np.flatnonzero(few)])
        categorical = np.concatenate([space.categorical, np.ones(few.sum(), dtype=bool)])
        x = data.x[:, self._columns]
        sample = Sample(
            Embedding(space.levels[self._columns], categorical),
            x[rows],
            np.where(data.failed[rows], 1.0, -1.0),
            np.full(len(rows), _LABEL_NOISE),
            x[centre],
            limit=0.0,
            warped=False,
        )
        self._model = models.fitted(f"{scope} failure", sample)

    def safety(self, x: Array) -> Array:
        """By how many standard deviations success is expected."""
        mean, std = self._model.predict(x[:, self._columns])
        margin: Array = (self._model.warp.at_pivot - mean) / np.hypot(std, self._model.noise)
        return margin


class Models:
    """Each fit starts from the one before, which is why `fits` belongs to the saved state."""

    def __init__(self, space: Space, data: Data, fits: dict[str, Fit], verdict: Verdict) -> None:
        self.space, self.data, self._fits, self.verdict = space, data, fits, verdict
        self.embedding = Embedding(space.levels, space.categorical)
        self.is_fine = bool(fine_axes(space).any())

    def shape(self, scope: str) -> Array:
        """The metric that was last learned for the first objective."""
        known = self._fits.get(f"{scope} 0") or self._fits.get("global 0")
        return known.hyperparameters.shape if known else np.eye(self.space.dim)

    def nearest_first(self, centre: int, scope: str) -> IntArray:
        distances = self.embedding.distances(self.data.x, self.data.x[centre], self.shape(scope))
        return np.argsort(distances, kind="stable")

    def quantity(self, column: int, rows: IntArray, centre: int, scope: str) -> GaussianProcess:
        """The model of an objective or a violation, which some of these rows must hold."""
        data, local = self.data, scope != "global"
        rows = rows[~np.isnan(data.values[rows, column])]
        y, std = data.values[rows, column], data.std[rows, column]
        is_objective = column < data.objectives
        if local and is_objective:
            std = np.maximum(std, _PLATEAU * _step_height(y))
        sample = Sample(
            self.embedding,
            data.x[rows],
            y,
            std,
            data.x[centre],
            self._prior(column, local),
            limit=None if is_objective else 0.0,
            turned=local
            and data.values.shape[1] == 1
            and len(self.embedding.numeric) <= _MOST_TURNED_PARAMETERS,
        )
        return self.fitted(f"{scope} {column}", sample)

    def _prior(self, column: int, local: bool) -> Prior:
        """What happens between coarse steps cannot be resolved, and acts as noise."""
        if not self.is_fine:
            return _PRIORS["noisy"][local]
        return _PRIORS[self.verdict if column == 0 else "unknown"][local]

    def fitted(self, name: str, sample: Sample) -> GaussianProcess:
        now, size, known = self.data.measurements, len(sample.y), self._fits.get(name)
        if known is None:
            k = fit(sample, sample.prior.initial(sample.embedding.dim), _FIRST_FIT_STEPS)
            self._fits[name] = Fit(k.hyperparameters, now)
            return GaussianProcess(k)
        if abs(now - known.fitted_at) <= size // _POINTS_PER_SKIPPED_FIT:
            return GaussianProcess(Covariance(sample, known.hyperparameters))
        k = fit(sample, known.hyperparameters, int(np.clip(_REFIT_WORK // size, *_REFIT_STEPS)))
        pause = size // _POINTS_PER_SKIPPED_CHALLENGE[sample.prior.local]
        if abs(now - known.challenged_at) >= max(pause, _LEAST_BETWEEN_CHALLENGES):
            k, known.spare = challenged(k, known.challenges, known.spare)
            known.challenged_at, known.challenges = now, known.challenges + 1
        known.hyperparameters, known.fitted_at = k.hyperparameters, now
        return GaussianProcess(k)


def _step_height(y: Array) -> float:
    """From a lowest value that several points share to the next one. Readings are rounded, or the
    function has steps, and a model that took them as exact would creep along the plateau."""
    heights = y - y.min()
    return float(heights[heights > 0].min()) if 1 < (heights == 0).sum() < len(y) else 0.0
