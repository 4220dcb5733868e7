"""`asktell serve`."""

import json
import os
import socket
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from asktell.api.settings import DEFAULT_RATE_LIMIT, Settings, is_loopback
from asktell.cli.options import DEFAULT_DATABASE, DatabaseOption, opened

if TYPE_CHECKING:
    from fastapi import FastAPI

_SETTINGS_VARIABLE = "_ASKTELL_SETTINGS"


def serve(
    host: Annotated[str, typer.Option(envvar="ASKTELL_HOST")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="ASKTELL_PORT", min=0, max=65535)] = 8000,
    database: DatabaseOption = DEFAULT_DATABASE,
    workers: Annotated[int, typer.Option(envvar="ASKTELL_WORKERS", min=1)] = 1,
    tokens: Annotated[
        bool | None,
        typer.Option(envvar="ASKTELL_TOKENS", help="By default, needed except on loopback."),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(envvar="ASKTELL_ALLOW_HOST", help="A name to answer to without tokens."),
    ] = None,
    rate_limit: Annotated[
        float,
        typer.Option(envvar="ASKTELL_RATE_LIMIT", min=0, help="Requests a second, per caller."),
    ] = DEFAULT_RATE_LIMIT,
) -> None:
    """Run the server."""
    import uvicorn

    names = [*(allow_host or ()), *([] if is_loopback(host) else [host, socket.gethostname()])]
    settings = Settings(
        database=database,
        require_tokens=not is_loopback(host) if tokens is None else tokens,
        allowed_hosts=tuple(name.lower() for name in names),
        rate_limit=rate_limit,
        strict=bool(os.environ.get("_ASKTELL_STRICT")),
    )
    with opened(database) as store:
        print(f"asktell is at http://{host}:{port}\nIts data is in {store.location}", flush=True)
    os.environ[_SETTINGS_VARIABLE] = json.dumps(asdict(settings))
    uvicorn.run(
        f"{__name__}:app_of_worker",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_level="warning",
    )


def app_of_worker() -> "FastAPI":
    from asktell.api.app import create_app
    from asktell.web.dashboard import add_dashboard

    app = create_app(Settings(**json.loads(os.environ[_SETTINGS_VARIABLE])))
    add_dashboard(app)
    return app
