"""The two kinds of step that the models take: over the whole space, and near the best point."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from asktell.algorithms.auto.acquisition import Acquisition
from asktell.algorithms.auto.maximize import Maximizer, Region
from asktell.algorithms.auto.models import Models
from asktell.algorithms.base import Context, Recommendation
from asktell.problem.arrays import Array, IntArray
from asktell.surrogates.evidence import bounded_subset

if TYPE_CHECKING:
    from asktell.problem.space import Space

_MOST_GLOBAL = 200
_MOST_LOCAL = 120
_MOST_PENDING = 128
_LOCAL_BASE = 0
_LOCAL_PER = 6
_RADIUS_RANK = 2.0
_RADIUS = 1.0
_KEPT = 3
_HIGHEST = 1e30
_CLUSTER = 0.01
_SAFE_CHANCE = 0.9
_CAUTION = 0.5
_RISK_COST = 10.0


@dataclass(frozen=True)
class Step:
    x: Array
    gain: float
    """The improvement expected of it, in the first objective's units."""
    noise: float
    """The model's noise, as a share of the spread of the values that it was fitted to."""


@dataclass
class Stepper:
    space: "Space"
    models: Models
    context: Context

    def everywhere(self, centre: Array, noisy: bool) -> Step | None:
        acquisition = self._global_acquisition(centre, noisy)
        maximizer = Maximizer(self.space, acquisition, self.context.rng)
        maximizer.search_everywhere(np.vstack([acquisition.leaders, centre]))
        return self._first_free(maximizer, acquisition)

    def recommendation(self, centre: Array) -> Recommendation | None:
        """The point that is best by a cautious estimate, of those likely to meet the constraints."""
        acquisition = self._global_acquisition(centre, noisy=True, pending=False)
        model = acquisition.objectives[0]

        def assurance(x: Array) -> Array:
            mean, std = model.predict(x)
            risk = np.maximum(np.log(_SAFE_CHANCE) - acquisition.log_chance(x), 0.0)
            return -(mean + _CAUTION * std + _RISK_COST * risk)

        maximizer = Maximizer(self.space, assurance, self.context.rng)
        maximizer.search_everywhere(np.vstack([acquisition.leaders, centre]))
        x = maximizer.ranked()[0][:1]
        if acquisition.log_chance(x)[0] < np.log(0.5):
            return None
        mean, std = model.predict_in_units(x)
        return Recommendation(x[0], float(mean[0]), float(std[0]))

    def _global_acquisition(self, centre: Array, noisy: bool, pending: bool = True) -> Acquisition:
        data, shape = self.models.data, self.models.shape("global")
        distances = self.models.embedding.distances(data.x, centre, shape)
        order = np.argsort(distances, kind="stable")
        if not noisy:
            crowd = int((distances < _CLUSTER * np.sqrt(self.space.dim)).sum())
            order = np.concatenate([order[:1], order[max(crowd, 1) :]])
        rows = self._with_values(bounded_subset(order, _MOST_GLOBAL))
        awaited = self._pending(centre, shape) if pending else data.x[:0]
        return Acquisition(self.models, rows, centre, "global", awaited)

    def nearby(self, centre: Array) -> Step | None:
        data, embedding = self.models.data, self.models.embedding
        numeric = embedding.numeric
        count = min(_LOCAL_BASE + _LOCAL_PER * self.space.dim, _MOST_LOCAL)
        shape = self.models.shape("local")
        order = np.argsort(embedding.distances(data.x, centre, shape), kind="stable")
        rows = self._with_values(np.sort(order[:count]))
        heights = data.values[rows, 0] - np.nanmin(data.values[rows, 0])
        typical = np.sort(heights)[min(int(_KEPT * len(numeric)) + 2, len(rows) - 1)]
        if typical > 0:
            rows = self._with_values(rows[~(heights > _HIGHEST * typical)])
        acquisition = Acquisition(self.models, rows, centre, "local", self._pending(centre, shape))

        shape = self.models.shape("local")[np.ix_(numeric, numeric)]
        distances = np.sort(np.linalg.norm((data.x[rows] - centre)[:, numeric] @ shape, axis=1))
        distances = distances[distances > 0]
        if not len(distances):
            return None
        radius = _RADIUS * distances[min(int(_RADIUS_RANK * len(numeric)), len(distances) - 1)]
        axes = np.zeros((len(numeric), self.space.dim))
        axes[:, numeric] = np.linalg.inv(shape) * radius / np.sqrt(len(numeric))
        maximizer = Maximizer(self.space, acquisition, self.context.rng)
        maximizer.search_within(Region(centre, axes))
        return self._first_free(maximizer, acquisition)

    def _with_values(self, rows: IntArray) -> IntArray:
        """Failures can crowd out every measured point, and a model needs one."""
        return np.union1d(rows, self.models.data.ranking[:1])

    def _pending(self, centre: Array, shape: Array) -> Array:
        pending = self.context.pending()
        if len(pending) <= _MOST_PENDING:
            return pending
        distances = self.models.embedding.distances(pending, centre, shape)
        return pending[np.argsort(distances, kind="stable")[:_MOST_PENDING]]

    def _first_free(self, maximizer: Maximizer, acquisition: Acquisition) -> Step | None:
        model = acquisition.objectives[0]
        for x, score in zip(*maximizer.ranked(), strict=True):
            if not self.context.is_taken(x):
                slope = model.warp.slope(np.array([model.warp.pivot]))[0]
                return Step(x, float(np.exp(score) / slope), model.noise)
        return None
