"""What a measurement at a point is worth, as a logarithm.

The expected improvement of the objective, or of the hypervolume of several, times the chance that
the measured constraints hold, times the chance that the measurement succeeds.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from asktell.algorithms.auto.models import Models
from asktell.problem.arrays import Array, BoolArray, IntArray
from asktell.problem.pareto import pareto_rows
from asktell.surrogates.hypervolume import HypervolumeImprovement
from asktell.surrogates.improvement import log_expected_improvement

# Boxes multiply with the objectives, so the front that they are cut from is bounded.
_LARGEST_FRONT = {2: 128, 3: 48, 4: 24}
_REFERENCE_MARGIN = 0.2
_AUGMENT = 0.0
_STD_SCALE = {"local": 1.0, "global": 1.0, "rival": 1.0}


class Acquisition:
    def __init__(
        self, models: Models, rows: IntArray, centre: int, scope: str, pending: Array, noisy: bool
    ) -> None:
        data = models.data
        self._scope, self._noisy = scope, noisy
        columns = [*range(data.objectives), *data.binding(rows)]
        fitted = [models.quantity(column, rows, centre, scope) for column in columns]
        self.objectives, self._limits = fitted[: data.objectives], fitted[data.objectives :]
        self._failure = models.failure(rows, centre, scope)

        eligible = data.x[rows[data.eligible[rows]]]
        if not self._limits:
            eligible = data.x[rows[data.measured[rows] & data.allowed[rows]]]
        reached = np.column_stack([model.mean(eligible) for model in self.objectives])
        self.leaders = np.vstack([eligible[_leading(reached)], data.x[centre]])
        """The measured points that the models hold to be best, best first."""
        self._spread_from(data.x[rows[data.failed[rows]]], reached)
        if len(pending):
            believed = np.column_stack([model.expect(pending) for model in self.objectives])
            reached = np.vstack([reached, believed[self._likely_to_count(pending)]])
        self._gain = self._gain_over(reached) if len(reached) else None

    def __call__(self, x: Array) -> Array:
        worth = np.zeros(len(x)) if self._gain is None else self._gain(x)
        return worth + self.log_chance(x)

    def log_chance(self, x: Array) -> Array:
        """That the measurement succeeds and its constraints hold."""
        chance = np.zeros(len(x))
        for model in [*self._limits, *filter(None, [self._failure])]:
            mean, std = model.predict(x)
            if model is self._failure:
                std = np.hypot(std, model.noise)
            chance += log_ndtr((model.warp.apply(np.zeros(1)) - mean) / std)
        return chance

    def _spread_from(self, failed: Array, reached: Array) -> None:
        """A failed point gave no value, and would otherwise stay as tempting as it was."""
        if len(failed) and len(reached):
            for model, lowest in zip(self.objectives, reached.min(axis=0), strict=True):
                model.expect(failed, at_least=lowest)

    def _likely_to_count(self, pending: Array) -> BoolArray:
        holds = np.ones(len(pending), dtype=bool)
        for model in self._limits:
            holds &= model.expect(pending) <= model.warp.apply(np.zeros(1))
        return holds

    def _gain_over(self, reached: Array) -> Callable[[Array], Array]:
        if len(self.objectives) > 1:
            return self._hypervolume_gain(reached)
        model, best = self.objectives[0], float(reached.min())

        noise = _AUGMENT * model.noise * self._noisy

        def gain(x: Array) -> Array:
            mean, std = model.predict(x)
            # Huang's discount, for a doubt that is small beside the noise of one more reading.
            total = np.hypot(std, noise)
            discount = np.log(std * std / (total * (total + noise)))
            return log_expected_improvement(mean, std * _STD_SCALE[self._scope], best) + discount

        return gain

    def _hypervolume_gain(self, reached: Array) -> Callable[[Array], Array]:
        front = reached[pareto_rows(reached)]
        worst = front.max(axis=0)
        reference = worst + _REFERENCE_MARGIN * np.maximum(worst - front.min(axis=0), 1.0)
        improvement = HypervolumeImprovement(front[-_LARGEST_FRONT[front.shape[1]] :], reference)

        def gain(x: Array) -> Array:
            mean, std = np.stack([model.predict(x) for model in self.objectives], axis=-1)
            return improvement.log_expected(mean, std)

        return gain


def _leading(reached: Array) -> IntArray:
    if reached.shape[1] > 1:
        return pareto_rows(reached)
    return np.argsort(reached[:, 0], kind="stable")[:4]
