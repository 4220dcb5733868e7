"""About the server itself."""

from typing import Any, Literal, NotRequired

import sqlalchemy as sa
from fastapi import Response
from typing_extensions import TypedDict

from asktell.algorithms.registry import registered
from asktell.api.endpoint import Call, Routes
from asktell.api.metrics import exposition
from asktell.sessions.service import Service
from asktell.sessions.views import present
from asktell.store.tables import sessions
from asktell.store.tokens import Role

routes = Routes()


class Takes(TypedDict):
    """Every algorithm takes floats, steps, integers, ordinals and constraints on parameters."""

    categorical_parameters: bool
    measured_constraints: bool
    max_objectives: int


class AlgorithmView(TypedDict):
    name: str
    summary: str
    takes: Takes
    options: dict[str, Any]


class Algorithms(TypedDict):
    algorithms: list[AlgorithmView]


class Identity(TypedDict):
    team: str
    role: Role
    token: NotRequired[str]
    session: NotRequired[str]


class Health(TypedDict):
    status: Literal["ok"]


def _without_nulls(schema: Any) -> Any:
    if isinstance(schema, dict):
        return {name: _without_nulls(part) for name, part in schema.items() if part is not None}
    return [_without_nulls(part) for part in schema] if isinstance(schema, list) else schema


@routes.get("/v1/algorithms", needs="identify")
async def algorithms(call: Call) -> Algorithms:
    """List the algorithms, with the problems that each takes and the schema of its options."""
    return {
        "algorithms": [
            {
                "name": name,
                "summary": each.summary,
                "takes": {
                    "categorical_parameters": each.takes_categories,
                    "measured_constraints": each.takes_measured_constraints,
                    "max_objectives": each.max_objectives,
                },
                "options": _without_nulls(each.options_type.model_json_schema()),
            }
            for name, each in registered().items()
        ]
    }


@routes.get("/v1/whoami", needs="identify")
async def whoami(call: Call) -> Identity:
    """Read the caller's team and role."""
    caller = call.caller
    identity: Identity = present(
        team=caller.team, role=caller.role, token=caller.token, session=caller.only_session
    )
    return identity


@routes.get(
    "/metrics",
    needs="read",
    openapi={"responses": {"200": {"description": "Metrics.", "content": {"text/plain": {}}}}},
)
async def prometheus_metrics(call: Call) -> Response:
    """Read this server's metrics, in Prometheus's format."""
    return Response(exposition(), media_type="text/plain; version=0.0.4; charset=utf-8")


def _touch_database(service: Service) -> None:
    with service.database.connect() as connection:
        connection.execute(sa.select(sessions.c.id).limit(1)).all()


@routes.get("/healthz", needs=None)
async def health(call: Call) -> Health:
    """Check that the server can reach its database."""
    await call.runner.run(_touch_database)
    return {"status": "ok"}
