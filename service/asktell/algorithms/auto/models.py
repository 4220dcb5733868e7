"""Keeps the Gaussian processes of one session fitted, at a bounded cost for each ask."""

from dataclasses import dataclass

import numpy as np

from asktell.algorithms.auto.data import Data
from asktell.problem.arrays import Array, IntArray
from asktell.surrogates.fitting import fit, initial, noisy_start, posterior_loss
from asktell.surrogates.gp import GaussianProcess
from asktell.surrogates.kernel import Covariance, Hyperparameters, Sample
from asktell.surrogates.metric import Embedding

_FIRST_FIT_STEPS = 12
_REFIT_STEPS = 4
_POINTS_PER_SKIPPED_FIT = 60
_MOST_TURNED_PARAMETERS = 12
_PLATEAU = 0.3
_CHALLENGE_EVERY = 3
_TURN_GLOBAL = False
_LOOSE_LOCAL = False
_WARP_LOCAL = True
_WARP_GLOBAL = True


@dataclass
class Fit:
    hyperparameters: Hyperparameters
    measurements: int
    """How many there were at the time."""
    refits: int = 0


def _step_height(y: Array) -> float:
    """From a lowest value that several points share to the next one. Readings are rounded, or the
    function has steps, and a model that took them as exact would creep along the plateau."""
    heights = y - y.min()
    return float(heights[heights > 0].min()) if 1 < (heights == 0).sum() < len(y) else 0.0


@dataclass
class Models:
    """Each fit starts from the one before, which is why `fits` belongs to the saved state."""

    embedding: Embedding
    data: Data
    fits: dict[str, Fit]

    def shape(self, scope: str) -> Array:
        """The metric that was last learned for the first objective, `local` or `global`."""
        known = self.fits.get(f"{scope} 0") or self.fits.get("global 0")
        return known.hyperparameters.shape if known else np.eye(self.embedding.dim)

    def quantity(
        self, column: int, rows: IntArray, centre: int, scope: str
    ) -> GaussianProcess:
        """The model of an objective or a violation, which some of these rows must hold."""
        data, local = self.data, scope != "global"
        rows = rows[~np.isnan(data.values[rows, column])]
        is_objective = column < data.objectives
        std = data.std[rows, column]
        if local and is_objective:
            std = np.maximum(std, _PLATEAU * _step_height(data.values[rows, column]))
        sample = Sample(
            self.embedding,
            data.x[rows],
            data.values[rows, column],
            std,
            data.x[centre],
            limit=None if is_objective else 0.0,
            warped=_WARP_LOCAL if local else _WARP_GLOBAL,
            local=local and is_objective and _LOOSE_LOCAL and data.values.shape[1] == 1,
            turned=(local or _TURN_GLOBAL)
            and len(self.embedding.numeric) <= _MOST_TURNED_PARAMETERS,
        )
        return self._fitted(f"{scope} {column}", sample)

    def failure(self, rows: IntArray, centre: int, scope: str) -> GaussianProcess | None:
        """A regression on +1 for failed and -1 for measured. None if none of the rows failed."""
        failed = self.data.failed[rows]
        if not failed.any():
            return None
        labels, std = np.where(failed, 1.0, -1.0), np.full(len(rows), 0.1)
        sample = Sample(
            self.embedding, self.data.x[rows], labels, std, self.data.x[centre], 0.0, warped=False
        )
        return self._fitted(f"{scope} failure", sample)

    def _fitted(self, name: str, sample: Sample) -> GaussianProcess:
        known = self.fits.get(name)
        if known is None:
            k = fit(sample, initial(self.embedding.dim), _FIRST_FIT_STEPS)
        elif (
            abs(self.data.measurements - known.measurements)
            > len(sample.y) // _POINTS_PER_SKIPPED_FIT
        ):
            k = fit(sample, known.hyperparameters, _REFIT_STEPS)
            if known.refits % _CHALLENGE_EVERY == 0:
                fresh = fit(sample, noisy_start(known.hyperparameters), _REFIT_STEPS)
                k = min(k, fresh, key=posterior_loss)
        else:
            return GaussianProcess(Covariance(sample, known.hyperparameters))
        self.fits[name] = Fit(
            k.hyperparameters, self.data.measurements, known.refits + 1 if known else 0
        )
        return GaussianProcess(k)
