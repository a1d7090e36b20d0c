"""The API's HTTP side: tokens, reading a request, and refusals."""

import json
import math
import re
from collections.abc import Callable
from typing import Any, NoReturn

import flask
from flask import request
from pydantic import BaseModel, ValidationError

from cockpit.errors import Fault, InputError
from cockpit.features.pricing.decisions import NotAllowed
from cockpit.presentation.jsonable import jsonable
from cockpit.store import Conflict, NotFound, StoreUnavailable, User
from cockpit.text import Message
from cockpit.text.untrusted import read_json
from cockpit.web.api.description import LONGEST_KEY, PREFIX, Operation, describe
from cockpit.web.api.operations import OPERATIONS
from cockpit.web.visit import LOCAL_USER, Site

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY")


def api_blueprint(site: Site) -> flask.Blueprint:
    routes = flask.Blueprint("api", __name__, url_prefix=PREFIX)
    routes.add_url_rule("/openapi.json", "description", lambda: _json(describe(OPERATIONS)))
    for each in OPERATIONS:
        # A client's number may hold a slash.
        rule = each.path.replace("{number", "<path:number").replace("{", "<").replace("}", ">")
        routes.add_url_rule(
            rule,
            each.function.__name__,
            _view(site, each),
            methods=[each.method],
            provide_automatic_options=False,
        )
    # Dash would answer any other address with a page.
    routes.add_url_rule("/<path:rest>", "unknown", _unknown, methods=_METHODS)
    routes.register_error_handler(InputError, _refused)
    return routes


def _unknown(rest: str) -> NoReturn:
    methods = [
        each.method for each in OPERATIONS if re.fullmatch(re.sub("{.*?}", "[^/]+", each.path), f"/{rest}")
    ]
    if methods:
        flask.abort(405, valid_methods=methods)
    flask.abort(404)


def _view(site: Site, operation: Operation) -> Callable[..., flask.Response]:
    def answer(**parts: str) -> flask.Response:
        if (user := caller(site)) is None:
            response = _refused(InputError(Message("Send a valid token: Authorization: Bearer TOKEN.")), 401)
            response.headers["WWW-Authenticate"] = "Bearer"
            return response
        if user.role < operation.role:
            return _refused(InputError(Message("Your role may not do this.")), 403)
        for name in request.args:
            if name not in operation.parameters or name in parts:
                raise InputError(Message("There is no such parameter."), field=name)
        body: dict[str, Any] = {"body": _body(operation.takes)} if operation.takes else {}
        if operation.takes_key and (key := request.headers.get("Idempotency-Key")) is not None:
            if not 0 < len(key.strip()) <= LONGEST_KEY:
                remedy = Message("Enter 1 to {n:count} characters.", n=LONGEST_KEY)
                raise InputError(Message("The key is empty or too long."), remedy, field="Idempotency-Key")
            body["idempotency_key"] = key.strip()
        return _json(operation.function(site, user, **parts, **request.args.to_dict(), **body))

    return answer


def caller(site: Site) -> User | None:
    """Never the browser's session. Without login, as on the pages, nobody has to say who they are."""
    if "Authorization" not in request.headers:
        return None if site.has_login else LOCAL_USER
    given = request.authorization
    return site.store.tokens.owner(given.token) if given and given.type == "bearer" and given.token else None


def _body(shape: type[BaseModel]) -> BaseModel:
    try:
        given = read_json(
            request.get_data(),
            parse_constant=_finite,
            parse_float=_finite,
            parse_int=_whole,
            object_pairs_hook=_once,
        )
        return shape.model_validate(given)
    except ValidationError as error:
        places = dict.fromkeys(".".join(map(str, each["loc"][:2])) for each in error.errors())
        cause = Message("This is missing, unknown or of the wrong type.")
        remedy = Message("Send {example}.", example=getattr(shape, "EXAMPLE", ""))
        raise InputError(Fault(cause=cause, remedy=remedy, field=place) for place in places) from None
    except ValueError as error:
        raise InputError(Message("The body is not valid JSON ({reason}).", reason=str(error))) from None


def _finite(text: str) -> float:
    """Python would read NaN, and a deal would take it for an empty field."""
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text[:20]} is not a finite number")
    return value


def _whole(text: str) -> int:
    _finite(text)
    return int(text)


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(by_key := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return by_key


def _refused(error: InputError, status: int = 400) -> flask.Response:
    problems = [
        {"field": fault.field, "message": str(fault.model_copy(update={"field": ""}))}
        for fault in error.faults
    ]
    return _json(
        {"errors": problems},
        {NotAllowed: 403, NotFound: 404, Conflict: 409, StoreUnavailable: 503}.get(type(error), status),
    )


def _json(content: dict[str, Any], status: int = 200) -> flask.Response:
    return flask.Response(json.dumps(jsonable(content), allow_nan=False), status, mimetype="application/json")
