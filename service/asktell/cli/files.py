"""Import, export and restore."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli import display, inputs
from asktell.cli.remote import Author, Name, Reason, Remote
from asktell.problem.errors import ConflictError, InvalidInputError


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"


class Ids(StrEnum):
    match = "match"
    ignore = "ignore"


def import_(
    remote: Remote,
    name: Name,
    file: Annotated[Path, typer.Argument(help="CSV, TSV or xlsx, or - for stdin.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report, and store nothing.")] = False,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1251.")] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark.")] = None,
    ids: Annotated[
        Ids | None, typer.Option(help="Whether the id column holds this session's trial ids.")
    ] = None,
    reason: Reason = None,
    author: Author = None,
) -> None:
    """Store the results in a table, all or none. The same file again adds nothing."""
    report = remote.client.session(name).import_table(
        inputs.bytes_of(file),
        dry_run=dry_run,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal.value if decimal else None,
        ids=ids.value if ids else None,
        reason=reason,
        author=author,
    )
    remote.show(report, display.import_text)


def export(
    remote: Remote,
    name: Name,
    file: Annotated[Path | None, typer.Argument(help="By default, standard output.")] = None,
    format: Annotated[
        str | None, typer.Option(help="csv, tsv, xlsx or json. By default, the file's suffix.")
    ] = None,
    status: Annotated[str | None, typer.Option(help="Only these, such as pending.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file.")] = False,
) -> None:
    """Write the trials as a table, or with json the whole session."""
    session = remote.client.session(name)
    if file is None or str(file) == "-":
        if format == "xlsx" and sys.stdout.isatty():
            raise InvalidInputError("a workbook is not text. Name a file.")
        format = format or ("json" if remote.as_json else None)
        sys.stdout.buffer.write(session.export(format=format, status=status))
        return
    if file.exists() and not force:
        # It may be a plate with results that are typed in nowhere else.
        raise ConflictError(f"{file} exists. Name a new file, or add --force.")
    session.export(file, format=format, status=status)
    remote.show({"file": str(file)}, lambda _: f"Wrote {file}")


def restore(
    remote: Remote,
    file: Annotated[Path, typer.Argument(help="A session's JSON export, or - for stdin.")],
    name: Annotated[str | None, typer.Option(help="Instead of the name in the file.")] = None,
) -> None:
    """Make a session from its JSON export. It continues with the same points."""
    session = remote.client.restore(inputs.bytes_of(file), name=name)
    remote.show(session.status(), display.status_text)
