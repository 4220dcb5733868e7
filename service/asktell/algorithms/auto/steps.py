"""The two kinds of step that the models take: over the whole space, and near one point."""

from dataclasses import dataclass

import numpy as np

from asktell.algorithms.auto.acquisition import Acquisition
from asktell.algorithms.auto.maximize import Maximizer, Region
from asktell.algorithms.auto.models import Models
from asktell.algorithms.base import Context, Recommendation
from asktell.problem.arrays import Array, IntArray
from asktell.problem.space import Space
from asktell.surrogates.evidence import bounded_subset
from asktell.surrogates.gp import GaussianProcess

_MOST_MODELLED = 160
_MOST_PENDING = 128
_POINTS_IN_REGION = 2.0
"""For each numeric parameter."""
_CROWD_RADIUS = 0.01
# A recommendation pays for its doubt, and for any chance of failing beyond one in ten.
_CAUTION = 0.5
_SAFE_CHANCE = 0.9
_RISK_COST = 10.0


@dataclass(frozen=True)
class Step:
    x: Array
    kind: str
    gain: float
    """The improvement expected of it, in the first objective's units."""
    noise: float
    """The model's noise, as a share of the spread of the values that it was fitted to."""
    scatter: float
    """The same noise in the objective's units."""


@dataclass
class Stepper:
    """A centre is a row of the data."""

    space: Space
    models: Models
    context: Context
    may_repeat: bool

    def everywhere(self, centre: int, noisy: bool, margin: float) -> Step | None:
        rows = self._overview(centre, noisy)
        acquisition = Acquisition(self.models, rows, centre, "global")
        worth = acquisition.worth(self._pending(centre), margin, noisy)
        maximizer = Maximizer(self.space, worth, self.context.rng)
        maximizer.search_everywhere(acquisition.leaders)
        return self._first_free(maximizer, acquisition, "global")

    def nearby(self, centre: int, count: int, kind: str, breadth: float) -> Step | None:
        """A `local` or `rival` step, on a model of the `count` nearest points."""
        data, order = self.models.data, self._nearest_first(centre, kind)
        if kind == "rival":
            # Better points would draw the step out of this valley.
            order = order[~np.isin(order, data.ranking[: int((data.ranking == centre).argmax())])]
        rows = np.union1d(bounded_subset(order[:count], _MOST_MODELLED), centre)
        if len(rows) < 3:
            return None
        acquisition = Acquisition(self.models, rows, centre, kind)
        region = self._trust_region(rows, centre, kind, breadth)
        if region is None:
            return None
        worth = acquisition.worth(self._pending(centre), 0.0, breadth > 1)
        maximizer = Maximizer(self.space, worth, self.context.rng)
        maximizer.search_within(region)
        if acquisition.limits:
            maximizer.follow_edges(region, acquisition.programme)
        return self._first_free(maximizer, acquisition, kind)

    def _trust_region(
        self, rows: IntArray, centre: int, kind: str, breadth: float
    ) -> Region | None:
        """A box of the learned metric that reaches to the nearest few points. So it shrinks with
        each miss and grows with each move, and needs no state."""
        x, numeric = self.models.data.x, self.models.embedding.numeric
        shape = self.models.shape(kind)[np.ix_(numeric, numeric)]
        distances = np.linalg.norm((x[rows] - x[centre])[:, numeric] @ shape, axis=1)
        distances = np.sort(distances[distances > 0])
        if not len(distances):
            return None
        rank = int(_POINTS_IN_REGION * len(numeric) * breadth)
        radius = distances[min(rank, len(distances) - 1)]
        axes = np.zeros((len(numeric), self.space.dim))
        axes[:, numeric] = np.linalg.inv(shape) * radius / np.sqrt(len(numeric))
        return Region(x[centre], axes)

    def leader(self) -> int:
        """The measured point that is best by the model, which under noise is not the luckiest."""
        data = self.models.data
        luckiest = int(data.ranking[0])
        rows = data.ranking[:_MOST_MODELLED]
        rows = rows[data.eligible[rows]]
        if not len(rows):
            return luckiest
        return int(rows[self.overview_model(luckiest, noisy=True).mean(data.x[rows]).argmin()])

    def overview_model(self, centre: int, noisy: bool) -> GaussianProcess:
        return self.models.quantity(0, self._overview(centre, noisy), centre, "global")

    def recommendation(self, centre: int) -> Recommendation | None:
        """The best point by a cautious estimate, of those likely to meet the constraints."""
        rows = self._overview(centre, noisy=True)
        acquisition = Acquisition(self.models, rows, centre, "global")
        model = acquisition.objectives[0]

        def assurance(x: Array) -> Array:
            mean, std = model.predict(x)
            risk = np.maximum(np.log(_SAFE_CHANCE) - acquisition.log_chance(x), 0.0)
            cost: Array = mean + _CAUTION * std + _RISK_COST * risk
            return -cost

        maximizer = Maximizer(self.space, assurance, self.context.rng)
        maximizer.search_everywhere(acquisition.leaders)
        x = maximizer.ranked()[0][:1]
        if acquisition.log_chance(x)[0] < np.log(0.5):
            return None
        mean, std = model.predict_in_units(x)
        return Recommendation(x[0], float(mean[0]), float(std[0]))

    def _overview(self, centre: int, noisy: bool) -> IntArray:
        """The rows for a model of the whole space. Without noise to average, the crowd that local
        steps leave around the centre would only distort it."""
        data = self.models.data
        order = self._nearest_first(centre, "global")
        if not noisy and data.objectives == 1:
            order = order[np.abs(data.x[order] - data.x[centre]).max(axis=1) > _CROWD_RADIUS]
        return np.union1d(bounded_subset(order, _MOST_MODELLED), centre)

    def _nearest_first(self, centre: int, kind: str) -> IntArray:
        x = self.models.data.x
        distances = self.models.embedding.distances(x, x[centre], self.models.shape(kind))
        return np.argsort(distances, kind="stable")

    def _pending(self, centre: int) -> Array:
        pending = self.context.pending()
        distances = np.linalg.norm(pending - self.models.data.x[centre], axis=1)
        return pending[np.argsort(distances, kind="stable")[:_MOST_PENDING]]

    def _first_free(self, maximizer: Maximizer, acquisition: Acquisition, kind: str) -> Step | None:
        model = acquisition.objectives[0]
        for x, score in zip(*maximizer.ranked(), strict=True):
            if self.may_repeat or not self.context.is_taken(x):
                slope = model.warp.slope(np.array([model.warp.pivot]))[0]
                gain, scatter = float(np.exp(score) / slope), float(model.noise / slope)
                return Step(x, kind, gain, model.noise, scatter)
        return None
