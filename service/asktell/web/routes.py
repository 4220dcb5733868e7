"""What only the dashboard needs. These routes are no part of the public API, and may change."""

from pydantic import Field
from typing_extensions import TypedDict

from asktell.api.access import PERMISSIONS
from asktell.api.endpoint import Call, Routes
from asktell.problem import limits
from asktell.problem.schema import Number, Schema
from asktell.sessions import browse
from asktell.sessions.read import SessionQuery
from asktell.sessions.sections import Cuts, Sections, cut_model
from asktell.sessions.views import SessionStatus
from asktell.web import demonstration

routes = Routes()

_SESSION = "/ui/sessions/{name}"


class Setup(TypedDict):
    tokens_needed: bool
    permissions: dict[str, list[str]]
    demonstration: str


class Numbers(Schema):
    values: list[Number] = Field(max_length=limits.MAX_LISTED_VALUES)


@routes.get("/ui/setup", needs=None)
async def setup(call: Call) -> Setup:
    """What the page must know before anyone has signed in."""
    return {
        "tokens_needed": call.request.app.state.server.settings.require_tokens,
        "permissions": {role: sorted(allowed) for role, allowed in PERMISSIONS.items()},
        "demonstration": demonstration.NAME,
    }


@routes.get("/ui/sessions", needs="read")
async def summaries(call: Call, query: SessionQuery) -> browse.Summaries:
    """The team's sessions, with their objectives."""
    return await call.runner.run(browse.list_summaries, call.caller.team, query)


@routes.get(_SESSION, needs="read")
async def overview(call: Call) -> browse.Overview:
    """Status, definition and pending trials. It never waits for an algorithm."""
    return await call.runner.run(browse.read_overview, call.target)


@routes.get(f"{_SESSION}/sample", needs="read")
async def sample(call: Call) -> browse.Sample:
    """A bounded sample of the trials, to plot."""
    return await call.runner.run(browse.sample_trials, call.target)


@routes.get(f"{_SESSION}/table", needs="read")
async def table(call: Call, query: browse.TableQuery) -> browse.Table:
    """A page of trials, sorted by any column."""
    return await call.runner.run(browse.read_table, call.target, query)


@routes.post(f"{_SESSION}/sections", needs="read")
async def sections(call: Call, body: Cuts) -> Sections:
    """Slices and contours of the model."""
    return await call.runner.compute(cut_model, call.target, body)


@routes.post("/ui/numbers", needs="read")
async def numbers(call: Call, body: Numbers) -> list[float]:
    """Read typed numbers as the API does. In a list of levels, it would keep `0,5` as a text."""
    return body.values


@routes.post("/ui/demonstration", needs="change")
async def demonstrate(call: Call) -> SessionStatus:
    """Run one more experiment of the demonstration, which is created if need be."""
    target = call.target_named(demonstration.NAME)
    return await call.runner.compute(demonstration.simulate_experiment, target)
