"""Keeps a session's `History` up to date, at the cost of the new trials alone."""

import math
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell.engine.ledger import Ledger
from asktell.problem.arrays import Array
from asktell.problem.box import Box
from asktell.problem.history import History
from asktell.problem.problem import Problem
from asktell.problem.trial import MEASURED, Trial

_CHUNK = 2000


def is_allowed(trial: Trial) -> bool:
    return "outside_bounds" not in trial.flags and "breaks_parameter_constraint" not in trial.flags


def position(box: Box, trial: Trial) -> Array:
    """Where a trial was measured. A slight overshoot counts as the bound itself."""
    x = box.encode(trial.params)
    return np.clip(x, 0, 1) if trial.asked_params and is_allowed(trial) else x


class HistoryCache:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._sequence = 0
        self._size = 0
        self._buffers = self._arrays([])
        self._history = History(**self._buffers)

    @property
    def nbytes(self) -> int:
        return sum(buffer.nbytes for buffer in self._buffers.values())

    def read(self, ledger: Ledger) -> History:
        closed = iter(ledger.closed_since(self._sequence))
        while trials := list(islice(closed, _CHUNK)):
            self._append(self._arrays([trial for trial in trials if self._is_informative(trial)]))
            self._sequence = trials[-1].sequence
        return self._history

    def _is_informative(self, trial: Trial) -> bool:
        if trial.status not in MEASURED:
            return False
        return "outside_bounds" not in trial.flags or self._problem.space.is_near(trial.params)

    def _arrays(self, trials: list[Trial]) -> dict[str, NDArray[Any]]:
        problem = self._problem
        outcomes, constraints = problem.definition.outcomes, problem.measured_constraints
        unknown = [math.nan] * len(problem.signs)

        def table(rows: list[Any], width: int) -> NDArray[Any]:
            return np.array(rows, dtype=float).reshape(len(trials), width)

        return {
            "trials": np.array([trial.id for trial in trials], dtype=np.int64),
            "x": table([position(problem.space, t) for t in trials], problem.space.dim),
            "objectives": table(
                [problem.scores(t) if t.status == "completed" else unknown for t in trials],
                len(unknown),
            ),
            "outcomes": table(
                [[t.values.get(name, math.nan) for name in outcomes] for t in trials], len(outcomes)
            ),
            "violations": table(
                [problem.violations(t, constraints) for t in trials], len(constraints)
            ),
            "std": table(
                [[t.std.get(name, math.nan) for name in problem.signs] for t in trials],
                len(unknown),
            ),
            "allowed": np.array([is_allowed(trial) for trial in trials], dtype=bool),
        }

    def _append(self, arrays: dict[str, NDArray[Any]]) -> None:
        end = self._size + len(arrays["trials"])
        views = {}
        for name, rows in arrays.items():
            buffer = self._buffers[name]
            if end > len(buffer):
                grown = np.empty((end + end // 2, *rows.shape[1:]), dtype=rows.dtype)
                grown[: self._size] = buffer[: self._size]
                buffer = self._buffers[name] = grown
            buffer[self._size : end] = rows
            views[name] = buffer[:end]
            views[name].flags.writeable = False
        self._size, self._history = end, History(**views)
