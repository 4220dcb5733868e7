"""Keeps the leases of trials alive while they are measured."""

import threading
from collections.abc import Iterable
from typing import Self

from asktell_client.connection import Connection, logger
from asktell_client.errors import AsktellError

_BEATS_PER_LEASE = 4
_LONGEST_INTERVAL = 60.0


class Heartbeats:
    """Its thread starts with the first trial that has a lease."""

    def __init__(self, connection: Connection, session_path: str) -> None:
        self._connection = connection
        self._path = f"{session_path}/heartbeat"
        self._trials: list[int] = []
        self._interval = _LONGEST_INTERVAL
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="asktell-heartbeats", daemon=True)

    def hold(self, trials: Iterable[int], lease_seconds: float | None = None) -> None:
        self._trials = list(trials)
        if lease_seconds:
            self._interval = min(lease_seconds / _BEATS_PER_LEASE, _LONGEST_INTERVAL)
            if self._thread.ident is None:
                self._thread.start()

    def _beat(self) -> None:
        while not self._stopped.wait(self._interval):
            try:
                if trials := self._trials:
                    within = max(self._interval, 1.0)
                    self._connection.post(self._path, {"trials": trials}, within=within)
            except AsktellError as error:
                # The next may get through, and a late result is kept anyway.
                logger.info("asktell: a heartbeat was lost: %s", error)
            except RuntimeError:
                return  # The client was closed.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
