"""The results that a local step models, and the trust region that it may go to."""

import numpy as np

from asktell.algorithms.auto.refinement.maximize import TrustRegion
from asktell.problem.arrays import Array
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS


class Neighbourhood:
    """The rows around the row `centre`, among those with its categories and fixed settings.

    A step that landed outside them would teach the next model nothing, and be taken again and
    again. So the nearer half go by distance alone, and a step must stay among them, where the
    latest results count too. Only the others are also chosen by value.
    """

    def __init__(self, model: Model, centre: int, metric: Array, *, is_rival: bool) -> None:
        history, space, settings = model.history, model.problem.space, SETTINGS.refinement
        self._centre, self._numeric = history.x[centre], np.flatnonzero(~space.categorical)
        self._metric, dim = metric, len(metric)
        # A few more than the coefficients of a quadratic.
        count = int(np.clip(3 + 5 * dim + 2 * dim**2 // 5, *settings.neighbours))
        is_alike = (history.x == self._centre)[:, space.categorical].all(axis=1)
        rows = np.flatnonzero(history.near & is_alike & (model.measured | history.failed))
        distances = np.linalg.norm(self.offsets(history.x[rows]) @ metric, axis=1)
        self._horizon = np.sort(distances)[count // 2] if len(rows) > count else np.inf
        is_latest = (rows >= len(history) - count // 3) & (distances < self._horizon)
        ranks = np.full(len(history), len(model.ranking) / 2)
        ranks[model.ranking] = np.arange(len(model.ranking))
        places = distances.argsort(kind="stable").argsort() + settings.weight_of_value * ranks[rows]
        rows = rows[np.lexsort((places, (distances >= self._horizon) & ~is_latest))]
        if is_rival:
            # Better points would draw the step out of this valley.
            rows = rows[~np.isin(rows, model.ranking[: int(ranks[centre])])]
        self.rows = np.union1d(rows[:count], centre)
        self._offsets = self.offsets(history.x[self.rows])

    def offsets(self, x: Array) -> Array:
        """Of the numeric parameters, from the centre."""
        offsets: Array = (x - self._centre)[..., self._numeric]
        return offsets

    def holds(self, x: Array) -> bool:
        return bool(np.linalg.norm(self.offsets(x) @ self._metric) <= self._horizon)

    def trust_region(self, metric: Array) -> TrustRegion | None:
        """A box of the refitted metric that reaches to the nearest few points. So it shrinks with
        each miss and grows with each move, and needs no state."""
        distances, dim = np.linalg.norm(self._offsets @ metric, axis=1), len(metric)
        distances = np.sort(distances[distances > 0])
        if not len(distances):
            return None
        gauge, axes = np.zeros((len(self._centre), dim)), np.zeros((dim, len(self._centre)))
        radius = distances[min(2 * dim, 50, len(distances) - 1)]
        gauge[self._numeric] = metric / radius
        axes[:, self._numeric] = np.linalg.inv(gauge[self._numeric]) / np.sqrt(dim)
        return TrustRegion(self._centre, axes, gauge)
