"""Workers measure while servers are killed, the database crashes and replies go missing."""

import math
import random
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any

from benchmarks.server.rig import Line, RefusedError, databases, result_of
from tests.support.postgres import Postgres
from tests.support.server import Server

_ALGORITHMS = ("random", "vns", "sobol", "gbohga")
_DROPPED_SHARE = 0.03
_UNASKED_SHARE = 0.05
_KILLS_PER_DATABASE_CRASH = 5
_LONGEST_OUTAGE = 300


@dataclass
class Record:
    """What the workers saw, to hold against what the database says."""

    given: list[tuple[str, int]] = field(default_factory=list)
    acknowledged: list[tuple[str, int, float]] = field(default_factory=list)
    events: Counter[str] = field(default_factory=Counter)
    allowed: float = math.inf
    """How many trials may be given out for now, so that work is left for every kill."""
    lock: threading.Lock = field(default_factory=threading.Lock)

    def count(self, event: str) -> None:
        with self.lock:
            self.events[event] += 1


class Instrument:
    def __init__(self, number: int, servers: list[Server], record: Record) -> None:
        self._name = f"worker-{number}"
        self._dice = random.Random(number)
        self._lines = [Line(server.port) for server in servers]
        self._record = record

    def call(self, path: str, body: object = None) -> Any:
        """Repeats the same call, at any replica, until one answers it."""
        deadline = time.monotonic() + _LONGEST_OUTAGE
        while time.monotonic() < deadline:
            line = self._dice.choice(self._lines)
            try:
                if self._dice.random() > _DROPPED_SHARE:
                    return line.call(path, body)
                line.send(path, body)
                self._record.count("dropped replies")
            except (OSError, HTTPException, RefusedError) as error:
                if isinstance(error, RefusedError) and error.status != 503:
                    raise
                time.sleep(0.1)
            line.connection.close()
        raise TimeoutError(path)

    def work(self, sessions: list[str]) -> None:
        open_sessions = list(sessions)
        while open_sessions:
            while len(self._record.given) >= self._record.allowed:
                time.sleep(0.05)
            session = self._dice.choice(open_sessions)
            ask = {"worker": self._name, "request_id": uuid.uuid4().hex}
            reply = self.call(f"{session}/ask", ask)
            for trial in reply["trials"]:
                self._record.given.append((session, trial["id"]))
                self._tell(session, result_of(trial))
            if reply["state"] == "finished":
                open_sessions.remove(session)
            elif reply["state"] == "waiting":
                time.sleep(0.1)
            elif self._dice.random() < _UNASKED_SHARE:
                # To a session with no budget, since a result is kept even past one.
                self._tell(_unasked(sessions), self._unasked_result(reply["trials"][0]))

    def _unasked_result(self, trial: dict[str, Any]) -> dict[str, Any]:
        value, request_id = self._dice.random(), uuid.uuid4().hex
        return {"params": trial["params"], "value": value, "request_id": request_id}

    def _tell(self, session: str, result: dict[str, Any]) -> None:
        (trial_id,) = self.call(f"{session}/tell", result)["told"]
        self._record.acknowledged.append((session, trial_id, result["value"]))


def _unasked(sessions: list[str]) -> str:
    return f"{sessions[0]}-unasked"


def _stored(reader: Instrument, session: str) -> list[dict[str, Any]]:
    page = {"next_after": 0}
    trials = []
    while "next_after" in page:
        page = reader.call(f"{session}/trials?after={page['next_after']}")
        trials += page["trials"]
    return trials


def _breaches(
    reader: Instrument, sessions: list[str], budget: int, record: Record
) -> dict[str, int]:
    trials = {each: _stored(reader, each) for each in [*sessions, _unasked(sessions)]}
    stored = {
        (session, trial["id"], trial.get("values", {}).get("value"))
        for session in trials
        for trial in trials[session]
    }
    counted = sum(reader.call(f"{each}/status")["counts"]["completed"] for each in trials)
    return {
        "acknowledged results lost": len(set(record.acknowledged) - stored),
        "results counted twice": abs(counted - len(record.acknowledged)),
        "trials that no worker told": len(stored - set(record.acknowledged)),
        "trials given out twice": len(record.given) - len(set(record.given)),
        "trials over or under budget": sum(abs(len(trials[each]) - budget) for each in sessions),
    }


def fault_run(
    database: str, postgres: Postgres | None, *, workers: int, results: int, kills: int
) -> tuple[Counter[str], dict[str, int]]:
    """What was inflicted, and the count of each kind of breach."""
    record, budget = Record(), results // len(_ALGORITHMS)
    with ExitStack() as stack:
        servers = [stack.enter_context(Server(database)) for _ in range(2)]
        line = Line(servers[0].port)
        sessions = [line.create(algorithm, budget=budget) for algorithm in _ALGORITHMS]
        line.create("random", name=_unasked(sessions).rpartition("/")[2])
        pool = stack.enter_context(ThreadPoolExecutor(workers))
        record.allowed = 0
        running = [
            pool.submit(Instrument(number, servers, record).work, sessions)
            for number in range(workers)
        ]
        try:
            for kill in range(kills):
                _let_run(record, results * (kill + 1) // (kills + 1), running)
                crashes = kill % _KILLS_PER_DATABASE_CRASH == 0
                _strike(servers[kill % 2], postgres if crashes else None, record)
        finally:
            record.allowed = math.inf
        for each in running:
            each.result()
        record.events["results"] = len(record.acknowledged)
        return record.events, _breaches(Instrument(0, servers, Record()), sessions, budget, record)


def _let_run(record: Record, allowed: int, running: list[Future[None]]) -> None:
    """Returns halfway through the next share of the work, with every worker in full flight."""
    halfway = (record.allowed + allowed) / 2
    record.allowed = allowed
    while len(record.given) < halfway and not any(each.done() for each in running):
        time.sleep(0.002)


def _strike(server: Server, postgres: Postgres | None, record: Record) -> None:
    server.kill()
    record.count("servers killed")
    if postgres:
        postgres.stop()
        postgres.start()
        record.count("database crashes")
    server.start()


def run(backend: str, quick: bool) -> None:
    with databases(backend) as (new_database, postgres):
        results, kills = (1000, 5) if quick else (10_000, 50)
        events, breaches = fault_run(
            new_database(), postgres, workers=32, results=results, kills=kills
        )
    print(f"\n| {backend} | count |\n|---|---|")
    for name, count in {**events, **breaches}.items():
        print(f"| {name} | {count:,} |")
    if any(breaches.values()):
        raise SystemExit("a promise was broken")
