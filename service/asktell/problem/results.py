"""A told result, and what it makes of a trial."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from asktell.problem import limits
from asktell.problem.errors import ConflictError, InvalidInputError, NotFoundError, inside, quoted
from asktell.problem.problem import Problem
from asktell.problem.schema import (
    Count,
    Name,
    Note,
    Params,
    Schema,
    Setting,
    expecting,
    refuse_unknown,
)
from asktell.problem.trial import MEASURED, Status, Trial


class Measurement(Schema):
    params: dict[Name, Setting] | None = Field(
        None, description="The settings that were reached, where they differ from those asked for."
    )
    value: float | None = Field(
        None, description="The objective. NaN, infinity or null means that the trial failed."
    )
    values: dict[Name, float | None] | None = Field(None, description="Quantities, by name.")
    std: Annotated[
        float | dict[Name, float | None] | None, expecting("a number, or numbers by name")
    ] = Field(None, description="The standard deviation of `value`, or of `values` by name.")
    note: Note | None = None


class Result(Measurement):
    trial: Count | None = Field(None, description="Leave out for a point that was never asked for.")
    status: Literal["completed", "failed", "cancelled"] | None = Field(
        None, description="`failed`: steer away from this point. `cancelled`: it was not run."
    )


def told_trial(problem: Problem, result: Result, trial: Trial | None, new_id: int) -> Trial:
    """The trial as the result describes it. Without a trial, a new one for a point never asked."""
    values = _values(problem, result)
    status = _status(problem, result, values)
    params = _params(problem, result, trial)
    asked = trial.asked if trial else None
    told = Trial(
        id=trial.id if trial else new_id,
        status=status,
        params=params,
        values=_finite(values),
        std=_std(problem, result),
        asked_params=None if asked == params else asked,
        note=result.note if result.note is not None or trial is None else trial.note,
    )
    told.flags = problem.flags(told)
    return told


def is_repeat(stored: Trial, told: Trial) -> bool:
    """Whether the result is already stored. Raises if another one is."""
    if stored.status == told.status == "cancelled":
        return True
    if stored.status not in (*MEASURED, "excluded"):
        return False
    if (
        stored.status in (told.status, "excluded")
        and (stored.values, stored.params) == (told.values, told.params)
        and told.std in ({}, stored.std)
    ):
        return True
    raise ConflictError(
        f"trial {stored.id} is already {stored.status} with {quoted(stored.values)}, and this "
        "result differs. Correct the trial to change it, or tell a replicate by `params` alone.",
        field="trial",
        code="result_conflict",
    )


def unknown_trial(trial_id: int, last_id: int) -> NotFoundError:
    known = f"Ids run from 1 to {last_id}." if last_id else "Ask for one first."
    return NotFoundError(
        f"there is no trial {trial_id}. {known}", field="trial", code="trial_not_found"
    )


def _values(problem: Problem, result: Result) -> dict[str, float | None]:
    values = dict(result.values or {})
    _refuse_unknown_quantities(problem, values, "values")
    if result.value is None:
        return dict.fromkeys(problem.signs if "value" in result.model_fields_set else ()) | values
    objective = _only_objective(problem, "value")
    if values.setdefault(objective, result.value) is not result.value:
        raise InvalidInputError(
            f"{quoted(objective)} is in `values` too. Give it once.", field="value"
        )
    return values


def _status(problem: Problem, result: Result, values: dict[str, float | None]) -> Status:
    numbers = _finite(values)
    if result.status == "cancelled":
        if numbers or result.trial is None:
            raise InvalidInputError(
                "`cancelled` is for an asked trial that was not run. Send `trial` and no value.",
                field="status",
            )
        return "cancelled"
    if result.status == "failed" or problem.decisive & (values.keys() - numbers.keys()):
        return "failed"
    for name in problem.signs:
        if name not in values:
            raise InvalidInputError(
                f"the objective {quoted(name)} is missing. Give it, or the status `failed`.",
                field="values" if values or len(problem.signs) > 1 else "value",
            )
    return "completed"


def _params(problem: Problem, result: Result, trial: Trial | None) -> Params:
    if result.params is None:
        if trial is None:
            raise InvalidInputError(
                "is required. Give the id from the ask, or `params` for a point never asked for.",
                field="trial",
            )
        return trial.params
    with inside("params"):
        return problem.space.checked(result.params, trial.params if trial else problem.space.fixed)


def _std(problem: Problem, result: Result) -> dict[str, float]:
    """NaN, which is the deviation of a single reading, counts as not told."""
    if isinstance(result.std, dict):
        _refuse_unknown_quantities(problem, result.std, "std")
        std = _finite(result.std)
    elif result.std is None or not math.isfinite(result.std):
        return {}
    else:
        std = {_only_objective(problem, "std"): result.std}
    if not all(0 <= each <= limits.MAX_MAGNITUDE for each in std.values()):
        raise InvalidInputError(f"must be from 0 to {limits.MAX_MAGNITUDE:g}.", field="std")
    return std


def _finite(numbers: Mapping[str, float | None]) -> dict[str, float]:
    return {name: n for name, n in numbers.items() if n is not None and math.isfinite(n)}


def _only_objective(problem: Problem, field: str) -> str:
    if len(problem.signs) > 1:
        raise InvalidInputError(
            f"one number cannot serve the objectives {quoted(list(problem.signs))}. "
            f"Give `{'values' if field == 'value' else field}` by name.",
            field=field,
        )
    return next(iter(problem.signs))


def _refuse_unknown_quantities(problem: Problem, given: Mapping[str, object], field: str) -> None:
    if not given.keys() <= problem.quantities.keys():
        with inside(field):
            refuse_unknown(given, problem.quantities, "quantity")
