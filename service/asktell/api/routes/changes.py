"""Mistakes and changed plans."""

from asktell.api.endpoint import SESSION, Call, Routes
from asktell.api.habits import straighten_options
from asktell.api.points import with_straight_params
from asktell.sessions import lifecycle
from asktell.sessions.amend import Amendment, amend_session
from asktell.sessions.change import Signed
from asktell.sessions.correct import Correction, correct_trial, exclude_trial
from asktell.sessions.read import read_problem
from asktell.sessions.views import SessionStatus

routes = Routes()

_TRIAL = f"{SESSION}/trials/{{trial}}"


@routes.post(
    f"{_TRIAL}/correct",
    needs="change",
    examples={"a typing error": {"value": 37.2, "reason": "digits were swapped"}},
)
async def correct(call: Call, body: Correction) -> SessionStatus:
    """Correct a told result.

    The old one stays in the history, and the algorithm goes on from the corrected data.
    """
    body = await with_straight_params(call, body)
    return await call.runner.compute(correct_trial, call.target, call.path.trial, body)


@routes.post(
    f"{_TRIAL}/exclude", needs="change", examples={"a leak": {"reason": "the vial leaked"}}
)
async def exclude(call: Call, body: Signed) -> SessionStatus:
    """Exclude a trial.

    It is kept, but costs no budget, teaches the algorithm nothing, and is never best.
    """
    return await call.runner.compute(exclude_trial, call.target, call.path.trial, body)


@routes.post(
    f"{SESSION}/amend",
    needs="change",
    examples={
        "wider bounds": {"parameters": [{"name": "temp", "high": 140}], "budget": 60},
        "a new category": {"parameters": [{"name": "base", "values": ["KOAc", "CsOPiv", "KOPiv"]}]},
        "another algorithm": {"algorithm": "sobol"},
    },
)
async def amend(call: Call, body: Amendment) -> SessionStatus:
    """Change the definition.

    Trials are kept. Pending ones that the new bounds or constraints rule out are cancelled.
    """
    if body.options and body.algorithm is None:
        problem = await call.runner.run(read_problem, call.target)
        options = straighten_options(body.options, problem.definition.algorithm)
        body = body.model_copy(update={"options": options})
    return await call.runner.compute(amend_session, call.target, body)


_POINT = {"temp": 95, "catalyst": 0.05, "cycles": 2, "conc": 0.1, "base": "CsOPiv"}


@routes.post(f"{SESSION}/queue", needs="change", examples={"a hunch": {"params": _POINT}})
async def queue(call: Call, body: lifecycle.QueuedPoint) -> SessionStatus:
    """Queue a point, to be given out before any of the algorithm's."""
    body = await with_straight_params(call, body)
    return await call.runner.run(lifecycle.queue_point, call.target, body)


@routes.post(f"{SESSION}/stop", needs="change")
async def stop(call: Call, body: Signed) -> SessionStatus:
    """Stop giving out trials. Late results are still kept."""
    return await call.runner.run(lifecycle.stop_session, call.target, body)


@routes.post(f"{SESSION}/archive", needs="change")
async def archive(call: Call, body: Signed) -> SessionStatus:
    """Stop the session, and leave it out of the list."""
    return await call.runner.run(lifecycle.archive_session, call.target, body)


@routes.post(f"{SESSION}/reopen", needs="change")
async def reopen(call: Call, body: Signed) -> SessionStatus:
    """Go on with a session that is stopped, archived or converged.

    To go past a budget or a target, amend it.
    """
    return await call.runner.run(lifecycle.reopen_session, call.target, body)


@routes.post(f"{SESSION}/delete", needs="delete")
async def delete(call: Call) -> lifecycle.Deleted:
    """Delete a session with all its trials, for good."""
    return await call.runner.run(lifecycle.delete_session, call.target)
