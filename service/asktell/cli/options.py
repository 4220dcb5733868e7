"""What the commands that work on the database itself share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer
from platformdirs import user_data_path

if TYPE_CHECKING:
    from asktell.store.database import Database

DEFAULT_DATABASE = str(user_data_path("asktell", appauthor=False) / "asktell.db")

DatabaseOption = Annotated[
    str, typer.Option(envvar="ASKTELL_DATABASE", help="An SQLite file, or a postgresql:// URL.")
]


@contextmanager
def opened(location: str) -> Iterator["Database"]:
    """Migrated to this release. Whoever runs a command may see what the driver said."""
    from sqlalchemy.exc import DBAPIError

    from asktell.store.database import Database, UnavailableError
    from asktell.store.migrate import migrate

    try:
        database = Database(location)
    except OSError as error:
        raise UnavailableError(f"cannot make the database's folder: {error}") from None
    try:
        migrate(database)
        yield database
    except (UnavailableError, DBAPIError) as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        raise UnavailableError(f"cannot use {database.location}: {cause}") from None
    finally:
        database.close()
