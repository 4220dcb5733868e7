"""The OpenAPI document, from the endpoints' own types."""

import inspect
from collections.abc import Sequence
from typing import Any

from fastapi import Response
from pydantic import BaseModel, TypeAdapter

from asktell.api.access import PERMISSIONS
from asktell.api.endpoint import Endpoint, PathFields
from asktell.api.errors import ProblemDetails

_REFERENCE = "#/components/schemas/{model}"
_DESCRIPTION = (
    "Create a session, ask for settings, measure them, and tell the result. Requests are shown in "
    "their plain form; the server also reads forms, numbers as text and lists of one."
)


def openapi_document(endpoints: Sequence[Endpoint], version: str) -> dict[str, Any]:
    schemas: dict[str, Any] = {}
    paths: dict[str, dict[str, Any]] = {}
    for endpoint in endpoints:
        operation = _operation(endpoint, schemas) | endpoint.openapi
        operation["responses"] = _responses(endpoint, schemas)
        paths.setdefault(endpoint.path, {})[endpoint.method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "asktell", "version": version, "description": _DESCRIPTION},
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _schema(kind: Any, schemas: dict[str, Any]) -> dict[str, Any]:
    schema = TypeAdapter(list[kind]).json_schema(ref_template=_REFERENCE)
    schemas.update(schema.get("$defs", {}))
    reference: dict[str, Any] = schema["items"]
    return reference


def _operation(endpoint: Endpoint, schemas: dict[str, Any]) -> dict[str, Any]:
    summary, _, description = (inspect.getdoc(endpoint.handler) or "").partition("\n\n")
    in_path = [p for p in _parameters(PathFields, "path") if f"{{{p['name']}}}" in endpoint.path]
    operation: dict[str, Any] = {
        "operationId": endpoint.handler.__name__,
        "tags": [endpoint.handler.__module__.rpartition(".")[2]],
        "summary": summary.rstrip("."),
        "description": description,
        "parameters": in_path + (_parameters(endpoint.query, "query") if endpoint.query else []),
    }
    if endpoint.needs:
        roles = ", ".join(role for role in PERMISSIONS if endpoint.needs in PERMISSIONS[role])
        operation["description"] = f"{description}\n\nRoles: {roles}.".strip()
        operation["security"] = [{"token": []}, {}]
    if endpoint.body:
        content = {
            "schema": _schema(endpoint.body, schemas),
            "examples": {name: {"value": value} for name, value in endpoint.examples.items()},
        }
        operation["requestBody"] = {"content": {"application/json": content}}
    return operation


def _parameters(model: type[BaseModel], place: str) -> list[dict[str, Any]]:
    schema, parameters = model.model_json_schema(), []
    for name, field in schema["properties"].items():
        description = field.pop("description", "")
        if place == "path" or field.get("default") is None:
            field.pop("default", None)
        parameters.append(
            {
                "name": name,
                "in": place,
                "required": place == "path" or name in schema.get("required", ()),
                "description": description,
                "schema": field["anyOf"][0] if "anyOf" in field else field,
            }
        )
    return parameters


def _responses(endpoint: Endpoint, schemas: dict[str, Any]) -> dict[str, Any]:
    problem = {
        "description": "A problem, with a stable `code`, and a `detail` that names the remedy.",
        "content": {"application/problem+json": {"schema": _schema(ProblemDetails, schemas)}},
    }
    successes = endpoint.openapi.get("responses", {"200": {"description": "Done."}})
    if endpoint.reply is not Response:
        content = {"application/json": {"schema": _schema(endpoint.reply, schemas)}}
        successes = {code: reply | {"content": content} for code, reply in successes.items()}
    return {**successes, "4XX": problem, "503": problem}
