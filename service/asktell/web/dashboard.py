"""Adds the dashboard to the server."""

from fastapi import FastAPI


def add_dashboard(app: FastAPI) -> None:
    """Nothing yet."""
