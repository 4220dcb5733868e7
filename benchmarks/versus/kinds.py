"""Noisy, outcome-constrained, two-objective and batch tasks. Each is scored by its regret.

An instance is the function with its axes permuted and reflected as the seed decides.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from benchmarks.papers.vns_functions import hartmann
from benchmarks.versus import standard
from benchmarks.versus.task import Point, Run, Task, Values, box_definition

BATCH = 8
T = TypeVar("T")


@dataclass(frozen=True)
class Function(Generic[T]):
    formula: Callable[[np.ndarray], T]
    dim: int
    optimum: float
    """The lowest feasible value, or the hypervolume of the whole front."""

    def instance(self, seed: int) -> Callable[[Point], T]:
        rng = np.random.default_rng([seed, self.dim])
        order, reflected = rng.permutation(self.dim), rng.random(self.dim) < 0.5
        return lambda point: self.formula(np.abs(reflected - np.asarray(point)[order]))

    def definition(self, budget: int, seed: int) -> dict[str, Any]:
        return box_definition([(0, 1)] * self.dim, budget, seed)


BRANIN = Function(standard.branin, 2, 0.3978873577)
HARTMANN3 = Function(hartmann, 3, -3.8627797874)
HARTMANN6 = Function(hartmann, 6, -3.3223680115)
ACKLEY4 = Function(standard.ackley, 4, 0.0)

NOISY = {
    # Function, budget, standard deviation of the noise.
    "branin": (BRANIN, 40, 5.0),
    "hartmann3": (HARTMANN3, 40, 0.2),
    "hartmann6": (HARTMANN6, 60, 0.1),
    "goldstein-price": (Function(standard.log_goldstein_price, 2, np.log(3)), 40, 0.5),
    "ackley4": (ACKLEY4, 60, 0.5),
}
CONSTRAINED = {
    # Function, budget, the highest value in the box: the score until a point is feasible.
    "gramacy": (Function(standard.gramacy, 2, 0.5997880520), 30, 2.0),
    "gardner": (Function(standard.gardner, 2, np.arcsin(0.95) - 1), 30, 7.0),
    "hartmann6-ball": (Function(standard.hartmann_in_ball, 6, HARTMANN6.optimum), 50, 0.0),
}
TWO_OBJECTIVES = {
    # Function, budget, reference point.
    "branin-currin": (Function(standard.branin_currin, 2, 59.41), 40, (18.0, 6.0)),
    "zdt1": (Function(standard.zdt1, 4, 1.1**2 - 1 / 3), 40, (1.1, 1.1)),
    "dtlz2": (Function(standard.dtlz2, 4, 1.1**2 - np.pi / 4), 40, (1.1, 1.1)),
}
BATCHED = {"branin": (BRANIN, 40), "ackley4": (ACKLEY4, 64), "hartmann6": (HARTMANN6, 64)}


def noisy_task(name: str, seed: int) -> Task:
    function, budget, noise = NOISY[name]
    truth = function.instance(seed)
    rng = np.random.default_rng([seed, budget])

    def progress(run: Run) -> np.ndarray:
        regret = np.full(budget, np.inf)
        for count, point in run.recommendations.items():
            regret[count - 1 :] = truth(point) - function.optimum
        return regret

    return Task(
        function.definition(budget, seed),
        lambda point: {"value": truth(point) + noise * rng.standard_normal()},
        progress,
        exact=False,
        judged_by_recommendation=True,
    )


def constrained_task(name: str, seed: int) -> Task:
    function, budget, highest = CONSTRAINED[name]
    truth = function.instance(seed)
    outcomes = [f"c{index}" for index in range(1, len(truth([0.0] * function.dim)))]

    def progress(run: Run) -> np.ndarray:
        feasible = np.all([run.column(outcome) <= 0 for outcome in outcomes], axis=0)
        return np.minimum.accumulate(np.where(feasible, run.column(), highest)) - function.optimum

    limits = {"outcomes": outcomes, "constraints": [f"{outcome} <= 0" for outcome in outcomes]}
    return Task(
        function.definition(budget, seed) | limits,
        lambda point: _named(["value", *outcomes], truth(point)),
        progress,
    )


def two_objective_task(name: str, seed: int) -> Task:
    function, budget, reference = TWO_OBJECTIVES[name]
    truth = function.instance(seed)
    names = ["f1", "f2"]

    def progress(run: Run) -> np.ndarray:
        values = np.column_stack([run.column(each) for each in names])
        volumes = [hypervolume(values[: count + 1], reference) for count in range(budget)]
        return 1 - np.array(volumes) / function.optimum

    objectives = [{"name": each, "goal": "minimize"} for each in names]
    return Task(
        function.definition(budget, seed) | {"objectives": objectives},
        lambda point: _named(names, truth(point)),
        progress,
    )


def batch_task(name: str, seed: int) -> Task:
    function, budget = BATCHED[name]
    truth = function.instance(seed)
    return Task(
        function.definition(budget, seed),
        lambda point: {"value": truth(point)},
        lambda run: np.minimum.accumulate(run.column()) - function.optimum,
        batch=BATCH,
    )


def hypervolume(values: np.ndarray, reference: tuple[float, float]) -> float:
    """The area that the (n, 2) values dominate, up to the reference point."""
    first, second = np.minimum(values[values[:, 0].argsort()], reference).T
    widths = np.diff(first, append=reference[0])
    return float(widths @ (reference[1] - np.minimum.accumulate(second)))


def _named(names: list[str], values: tuple[float, ...]) -> Values:
    return dict(zip(names, map(float, values), strict=True))
