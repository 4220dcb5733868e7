"""The points that a local step models, and the region that it may go to."""

import numpy as np

from asktell.algorithms.auto.maximize import Region
from asktell.algorithms.auto.models import MOST_MODELLED, Models
from asktell.problem.arrays import Array
from asktell.surrogates.evidence import bounded_subset

_WEIGHT_OF_VALUE = 0.35
"""In choosing neighbours, what a place in the order of values counts beside one in distance."""
_POINTS_IN_REGION = 2
"""For each numeric parameter."""
_MOST_POINTS_IN_REGION = 50


class Neighbourhood:
    """`count` rows around the row `centre`, for a `local` or a `rival` step.

    A step that landed outside them would teach the next model nothing, and be taken again and
    again. So the nearer half go by their numbers alone, and a step must stay among those. Only the
    others are also chosen by value and category.
    """

    def __init__(self, models: Models, centre: int, count: int, kind: str) -> None:
        data = models.data
        self._models, self._kind, self._centre = models, kind, data.x[centre]
        self._shape = self._numeric_shape()
        distances = np.linalg.norm((data.x - self._centre) @ self._shape, axis=1)
        self._horizon = np.sort(distances)[count // 2] if len(distances) > count else np.inf
        ranks = np.full(len(distances), len(data.ranking) / 2)
        ranks[data.ranking] = np.arange(len(data.ranking))
        places = np.argsort(models.nearest_first(centre, kind)) + _WEIGHT_OF_VALUE * ranks
        order = np.lexsort((places, distances >= self._horizon))
        if kind == "rival":
            # Better points would draw the step out of this valley.
            order = order[~np.isin(order, data.ranking[: int(ranks[centre])])]
        self.rows = np.union1d(bounded_subset(order[:count], MOST_MODELLED), centre)

    def holds(self, x: Array) -> bool:
        return bool(np.linalg.norm((x - self._centre) @ self._shape) <= self._horizon)

    def trust_region(self, breadth: float, reach: float) -> Region | None:
        """A box of the latest metric that reaches to the nearest few points. So it shrinks with
        each miss and grows with each move, and needs no state."""
        shape, numeric = self._numeric_shape(), self._models.embedding.numeric
        distances = np.linalg.norm((self._models.data.x[self.rows] - self._centre) @ shape, axis=1)
        distances = np.sort(distances[distances > 0])
        if not len(distances):
            return None
        rank = int(min(_POINTS_IN_REGION * len(numeric), _MOST_POINTS_IN_REGION) * breadth)
        gauge = shape / (reach * distances[min(rank, len(distances) - 1)])
        axes = np.zeros((len(numeric), len(self._centre)))
        axes[:, numeric] = np.linalg.inv(gauge[numeric]) / np.sqrt(len(numeric))
        return Region(self._centre, axes, gauge)

    def _numeric_shape(self) -> Array:
        return self._models.shape(self._kind)[:, self._models.embedding.numeric]
