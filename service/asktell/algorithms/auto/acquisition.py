"""What a measurement at a point is worth, as a logarithm.

The expected improvement of the objective, or of the hypervolume of several, times the chance that
the measured constraints hold, times the chance that the measurement succeeds.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from asktell.algorithms.auto.models import FailureModel, Models
from asktell.problem.arrays import Array, IntArray
from asktell.problem.pareto import pareto_rows
from asktell.surrogates.hypervolume import HypervolumeImprovement
from asktell.surrogates.improvement import log_expected_improvement
from asktell.surrogates.warp import SMALLEST_SCALE

# Boxes multiply with the objectives, so the front that they are cut from is bounded.
_LARGEST_FRONT = {2: 128, 3: 48, 4: 24}
_REFERENCE_MARGINS = (0.15, 0.15, 0.15, 1.0)
"""Taken in turns. A near reference point fills the front in, and a far one finds its ends."""
_LEAST_EXTENT = 0.3
_SMALL_FRONT = 2
"""Points for each objective. A smaller front says little about how far the whole one reaches."""
_LEADERS = 4
# Factors on the models' doubt. A local metric is fitted to few points, so its model is too sure of
# itself, and longer steps also teach it more. Where no step is local, the global ones are bolder.
_LOCAL_BOLDNESS = (0.6, 2.1)
_POINTS_TO_GROW_BOLD = 40
"""With few points the trust region is most of the space, and bold steps only visit its corners."""
_NOISY_BOLDNESS = 3.0
_SOLE_BOLDNESS = 1.25
_CONSTRAINED_BOLDNESS = 0.9
"""The search for points that meet the constraints explores enough."""
_EDGE_CAUTION = 2.0
"""Standard deviations by which a step along a constraint stays inside it."""


class Acquisition:
    def __init__(self, models: Models, rows: IntArray, centre: int, scope: str) -> None:
        data = models.data
        self._measurements = data.measurements
        columns = [*range(data.objectives), *data.binding(rows)]
        fitted = [models.quantity(column, rows, centre, scope) for column in columns]
        self.objectives, self.limits = fitted[: data.objectives], fitted[data.objectives :]
        self._boldness = _boldness(models, scope)
        self._failed = data.x[rows[data.failed[rows]]]
        self._failure = FailureModel(models, rows, centre, scope) if len(self._failed) else None

        eligible = data.x[rows[data.eligible[rows]]]
        self._reached = np.column_stack([model.mean(eligible) for model in self.objectives])
        self.leaders = np.vstack([eligible[_leading(self._reached)], data.x[centre]])
        """The measured points that the models hold to be best, and the centre."""

    def log_chance(self, x: Array) -> Array:
        """That the measurement succeeds and its constraints hold."""
        chance = np.zeros(len(x))
        for model in self.limits:
            mean, std = model.predict(x)
            chance += log_ndtr((model.warp.at_pivot - mean) / std)
        if self._failure is not None:
            chance += log_ndtr(self._failure.safety(x))
        return chance

    def programme(self, x: Array) -> Array:
        """(c, 1 + limits) A value to minimize, then values to keep at or below 0."""
        bounds = [self.objectives[0].mean(x)]
        for model in self.limits:
            mean, std = model.predict(x)
            bounds.append(mean + _EDGE_CAUTION * std - model.warp.at_pivot)
        return np.column_stack(bounds)

    def worth(self, pending: Array, margin: float, noisy: bool) -> Callable[[Array], Array]:
        """The score of (c, d) points. From here on the models take the pending ones as measured.

        Improvements of less than `margin` standard deviations of the results do not count.
        """
        reached = self._reached
        if len(self._failed) and len(reached):
            # A failed point gave no value, and would otherwise stay as tempting as it was.
            for model, lowest in zip(self.objectives, reached.min(axis=0), strict=True):
                model.expect(self._failed, at_least=lowest)
        if len(pending):
            believed = np.column_stack([model.expect(pending) for model in self.objectives])
            holds = np.ones(len(pending), dtype=bool)
            for model in self.limits:
                holds &= model.expect(pending) <= model.warp.at_pivot
            reached = np.vstack([reached, believed[holds]])
        if not len(reached):
            return self.log_chance
        if len(self.objectives) > 1:
            gain = self._hypervolume_gain(reached, len(pending))
        else:
            gain = self._gain(float(reached.min()) - margin, noisy)
        return lambda x: gain(x) + self.log_chance(x)

    def _gain(self, target: float, noisy: bool) -> Callable[[Array], Array]:
        model = self.objectives[0]
        noise = model.noise * noisy

        def gain(x: Array) -> Array:
            mean, std = model.predict(x)
            worth = log_expected_improvement(mean, self._boldness * std, target)
            if noise:
                # Huang's discount, for a doubt that is small beside the noise of one more reading.
                total = np.hypot(std, noise)
                worth += np.log(std * std / (total * (total + noise)))
            return worth

        return gain

    def _hypervolume_gain(self, reached: Array, waiting: int) -> Callable[[Array], Array]:
        """In the user's units, since a warp would change which trade-offs matter."""
        models = self.objectives
        front = reached[pareto_rows(reached)]
        kept = np.linspace(0, len(front) - 1, min(len(front), _LARGEST_FRONT[len(models)]))
        front = front[kept.astype(int)]
        # A front of one point has no extent, and so would leave nothing to gain beside it.
        far = np.maximum(front.max(axis=0), front.min(axis=0) + _LEAST_EXTENT)
        if len(front) < _SMALL_FRONT * len(models):
            far = np.maximum(far, reached.max(axis=0))
        corners = np.vstack([front.min(axis=0), far, front])
        corners = np.column_stack([m.in_units(t) for m, t in zip(models, corners.T, strict=True)])
        sizes = np.array([np.abs(model.sample.y).max() for model in models])
        origin = corners[0]
        extent = np.maximum(corners[1] - origin, np.finfo(float).eps * sizes + SMALLEST_SCALE)
        turn = (self._measurements + waiting) % len(_REFERENCE_MARGINS)
        reference = np.full(len(models), 1 + _REFERENCE_MARGINS[turn])
        improvement = HypervolumeImprovement((corners[2:] - origin) / extent, reference)

        def gain(x: Array) -> Array:
            mean, std = np.stack([model.predict_in_units(x) for model in models], axis=-1)
            return improvement.log_expected((mean - origin) / extent, self._boldness * std / extent)

        return gain


def _boldness(models: Models, scope: str) -> float:
    data = models.data
    if data.is_constrained:
        return _CONSTRAINED_BOLDNESS
    if data.objectives > 1 or not models.is_fine:
        return _SOLE_BOLDNESS
    if scope == "global":
        return 1.0
    if models.verdict == "noisy":
        return _NOISY_BOLDNESS
    return float(np.interp(len(data.x), (0, _POINTS_TO_GROW_BOLD), _LOCAL_BOLDNESS))


def _leading(reached: Array) -> IntArray:
    if reached.shape[1] > 1:
        return pareto_rows(reached)
    return np.argsort(reached[:, 0], kind="stable")[:_LEADERS]
