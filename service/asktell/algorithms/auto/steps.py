"""The two kinds of step that the models take: over the whole space, and near one point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asktell.algorithms.auto.acquisition import Acquisition
from asktell.algorithms.auto.maximize import Maximizer
from asktell.algorithms.auto.models import MOST_MODELLED, Models
from asktell.algorithms.auto.neighbourhood import Neighbourhood
from asktell.algorithms.base import Context, Recommendation
from asktell.problem.arrays import Array, IntArray
from asktell.problem.space import Space
from asktell.surrogates.evidence import bounded_subset
from asktell.surrogates.gp import GaussianProcess

_MOST_PENDING = 128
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
        near = Neighbourhood(self.models, centre, count, kind)
        if len(near.rows) < 3:
            return None
        acquisition = Acquisition(self.models, near.rows, centre, kind)
        region = near.trust_region(breadth, reach)
        if region is None:
            return None
        worth = acquisition.worth(self._pending(centre), 0.0, breadth > 1)
        maximizer = Maximizer(self.space, worth, self.context.rng)
        maximizer.search_within(region)
        if acquisition.limits:
            maximizer.follow_edges(region, acquisition.programme)
        return self._first_free(maximizer, acquisition, kind, near.holds)

    def leader(self) -> int:
        """The measured point that is best by the model, which under noise is not the luckiest."""
        data = self.models.data
        luckiest = int(data.ranking[0])
        rows = data.ranking[:MOST_MODELLED]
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
        order = self.models.nearest_first(centre, "global")
        return np.union1d(bounded_subset(order, MOST_MODELLED), centre)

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
                unit = model.warp.unit
                return Step(x, kind, float(np.exp(score) * unit), model.noise, model.noise * unit)
        return None
