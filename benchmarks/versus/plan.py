"""What is run: the cells of each suite, and how many instances each solver gets in each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.versus import bbob, kinds
from benchmarks.versus.solvers import OURS
from benchmarks.versus.tables import table_task
from benchmarks.versus.task import Task

FIRST_HELD_OUT_SEED = 1
FIRST_TUNING_SEED = 101
TABLE_BUDGET = 40
TABLE_SEEDS = 40
KIND_SEEDS = {"noisy": 40, "constrained": 20, "two-objective": 10, "batch": 10}
"""More where the results scatter more."""
CLOSE_CONTESTS = {"noisy/hartmann3": 100, "two-objective/branin-currin": 40}
"""The seeds of those that their kind's number left undecided."""


@dataclass(frozen=True)
class Cell:
    """Problems whose results are pooled into one figure."""

    suite: str
    name: str
    title: str
    problems: tuple[str, ...]
    task: Callable[[str, int], Task]
    """From a problem and a seed."""
    instances: dict[str, int]
    """By solver. Slow peers get fewer, and one that is left out is too slow for this cell."""


def cells(data: Path) -> list[Cell]:
    return [*_small_cells(), *_long_cells(), *_table_cells(data), *_kind_cells()]


def _bbob_cell(suite: str, dim: int, budget: int, instances: dict[str, int]) -> Cell:
    title = f"{dim} variables, {budget:,} evaluations"
    task = partial(bbob.bbob_task, dim, budget)
    return Cell(suite, f"{dim}x{budget}", title, bbob.FUNCTIONS, task, instances)


def _small_cells() -> Iterator[Cell]:
    cheap = dict.fromkeys((OURS, "random", "ipop-cma", "annealing", "cobyqa"), 10)
    for dim, budget, slowest in ((2, 40, 3), (5, 100, 1), (10, 200, 1)):
        yield _bbob_cell("small", dim, budget, cheap | {"tpe": 2, "pybads": 3, "gp": slowest})


def _long_cells() -> Iterator[Cell]:
    cheap = dict.fromkeys((OURS, "random", "ipop-cma", "annealing"), 3)
    for dim, slow in ((2, {"cobyqa": 3}), (5, {"cobyqa": 1}), (10, {})):
        yield _bbob_cell("long", dim, 1000 * dim, cheap | slow)


def _table_cells(data: Path) -> Iterator[Cell]:
    task = partial(table_task, data, TABLE_BUDGET)
    for name, more in (("direct_arylation", ()), ("crossed_barrel", ("tpe-worst", "gp-worst"))):
        instances = dict.fromkeys((OURS, "random", "tpe", "gp", *more), TABLE_SEEDS)
        yield Cell("tables", name, name.replace("_", " "), (name,), task, instances)


def _kind_cells() -> Iterator[Cell]:
    for suite, problems, task in (
        ("noisy", kinds.NOISY, kinds.noisy_task),
        ("constrained", kinds.CONSTRAINED, kinds.constrained_task),
        ("two-objective", kinds.TWO_OBJECTIVES, kinds.two_objective_task),
        ("batch", kinds.BATCHED, kinds.batch_task),
    ):
        for name in problems:
            seeds = CLOSE_CONTESTS.get(f"{suite}/{name}", KIND_SEEDS[suite])
            instances = dict.fromkeys((OURS, "gp"), seeds)
            yield Cell(suite, f"{suite}/{name}", f"{suite}: {name}", (name,), task, instances)
