"""The app factory."""

import logging
from collections.abc import Callable
from functools import wraps
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dash
import flask
from dash.exceptions import DashException, PreventUpdate
from werkzeug.exceptions import HTTPException

from cockpit.discovery import discover
from cockpit.errors import InputError
from cockpit.scratch import DiskFull, explaining_full_disk
from cockpit.shipped_files import ASSETS
from cockpit.store import Store, StoreUnavailable
from cockpit.text import Message, use_locale
from cockpit.web import components as ui
from cockpit.web import frame, scripts
from cockpit.web.access import Access, protect
from cockpit.web.access.guards import refusal
from cockpit.web.api import api_blueprint
from cockpit.web.monitoring import monitor
from cockpit.web.page import SHARED, Handler, Handlers
from cockpit.web.request_limits import CALLBACKS
from cockpit.web.static_parts import with_static_parts
from cockpit.web.visit import Site, Visit, request_locale
from cockpit.workspace.run_cache import RunCache

_log = logging.getLogger(__name__)
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(store: Store, access: Access | None = None, run_cache: RunCache | None = None) -> dash.Dash:
    scripts.set_content_types()
    server = flask.Flask(__name__, static_folder=_bootstrap_folder(), static_url_path="/bootstrap")
    pages = discover("cockpit.web.pages", "PAGE")
    site = server.extensions["cockpit"] = Site(store, run_cache or RunCache(store), pages)
    app = scripts.App(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Credit Cockpit",
        update_title="",
        index_string=_INDEX,
        assets_folder=str(ASSETS),
        use_pages=False,
        external_stylesheets=list(scripts.STYLESHEETS),
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    app.layout = frame.root()
    for handlers in (SHARED, *site.pages):
        _register(app, site, handlers)
    server.register_blueprint(api_blueprint(site))
    server.after_request(scripts.send_compactly)
    _refuse_misshapen_callbacks(server)
    protect(app, site, access or Access())
    monitor(server, site)
    return app


def _refuse_misshapen_callbacks(server: flask.Flask) -> None:
    """Our callbacks catch their own failures, so what is left is Dash's failure to read the request."""
    dispatch = server.view_functions[CALLBACKS]

    def answer() -> Any:
        try:
            return dispatch()
        except (PreventUpdate, InputError, HTTPException):
            raise
        except (LookupError, AttributeError, TypeError, ValueError, DashException):
            _log.exception("A callback's request does not fit it")
            return refusal(
                400, Message("The request does not fit this version of the page. Reload the page.")
            )

    server.view_functions[CALLBACKS] = answer


def _bootstrap_folder() -> Path:
    """Bootstrap and its icons come from the Bootstrap-Flask wheel, so that no page needs the internet."""
    package = find_spec("flask_bootstrap")
    assert package and package.origin
    return Path(package.origin).parent / "static" / "bootstrap5" / "css"


def _register(app: dash.Dash, site: Site, handlers: Handlers) -> None:
    for callback in handlers.callbacks:
        known = set(app.callback_map)
        app.callback(*callback.arguments, dash.State("context", "data"), **callback.options)(
            _callback(callback)
        )
        (key,) = set(app.callback_map) - known
        site.callback_roles[key] = callback.role
    for arguments, options in handlers.clientside_callbacks:
        function, *dependencies = arguments
        if function.startswith("cockpit."):  # one of the functions in assets/
            function = dash.ClientsideFunction(*function.split("."))
        app.clientside_callback(function, *dependencies, **options)
    for route in handlers.routes:
        endpoint = f"{route.arguments[0]} {route.function.__name__}"
        app.server.add_url_rule(route.arguments[0], endpoint, _route(route), **route.options)
        site.route_roles[endpoint] = route.role


def _callback(handler: Handler) -> Callable[..., Any]:
    @wraps(handler.function)
    def answer(*values: Any) -> Any:
        visit = Visit.begin(handler.role, values[-1] if isinstance(values[-1], dict) else {})
        with use_locale(request_locale()):
            try:
                return with_static_parts(handler.function(visit, *values[:-1]))
            except (PreventUpdate, HTTPException, StoreUnavailable):  # the last answers 503, with its text
                raise
            except InputError as error:
                problem = error
            except Exception:
                _log.exception("%s failed", handler.function.__qualname__)
                problem = InputError(
                    Message("The program failed here, and what is shown may be out of date."),
                    Message("Reload the page. If it recurs, report it with the server's log."),
                )
            ui.alert(ui.faults(problem))
            return dash.no_update

    return answer


def _route(handler: Handler) -> Callable[..., Any]:
    def answer(**parts: str) -> Any:
        visit = Visit.begin(handler.role, flask.request.args)
        with use_locale(request_locale()):
            try:
                with explaining_full_disk():
                    return handler.function(visit, **parts)
            except InputError as error:
                status = 503 if isinstance(error, StoreUnavailable | DiskFull) else 400
                return flask.Response(str(error), status, mimetype="text/plain")

    return answer
