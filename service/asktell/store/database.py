"""Connections and transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from asktell.engine.ledger import LedgerError
from asktell.problem.errors import AsktellError, InvalidInputError

_POOL_SIZE = 8
_POOL_OVERFLOW = 24
_WAIT_SECONDS = 30
_CONNECT_SECONDS = 3

OUTAGES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""What the drivers raise when the database is down, full or stuck."""


class UnavailableError(AsktellError):
    code = "database_unavailable"


def database_url(location: str) -> sa.URL:
    """From a URL, or from the path of an SQLite file."""
    if "://" not in location:
        location = f"sqlite:///{Path(location).expanduser()}"
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise InvalidInputError("is no URL. Give sqlite:///FILE or postgresql://…") from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InvalidInputError(f"{url.drivername} is not supported. Use SQLite or PostgreSQL.")
    if not url.database or url.database == ":memory:":
        raise InvalidInputError("a database in memory would lose results. Name a file.")
    return url.set(database=str(Path(url.database).absolute()))


class Database:
    """Statements commit one by one, unless they run inside `transaction` or `snapshot`."""

    def __init__(self, location: str) -> None:
        self.url = database_url(location)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _create_engine(self.url, self.is_sqlite)
        # SQLite has one writer. Its own way of waiting is to sleep and look again, which is slow.
        self._writer: AbstractContextManager[object] = (
            threading.Lock() if self.is_sqlite else nullcontext()
        )

    @property
    def location(self) -> str:
        """Where the data is, with no password."""
        if self.is_sqlite:
            return str(self.url.database)
        return self.url.set(drivername="postgresql", query={}).render_as_string()

    @contextmanager
    def connect(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (*OUTAGES, LedgerError) as error:
            raise UnavailableError(
                "the database is out of reach, or its disk is full. Send the same call again."
            ) from error

    @contextmanager
    def transaction(self, connection: sa.Connection) -> Iterator[None]:
        """All or nothing, and durable once the block is left."""
        with self._writer, _begun(connection, "BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN"):
            yield

    def snapshot(self, connection: sa.Connection) -> AbstractContextManager[None]:
        """Reads that all see one moment, and hold up no writer."""
        isolation = "" if self.is_sqlite else " ISOLATION LEVEL REPEATABLE READ"
        return _begun(connection, f"BEGIN{isolation}")

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _begun(connection: sa.Connection, begin: str) -> Iterator[None]:
    connection.exec_driver_sql(begin)
    try:
        yield
        connection.exec_driver_sql("COMMIT")
    except BaseException:
        connection.rollback()
        raise


def _create_engine(url: sa.URL, is_sqlite: bool) -> sa.Engine:
    connect_args: dict[str, Any] = {"connect_timeout": _CONNECT_SECONDS}
    if is_sqlite:
        Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
        connect_args = {"timeout": _WAIT_SECONDS, "check_same_thread": False}
    try:
        engine = sa.create_engine(
            url,
            isolation_level="AUTOCOMMIT",
            connect_args=connect_args,
            pool_size=_POOL_SIZE,
            max_overflow=_POOL_OVERFLOW,
            pool_timeout=_WAIT_SECONDS,
            pool_use_lifo=True,
            pool_pre_ping=not is_sqlite,
            hide_parameters=True,
            json_serializer=lambda value: to_json(value).decode(),
            json_deserializer=from_json,
        )
    except ImportError:
        raise InvalidInputError(
            'PostgreSQL needs its driver. Install it with: pip install "psycopg[binary]"'
        ) from None
    if is_sqlite:
        sa.event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # FULL syncs the log at every commit, so an acknowledged result survives a power cut;
    # macOS needs fullfsync for that.
    for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
