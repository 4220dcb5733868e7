"""Many trials at once. They are serialized beforehand, so that the write lock is held briefly."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from asktell.problem.problem import Problem
from asktell.store.tables import trials
from asktell.store.trials import TrialRow

Packed = tuple[Any, ...]
"""The columns of a trial that do not depend on its place in the session."""
Placed = tuple[int, int, float | None, Packed]
"""A trial's id, its sequence number, the best objective so far, and the rest."""

_CHUNK = 2000
_COLUMNS = (
    *("session_id", "id", "sequence", "best_so_far", "point_key", "asked_key", "status", "params"),
    *("asked_params", "quantities", "std", "flags", "objective", "note", "worker"),
    *("asked_at", "heard_at", "told_at"),
)


def _json(value: object) -> str | None:
    return to_json(value).decode() if value else None


def pack(problem: Problem, trial: TrialRow) -> Packed:
    key = problem.space.key
    return (
        key(trial.params),
        key(trial.asked_params) if trial.asked_params else None,
        trial.status,
        *map(_json, (trial.params, trial.asked_params, trial.values, trial.std, trial.flags)),
        trial.values.get(problem.definition.objectives[0].name),
        *(trial.note, trial.worker, trial.asked_at, trial.heard_at, trial.told_at),
    )


def point_key(packed: Packed) -> int:
    return int(packed[0])


def insert_packed(connection: sa.Connection, session_id: int, placed: Iterable[Placed]) -> None:
    mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    marks = ", ".join([mark] * len(_COLUMNS))
    statement = f"INSERT INTO {trials.name} ({', '.join(_COLUMNS)}) VALUES ({marks})"
    rows = ((session_id, *place, *packed) for *place, packed in placed)
    while chunk := list(islice(rows, _CHUNK)):
        connection.exec_driver_sql(statement, chunk)


def optional_fields(connection: sa.Connection, session_id: int, status: str | None) -> set[str]:
    """Which of `std` and `asked_params` any trial has."""
    names = ("std", "asked_params")
    query = sa.select(*[sa.func.count(trials.c[name]) for name in names])
    query = query.where(trials.c.session_id == session_id)
    counts = connection.execute(query.where(trials.c.status == status) if status else query).one()
    return {name for name, count in zip(names, counts, strict=True) if count}
