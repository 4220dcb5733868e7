"""The engine's ledger, answered by indexed queries.

The reads need no common snapshot. Sequence numbers commit in order, so a result that arrives during
a proposal is at worst seen early, and is still ingested exactly once.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from asktell.engine.ledger import LedgerError, holder
from asktell.problem.trial import Trial
from asktell.store.database import OUTAGES
from asktell.store.trials import Trials


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OUTAGES as error:
        raise LedgerError from error


class StoredLedger:
    def __init__(self, trials: Trials, size: int) -> None:
        self._trials = trials
        self.size = size

    def closed_since(self, sequence: int) -> Iterator[Trial]:
        with _reading():
            yield from self._trials.closed_since(sequence)

    def pending(self) -> Sequence[Trial]:
        with _reading():
            return self._trials.pending()

    def at(self, key: int) -> Trial | None:
        with _reading():
            return holder(self._trials.at_point(key))

    def with_ids(self, ids: Sequence[int]) -> Sequence[Trial]:
        with _reading():
            return self._trials.with_ids(ids)
