"""The two kinds of step that the models take: over the whole space, and near one point."""

from collections.abc import Callable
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
_WEIGHT_OF_VALUE = 0.35
"""In choosing neighbours, what a place in the order of values counts beside one in distance."""
# A recommendation pays for its doubt, and for any chance of failing beyond one in ten.
_CAUTION = 0.7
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
        rows = self._overview(centre)
        acquisition = Acquisition(self.models, rows, centre, "global")
        worth = acquisition.worth(self._pending(centre), margin, noisy)
        maximizer = Maximizer(self.space, worth, self.context.rng)
        maximizer.search_everywhere(acquisition.leaders)
        return self._first_free(maximizer, acquisition, "global")

    def nearby(
        self, centre: int, count: int, kind: str, breadth: float = 1.0, reach: float = 1.0
    ) -> Step | None:
        """A `local` or `rival` step, on a model of `count` near points."""
        rows, is_near = self._neighbours(centre, count, kind)
        if len(rows) < 3:
            return None
        acquisition = Acquisition(self.models, rows, centre, kind)
        region = self._trust_region(rows, centre, kind, breadth, reach)
        if region is None:
            return None
        worth = acquisition.worth(self._pending(centre), 0.0, breadth > 1)
        maximizer = Maximizer(self.space, worth, self.context.rng)
        maximizer.search_within(region)
        if acquisition.limits:
            maximizer.follow_edges(region, acquisition.programme)
        return self._first_free(maximizer, acquisition, kind, is_near)

    def _neighbours(
        self, centre: int, count: int, kind: str
    ) -> tuple[IntArray, Callable[[Array], bool]]:
        """The rows to model, and a test of whether a new point would be among them.

        A step that left them would teach the next model nothing, and be taken again and again. So
        the nearer half go by their numbers alone, and only the others also by value and category.
        """
        data, x = self.models.data, self.models.data.x
        shape = self.models.shape(kind)[:, self.models.embedding.numeric]
        distances = np.linalg.norm((x - x[centre]) @ shape, axis=1)
        horizon = np.sort(distances)[count // 2] if len(x) > count else np.inf
        ranks = np.full(len(x), len(data.ranking) / 2)
        ranks[data.ranking] = np.arange(len(data.ranking))
        places = np.argsort(self._nearest_first(centre, kind)) + _WEIGHT_OF_VALUE * ranks
        order = np.lexsort((places, distances >= horizon))
        if kind == "rival":
            # Better points would draw the step out of this valley.
            order = order[~np.isin(order, data.ranking[: int(ranks[centre])])]
        rows = np.union1d(bounded_subset(order[:count], _MOST_MODELLED), centre)
        return rows, lambda point: bool(np.linalg.norm((point - x[centre]) @ shape) <= horizon)

    def _trust_region(
        self, rows: IntArray, centre: int, kind: str, breadth: float, reach: float
    ) -> Region | None:
        """A box of the learned metric that reaches to the nearest few points. So it shrinks with
        each miss and grows with each move, and needs no state."""
        x, numeric = self.models.data.x, self.models.embedding.numeric
        shape = self.models.shape(kind)[:, numeric]
        distances = np.linalg.norm((x[rows] - x[centre]) @ shape, axis=1)
        distances = np.sort(distances[distances > 0])
        if not len(distances):
            return None
        rank = int(_POINTS_IN_REGION * len(numeric) * breadth)
        gauge = shape / (reach * distances[min(rank, len(distances) - 1)])
        axes = np.zeros((len(numeric), self.space.dim))
        axes[:, numeric] = np.linalg.inv(gauge[numeric]) / np.sqrt(len(numeric))
        return Region(x[centre], axes, gauge)

    def leader(self) -> int:
        """The measured point that is best by the model, which under noise is not the luckiest."""
        data = self.models.data
        luckiest = int(data.ranking[0])
        rows = data.ranking[:_MOST_MODELLED]
        rows = rows[data.eligible[rows]]
        if not len(rows):
            return luckiest
        return int(rows[self.overview_model(luckiest).mean(data.x[rows]).argmin()])

    def overview_model(self, centre: int) -> GaussianProcess:
        return self.models.quantity(0, self._overview(centre), centre, "global")

    def recommendation(self, centre: int) -> Recommendation | None:
        """The best point by a cautious estimate, of those likely to meet the constraints."""
        rows = self._overview(centre)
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

    def _overview(self, centre: int) -> IntArray:
        """The rows for a model of the whole space."""
        order = self._nearest_first(centre, "global")
        return np.union1d(bounded_subset(order, _MOST_MODELLED), centre)

    def _nearest_first(self, centre: int, kind: str) -> IntArray:
        x = self.models.data.x
        distances = self.models.embedding.distances(x, x[centre], self.models.shape(kind))
        return np.argsort(distances, kind="stable")

    def _pending(self, centre: int) -> Array:
        pending = self.context.pending()
        distances = np.linalg.norm(pending - self.models.data.x[centre], axis=1)
        return pending[np.argsort(distances, kind="stable")[:_MOST_PENDING]]

    def _first_free(
        self,
        maximizer: Maximizer,
        acquisition: Acquisition,
        kind: str,
        is_near: Callable[[Array], bool] = lambda x: True,
    ) -> Step | None:
        model = acquisition.objectives[0]
        for x, score in zip(*maximizer.ranked(), strict=True):
            if is_near(x) and (self.may_repeat or not self.context.is_taken(x)):
                gain, scatter = (
                    float(np.exp(score) * model.warp.unit),
                    model.noise * model.warp.unit,
                )
                return Step(x, kind, gain, model.noise, scatter)
        return None
