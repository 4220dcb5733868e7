"""Simulated time to a target, 8 workers against 1: python -m benchmarks.workers [method ...]"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from asktell import Optimizer
from benchmarks.papers import classic
from benchmarks.papers.common import (
    PAPER_METHODS,
    Bounds,
    Function,
    definition,
    method_parser,
    point,
    print_table,
)

WORKERS = 8
RUN_TIME_SPREAD = 0.5
"""The standard deviation of a run time's logarithm. The median run time is 1."""
MOST_EVALUATIONS = 20_000
MOST_MODEL_EVALUATIONS = 400


@dataclass(frozen=True)
class Task:
    name: str
    function: Function
    bounds: Bounds
    target: float


BRANIN = Task("Branin", classic.branin, classic.BRANIN_BOUNDS, classic.BRANIN_MINIMUM + 1e-3)
RASTRIGIN = Task("Rastrigin, 2", classic.rastrigin, [(-3.12, 7.12)] * 2, 0.1)
ACKLEY = Task("Ackley, 4", classic.ackley, [(-10, 30)] * 4, 1.0)
TASKS = [BRANIN, RASTRIGIN, ACKLEY]


@dataclass(frozen=True)
class Outcome:
    time: float
    """Infinite if the target was not reached."""
    refusals: int
    """Asks that got no point although the session was running."""


def simulate(method: str, task: Task, workers: int, seed: int) -> Outcome:
    """Each worker asks as soon as it is free. Results are told in the order that they finish."""
    optimizer = Optimizer(definition(task.bounds, method, seed=seed), strict=True)
    rng = np.random.default_rng([1, seed])
    running: list[tuple[float, int, float]] = []
    now, refusals = 0.0, 0
    for _ in range(MOST_MODEL_EVALUATIONS if method == "fedm-bayes" else MOST_EVALUATIONS):
        while len(running) < workers and (trials := optimizer.ask(1)):
            finish = now + rng.lognormal(0, RUN_TIME_SPREAD)
            heapq.heappush(running, (finish, trials[0].id, task.function(point(trials[0].params))))
        if not running:
            break
        refusals += workers - len(running)
        now, trial, value = heapq.heappop(running)
        optimizer.tell(trial, value)
        if value <= task.target:
            return Outcome(now, refusals)
    return Outcome(math.inf, refusals)


def rows(methods: Sequence[str], seeds: int) -> Iterator[list[object]]:
    for method in methods:
        for task in TASKS:
            alone, together = (
                [simulate(method, task, workers, seed) for seed in range(seeds)]
                for workers in (1, WORKERS)
            )
            times = [[outcome.time for outcome in each] for each in (alone, together)]
            one, many = np.median(times, axis=1).tolist()
            reached = " and ".join(map(str, np.isfinite(times).sum(axis=1)))
            refusals = sum(outcome.refusals for outcome in together)
            ratio = many / one if math.isfinite(one) else "-"
            yield [f"`{method}`", task.name, reached, one, many, ratio, refusals]


def main() -> None:
    arguments = method_parser(__doc__, PAPER_METHODS).parse_args()
    seeds = 3 if arguments.quick else 15
    header = ["method", "function", "reached", "1 worker", f"{WORKERS} workers", "ratio", "idle"]
    title = f"Median simulated time to the target, {seeds} seeds"
    print_table(title, header, rows(arguments.methods, seeds))


if __name__ == "__main__":
    main()
