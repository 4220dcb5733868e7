"""Import and export."""

from collections.abc import Callable
from typing import Any, TypeVar

from fastapi import Response

from asktell.api.endpoint import SESSION, Call, Routes
from asktell.api.errors import TooLargeError
from asktell.api.files import MEDIA_TYPES, download, read_upload
from asktell.problem.errors import InvalidInputError
from asktell.sessions.exporting import ExportOptions, export_session
from asktell.sessions.importing import Imported, ImportOptions, draft_session, import_table
from asktell.sessions.restoring import RestoreOptions, restore_session
from asktell.sessions.views import SessionStatus
from asktell.tables import limits
from asktell.tables.draft import Draft, DraftOptions

T = TypeVar("T")

routes = Routes()

_FILE = {"schema": {"type": "string", "format": "binary"}}
_TABLE_BODY = {
    "required": True,
    "description": "A CSV, TSV or xlsx file, under any content type, or in a multipart form.",
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": "id,yield\n1,73.2\n2,68\n"},
        "application/octet-stream": _FILE,
    },
}


async def _compute(call: Call, work: Callable[..., T], *arguments: Any) -> T:
    """The tables know no HTTP, so a limit that they meet becomes a 413 here."""
    try:
        return await call.runner.compute(work, call.target, *arguments)
    except InvalidInputError as error:
        if error.code == limits.TOO_LARGE:
            raise TooLargeError(error.detail) from None
        raise


@routes.post(f"{SESSION}/import", needs="change", openapi={"requestBody": _TABLE_BODY})
async def import_results(call: Call, query: ImportOptions) -> Imported:
    """Import a table of results: earlier data, or an exported plate that has been filled in.

    All or nothing. Rows that are stored already are not added again.
    """
    data, options = await read_upload(call.request, query, limits.MAX_FILE_BYTES)
    return await _compute(call, import_table, data, options)


@routes.get(
    f"{SESSION}/export",
    needs="read",
    openapi={
        "responses": {
            "200": {
                "description": "The file.",
                "content": {kind.partition(";")[0]: {} for kind in MEDIA_TYPES.values()},
            }
        }
    },
)
async def export(call: Call, query: ExportOptions) -> Response:
    """Export the trials as a table, or the whole session as JSON."""
    content = await _compute(call, export_session, query)
    name = f"{call.path.name}-{query.status}" if query.status else call.path.name
    return download(content, name, query.format)


@routes.post(
    "/v1/restore",
    needs="change",
    openapi={
        "requestBody": {
            "required": True,
            "description": "A session's JSON export, or the text of `Optimizer.dumps()`.",
            "content": {"application/json": {"schema": {"type": "object"}}},
        },
        "responses": {
            "201": {"description": "Restored."},
            "200": {"description": "It was restored from this file already."},
        },
    },
)
async def restore(call: Call, query: RestoreOptions) -> SessionStatus:
    """Make a session from a JSON export. It continues with the same points."""
    remedy = "Create the session, and import its trials as tables."
    data, options = await read_upload(call.request, query, limits.MAX_RESTORE_BYTES, remedy)
    status, is_new = await _compute(call, restore_session, data, options)
    call.status_code = 201 if is_new else 200
    return status


@routes.post("/v1/draft", needs="change", openapi={"requestBody": _TABLE_BODY})
async def draft(call: Call, query: DraftOptions) -> Draft:
    """Draft a definition's parameters and objective from a table. Nothing is stored."""
    data, options = await read_upload(call.request, query, limits.MAX_FILE_BYTES)
    return await _compute(call, draft_session, data, options)
