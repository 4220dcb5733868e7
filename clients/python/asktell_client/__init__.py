"""The client of an asktell server. The names below are public; the modules are internal."""

from asktell_client.client import Client
from asktell_client.errors import (
    AccessError,
    AsktellError,
    ConflictError,
    InvalidInputError,
    NotFoundError,
    ServerError,
    UnavailableError,
)
from asktell_client.replies import Asked, Status, Trial
from asktell_client.session import Session

__all__ = [
    "AccessError",
    "Asked",
    "AsktellError",
    "Client",
    "ConflictError",
    "InvalidInputError",
    "NotFoundError",
    "ServerError",
    "Session",
    "Status",
    "Trial",
    "UnavailableError",
]
