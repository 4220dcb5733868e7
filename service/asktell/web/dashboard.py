"""Adds the dashboard to the server: static files that call the API, and a few routes of its own."""

from fastapi import FastAPI

from asktell.api.app import add_endpoints
from asktell.web.assets import serve_file
from asktell.web.routes import routes

ENDPOINTS = list(routes)


def add_dashboard(app: FastAPI) -> None:
    add_endpoints(app, ENDPOINTS)
    app.add_route("/", serve_file)
    app.add_route("/ui/static/{file:path}", serve_file)
