"""Create a session, or find that it is already there."""

import json
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from asktell.algorithms.registry import options_of
from asktell.engine.engine import Engine
from asktell.problem.definition import Definition
from asktell.problem.errors import ConflictError, quoted
from asktell.problem.problem import Problem
from asktell.problem.schema import validated
from asktell.sessions.leases import read_current
from asktell.sessions.service import Service, Session, Target
from asktell.sessions.views import SessionStatus, status_view
from asktell.store.events import Event, append_event, list_events
from asktell.store.sessions import SessionRow, find_session, insert_session

_MOST_DIFFERENCES_NAMED = 3


def generated_name() -> str:
    return f"session-{secrets.token_hex(5)}"


def usable(definition: Definition) -> str:
    """The definition as it is stored. Refuses one that its algorithm cannot run."""
    Engine(Problem(definition))
    return json.dumps(definition.as_json())


def create_session(
    service: Service, target: Target, wanted: Definition
) -> tuple[SessionStatus, bool]:
    """The status, and whether the session is new."""
    wanted = wanted.model_copy(update={"name": target.name})
    with service.database.connect() as connection:
        if find_session(connection, target.team, target.name) is None:
            # The unique name settles a race between two creates.
            with suppress(sa.exc.IntegrityError):
                return status_view(_insert(service, connection, target, wanted.seeded())), True
        session = read_current(service, connection, target)
        _require_same(session, wanted)
        return status_view(session), False


def _insert(
    service: Service, connection: sa.Connection, target: Target, definition: Definition
) -> Session:
    stored, now = usable(definition), time.time()
    row = SessionRow(
        team=target.team, name=target.name, definition=stored, created_at=now, updated_at=now
    )
    created = Event(
        time=now, kind="created", author=target.token, token=target.token, after=json.loads(stored)
    )
    with service.database.transaction(connection):
        insert_session(connection, row, state=None)
        append_event(connection, row.id, created)
    return Session(connection, row)


def _require_same(session: Session, wanted: Definition) -> None:
    """A script may resume with the definition that it created, or with the amended one."""
    definitions = [session.problem.definition]
    for event in list_events(session.connection, session.row.id, limit=1):
        if event.kind == "created":
            definitions.append(validated(Definition, event.after))
    ignored = {"name"} if wanted.seed is not None else {"name", "seed"}
    differences = [
        list(_differences(_comparable(stored, ignored), _comparable(wanted, ignored), ""))
        for stored in definitions
    ]
    if all(differences):
        named = "; ".join(min(differences, key=len)[:_MOST_DIFFERENCES_NAMED])
        raise ConflictError(
            f"{quoted(session.row.name)} exists with another definition: {named}. "
            "Use another name, or amend the session.",
            code="definition_conflict",
        )


def _comparable(definition: Definition, ignored: set[str]) -> dict[str, Any]:
    fields = definition.model_dump(mode="json", exclude=ignored)
    return fields | {"options": options_of(definition).model_dump(mode="json")}


def _differences(stored: Any, sent: Any, path: str) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(sent, dict):
        for name in stored | sent:
            yield from _differences(stored.get(name), sent.get(name), f"{path}.{name}")
    elif isinstance(stored, list) and isinstance(sent, list) and len(stored) == len(sent):
        for index, pair in enumerate(zip(stored, sent, strict=True)):
            yield from _differences(pair[0], pair[1], f"{path}[{index}]")
    elif stored != sent:
        was, now = ("not set" if each is None else quoted(each) for each in (stored, sent))
        yield f"{path[1:]} is {was} there and {now} here"
