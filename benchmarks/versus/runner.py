"""Makes the runs that are missing, and pairs asktell's with each peer's."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.versus.plan import Cell
from benchmarks.versus.records import Record, Records, record_run
from benchmarks.versus.solvers import OURS, SOLVERS


@dataclass(frozen=True)
class Sample:
    """One solver's runs in one cell, by problem and seed."""

    runs: dict[tuple[str, int], Record]

    @property
    def seeds(self) -> int:
        return len({seed for _, seed in self.runs})

    @property
    def curves(self) -> np.ndarray:
        """(runs, checkpoints)"""
        return np.array([record.curve for record in self.runs.values()])

    @property
    def finals(self) -> np.ndarray:
        return self.curves[:, -1]

    def of_problem(self, name: str) -> "Sample":
        return Sample({key: record for key, record in self.runs.items() if key[0] == name})

    def shared_with(self, other: "Sample") -> "Sample":
        return Sample({key: self.runs[key] for key in sorted(self.runs) if key in other.runs})


class Results:
    """Every solver's runs, kept in a folder."""

    def __init__(self, folder: Path) -> None:
        self.records = {name: Records(folder / f"{name}.csv") for name in SOLVERS}

    def complete(self, cell: Cell, solver: str, seeds: range, *, again: bool) -> None:
        records = self.records[solver]
        for seed in seeds:
            for problem in cell.problems:
                key = (cell.name, problem, seed)
                if again or key not in records.runs:
                    records.add(key, record_run(SOLVERS[solver], cell.task(problem, seed)))
        print(f"{cell.title}: {solver} done", file=sys.stderr)

    def sample(self, cell: Cell, solver: str) -> Sample:
        runs = self.records[solver].runs
        return Sample(
            {
                (problem, seed): record
                for (name, problem, seed), record in runs.items()
                if name == cell.name and problem in cell.problems
            }
        )

    def pairs(self, cell: Cell) -> dict[str, tuple[Sample, Sample]]:
        """By peer: asktell's runs and the peer's, on the instances that both have run."""
        ours = self.sample(cell, OURS)
        pairs = {}
        for peer in cell.instances:
            theirs = self.sample(cell, peer).shared_with(ours)
            if peer != OURS and theirs.runs:
                pairs[peer] = ours.shared_with(theirs), theirs
        return pairs
