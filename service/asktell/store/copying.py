"""Copies a whole database, between any two backends."""

import sqlalchemy as sa

from asktell.problem.errors import ConflictError
from asktell.store.database import Database
from asktell.store.tables import metadata, sessions, tokens

_CHUNK = 2000


def copy_database(source: Database, destination: Database) -> dict[str, int]:
    """All or nothing, as of one moment. Both are migrated. Returns the rows of each table."""
    with (
        source.connect() as reader,
        destination.connect() as writer,
        source.snapshot(reader),
        destination.transaction(writer),
    ):
        for table in (sessions, tokens):
            if writer.scalar(sa.select(sa.func.count()).select_from(table)):
                raise ConflictError(
                    f"{destination.location} already holds {table.name}. Use an empty database."
                )
        counts = {
            table.name: _copy_table(reader, writer, table) for table in metadata.sorted_tables
        }
        if not destination.is_sqlite:
            for table in (sessions, tokens):
                counter = sa.func.pg_get_serial_sequence(table.name, "id")
                writer.execute(sa.select(sa.func.setval(counter, sa.func.max(table.c.id))))
    return counts


def _copy_table(reader: sa.Connection, writer: sa.Connection, table: sa.Table) -> int:
    key = list(table.primary_key)
    query, count = sa.select(table).order_by(*key).limit(_CHUNK), 0
    rows = reader.execute(query).mappings().all()
    while rows:
        writer.execute(table.insert(), [dict(row) for row in rows])
        count += len(rows)
        last = tuple(rows[-1][column.name] for column in key)
        rows = reader.execute(query.where(sa.tuple_(*key) > last)).mappings().all()
    return count
