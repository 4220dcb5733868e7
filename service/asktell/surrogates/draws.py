"""Draws of the posterior, and what the goals, formulas and constraints make of them.

Only raw readings are modelled. All else is a function of the settings and of their draws, so a
formula of the parameters alone is exact, and a matched quantity keeps its smooth model.

c, w    the number of points, and of draws at each
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtri

from asktell.problem.arrays import Array
from asktell.problem.constraints.tree import AS_WEIGHED
from asktell.problem.goals import loss
from asktell.surrogates.linalg import one_thread
from asktell.surrogates.model import Model
from asktell.surrogates.settings import SETTINGS

_Draw = Callable[[int | None], Array]
"""The (c, w) draws of a column of the readings, tamed. For None, those of failure."""
_FURTHEST = 1e3
"""In ranges of the results, how bad a computed loss can be. So is one that is undefined."""


class Draws:
    def __init__(self, model: Model, settings: Array, width: int, draw: _Draw) -> None:
        self._model, self._shape, self._draw = model, (len(settings), width), cache(draw)
        self.settings = settings
        self._columns = dict(zip(model.problem.space.axes, settings.T[:, :, None], strict=True))

    @classmethod
    def expected(cls, model: Model, settings: Array) -> "Draws":
        """One draw, which is the posterior mean."""
        return cls(model, settings, 1, lambda k: model.posterior(k).predict(settings)[0][:, None])

    def quantity(self, name: str) -> Array:
        """In the user's units, within its natural range."""
        problem = self._model.problem
        if name in problem.formulas:
            formula = problem.formulas[name]
            values = formula.evaluate(self._with(formula.names))
        else:
            column = self._model.columns[name]
            values = self._model.posterior(column).taming.invert(self._draw(column))
            values = problem.signs.get(name, 1.0) * values
        return np.broadcast_to(
            np.clip(values, *problem.quantities[name].natural_range), self._shape
        )

    def _with(self, names: frozenset[str]) -> dict[str, Array]:
        for name in self._model.problem.told:
            if name in names and name not in self._columns:
                self._columns[name] = self.quantity(name)
        return self._columns

    def loss(self, index: int) -> Array:
        """Of an objective, on the scale of `Model.loss_scale`."""
        model, objective = self._model, self._model.problem.objectives[index]
        if not model.is_direct(index):
            low, size = model.loss_scale(index)
            losses = np.fmin(loss(objective, self.quantity(objective.name)), low + _FURTHEST * size)
            return np.maximum(losses, low - _FURTHEST * size)
        if objective.low is None and objective.high is None:
            return self._draw(index)
        ends = np.sort(objective.sign * np.clip(objective.natural_range, -1e200, 1e200))
        return np.clip(self._draw(index), *model.posterior(index).taming.apply(ends))

    def violation(self) -> Array:
        """(c, w), or a number: at most 0 where the trial succeeds and its constraints hold."""
        model, worst = self._model, np.asarray(-np.inf)
        for index in model.constraints:
            constraint, size = (
                model.problem.measured_constraints[index],
                model.violation_sizes[index],
            )
            violation = np.fmin(
                constraint.violation(self._with(constraint.names), AS_WEIGHED), 1e6 * size
            )
            worst = np.maximum(worst, np.maximum(violation, -size) / size)
        return np.maximum(worst, self._draw(None) - 0.5) if model.history.failed.any() else worst


class Sampler:
    """Draws of every quantity. Those that objectives need are widened by `exploration`."""

    def __init__(
        self, model: Model, rng: np.random.Generator, width: int, exploration: float = 1.0
    ) -> None:
        self._model, self._rng, self._width, self._exploration = model, rng, width, exploration
        self._widened = {model.columns[name] for name in model.problem.required}
        self._strata: dict[int | None, Array] = {}

    def _spread(self, column: int | None) -> float:
        return self._exploration if column in self._widened else 1.0

    def marginal(self, settings: Array, *, widened: bool = True) -> Draws:
        """At each point by itself. All points share stratified normals, so ranks are smooth."""

        def draw(column: int | None) -> Array:
            posterior = self._model.posterior(column)
            if column not in self._strata:
                strata = ndtri((np.arange(self._width) + 0.5) / self._width)
                by_sample = strata.reshape(-1, posterior.samples).T
                self._strata[column] = self._rng.permuted(by_sample, axis=1)
            normals = self._strata[column] * (self._spread(column) if widened else 1.0)
            return posterior.draw_each(settings, normals, noisy=column is None)

        return Draws(self._model, settings, self._width, draw)

    def central(self, settings: Array, width: int) -> Draws:
        """The median under each sample of the hyperparameters."""
        model = self._model
        return Draws(
            model,
            settings,
            width,
            lambda k: model.posterior(k).draw_each(settings, np.zeros(width)),
        )

    def joint(self, settings: Array, width: int) -> Draws:
        """Of whole functions, in antithetic pairs."""

        def draw(column: int | None) -> Array:
            half = self._rng.standard_normal((len(settings), width // 2, 1)) * self._spread(column)
            normals = np.concatenate([half, -half], axis=2).reshape(len(settings), width)
            return self._model.posterior(column).draw_jointly(
                settings, normals, noisy=column is None
            )

        return Draws(self._model, settings, width, draw)


def predict(model: Model, name: str, settings: Array) -> tuple[Array, Array]:
    """A quantity's (c,) mean and standard deviation without noise, in the user's units."""
    problem = model.problem
    if name not in problem.formulas:
        mean, std = model.posterior(model.columns[name]).predict_untamed(settings)
        mean = problem.signs.get(name, 1.0) * mean
        return np.clip(mean, *problem.quantities[name].natural_range), std
    if not problem.inputs([name]):
        return Draws.expected(model, settings).quantity(name)[:, 0], np.zeros(len(settings))
    # Quantiles, since a ratio has no mean.
    sampler = Sampler(model, np.random.default_rng(0), SETTINGS.work.screening_draws)
    values = np.sort(sampler.marginal(settings).quantity(name), axis=1)
    defined = (~np.isnan(values)).sum(axis=1, keepdims=True)
    places = (defined * np.array([0.1587, 0.5, 0.8413])).astype(int)
    below, middle, above = np.take_along_axis(values, places, axis=1).T
    return middle, (above - below) / 2


def predict_all(model: Model, settings: Array) -> list[tuple[dict[str, float], dict[str, float]]]:
    """For each point, the values and their deviations: of whatever decides how good it is."""
    problem = model.problem
    names = [n for n in model.predictable if problem.decisive.issuperset(problem.inputs([n]))]
    with one_thread():
        columns = {name: np.column_stack(predict(model, name, settings)) for name in names}
    rows = [
        {
            name: pairs[row].tolist()
            for name, pairs in columns.items()
            if np.isfinite(pairs[row]).all()
        }
        for row in range(len(settings))
    ]
    return [({n: row[n][0] for n in row}, {n: row[n][1] for n in row}) for row in rows]
