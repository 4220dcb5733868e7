"""Import a table of results, all or nothing.

The file is read, checked and serialized outside any transaction. It is committed only if nothing
that the plan rests on has changed meanwhile; otherwise it is planned again.
"""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Literal, cast

from pydantic import Field

from asktell.problem.trial import Status, Trial
from asktell.sessions.change import Change, Signed, changing_on
from asktell.sessions.leases import read_current
from asktell.sessions.service import Service, Session, Target
from asktell.sessions.views import SessionStatus, present, status_view, timestamp
from asktell.store.bulk import Packed, Placed, insert_packed, pack, point_key
from asktell.store.events import list_events
from asktell.store.trials import TrialRow
from asktell.tables.draft import Draft, DraftOptions, draft_definition
from asktell.tables.plan import WITH_RESULT, Plan, Planner, as_trial
from asktell.tables.records import read_records
from asktell.tables.table import TableOptions


class ImportOptions(TableOptions, Signed):
    dry_run: bool = Field(False, description="Check the file and report, but store nothing.")
    ids: Literal["match", "ignore"] | None = Field(
        None, description="Whether the `id` column names this session's trials. Worked out."
    )


class Imported(SessionStatus):
    """Each row is added, fills a trial, updates one, is unchanged, or is skipped."""

    dry_run: bool
    rows: int
    added: int
    filled: int
    updated: int
    unchanged: int
    skipped: int
    ignored_columns: list[str]
    warnings: list[str]


def import_table(service: Service, target: Target, data: bytes, options: ImportOptions) -> Imported:
    with service.database.connect() as connection:
        while True:
            work = _Import(read_current(service, connection, target), data, options)
            if options.dry_run or work.is_empty:
                return work.report(work.basis)
            with changing_on(service, connection, target) as change:
                if work.still_holds(change):
                    work.commit(change)
                    break
    return work.report(change)


def draft_session(_service: Service, _caller: Target, data: bytes, options: DraftOptions) -> Draft:
    """Needs no session. It has the form of a call, so that a worker process can run it."""
    return draft_definition(data, options)


class _Stored:
    def __init__(self, session: Session) -> None:
        self._session = session

    @cached_property
    def earlier(self) -> dict[int, list[Trial]]:
        versions: dict[int, list[Trial]] = {}
        for event in list_events(self._session.connection, self._session.row.id):
            if event.kind == "corrected" and event.trial and event.before:
                versions.setdefault(event.trial, []).append(Trial(id=event.trial, **event.before))
        return versions

    def with_ids(self, ids: Iterable[int]) -> dict[int, Trial]:
        last = self._session.row.tally.trials
        known = sorted(each for each in ids if each <= last)
        return {trial.id: trial for trial in self._session.trials.with_ids(known)}

    def asked_at(self, trial: Trial) -> str | None:
        return timestamp(cast(TrialRow, trial).asked_at)

    def results(self) -> Iterator[Trial]:
        return (trial for trial in self._session.trials if trial.status in WITH_RESULT)


class _Import:
    def __init__(self, basis: Session, data: bytes, options: ImportOptions) -> None:
        self.basis, self._options = basis, options
        reading = read_records(basis.problem, data, options)
        self._plan: Plan = Planner(basis.problem, reading, _Stored(basis)).plan(options.ids)
        self._rows, self._ignored = len(reading.records), reading.ignored_columns
        if ("own", "id") in reading.titles and self._rows and not self._plan.uses_ids:
            self._ignored.insert(0, reading.titles["own", "id"])
        self._warnings = reading.warnings + self._plan.warnings
        reading.records.clear()
        self._packed: list[Packed] = []
        self._statuses: Counter[Status] = Counter()
        self._leaders: dict[int, Trial] = {}
        """By position, the new trials that beat every new one before them."""
        self._pack()
        self._warn_of_lost_ids()

    @property
    def is_empty(self) -> bool:
        return not (self._packed or self._plan.filled or self._plan.updated)

    def _pack(self) -> None:
        problem, records, now = self.basis.problem, self._plan.added, time.time()
        outside = sum("outside_bounds" in told.flags for _, told in self._plan.filled)
        best = None
        records.reverse()
        while records:  # Each is let go as it is packed.
            record = records.pop()
            trial = TrialRow.of(as_trial(problem, record, 0), worker=record.worker, told_at=now)
            if trial.eligible and (best is None or problem.scores(trial) < best):
                best, self._leaders[len(self._packed)] = problem.scores(trial), trial
            outside += "outside_bounds" in trial.flags
            self._statuses[trial.status] += 1
            self._packed.append(pack(problem, trial))
        if outside:
            self._warnings.append(
                f"Results outside the bounds, which are kept but can never be best: {outside}."
            )

    def _warn_of_lost_ids(self) -> None:
        if self._packed and self.basis.row.tally.counts["pending"]:
            key, filled = self.basis.problem.space.key, {old.id for old, _ in self._plan.filled}
            pending = {key(t.params) for t in self.basis.trials.pending() if t.id not in filled}
            if count := len(pending.intersection(map(point_key, self._packed))):
                self._warnings.append(
                    f"Pending trials whose settings are added as new trials: {count}. They stay "
                    "pending, since only its id gives a trial its result."
                )

    def still_holds(self, change: Change) -> bool:
        basis, plan = self.basis.row, self._plan
        if (change.row.id, change.row.revision) != (basis.id, basis.revision):
            return False
        updated = sorted((old for old, _ in plan.updated), key=lambda trial: trial.id)
        if change.trials.with_ids([trial.id for trial in updated]) != updated:
            return False
        if change.row.tally.sequence == basis.tally.sequence:
            return True
        # Results came in meanwhile. They matter if they may be rows of this very file.
        filled, points = {old.id for old, _ in plan.filled}, set(map(point_key, self._packed))
        return not any(
            trial.id in filled or change.problem.space.key(trial.params) in points
            for trial in change.trials.closed_since(basis.tally.sequence)
        )

    def commit(self, change: Change) -> None:
        plan = self._plan
        for old, told in plan.filled:
            change.close(cast(TrialRow, old), told)
        insert_packed(change.connection, change.row.id, self._placed(change))
        counts = {"added": len(self._packed), "filled": len(plan.filled)}
        change.log("imported", self._options, after=counts | {"updated": len(plan.updated)})
        for old, new in plan.updated:
            change.rewrite(cast(TrialRow, old), cast(TrialRow, new))
            if old.note not in (None, new.note):
                before, after = (
                    present(status=t.status, params=t.params, values=t.values or None, note=t.note)
                    for t in (old, new)
                )
                change.log("corrected", self._options, trial=old.id, before=before, after=after)
        if any(replace(new, note=old.note) != old for old, new in plan.updated):
            change.reassess(since=min(old.sequence for old, _ in plan.updated))
            change.restart("an import added to stored results")

    def _placed(self, change: Change) -> Iterator[Placed]:
        """Gives each new trial its place, and brings the session's totals up to date."""
        problem, tally = change.problem, change.row.tally
        objective, first_id = next(iter(problem.signs)), change.next_id
        for position, packed in enumerate(self._packed):
            leader = self._leaders.get(position)
            if leader and (not tally.best or problem.scores(leader) < problem.scores(tally.best)):
                tally.best = replace(leader, id=first_id + position)
            tally.sequence += 1
            best = tally.best.values[objective] if tally.best else None
            yield first_id + position, tally.sequence, best, packed
        for status, count in self._statuses.items():
            tally.counts[status] += count

    def report(self, session: Session) -> Imported:
        plan = self._plan
        return Imported(
            **status_view(session),
            dry_run=self._options.dry_run,
            rows=self._rows,
            added=len(self._packed),
            filled=len(plan.filled),
            updated=len(plan.updated),
            unchanged=plan.unchanged,
            skipped=plan.skipped,
            ignored_columns=self._ignored,
            warnings=self._warnings,
        )
