"""Finds trials for people to look at: a sorted page, or an even sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from asktell.problem.trial import Status
from asktell.store.tables import trials


@dataclass(frozen=True)
class SortKey:
    column: Literal["id", "params", "quantities"] = "id"
    name: str = ""
    """The entry of a JSON column."""
    is_number: bool = True
    ranking: Sequence[str] = ()
    """Texts in their own order. Without it, texts sort by the alphabet."""


def sorted_ids(
    connection: sa.Connection,
    session_id: int,
    key: SortKey,
    *,
    descending: bool,
    status: Status | None,
    offset: int,
    limit: int,
) -> list[int]:
    """Trials that lack the key come last, in either direction."""
    query = sa.select(trials.c.id).where(trials.c.session_id == session_id)
    if status:
        query = query.where(trials.c.status == status)
    if key.column == "id":
        query = query.order_by(trials.c.id.desc() if descending else trials.c.id)
    else:
        entry = _entry(key, connection.dialect.name)
        query = query.order_by((entry.desc() if descending else entry).nulls_last(), trials.c.id)
    return list(connection.scalars(query.offset(offset).limit(limit)))


def _entry(key: SortKey, dialect: str) -> sa.ColumnElement[Any]:
    column = trials.c[key.column]
    entry: sa.ColumnElement[Any]
    if dialect == "sqlite":
        # A JSON path cannot spell every name, such as one with a quotation mark.
        pairs = sa.func.json_each(column).table_valued("key", "value")
        entry = sa.select(pairs.c.value).where(pairs.c.key == key.name).scalar_subquery()
    else:
        entry = column[key.name].as_float() if key.is_number else column[key.name].as_string()
    if key.ranking:
        return sa.case({text: rank for rank, text in enumerate(key.ranking)}, value=entry)
    return entry


def ids_closed_at(connection: sa.Connection, session_id: int, places: Sequence[int]) -> list[int]:
    """The trials at these places in the order of closing, each found by index."""
    query = sa.select(trials.c.id).where(
        trials.c.session_id == session_id, trials.c.sequence.in_(places)
    )
    return list(connection.scalars(query))
