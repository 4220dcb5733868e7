"""A definition made ready for use: its space, its quantities and its parsed constraints."""

import math

import numpy as np

from asktell.problem.arrays import Array
from asktell.problem.axes import axis_of
from asktell.problem.constraints.grammar import parse
from asktell.problem.constraints.tree import AS_WEIGHED, Constraint, requirements
from asktell.problem.definition import Definition
from asktell.problem.errors import InvalidInputError
from asktell.problem.space import Space
from asktell.problem.trial import Flag, Trial


class Problem:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.signs = {objective.name: objective.sign for objective in definition.objectives}
        """For each objective, the factor that makes it one to minimize."""
        self.quantities = dict.fromkeys([*self.signs, *definition.outcomes])
        """Everything that is measured, objectives first, as an ordered set."""
        constraints = self._parse_constraints()
        self.measured_constraints = [c for c in constraints if c.names & self.quantities.keys()]
        self.parameter_constraints = [
            c for c in constraints if not c.names & self.quantities.keys()
        ]
        self.decisive = self.signs.keys() | {
            name
            for each in self.measured_constraints
            for name in each.names & self.quantities.keys()
        }
        """The quantities without which a trial cannot be ranked."""
        self.space = Space(definition.parameters, self.parameter_constraints)

    def _parse_constraints(self) -> list[Constraint]:
        """One for each part that must hold, so `a <= 1 and impurity <= 2` binds every point."""
        axes = {parameter.name: axis_of(parameter) for parameter in self.definition.parameters}
        constraints: list[Constraint] = []
        for index, text in enumerate(self.definition.constraints):
            try:
                whole = parse(text, axes, self.quantities)
            except InvalidInputError as error:
                error.within(f"constraints[{index}]")
                error.code = "invalid_constraint"
                raise
            constraints += map(Constraint, requirements(whole))
        return constraints

    def scores(self, trial: Trial) -> tuple[float, ...]:
        """The objectives of a completed trial, all to be minimized."""
        return tuple([sign * trial.values[name] for name, sign in self.signs.items()])

    def violations(self, trial: Trial, constraints: list[Constraint]) -> list[float]:
        """At most 0 where a constraint holds; NaN where a quantity in it was not told."""
        violations = []
        for constraint in constraints:
            columns = {name: self._column(trial, name) for name in constraint.names}
            violations.append(float(constraint.violation(columns, AS_WEIGHED)))
        return violations

    def _column(self, trial: Trial, name: str) -> Array:
        if name in self.quantities:
            return np.asarray(trial.values.get(name, math.nan))
        return np.asarray(self.space.axes[name].number(trial.params[name]), dtype=float)

    def point_flags(self, trial: Trial) -> tuple[Flag, ...]:
        """What is wrong with a trial's settings. An instrument may overshoot a limit slightly."""
        flags = self._strict_flags(trial)
        if flags and trial.asked_params:
            meant = self.space.near_misses(trial.params, trial.asked_params)
            return self._strict_flags(Trial(id=trial.id, params=meant)) and flags
        return flags

    def _strict_flags(self, trial: Trial) -> tuple[Flag, ...]:
        if not self.space.contains(trial.params):
            return ("outside_bounds",)
        if not all(each <= 0 for each in self.violations(trial, self.parameter_constraints)):
            return ("breaks_parameter_constraint",)
        return ()

    def flags(self, trial: Trial) -> tuple[Flag, ...]:
        flags = self.point_flags(trial)
        if trial.status != "completed" or not self.measured_constraints:
            return flags
        violations = self.violations(trial, self.measured_constraints)
        if all(each <= 0 for each in violations):
            return flags
        missing = self.decisive - trial.values.keys()
        if missing and not any(each > 0 for each in violations):
            return (*flags, "missing_outcome")
        return (*flags, "breaks_measured_constraint")
