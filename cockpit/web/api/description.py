"""An operation, and the OpenAPI description of several."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from cockpit.store import Role
from cockpit.web.api.shapes import Refusal

PREFIX = "/api/v1"
_REFUSALS = {
    "400": "The request has faults; each is listed.",
    "401": "The token is missing, unknown, expired or revoked.",
    "403": "The token's role or account may not do this.",
    "404": "There is no such run, client or quote, or no run is published.",
    "409": "The quote's status does not allow this, or the Idempotency-Key was used for another request.",
    "413": "The body is too long.",
    "503": "The database is unavailable. Try again.",
}
LONGEST_KEY = 255
_KEY: dict[str, Any] = {
    "name": "Idempotency-Key",
    "in": "header",
    "required": False,
    "description": "Repeating a save with the same key and body gives the same quote, and stores nothing.",
    "schema": {"type": "string", "minLength": 1, "maxLength": LONGEST_KEY},
}


@dataclass(frozen=True)
class Operation:
    """`function` takes the site, the user, the parameters and a `body`; its docstring is the summary."""

    method: str
    path: str  # with {placeholders}
    role: Role
    function: Callable[..., dict[str, Any]]
    gives: type[BaseModel]
    takes: type[BaseModel] | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)  # of the path and the query, described
    takes_key: bool = False  # an Idempotency-Key header, which `function` gets as `idempotency_key`


def describe(operations: Sequence[Operation]) -> dict[str, Any]:
    models = dict.fromkeys(
        model for each in operations for model in (each.takes, each.gives, Refusal) if model
    )
    _, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    paths: dict[str, dict[str, Any]] = {}
    for each in operations:
        paths.setdefault(each.path, {})[each.method.lower()] = _operation(each)
    conventions = (
        "Amounts are in the run's currency and rates are fractions. A figure that cannot be had is null. "
        "Later versions may add keys."
    )
    return {
        "openapi": "3.1.0",
        "info": {"title": "Credit Portfolio Cockpit", "version": "1", "description": conventions},
        "servers": [{"url": PREFIX}],
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(operation: Operation) -> dict[str, Any]:
    in_path = {name: f"{{{name}}}" in operation.path for name in operation.parameters}
    parameters = [
        {
            "name": name,
            "in": "path" if in_path[name] else "query",
            "required": in_path[name],
            "description": text,
            "schema": {"type": "string", "minLength": 1},
        }
        for name, text in operation.parameters.items()
    ]
    if operation.takes_key:
        parameters.append(_KEY)
    refusals = {status: {"description": text, **_content(Refusal)} for status, text in _REFUSALS.items()}
    return {
        "operationId": operation.function.__name__,
        "summary": operation.function.__doc__,
        "description": f"Least role: {operation.role.key}.",
        "parameters": parameters,
        **({"requestBody": {"required": True, **_content(operation.takes)}} if operation.takes else {}),
        "responses": {"200": {"description": "Done.", **_content(operation.gives)}, **refusals},
    }


def _content(model: type[BaseModel]) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}}}}
