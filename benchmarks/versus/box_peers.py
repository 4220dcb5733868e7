"""Peers for continuous boxes. Each starts at the centre, then restarts at random points."""

import logging
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import optimize

from benchmarks.versus.task import FinishedError, Run

Objective = Callable[[np.ndarray], float]
Attempt = Callable[[Objective, np.ndarray, Run, int], None]
"""One attempt: objective, starting point, run, number of earlier attempts."""


def restarted(attempt: Attempt, run: Run) -> None:
    low, high = run.task.box
    rng = np.random.default_rng(run.task.seed)

    def objective(x: np.ndarray) -> float:
        values = run.measure(np.clip(np.ravel(x), low, high).tolist())
        return np.inf if values is None else values["value"]

    start, earlier = (low + high) / 2, 0
    with suppress(FinishedError):
        while run.remaining:
            attempt(objective, start, run, earlier)
            start, earlier = rng.uniform(low, high), earlier + 1


def cobyqa(objective: Objective, start: np.ndarray, run: Run, earlier: int) -> None:
    low, high = run.task.box
    options = {"initial_tr_radius": 0.2 * np.min(high - low), "final_tr_radius": 1e-8}
    bounds = optimize.Bounds(low, high)
    optimize.minimize(objective, start, method="COBYQA", bounds=bounds, options=options)


def dual_annealing(objective: Objective, start: np.ndarray, run: Run, earlier: int) -> None:
    optimize.dual_annealing(objective, run.task.box.T, x0=start, rng=_seed(run, earlier))


def ipop_cma(objective: Objective, start: np.ndarray, run: Run, earlier: int) -> None:
    import cma

    low, high = run.task.box
    options = {
        "bounds": [low.tolist(), high.tolist()],
        "popsize": (4 + int(3 * np.log(len(start)))) * 2**earlier,
        "seed": _seed(run, earlier),
        "verbose": -9,
    }
    strategy = cma.CMAEvolutionStrategy(start, 0.2 * np.min(high - low), options)
    if not earlier:
        objective(start)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [objective(x) for x in points])


def pybads(objective: Objective, start: np.ndarray, run: Run, earlier: int) -> None:
    from pybads import BADS

    logging.getLogger("BADS").setLevel(logging.ERROR)
    low, high = run.task.box
    margin = 0.1 * (high - low)
    options = {"display": "off", "uncertainty_handling": False, "random_seed": _seed(run, earlier)}
    BADS(objective, start, low, high, low + margin, high - margin, options=options).optimize()


def _seed(run: Run, earlier: int) -> int:
    return 1000 * run.task.seed + earlier
