"""What the two loops share: asks that may be interrupted, and giving trials back."""

from contextlib import suppress
from typing import SupportsIndex

from asktell_client.bodies import given, new_request_id
from asktell_client.connection import Connection
from asktell_client.errors import AsktellError
from asktell_client.replies import Asked, Json, Trial

WAITING = (
    "asktell: all that is left is pending elsewhere, so this worker waits. "
    "If nobody is measuring those trials, tell them the status `cancelled`."
)
PARTING_SECONDS = 5.0
"""How long a loop that is ending tries each of its last requests."""


class Asker:
    def __init__(self, connection: Connection, session_path: str, worker: str | None) -> None:
        self._connection = connection
        self._path = f"{session_path}/ask"
        self._worker = worker
        self._open: Json | None = None

    def ask(self, count: SupportsIndex) -> Asked:
        self._open = given(count=count, worker=self._worker, request_id=new_request_id())
        asked = Asked._of(self._connection.post(self._path, self._open))
        self._open = None
        return asked

    def unread(self) -> list[Trial]:
        """The trials of an interrupted ask. The server may have given them out all the same."""
        if self._open:
            with suppress(AsktellError):
                reply = self._connection.post(self._path, self._open, within=PARTING_SECONDS)
                return Asked._of(reply)
        return []


def cancellation(trial: Trial) -> Json:
    return {"trial": trial.id, "status": "cancelled"}
