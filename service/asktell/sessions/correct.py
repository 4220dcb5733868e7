"""Mend mistakes. What a trial held before stays in the history."""

from dataclasses import replace
from typing import Any, Literal

from pydantic import Field

from asktell.problem.errors import ConflictError
from asktell.problem.results import Measurement, Result, told_trial
from asktell.problem.trial import MEASURED, Trial
from asktell.sessions.change import Change, Signed, changing
from asktell.sessions.service import Service, Target
from asktell.sessions.views import SessionStatus, present, status_view
from asktell.store.events import EventKind, last_event_of
from asktell.store.trials import TrialRow


class Correction(Measurement, Signed):
    """What is left out stays as it was. An excluded trial is brought back by any correction."""

    status: Literal["completed", "failed"] | None = Field(
        None, description="Follows from the values if left out."
    )


def correct_trial(
    service: Service, target: Target, trial_id: int, correction: Correction
) -> SessionStatus:
    with changing(service, target) as change:
        stored = _measured(change, trial_id)
        told = told_trial(change.problem, _as_result(change, stored, correction), stored, stored.id)
        corrected = replace(
            stored,
            status=told.status,
            params=told.params,
            asked_params=told.asked_params if stored.asked_at else None,
            values=told.values,
            std=stored.std | told.std,
            note=told.note,
        )
        _rewrite(change, "corrected", correction, stored, corrected)
    return status_view(change)


def exclude_trial(service: Service, target: Target, trial_id: int, signed: Signed) -> SessionStatus:
    with changing(service, target) as change:
        stored = _measured(change, trial_id)
        _rewrite(change, "excluded", signed, stored, replace(stored, status="excluded"))
    return status_view(change)


def _measured(change: Change, trial_id: int) -> TrialRow:
    trial = change.trial(trial_id)
    if trial.status not in (*MEASURED, "excluded"):
        raise ConflictError(
            f"trial {trial_id} is {trial.status}, with no result. Tell one, or cancel it.",
            code="no_result",
        )
    return trial


def _as_result(change: Change, stored: Trial, correction: Correction) -> Result:
    """The correction, laid over what is stored."""
    signs = change.problem.signs
    fields = correction.model_dump(exclude_unset=True, exclude=set(Signed.model_fields))
    values: dict[str, float | None] = stored.values | (correction.values or {})
    if "value" in fields and not (correction.value is None and correction.values):
        for name in signs:
            values.pop(name, None)
        if correction.value is None:
            values |= dict.fromkeys(signs)
    elif not correction.values and correction.status is None:
        fields["status"] = "failed" if _was_failure(change, stored) else None
    return Result.model_validate(fields | {"trial": stored.id, "values": values})


def _was_failure(change: Change, trial: Trial) -> bool:
    if trial.status != "excluded":
        return trial.status == "failed"
    exclusion = last_event_of(change.connection, change.row.id, trial.id)
    if exclusion and exclusion.before:
        return bool(exclusion.before.get("status") == "failed")
    return not change.problem.signs.keys() <= trial.values.keys()


def _rewrite(change: Change, kind: EventKind, signed: Signed, old: TrialRow, new: TrialRow) -> None:
    if new == old:
        return
    change.log(kind, signed, trial=old.id, before=_result_of(old), after=_result_of(new))
    change.rewrite(old, new)
    if replace(new, note=old.note) != old:
        change.reassess(since=old.sequence)
        change.restart(f"trial {old.id} was {kind}")


def _result_of(trial: Trial) -> Any:
    return present(
        status=trial.status,
        params=trial.params,
        values=trial.values or None,
        std=trial.std or None,
        note=trial.note,
    )
