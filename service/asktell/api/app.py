"""Puts the server together."""

import json
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import PackageNotFoundError, version

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from asktell.api.access import RateLimit
from asktell.api.docs_page import add_docs_page
from asktell.api.endpoint import JSON, Endpoint, Server
from asktell.api.errors import routing_error_reply
from asktell.api.openapi import openapi_document
from asktell.api.routes import changes, measuring, results, server, sessions, tables
from asktell.api.runner import Runner
from asktell.api.settings import Settings

ENDPOINTS = [
    *measuring.routes,
    *sessions.routes,
    *results.routes,
    *changes.routes,
    *tables.routes,
    *server.routes,
]


def release() -> str:
    try:
        return version("asktell")
    except PackageNotFoundError:
        return "unreleased"


def add_endpoints(app: FastAPI, endpoints: Sequence[Endpoint]) -> None:
    for endpoint in endpoints:
        app.add_route(endpoint.path, endpoint.answer, [endpoint.method])


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        runner = Runner(settings)
        app.state.server = Server(settings, runner, RateLimit(settings.rate_limit))
        yield
        runner.close()

    @cache
    def document() -> str:
        return json.dumps(openapi_document(ENDPOINTS, release()))

    async def serve_document(_request: Request) -> Response:
        return Response(document(), media_type=JSON)

    app = FastAPI(lifespan=lifespan, openapi_url=None, redirect_slashes=False)
    add_endpoints(app, ENDPOINTS)
    app.add_route("/openapi.json", serve_document)
    add_docs_page(app)
    app.add_exception_handler(HTTPException, routing_error_reply)
    app.add_middleware(_IgnoreTrailingSlash)
    return app


class _IgnoreTrailingSlash:
    """A redirect would do, but many clients follow one with a GET and lose the body."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["path"] = scope["path"].rstrip("/") or "/"
        await self._app(scope, receive, send)
