"""The history as the models see it: k distinct points, m objectives, c measured constraints."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell.problem.arrays import Array, BoolArray, IntArray
from asktell.problem.history import History
from asktell.problem.pareto import pareto_rows
from asktell.surrogates.evidence import Replicates
from asktell.surrogates.warp import ordinary_range, typical_distance

# Measurements, beyond one a parameter, in which a wildly good value must find a companion.
_TIME_TO_CONFIRM = 4
_MOST_CONSTRAINTS = 12


@dataclass(frozen=True)
class Data:
    x: Array
    """(k, d) in the order first measured."""
    values: Array
    """(k, m + c) the objectives, then the violations. NaN where not measured."""
    std: Array
    """(k, m + c) the known part of their standard errors."""
    failed: BoolArray
    """(k,) where no measurement has succeeded."""
    allowed: BoolArray
    objectives: int
    """m"""
    measurements: int
    """Replicates counted."""

    @classmethod
    def of(cls, history: History) -> "Data":
        x, failed = history.x, history.failed
        replicates = Replicates.of(x)
        patience = x.shape[1] + _TIME_TO_CONFIRM
        columns = [
            replicates.merge(_without_flukes(y, patience), std)
            for y, std in zip(history.objectives.T, history.std.T, strict=True)
        ]
        columns += [_merged_violation(replicates, v) for v in history.violations.T]
        values, std = (np.column_stack(part) for part in zip(*columns, strict=True))
        successes = np.bincount(replicates.point, ~failed, len(replicates.first))
        allowed = history.allowed[replicates.first]
        count = history.objectives.shape[1]
        return cls(x[replicates.first], values, std, successes == 0, allowed, count, len(history))

    @cached_property
    def measured(self) -> BoolArray:
        complete: BoolArray = ~np.isnan(self.values[:, : self.objectives].sum(axis=1))
        return complete

    @cached_property
    def excess(self) -> Array:
        """(k,) How far each point breaks the measured constraints. 0 where they all hold."""
        total = np.zeros(len(self.x))
        for violation in self.values[:, self.objectives :].T:
            told = ~np.isnan(violation)
            scaled = np.maximum(violation, 0.0) / typical_distance(violation[told], 0.0)
            total += np.where(told, scaled, np.inf)
        return total

    @cached_property
    def eligible(self) -> BoolArray:
        eligible: BoolArray = self.measured & self.allowed & (self.excess == 0)
        return eligible

    @cached_property
    def ranking(self) -> IntArray:
        """The measured points, best first."""
        order = np.lexsort((self.values[:, 0], self.excess, ~self.allowed))
        return order[self.measured[order]]

    @cached_property
    def front(self) -> IntArray:
        """The Pareto set, or the most nearly eligible point while none is."""
        rows = np.flatnonzero(self.eligible)
        if not len(rows):
            return self.ranking[:1]
        return rows[pareto_rows(self.values[rows, : self.objectives])]

    def binding(self, rows: IntArray) -> list[int]:
        """The columns of the constraints to model: those told at these rows, most broken first."""
        violations = self.values[rows, self.objectives :]
        order = np.argsort(-(violations > 0).sum(axis=0), kind="stable")
        told = order[~np.isnan(np.fmax.reduce(violations[:, order]))]
        return [self.objectives + int(column) for column in told[:_MOST_CONSTRAINTS]]

    @property
    def is_constrained(self) -> bool:
        """By measured quantities."""
        return bool(self.values.shape[1] > self.objectives)

    @property
    def is_informative(self) -> bool:
        """Whether there are enough results for a model, and some differ."""
        values = self.values[self.ranking]
        return len(values) > 2 and bool((np.fmin.reduce(values) < np.fmax.reduce(values)).any())


def _without_flukes(y: Array, patience: int) -> Array:
    """Leaves out a wildly good value that the search around it did not confirm."""
    fluke = y < ordinary_range(y[~np.isnan(y)])[0]
    fluke[-patience:] = False
    return np.where(fluke, np.nan, y) if fluke.sum() == 1 else y


def _merged_violation(replicates: Replicates, violation: Array) -> tuple[Array, Array]:
    """Taming a wild value must not carry it across the limit."""
    merged, std = replicates.merge(violation)
    crossed = np.sign(merged) * np.sign(violation[replicates.first]) < 0
    alone = np.bincount(replicates.point, minlength=len(merged)) == 1
    return np.where(crossed & alone, -0.1 * merged, merged), std
