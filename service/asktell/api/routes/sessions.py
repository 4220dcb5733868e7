"""Create sessions, and read them."""

from asktell.algorithms.registry import algorithm_named, is_slow
from asktell.api.endpoint import SESSION, Call, Routes
from asktell.problem.definition import Definition
from asktell.problem.problem import Problem
from asktell.sessions import read
from asktell.sessions.create import create_session, generated_name
from asktell.sessions.findings import recommend_point
from asktell.sessions.views import SessionStatus, TrialView

routes = Routes()

_REACTION = {
    "name": "coupling-7",
    "parameters": [
        {"name": "temp", "type": "float", "low": 90, "high": 120, "step": 0.5, "unit": "°C"},
        {"name": "catalyst", "type": "float", "low": 0.001, "high": 0.1, "log": True},
        {"name": "cycles", "type": "int", "low": 1, "high": 8},
        {"name": "conc", "type": "ordinal", "values": [0.057, 0.1, 0.153]},
        {"name": "base", "type": "categorical", "values": ["KOAc", "CsOPiv"]},
    ],
    "objectives": [{"name": "yield", "goal": "maximize"}],
    "outcomes": ["impurity"],
    "constraints": ["temp * conc <= 15", "impurity <= 2"],
    "budget": 40,
}


@routes.post(
    "/v1/sessions",
    needs="change",
    examples={"a reaction": _REACTION},
    openapi={
        "responses": {
            "201": {"description": "Created."},
            "200": {"description": "It exists already, with this definition."},
        }
    },
)
async def create(call: Call, body: Definition) -> SessionStatus:
    """Create a session.

    The same name and definition again gives the session's status, so a script can resume.
    """
    target = call.target_named(body.name or generated_name())
    run = call.runner.compute if is_slow(body) else call.runner.run
    status, is_new = await run(create_session, target, body)
    call.status_code = 201 if is_new else 200
    return status


@routes.get("/v1/sessions", needs="read")
async def list_sessions(call: Call, query: read.SessionQuery) -> read.SessionPage:
    """List the team's sessions, by name."""
    return await call.runner.run(read.list_sessions, call.caller.team, query)


async def _status_and_problem(call: Call) -> tuple[SessionStatus, Problem]:
    status, problem = await call.runner.run(read.read_session, call.target)
    if "best" in status and algorithm_named(status["algorithm"]).recommends():
        recommended = await call.runner.compute(recommend_point, call.target)
        if recommended:
            status["recommended"] = recommended
    return status, problem


@routes.get(f"{SESSION}/status", needs="read")
async def status(call: Call) -> SessionStatus:
    """Read a session's status."""
    return (await _status_and_problem(call))[0]


@routes.get(SESSION, needs="read")
async def session(call: Call) -> read.SessionDetail:
    """Read a session's status and definition."""
    status, problem = await _status_and_problem(call)
    return {**status, "definition": problem.definition.as_json()}


@routes.get(f"{SESSION}/trials", needs="read")
async def trials(call: Call, query: read.TrialQuery) -> read.TrialPage:
    """List trials, by id."""
    return await call.runner.run(read.list_trials, call.target, query)


@routes.get(f"{SESSION}/trials/{{trial}}", needs="read")
async def trial(call: Call) -> TrialView:
    """Read one trial."""
    return await call.runner.run(read.read_trial, call.target, call.path.trial)


@routes.get(f"{SESSION}/history", needs="read")
async def history(call: Call, query: read.HistoryQuery) -> read.HistoryPage:
    """List corrections, amendments and restarts, oldest first."""
    return await call.runner.run(read.list_history, call.target, query)
