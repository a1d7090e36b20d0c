"""What every request must pass before any page, callback or route sees it."""

from typing import Any
from urllib.parse import urlsplit

import dash
import flask
from flask import request
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from cockpit.store import Role, StoreUnavailable, User
from cockpit.text import Message, use_locale
from cockpit.text.untrusted import read_json
from cockpit.web.access.settings import Access
from cockpit.web.access.sign_in import SignIn, to_sign_in
from cockpit.web.request_limits import CALLBACKS, UnreadBody, longest_body, too_long
from cockpit.web.scripts import FILES
from cockpit.web.visit import Site, request_locale

API = "/api/"
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_PAGES = ("/", "/<path:path>")
# By endpoint. The sign-in page needs the styles, and the API and /metrics ask for their own tokens.
_OPEN = ("static", "_dash_assets.static")
_OPEN_BLUEPRINTS = ("sign_in", "api", "monitoring")
_PROBES = ("monitoring.healthz", "monitoring.readyz")  # a load balancer calls them by any name
_DASH_ROUTES = (
    *_PAGES,
    "/_dash-layout",
    "/_dash-dependencies",
    "/_favicon.ico",
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>",
)


def protect(app: dash.Dash, site: Site, access: Access) -> None:
    """Adds the guards. Call it last: the security policy names the scripts registered so far."""
    server: flask.Flask = app.server
    if access.login:
        sign_in = SignIn(server, site.store, access)
        site.current_user, site.has_login, site.patience = sign_in.current_user, True, sign_in.patience
    headers = _security_headers(app, access)

    def guard() -> Response | None:
        if request.endpoint not in _PROBES and not access.answers_to(request.headers.get("Host", "")):
            return refusal(400, Message("The cockpit does not answer to this host name. See --public-url."))
        if request.method not in _SAFE_METHODS and not _is_from_own_page(access):
            return refusal(403, Message("This request came from another site, and was refused."))
        return _check_access(site)

    # Ahead of Dash's own preparations.
    server.before_request_funcs.setdefault(None, []).insert(0, guard)

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(headers)
        if not request.path.startswith(FILES):
            response.headers["Cache-Control"] = "no-store"
        return response

    server.register_error_handler(StoreUnavailable, lambda error: refusal(503, error))
    server.register_error_handler(HTTPException, _explain)


def refusal(status: int, reason: object) -> flask.Response:
    if request.path.startswith(API):
        return flask.make_response({"errors": [{"field": "", "message": str(reason)}]}, status)
    with use_locale(request_locale()):
        return flask.Response(str(reason), status, mimetype="text/plain")


def _explain(error: HTTPException) -> Any:
    if request.path.startswith(API) and error.code:
        response = refusal(error.code, f"{error.name}.")
        response.allow.update(getattr(error, "valid_methods", None) or ())
        return response
    return error


def _is_from_own_page(access: Access) -> bool:
    """Whether our own page sent the request, by headers that no page can forge. Programs send none."""
    if request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none"):
        return False
    if (origin := request.headers.get("Origin")) is None or origin == access.origin != "":
        return True
    try:
        return urlsplit(origin).netloc.lower() == request.headers.get("Host", "").lower() != ""
    except ValueError:
        return False


def _check_access(site: Site) -> Response | None:
    if request.endpoint in _OPEN or request.blueprint in _OPEN_BLUEPRINTS or request.routing_exception:
        return _check_body()
    if (user := site.current_user()) is None:
        return to_sign_in() if request.endpoint in _PAGES else refusal(401, Message("You are not signed in."))
    return _check_body() or _check_role(site, user)


def _check_body() -> Response | None:
    request.max_content_length = longest_body(request.path)
    if (request.content_length or 0) > request.max_content_length:
        return refusal(413, too_long(request.path))
    if isinstance(request.input_stream, UnreadBody) and not request.path.startswith(API):
        return refusal(403, Message("Your sign-in has to be renewed. Reload the page and try again."))
    if request.endpoint == CALLBACKS:
        try:
            flask.g.callback = read_json(request.get_data())
        except ValueError as error:
            return refusal(400, Message("The body is not valid JSON ({reason}).", reason=str(error)))
    return None


def _check_role(site: Site, user: User) -> Response | None:
    needed = _needed_role(site)
    if needed is None or user.role < needed:
        return refusal(403, Message("Your role may not do this."))
    return None


def _needed_role(site: Site) -> Role | None:
    """The least role for this request. None if its callback or route has none: nobody may use it."""
    if request.endpoint == CALLBACKS:
        body = flask.g.callback
        return site.callback_roles.get(str(body.get("output"))) if isinstance(body, dict) else None
    return Role.VIEWER if request.endpoint in _DASH_ROUTES else site.route_roles.get(str(request.endpoint))


def _security_headers(app: dash.Dash, access: Access) -> dict[str, str]:
    policy = (
        "default-src 'self'",
        " ".join(["script-src 'self'", *app.csp_hashes()]),
        "style-src 'self' 'unsafe-inline'",  # Plotly and the grid write their styles at run time
        "img-src 'self' data: blob:",
        "font-src 'self' data:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "Cross-Origin-Resource-Policy": "same-origin",
        "Referrer-Policy": "same-origin",  # addresses hold clients' numbers
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "DENY",
        **({"Strict-Transport-Security": "max-age=31536000"} if access.https else {}),
    }
