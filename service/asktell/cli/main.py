"""The commands, gathered."""

import sys

import typer

from asktell.cli import database, serve, tokens
from asktell.problem.errors import AsktellError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve.serve)
app.add_typer(tokens.app, name="token")
app.add_typer(database.app, name="database")


@app.callback()
def _about() -> None:
    """Ask-tell optimization for expensive measurements."""


def main() -> None:
    try:
        app(prog_name="asktell")
    except AsktellError as error:
        sys.exit(f"asktell: {error}")
