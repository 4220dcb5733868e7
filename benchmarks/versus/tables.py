"""Tables of laboratory measurements, used as black boxes."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.versus.task import Point, Run, Task, Values


@dataclass(frozen=True)
class Columns:
    categorical: tuple[str, ...]
    ordinal: tuple[str, ...]
    maximized: str


TABLES = {
    "direct_arylation": Columns(
        ("Base_SMILES", "Ligand_SMILES", "Solvent_SMILES"), ("Concentration", "Temp_C"), "yield"
    ),
    "crossed_barrel": Columns((), ("n", "theta", "r", "t"), "toughness"),
}


@cache
def read_means(path: Path, columns: Columns) -> dict[tuple[Any, ...], float]:
    replicates = defaultdict(list)
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            labels = [row[name] for name in columns.categorical]
            numbers = [float(row[name]) for name in columns.ordinal]
            replicates[(*labels, *numbers)].append(float(row[columns.maximized]))
    return {point: fmean(values) for point, values in replicates.items()}


def table_task(folder: Path, budget: int, name: str, seed: int) -> Task:
    """Categories are listed in an order drawn from the seed, so no order can be exploited."""
    columns = TABLES[name]
    means = read_means(folder / f"{name}.csv", columns)
    best, worst = max(means.values()), min(means.values())
    rng = np.random.default_rng([seed, len(means)])
    parameters = []
    for index, column in enumerate(columns.categorical + columns.ordinal):
        levels = sorted({point[index] for point in means})
        kind = "categorical" if column in columns.categorical else "ordinal"
        if kind == "categorical":
            rng.shuffle(levels)
        parameters.append({"name": column, "type": kind, "values": levels})

    def measure(point: Point) -> Values | None:
        mean = means.get(tuple(point))
        return None if mean is None else {"value": mean}

    def progress(run: Run) -> np.ndarray:
        values = run.column()
        found = np.maximum.accumulate(np.where(np.isfinite(values), values, worst))
        return (best - found) / (best - worst)

    definition = {
        "parameters": parameters,
        "objectives": [{"name": "value", "goal": "maximize"}],
        "budget": budget,
        "seed": seed,
    }
    return Task(definition, measure, progress, exact=False)
