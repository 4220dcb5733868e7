"""What every call on a session starts from: the database, the caller, and this process's caches."""

import json
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import sqlalchemy as sa

from asktell.engine.engine import Engine, Recommended
from asktell.problem.definition import Definition
from asktell.problem.errors import NotFoundError, quoted
from asktell.problem.problem import Problem
from asktell.problem.schema import validated
from asktell.store.database import Database
from asktell.store.ledger import StoredLedger
from asktell.store.sessions import SessionRow, find_session, read_state
from asktell.store.trials import Trials
from asktell.surrogates.insight import Insight

DEFAULT_TEAM = "default"
"""Owns what is made without a token."""

_MOST_ENGINES = 64
_MOST_HISTORY_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Target:
    """The session that a call is about, and who makes the call."""

    team: str
    name: str
    token: str | None = None
    """The token's name, for the history."""


@lru_cache(maxsize=1024)
def _problem(definition: str) -> Problem:
    return Problem(validated(Definition, json.loads(definition)))


@dataclass
class Session:
    """A session as it was read."""

    connection: sa.Connection
    row: SessionRow

    @classmethod
    def read(cls, connection: sa.Connection, target: Target, *, lock: bool = False) -> "Session":
        row = find_session(connection, target.team, target.name, lock=lock)
        if row is None:
            raise NotFoundError(
                f"there is no session {quoted(target.name)}. Create it, or list the sessions.",
                code="session_not_found",
            )
        return cls(connection, row)

    @property
    def problem(self) -> Problem:
        return _problem(self.row.definition)

    @property
    def trials(self) -> Trials:
        return Trials(self.connection, self.row.id)

    @property
    def ledger(self) -> StoredLedger:
        return StoredLedger(self.trials, self.row.tally.trials)


@dataclass
class Loan:
    engine: Engine
    turn: int | None = None
    """Whose state the engine holds. None once it has moved past what is stored."""
    recommended: Recommended | None = None
    recommended_at: tuple[int | None, int] | None = None
    """The turn and the sequence number for which `recommended` holds."""
    insight: Insight | None = None
    insight_at: int = 0
    """The sequence number up to which `insight` was fitted."""


class Service:
    """It holds nothing that matters: any process with the same database can serve any call."""

    def __init__(self, database: Database, *, strict: bool = False) -> None:
        self.database = database
        self._strict = strict
        self._idle: OrderedDict[int, Loan] = OrderedDict()
        self._idle_lock = threading.Lock()

    @contextmanager
    def engine_for(self, session: Session) -> Iterator[Loan]:
        """An engine with the session's stored state, for this thread alone."""
        with self._idle_lock:
            loan = self._idle.pop(session.row.revision, None)
        loan = loan or Loan(Engine(session.problem, strict=self._strict))
        if loan.turn != session.row.turn:
            loan.turn, state = read_state(session.connection, session.row.id)
            loan.engine.load(state)
        yield loan
        with self._idle_lock:
            self._idle[session.row.revision] = loan
            size = sum(each.engine.history.nbytes for each in self._idle.values())
            while len(self._idle) > _MOST_ENGINES or (
                size > _MOST_HISTORY_BYTES and len(self._idle) > 1
            ):
                size -= self._idle.popitem(last=False)[1].engine.history.nbytes
