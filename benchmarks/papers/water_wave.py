"""`water-wave` on its paper's 13 functions, each run until it stops by itself."""

from collections.abc import Iterator
from typing import Any

from benchmarks.papers.common import definition, point, print_table, solve
from benchmarks.papers.water_wave_functions import LANDSCAPES, Landscape


def attempt(landscape: Landscape, seed: int, **fields: Any) -> tuple[int, int, int]:
    """Optima found, false or repeated entries, and evaluations."""
    objectives = [{"name": "value", "goal": landscape.goal}]
    problem = definition(landscape.bounds, "water-wave", seed=seed, objectives=objectives, **fields)
    result = solve(landscape.function, problem)
    found, false = landscape.score([point(trial.params) for trial in result.optimizer.optima()])
    return found, false, len(result.values)


def rows(seeds: int) -> Iterator[list[object]]:
    for landscape in LANDSCAPES:
        runs = [attempt(landscape, seed) for seed in range(seeds)]
        exact = sum(found == landscape.count and not false for found, false, _ in runs)
        mean = sum(evaluations for _, _, evaluations in runs) / seeds
        paper = landscape.paper_evaluations
        false_entries = sum(false for _, false, _ in runs)
        yield [landscape.name, landscape.count, exact, false_entries, mean, paper, mean / paper]


def run(quick: bool) -> None:
    seeds = 1 if quick else 30
    print_table(
        f"water-wave: default options, {seeds} seeds",
        ["function", "optima", "exact runs", "false entries", "mean evaluations", "paper", "ratio"],
        rows(seeds),
    )
