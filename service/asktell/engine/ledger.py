"""The questions that the engine asks about trials, and their answers from memory."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from asktell.problem.box import Box
from asktell.problem.trial import MEASURED, TAKEN, Trial


class LedgerError(Exception):
    """The trials could not be read. That is no fault of the algorithm, so it is not survived."""


class Ledger(Protocol):
    """Each answer costs time in proportion to its size, not to the session's."""

    @property
    def size(self) -> int: ...

    def closed_since(self, sequence: int) -> Iterable[Trial]:
        """Trials that are no longer pending, with a later sequence number, in that order."""

    def pending(self) -> Sequence[Trial]:
        """By id."""

    def at(self, key: int) -> Trial | None:
        """The trial that takes a point: see `holder`."""

    def with_ids(self, ids: Sequence[int]) -> Sequence[Trial]: ...


def keys_of(box: Box, trial: Trial) -> set[int]:
    """A trial takes both the point that was asked for and the one that was reached."""
    keys = {box.key(trial.params)}
    if trial.asked_params:
        keys.add(box.key(trial.asked_params))
    return keys


def holder(trials: Iterable[Trial]) -> Trial | None:
    """Of the trials at one point, the first that is measured, or else the first that is pending."""
    taken = [trial for trial in trials if trial.status in TAKEN]
    return min(taken, key=lambda trial: (trial.status not in MEASURED, trial.id), default=None)


class MemoryLedger:
    def __init__(self, box: Box, trials: Sequence[Trial] = ()) -> None:
        self._box = box
        self.trials: dict[int, Trial] = {}
        self._pending: dict[int, Trial] = {}
        self._closed: dict[int, Trial] = {}
        self._last_sequence = 0
        self._ids_at: dict[int, list[int]] = {}
        for trial in trials:
            self.put(trial)

    def put(self, trial: Trial) -> None:
        old = self.trials.get(trial.id)
        self.trials[trial.id] = trial
        if old is None or old.params is not trial.params:
            for key in keys_of(self._box, trial):
                self._ids_at.setdefault(key, []).append(trial.id)
        if old is not None:
            self._pending.pop(old.id, None)
            self._closed.pop(old.sequence, None)
        if trial.status == "pending":
            self._pending[trial.id] = trial
        else:
            self._closed[trial.sequence] = trial
            self._last_sequence = max(self._last_sequence, trial.sequence)

    @property
    def size(self) -> int:
        return len(self.trials)

    def closed_since(self, sequence: int) -> list[Trial]:
        later = range(sequence + 1, self._last_sequence + 1)
        return [self._closed[number] for number in later if number in self._closed]

    def pending(self) -> list[Trial]:
        return list(self._pending.values())

    def at(self, key: int) -> Trial | None:
        ids = self._ids_at.get(key)
        return holder(self.with_ids(ids)) if ids else None

    def with_ids(self, ids: Sequence[int]) -> list[Trial]:
        return [self.trials[each] for each in ids]
