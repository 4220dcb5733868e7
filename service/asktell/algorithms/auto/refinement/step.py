"""One step near a good point: LogEI of a local model, times the chance that constraints hold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from asktell.algorithms.auto.design import separation
from asktell.algorithms.auto.refinement.maximize import Maximizer
from asktell.algorithms.auto.refinement.neighbourhood import Neighbourhood
from asktell.algorithms.base import Context
from asktell.problem.arrays import Array, IntArray
from asktell.problem.bench import rounded, without_traces
from asktell.surrogates.exactness import Exactness
from asktell.surrogates.improvement import log_expected_improvement
from asktell.surrogates.local.gp import LocalProcess
from asktell.surrogates.local.restarts import WarmStart, refit
from asktell.surrogates.local.sample import Sample
from asktell.surrogates.model import Model
from asktell.surrogates.outliers import LARGEST_VALUE, ordinary_range
from asktell.surrogates.settings import SETTINGS


@dataclass(frozen=True)
class LocalStep:
    x: Array
    expected_gain: float
    """In the objective's units."""
    reading: Callable[[], tuple[float, float]]
    """The loss that is expected at x, and its standard deviation."""


def local_step(
    model: Model, context: Context, fits: dict[str, WarmStart], centre: int, kind: str
) -> LocalStep | None:
    """Around the row `centre`. None if there is nothing to gain, or too little to model."""
    space, history = model.problem.space, model.history
    dim = int((~space.categorical).sum())

    def metric() -> Array:
        return fits[kind].hyperparameters.metric if kind in fits else np.eye(dim)

    if not history.allowed[centre]:
        return None
    near = Neighbourhood(model, centre, metric(), is_rival=kind == "rival")
    if model.measured[near.rows].sum() < (min(dim + 2, 12) if space.categorical.any() else 3):
        return None
    acquisition = _Acquisition(model, near, fits, kind)
    region = near.trust_region(metric())
    if region is None:
        return None
    pending = context.pending()
    score = acquisition.score(_nearest_alike(model, pending, history.x[centre]))
    maximizer = Maximizer(space, score, context.rng)
    maximizer.search_within(region, acquisition.programme if acquisition.limits else None)
    points, scores = maximizer.ranked()
    # At a corner, the highest score is that of measuring the corner again.
    is_useful = scores > score(region.centre[None])[0]
    if model.exactness < Exactness.EXACT:
        points = rounded(space, space.repair_on_face(without_traces(space, points)))[0]
        is_useful &= (separation(space, points, pending) >= SETTINGS.search.spacing).all(axis=1)
    for x, log_gain in zip(points[is_useful], scores[is_useful], strict=True):
        if near.holds(x) and not context.is_taken(x):
            objective = acquisition.objective
            gain = float(np.exp(log_gain)) * objective.targets.unit
            return LocalStep(x, gain, partial(objective.predict_reading, near.offsets(x)))
    return None


def _nearest_alike(model: Model, pending: Array, centre: Array) -> Array:
    pending = pending[(pending == centre)[:, model.problem.space.categorical].all(axis=1)]
    distances = np.linalg.norm(pending - centre, axis=1)
    nearest: Array = pending[np.argsort(distances, kind="stable")[: SETTINGS.work.batch]]
    return nearest


class _Acquisition:
    def __init__(
        self, model: Model, near: Neighbourhood, fits: dict[str, WarmStart], kind: str
    ) -> None:
        self._model, self._near, self._fits = model, near, fits
        history, rows = model.history, near.rows
        y = model.readings[:, 0]
        low, high = ordinary_range(y)
        y = np.clip(y, low - 0.1 * (high - low), high + 0.1 * (high - low))
        self.objective = self._fitted(kind, y, None)
        violations = np.clip(history.violations, -LARGEST_VALUE, LARGEST_VALUE)
        self.limits = [
            self._fitted(f"{kind} {index}", violations[:, index], 0.0)
            for index in model.constraints
            if not np.isnan(violations[rows, index]).all()
        ]
        self._failed = history.x[rows[history.failed[rows]]]
        self._failure = model.posterior(None) if len(self._failed) else None

    def _fitted(self, name: str, values: Array, limit: float | None) -> LocalProcess:
        history, near = self._model.history, self._near
        rows: IntArray = near.rows[~np.isnan(values[near.rows])]
        y, offsets, std = values[rows], near.offsets(history.x[rows]), np.zeros(len(rows))
        if limit is None:
            std = np.maximum(np.nan_to_num(history.std[rows, 0]), _plateau_noise(y))
        may_rotate = not self._model.constraints and offsets.shape[1] <= SETTINGS.work.rotated
        sample = Sample(offsets, y, np.minimum(std, LARGEST_VALUE), limit, may_rotate)
        covariance, self._fits[name] = refit(sample, self._fits.get(name), len(history))
        return LocalProcess(covariance)

    def _log_chance(self, x: Array) -> Array:
        """That the measurement succeeds and its constraints hold."""
        chance = np.zeros(len(x))
        for limit in self.limits:
            mean, std = limit.predict(self._near.offsets(x))
            chance += log_ndtr((limit.targets.at_pivot - mean) / std)
        if self._failure is not None:
            mean, std = self._failure.predict(self._model.problem.space.numbers_at(x))
            chance += log_ndtr((0.5 - mean) / np.hypot(std, 0.1))
        return chance

    def programme(self, x: Array) -> Array:
        """(c, 1 + limits) A value to minimize, then values to keep at or below 0."""
        offsets = self._near.offsets(x)
        bounds = [self.objective.mean(offsets)]
        for limit in self.limits:
            mean, std = limit.predict(offsets)
            bounds.append(mean + std - limit.targets.at_pivot)
        return np.column_stack(bounds)

    def score(self, pending: Array) -> Callable[[Array], Array]:
        """From here on the models take the pending points as measured."""
        model, near, objective = self._model, self._near, self.objective
        eligible = near.rows[(model.history.eligible & model.measured)[near.rows]]
        reached = objective.mean(near.offsets(model.history.x[eligible]))
        if len(self._failed) and len(reached):
            # A failed point gave no value, and would otherwise stay as tempting as it was.
            objective.believe(near.offsets(self._failed), at_least=reached.min())
        if len(pending):
            believed, holds = objective.believe(near.offsets(pending)), np.ones(len(pending), bool)
            for limit in self.limits:
                holds &= limit.believe(near.offsets(pending)) <= limit.targets.at_pivot
            reached = np.concatenate([reached, believed[holds]])
        if not len(reached):
            return self._log_chance
        incumbent, exploration = float(reached.min()), self._exploration()

        def log_gain(x: Array) -> Array:
            mean, std = objective.predict(near.offsets(x))
            gain = log_expected_improvement(mean, exploration * std, incumbent)
            return gain + self._log_chance(x)

        return log_gain

    def _exploration(self) -> float:
        """A metric that is fitted to few points leaves its model too sure of itself, and longer
        steps teach it more. At first, though, they would only visit the corners of the space."""
        settings = SETTINGS.refinement
        if self._model.constraints:
            return settings.constrained_exploration
        factors = settings.first_exploration, settings.exploration
        return float(np.interp(len(self._model.history), (0, 40), factors))


def _plateau_noise(y: Array) -> float:
    """If several points share the lowest value, readings are rounded or the function has steps. A
    model that took them as exact would creep along the plateau."""
    heights = y - y.min()
    is_plateau = 1 < (heights == 0).sum() < len(y)
    return SETTINGS.refinement.plateau * float(heights[heights > 0].min()) if is_plateau else 0.0
