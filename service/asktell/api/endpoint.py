"""The one way in: every route is admitted, read, answered and documented here."""

import logging
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, get_type_hints

from fastapi import Request, Response
from pydantic import BaseModel
from pydantic_core import to_json

from asktell.api import metrics
from asktell.api.access import Caller, Permission, RateLimit, anonymous, bearer_secret, identify
from asktell.api.body import declared_charset, merged, parse_body, parse_form, read_bytes
from asktell.api.errors import error_reply
from asktell.api.habits import straighten
from asktell.api.runner import Runner
from asktell.api.settings import Settings
from asktell.problem.definition import SessionName
from asktell.problem.schema import Count, Schema, validated
from asktell.sessions.service import Target
from asktell.sessions.views import present

logger = logging.getLogger(__name__)

JSON = "application/json; charset=utf-8"
SESSION = "/v1/sessions/{name}"

Handler = Callable[..., Awaitable[Any]]
HandlerT = TypeVar("HandlerT", bound=Handler)


class PathFields(Schema):
    name: SessionName = ""
    trial: Count = 0


@dataclass
class Server:
    settings: Settings
    runner: Runner
    rate_limit: RateLimit


@dataclass
class Call:
    request: Request
    runner: Runner
    caller: Caller
    path: PathFields
    status_code: int = 200

    @property
    def target(self) -> Target:
        return self.target_named(self.path.name)

    def target_named(self, name: str) -> Target:
        return Target(self.caller.team, name, self.caller.token)


@dataclass
class Endpoint:
    """A handler takes a `Call`, and may take a `body` and a `query`, whose types are schemas."""

    method: Literal["GET", "POST"]
    path: str
    needs: Permission | None
    """None for a route that is open to all."""
    handler: Handler
    examples: dict[str, Any] = field(default_factory=dict)
    openapi: dict[str, Any] = field(default_factory=dict)
    """Laid over what the handler's types say."""

    def __post_init__(self) -> None:
        hints = get_type_hints(self.handler)
        self.body: type[BaseModel] | None = hints.get("body")
        self.query: type[BaseModel] | None = hints.get("query")
        self.reply: Any = hints["return"]

    async def answer(self, request: Request) -> Response:
        server: Server = request.app.state.server
        began, caller = time.perf_counter(), None
        try:
            caller = await self._identify(request, server)
            if self.needs:
                caller.require(self.needs, request.path_params.get("name"))
            path = validated(PathFields, straighten(request.path_params, PathFields))
            call = Call(request, server.runner, caller, path)
            reply = await self.handler(call, **await self._arguments(request))
            if not isinstance(reply, Response):
                reply = Response(to_json(reply), call.status_code, media_type=JSON)
        except Exception as error:
            reply = error_reply(error)
        response: Response = reply
        response.headers.setdefault("cache-control", "no-store")
        response.headers.setdefault("x-content-type-options", "nosniff")
        self._record(request, caller, response.status_code, time.perf_counter() - began)
        return response

    def _record(self, request: Request, caller: Caller | None, status: int, seconds: float) -> None:
        metrics.REQUESTS.labels(self.method, self.path, status).inc()
        metrics.SECONDS.labels(self.method, self.path).observe(seconds)
        if self.needs and logger.isEnabledFor(logging.INFO):
            # Never a header, a query or a body: those hold tokens and results.
            fields = present(
                method=self.method,
                route=self.path,
                session=request.path_params.get("name"),
                status=status,
                ms=round(seconds * 1000, 1),
                team=caller and caller.team,
                token=caller and caller.token,
            )
            logger.info("request", extra={"fields": fields})

    async def _identify(self, request: Request, server: Server) -> Caller:
        if self.needs is None:
            return Caller(role="viewer")
        address = request.client.host if request.client else None
        caller = None
        try:
            if secret := bearer_secret(request.headers):
                caller = await server.runner.run(identify, secret)
            else:
                caller = anonymous(request.headers, server.settings)
        finally:
            server.rate_limit.spend((caller and caller.token_id) or address)
        return caller

    async def _arguments(self, request: Request) -> dict[str, BaseModel]:
        text = request.scope["query_string"].decode(errors="surrogateescape")
        query = parse_form(text) if text else {}
        query.pop("_", None)  # Some clients add it to get past caches.
        if self.query:
            return {"query": validated(self.query, straighten(query, self.query))}
        if self.body:
            data = merged(parse_body(await read_bytes(request), declared_charset(request)), query)
            return {"body": validated(self.body, straighten(data, self.body))}
        return {}


class Routes(list[Endpoint]):
    def get(
        self, path: str, *, needs: Permission | None, **docs: Any
    ) -> Callable[[HandlerT], HandlerT]:
        return self._adder("GET", path, needs, docs)

    def post(
        self, path: str, *, needs: Permission | None, **docs: Any
    ) -> Callable[[HandlerT], HandlerT]:
        return self._adder("POST", path, needs, docs)

    def _adder(
        self, method: Literal["GET", "POST"], path: str, needs: Permission | None, docs: Any
    ) -> Callable[[HandlerT], HandlerT]:
        def add(handler: HandlerT) -> HandlerT:
            self.append(Endpoint(method, path, needs, handler, **docs))
            return handler

        return add
