"""The one model of a session's results. Proposals and every reading of the model come from it.

It is a function of the history alone, so it needs no saved state.
"""

from functools import cached_property

import numpy as np

from asktell.problem.arrays import Array, BoolArray, IntArray
from asktell.problem.goals import compromise
from asktell.problem.history import History
from asktell.problem.pareto import pareto_rows
from asktell.problem.problem import Problem
from asktell.surrogates.exactness import ClosePairs, Exactness
from asktell.surrogates.features import Features
from asktell.surrogates.linalg import one_thread
from asktell.surrogates.outliers import (
    LARGEST_VALUE,
    ordinary_range,
    typical_distance,
    without_contradicted,
)
from asktell.surrogates.posterior import Expectations, Posterior
from asktell.surrogates.readings import Readings, bounded_subset
from asktell.surrogates.related import Related
from asktell.surrogates.settings import SETTINGS


class Model:
    """n results of q quantities, of which the objectives come first, negated if maximized."""

    def __init__(self, problem: Problem, history: History, related: Related) -> None:
        self.problem, self.history, self.related = problem, history, related
        self.columns = {name: column for column, name in enumerate(problem.quantities)}
        self.features = Features(problem.space, history.settings)
        self._posteriors: dict[int | None, Posterior] = {}

    @property
    def nbytes(self) -> int:
        arrays = self.history.settings.nbytes + self.history.readings.nbytes
        return arrays + sum(each.nbytes for each in self._posteriors.values())

    @cached_property
    def z(self) -> Array:
        """(n, m) The features of the results."""
        return self.features(self.history.settings)

    @cached_property
    def readings(self) -> Array:
        """(n, q) NaN where there is none, or it was wild and a check has contradicted it."""
        columns = np.clip(self.history.readings, -LARGEST_VALUE, LARGEST_VALUE).T
        for column in (self.columns[name] for name in self.problem.told):
            columns[column] = without_contradicted(columns[column], self.z, self.features)
        return np.ascontiguousarray(columns.T)

    @cached_property
    def predictable(self) -> list[str]:
        """The quantities that have readings, or are computed from those that do."""
        problem = self.problem
        unknown = {n for n in problem.told if np.isnan(self.readings[:, self.columns[n]]).all()}
        return [name for name in problem.quantities if unknown.isdisjoint(problem.inputs([name]))]

    @cached_property
    def goals(self) -> list[int]:
        """The objectives to search for. One that was added waits for its first reading."""
        names = self.problem.signs
        return [index for index, name in enumerate(names) if name in self.predictable] or [0]

    @cached_property
    def objectives(self) -> int:
        """How many are traded off. Weights make one of them all."""
        return 1 if self.problem.is_weighted else len(self.goals)

    def is_direct(self, index: int) -> bool:
        """Whether an objective's loss is its column of the readings."""
        objective = self.problem.objectives[index]
        return objective.formula is None and objective.value is None

    @cached_property
    def losses(self) -> Array:
        """(n, goals)"""
        losses = np.clip(self.history.objectives[:, self.goals], -LARGEST_VALUE, LARGEST_VALUE)
        return np.where(np.isnan(self.readings[:, self.goals]), np.nan, losses)

    def loss_scale(self, index: int) -> tuple[float, float]:
        """An objective's least loss so far, and the range. Tamed, if the objective is direct."""
        if self.is_direct(index):
            return self.posterior(index).low, self.posterior(index).range
        return self._loss_scales[self.goals.index(index)]

    @cached_property
    def _loss_scales(self) -> list[tuple[float, float]]:
        return [scale_of(losses) for losses in self.losses.T]

    @cached_property
    def factors(self) -> Array:
        """On the goals' losses, as `best` has them. Without weights only the first goal counts."""
        if not self.problem.is_weighted or len(self.goals) == 1:
            return np.where(np.arange(len(self.goals)) == 0, 1.0, 0.0)
        objectives = [self.problem.objectives[index] for index in self.goals]
        is_counted = self.history.eligible if self.history.eligible.sum() > 1 else self.measured
        return compromise(objectives, self.losses[is_counted])

    @cached_property
    def totals(self) -> Array:
        """(n,) The weighted losses."""
        counted = self.factors > 0
        totals: Array = self.losses[:, counted] @ self.factors[counted]
        return totals

    @cached_property
    def decisive(self) -> list[int]:
        """The columns of the measured quantities that objectives and constraints need."""
        return [self.columns[name] for name in self.problem.told if name in self.problem.decisive]

    @cached_property
    def measured(self) -> BoolArray:
        """The rows that have a reading for some objective."""
        needed = [self.columns[name] for name in self.problem.required]
        known = ~np.isnan(np.hstack([self.losses, self.readings[:, needed]]))
        measured: BoolArray = known.any(axis=1) & ~self.history.failed
        return measured

    @cached_property
    def is_informative(self) -> bool:
        """Whether there are enough results to model, and some differ."""
        values = np.hstack([self.losses, self.readings[:, self.decisive]])[self.measured]
        if len(values) < 3 or self.problem.objectives[self.goals[0]].name not in self.predictable:
            return False
        return bool((np.fmin.reduce(values) < np.fmax.reduce(values)).any())

    @cached_property
    def violation_sizes(self) -> Array:
        """For each measured constraint, how far from its limit the results typically are."""
        sizes = np.minimum(np.abs(self.history.violations), LARGEST_VALUE).T
        return np.array([typical_distance(each[~np.isnan(each)], 0.0) for each in sizes])

    @cached_property
    def ranking(self) -> IntArray:
        """The measured rows, best reading first. Those that break a constraint come later."""
        history = self.history
        scaled = np.clip(history.violations, 0.0, LARGEST_VALUE) / self.violation_sizes
        excess = np.nan_to_num(scaled, nan=np.inf, posinf=np.inf).sum(axis=1)
        order = np.lexsort((self.totals, excess, ~history.allowed))
        ranking: IntArray = order[self.measured[order]]
        return ranking

    @cached_property
    def leaders(self) -> IntArray:
        """A few of the best rows. With several objectives, a spread of the Pareto set."""
        rows = self.ranking[self.history.eligible[self.ranking]]
        if self.objectives == 1 or not len(rows):
            return self.ranking[:4]
        front = rows[pareto_rows(np.nan_to_num(self.losses[rows], nan=np.inf))]
        spread: IntArray = np.linspace(0, len(front) - 1, min(len(front), 32)).astype(int)
        return front[spread]

    @cached_property
    def _paired_rows(self) -> IntArray:
        """The first results, which hold the probes, and the latest."""
        rows, half = np.arange(len(self.history)), SETTINGS.work.modelled_rows // 2
        return np.union1d(rows[:half], rows[-half:])

    @cached_property
    def close_pairs(self) -> ClosePairs:
        z = self.z[self._paired_rows]
        return ClosePairs(self.features.distances(z, z))

    @property
    def has_told_noise(self) -> bool:
        return bool((self.history.std[:, self.decisive] > 0).any())

    @cached_property
    def exactness(self) -> Exactness:
        """That of the first objective, unless another quantity that matters is or may be noisy."""
        if self.problem.definition.noise == "none" or not self.decisive:
            return Exactness.EXACT
        if self.has_told_noise:
            return Exactness.NOISY
        first, *others = self.readings[self._paired_rows][:, self.decisive].T
        verdicts = {self.close_pairs.judge(y) for y in others if len(set(ordinary_range(y))) > 1}
        if Exactness.NOISY in verdicts:
            return Exactness.NOISY
        most = Exactness.LIKELY if Exactness.UNKNOWN in verdicts else Exactness.EXACT
        return min(self.close_pairs.judge(first), most)

    @property
    def is_best_certain(self) -> bool:
        """Whether the best result needs no estimate."""
        return self.exactness == Exactness.EXACT and self.objectives == 1

    @cached_property
    def constraints(self) -> list[int]:
        """The measured constraints to model: those with readings, the most often broken first."""
        violations = self.history.violations
        order = np.argsort(-(violations > 0).sum(axis=0), kind="stable")
        known = {*self.predictable, *self.problem.space.axes}
        told = [int(k) for k in order if self.problem.measured_constraints[k].names <= known]
        return told[: SETTINGS.work.constraints]

    def posterior(self, column: int | None) -> Posterior:
        """Of a quantity that has some readings. For None, of 1 for failed and 0 for measured."""
        if column not in self._posteriors:
            with one_thread():
                self._posteriors[column] = self._failure() if column is None else self._of(column)
        return self._posteriors[column]

    def _of(self, column: int) -> Posterior:
        y, priors, growth = self.readings[:, column], SETTINGS.model, 0.0
        if column < len(self.problem.objectives) and self.is_direct(column):
            y, growth = _without_lone_outlier(y), priors.noise_growth
        # What happens between coarse steps and levels cannot be resolved, and acts as noise.
        noise = priors.noise if self.problem.space.fine.any() else priors.coarse_noise
        sources = self.related.posteriors(list(self.columns)[column])
        expected = Expectations(noise, priors.skew, growth, sources)
        if self.exactness == Exactness.EXACT:
            expected = Expectations(priors.exact_noise, priors.exact_skew, 0.0, sources)
        history = self.history
        readings = Readings.of(
            history.settings, y, history.std[:, column], history.censored[:, column]
        )
        return self._fit(self.features, readings, expected)

    def _failure(self) -> Posterior:
        """Failure can lie in a region, or in a combination of steps whose neighbours are fine."""
        history, priors = self.history, SETTINGS.model
        features = Features(self.problem.space, history.settings, few_steps=16)
        zeros = np.zeros(len(history))
        readings = Readings.of(history.settings, history.failed.astype(float), zeros, zeros)
        return self._fit(features, readings, Expectations(priors.noise, priors.skew))

    def rows(self, known: BoolArray, most: int) -> IntArray:
        """The known rows. If they are too many, those near the leaders and a share of the rest."""
        rows = np.flatnonzero(known)
        if len(rows) > most and len(self.leaders):
            distances = self.features.distances(self.z[rows], self.z[self.leaders]).min(axis=1)
            rows = rows[np.argsort(distances, kind="stable")]
        return bounded_subset(rows, most)

    def _fit(self, features: Features, readings: Readings, expected: Expectations) -> Posterior:
        known = ~np.isnan(readings.y)
        modelled, fitted = SETTINGS.work.rows(len(features))
        rows = self.rows(known, modelled)
        among = np.searchsorted(rows, self.rows(np.isin(readings.rows, rows), fitted))
        if len(rows) < known.sum() and self.exactness < Exactness.EXACT:
            return Posterior(features, readings.pooled_into(rows, features), among, expected)
        return Posterior(features, readings.at(rows), among, expected)


def scale_of(losses: Array) -> tuple[float, float]:
    """The least of them and their range, wild ones and NaN aside."""
    low, high = ordinary_range(losses)
    return low, high - low if high - low > 1e-140 else max(abs(low), 1.0)


def _without_lone_outlier(y: Array) -> Array:
    """One wildly bad reading of an objective says no more than that its place is bad."""
    worst = ordinary_range(y)[1]
    return np.minimum(y, worst) if (y > worst).sum() == 1 else y
