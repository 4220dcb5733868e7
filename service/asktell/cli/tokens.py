"""`asktell token`. It works on the database itself, so the first token needs no other."""

import json
import sys
import time
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from asktell.cli.options import DEFAULT_DATABASE, DatabaseOption, opened
from asktell.problem.errors import InvalidInputError, NotFoundError

if TYPE_CHECKING:
    from asktell.store.tokens import Token

app = typer.Typer(no_args_is_help=True, help="Create, list and revoke access tokens.")


class Role(StrEnum):
    admin = "admin"
    member = "member"
    viewer = "viewer"
    instrument = "instrument"


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Whose it is. Shown in sessions' histories.")],
    role: Role = Role.member,
    team: Annotated[
        str, typer.Option(help="The team `default` owns what was made without tokens.")
    ] = "default",
    session: Annotated[
        str | None, typer.Option(help="Limit an instrument to this one session.")
    ] = None,
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Create a token, and print it. It cannot be shown again."""
    from asktell.store.tokens import Token, insert_token

    if session is not None and role != Role.instrument:
        raise InvalidInputError("is for instruments. Add --role instrument.", field="--session")
    for field, text in {"NAME": name, "--team": team, "--session": session}.items():
        if text is not None and not (text.strip() and text.isprintable()):
            raise InvalidInputError("must be printable text.", field=field)
    token = Token(
        name=name, team=team, role=role.value, session_name=session, created_at=time.time()
    )
    with opened(database) as store, store.connect() as connection:
        secret = insert_token(connection, token)
    print(f"Token {token.id}, {role} of the team {team}. Keep it safe:", file=sys.stderr)
    print(secret)


@app.command("list")
def list_(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """List the tokens, without their secrets."""
    from rich.console import Console
    from rich.table import Table

    from asktell.store.tokens import list_tokens

    with opened(database) as store, store.connect() as connection:
        rows = [_shown(token) for token in list_tokens(connection)]
    if as_json:
        print(json.dumps({"tokens": rows}))
        return
    columns = ("id", "name", "team", "role", "session", "created_at", "revoked_at")
    table = Table(*columns, box=None)
    for row in rows:
        table.add_row(*(str(row.get(column, "")) for column in columns))
    Console(markup=False, emoji=False).print(table)


def _shown(token: "Token") -> dict[str, object]:
    from asktell.sessions.views import present, timestamp

    fields = asdict(token)
    fields["session"] = fields.pop("session_name")
    fields |= {name: timestamp(fields[name]) for name in ("created_at", "revoked_at")}
    return dict(present(**fields))


@app.command()
def revoke(
    token_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=2**31 - 1)],
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Revoke a token. Every replica refuses it from its next call."""
    from asktell.store.tokens import revoke_token

    with opened(database) as store, store.connect() as connection:
        if not revoke_token(connection, token_id, time.time()):
            raise NotFoundError(f"there is no token {token_id}. See `asktell token list`.")
    print(f"Token {token_id} is revoked.")
