"""Create sessions, measure, and read."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asktell.cli import display, inputs
from asktell.cli.remote import Name, Remote, Worker
from asktell.problem.errors import InvalidInputError, quoted

if TYPE_CHECKING:
    from asktell_client import Trial


class ToldStatus(StrEnum):
    completed = "completed"
    failed = "failed"
    cancelled = "cancelled"


def _present(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: part for name, part in fields.items() if part not in (None, {}, [])}


def _views(trials: list["Trial"], **hidden: None) -> list[dict[str, Any]]:
    return [_present(asdict(trial) | hidden) for trial in trials]


def create(
    remote: Remote,
    file: Annotated[Path, typer.Argument(help="A definition in TOML or JSON, or - for stdin.")],
    name: Annotated[str | None, typer.Option(help="Instead of the name in the file.")] = None,
) -> None:
    """Create a session. With the same file again, nothing changes."""
    definition = inputs.document(file) | _present({"name": name})
    remote.show(remote.client.create(definition).status(), display.status_text)


def ask(
    remote: Remote,
    name: Name,
    count: Annotated[int, typer.Option("--count", "-n", min=1)] = 1,
    worker: Worker = None,
) -> None:
    """Get settings to measure."""
    asked = remote.client.session(name).ask(count, worker=worker)
    remote.show(_present(vars(asked)) | {"trials": _views(asked, status=None)}, display.asked_text)


def tell(
    remote: Remote,
    name: Name,
    trial: Annotated[str, typer.Argument(help="Its id, or `new` for a point never asked for.")],
    values: inputs.Values = None,
    param: inputs.Settings = None,
    std: inputs.Deviations = None,
    status: Annotated[
        ToldStatus | None, typer.Option(help="failed: steer away. cancelled: it was not run.")
    ] = None,
    note: str | None = None,
) -> None:
    """Store a result. If the server is down, it is kept on disk and sent later."""
    if trial != "new" and not trial.isdecimal():
        raise InvalidInputError(f"{quoted(trial)} is no trial. Give its id, or `new`.")
    told = remote.client.session(name).tell(
        None if trial == "new" else int(trial),
        inputs.numbers(values, absent=...),
        params=inputs.pairs(param) or None,
        std=inputs.numbers(std),
        status=status.value if status else None,
        note=note,
    )
    remote.show(told, lambda _: f"Trial {told['told'][0]} is stored.\n{display.status_text(told)}")


def flush(remote: Remote, name: Name) -> None:
    """Send the results that were kept on disk while the server was down."""
    sent = remote.client.session(name).flush()
    remote.show({"sent": sent}, lambda _: f"Kept results sent: {sent}")


def status(remote: Remote, name: Name) -> None:
    """Show a session's state, counts and best result."""
    remote.show(remote.client.session(name).status(), display.status_text)


def list_(
    remote: Remote,
    archived: Annotated[bool, typer.Option("--archived", help="The archived ones.")] = False,
) -> None:
    """List the sessions."""
    remote.show({"sessions": remote.client.sessions(archived=archived)}, display.sessions_text)


def trials(
    remote: Remote,
    name: Name,
    status: Annotated[str | None, typer.Option(help="Only these, such as pending.")] = None,
) -> None:
    """List a session's trials."""
    views = _views(remote.client.session(name).trials(status))
    remote.show({"trials": views}, lambda _: display.trials_text(views))


def optima(remote: Remote, name: Name) -> None:
    """List the distinct optima found, or with several objectives the Pareto set."""
    views = _views(remote.client.session(name).optima(), status=None)
    remote.show({"optima": views}, lambda _: display.trials_text(views))


def history(remote: Remote, name: Name) -> None:
    """List a session's corrections, amendments and restarts."""
    remote.show({"events": remote.client.session(name).history()}, display.history_text)
