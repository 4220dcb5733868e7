"""`asktell database`: back up, restore and move a server's data."""

from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.options import DEFAULT_DATABASE, DatabaseOption, opened
from asktell.problem.errors import ConflictError, NotFoundError

app = typer.Typer(no_args_is_help=True, help="Back up, restore and move a server's data.")


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A new SQLite file.")],
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Copy everything to a file, as of one moment. The server may keep running."""
    if file.exists():
        raise ConflictError(f"{file} exists. Name a new file.")
    # Under its final name a backup is whole.
    partial = file.with_name(f"{file.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        summary = _copy(database, str(partial))
        partial.rename(file)
    finally:
        partial.unlink(missing_ok=True)
    print(f"Copied {summary} to {file}")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or a stopped server's SQLite file.")],
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Copy a file into an empty database. This also moves from SQLite to PostgreSQL."""
    print(f"Restored {_copy(str(file), database)}")


def _copy(source: str, destination: str) -> str:
    from asktell.store.copying import copy_database
    from asktell.store.database import database_url

    url = database_url(source)
    if url.get_backend_name() == "sqlite" and not Path(str(url.database)).is_file():
        raise NotFoundError(f"there is no file {url.database}. Check the path.")
    with opened(source) as origin, opened(destination) as target:
        counts = copy_database(origin, target)
    return ", ".join(f"{counts[name]} {name}" for name in ("sessions", "trials", "tokens"))


@app.command()
def transfer(
    session: str,
    to_team: Annotated[str, typer.Option()],
    from_team: str = "default",
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Give a session to another team, such as one made before tokens were switched on."""
    from asktell.store.sessions import move_session

    with opened(database) as store, store.connect() as connection:
        move_session(connection, session, from_team, to_team)
    print(f"{session} now belongs to {to_team}.")
