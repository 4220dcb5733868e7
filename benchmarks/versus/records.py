"""Results of runs: one CSV file a solver, one line a run, written as the run ends."""

import csv
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.versus.solvers import Solver
from benchmarks.versus.task import Run, Task, checkpoints

RESULTS = Path(__file__).parent / "results"
_HEADER = ("cell", "problem", "seed", "version", "cpu_seconds", "repeats", "mean", "curve")

Key = tuple[str, str, int]
"""Cell, problem and seed."""


@dataclass(frozen=True)
class Record:
    version: str
    cpu_seconds: float
    repeats: int
    mean: float
    """The figure of merit, averaged over every evaluation."""
    curve: tuple[float, ...]
    """The figure of merit at each checkpoint."""


def record_run(solver: Solver, task: Task) -> Record:
    run = Run(task)
    started = time.process_time()
    solver.solve(run)
    seconds = time.process_time() - started
    progress = task.progress(run)
    curve = progress[np.array(checkpoints(task.budget)) - 1]
    return Record(
        solver.version,
        round(seconds, 2),
        run.repeats,
        _rounded(progress.mean()),
        tuple(map(_rounded, curve)),
    )


class Records:
    """One solver's runs. Without a path they are kept in memory only."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.runs: dict[Key, Record] = dict(_read(path)) if path and path.exists() else {}

    def add(self, key: Key, record: Record) -> None:
        self.runs[key] = record
        if self.path is None:
            return
        curve = " ".join(f"{value:g}" for value in record.curve)
        row = (*key, record.version, record.cpu_seconds, record.repeats, record.mean, curve)
        with self.path.open("a", encoding="utf-8", newline="") as file:
            rows = [row] if file.tell() else [_HEADER, row]
            csv.writer(file, lineterminator="\n").writerows(rows)


def _read(path: Path) -> Iterator[tuple[Key, Record]]:
    """A run that was made again comes later in the file, and replaces the earlier one."""
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            record = Record(
                row["version"],
                float(row["cpu_seconds"]),
                int(row["repeats"]),
                float(row["mean"]),
                tuple(map(float, row["curve"].split())),
            )
            yield (row["cell"], row["problem"], int(row["seed"])), record


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
