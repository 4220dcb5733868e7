"""One durable ask and tell over HTTP, beside other tools' in-process ones, and the floor."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import sqlalchemy as sa

from asktell.store.database import Database, database_url
from asktell_client import Client
from benchmarks.server.rig import PARAMETERS, Line, RefusedError, databases, interleaved_medians
from tests.support.server import Server


def _peer_cycle(study: Any, by_number: bool) -> None:
    trial = study.ask()
    value = sum(trial.suggest_float(each["name"], -5, 5) ** 2 for each in PARAMETERS)
    study.tell(trial.number if by_number else trial, value)


def _optuna(location: str) -> Callable[[], None]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    url = database_url(location).render_as_string()
    study = optuna.create_study(storage=url, sampler=optuna.samplers.RandomSampler(1))
    return partial(_peer_cycle, study, by_number=False)


def _rustuna(location: str) -> Callable[[], None]:
    import rustuna

    storage = rustuna.storages.SQLite3Storage(location)
    study = rustuna.create_study(storage=storage, sampler=rustuna.samplers.RandomSampler())
    return partial(_peer_cycle, study, by_number=True)


def _floor(line: Line, connection: sa.Connection) -> None:
    for _ in range(2):
        with suppress(RefusedError):
            line.call("/nothing")
        connection.exec_driver_sql("INSERT INTO floor VALUES (1)")


def run(backend: str, quick: bool) -> None:
    with databases(backend) as (new_database, _), Server(new_database()) as server:
        line, bare = Line(server.port), Database(server.database)
        session = Client(server.url).create({"parameters": PARAMETERS, "algorithm": "random"})
        with bare.connect() as connection:
            connection.exec_driver_sql("CREATE TABLE floor (n INTEGER)")
            calls = {
                "asktell, bare HTTP client": partial(line.cycle, line.create("random")),
                "asktell, Python client": lambda: session.tell(session.ask()[0].id, 1.0),
                "floor: two empty requests, two commits": partial(_floor, line, connection),
                "Optuna, in process": _optuna(new_database()),
            }
            if backend == "sqlite":
                calls["Rustuna, in process"] = _rustuna(new_database())
            medians = interleaved_medians(calls, 50 if quick else 400)
    print(f"\n| {backend} | median ms | of Optuna's |\n|---|---|---|")
    for name, median in medians.items():
        print(f"| {name} | {median:.2f} | {median / medians['Optuna, in process']:.3f} |")
