"""Scripts and styles: only those that a page needs, compressed, and kept by the browser."""

import gzip
import mimetypes
import re
from importlib.metadata import version
from typing import Any

import dash
import flask
from flask import request

from cockpit.store import Role
from cockpit.web.page import SHARED
from cockpit.web.plotly_parts import TRACE_TYPES, plotly_script
from cockpit.web.visit import Visit

FILES = ("/assets/", "/bootstrap/", "/_dash-component-suites/", "/scripts/")
STYLESHEETS = [
    f"/bootstrap/{name}.min.css?m={version('bootstrap-flask')}"
    for name in ("bootstrap", "font/bootstrap-icons")
]
_PLOTLY = "/scripts/plotly.js"
# No page has a DataTable. The polyfill is for browsers that cannot run Dash 4, and slows the others' strings.
_UNNEEDED = ("/dash_table/", "/polyfill@")
_COMPRESSED_TYPES = ("text/css", "text/javascript", "application/json")
_SCRIPT = re.compile(r'<script src="([^"]+)"></script>')
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
    ".csv": "text/csv",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
}


def set_content_types() -> None:
    """Windows has them in its registry, where a script may be plain text. A browser would not run that."""
    for ending, content_type in _TYPES.items():
        mimetypes.add_type(content_type, ending)


class App(dash.Dash):
    def interpolate_index(self, *arguments: Any, **parts: Any) -> str:
        """Plotly and the grid are only named. assets/components.js loads them."""

        def tag(script: re.Match[str]) -> str:
            if "/dash_ag_grid/" in script[1]:
                return f'<meta name="grid-script" content="{script[1]}">'
            return "" if any(name in script[1] for name in _UNNEEDED) else script[0]

        edition = "-".join([version("plotly"), *TRACE_TYPES])
        plotly = f'<meta name="plotly-script" content="{_PLOTLY}?m={edition}">'
        scripts = plotly + _SCRIPT.sub(tag, parts["scripts"])
        return str(super().interpolate_index(*arguments, **parts | {"scripts": scripts}))


@SHARED.route(_PLOTLY, role=Role.VIEWER)
def plotly(_: Visit) -> flask.Response:
    return flask.Response(plotly_script(), mimetype="text/javascript")


_compressed: dict[tuple[int, int], bytes] = {}  # by the length and hash of the plain file


def send_compactly(response: flask.Response) -> flask.Response:
    """Only for files that are the same for everybody: a compressed page's length would hint at its names."""
    is_file = request.path.startswith(FILES)
    if response.status_code != 200 or not (is_file or request.path == "/_dash-dependencies"):
        return response
    if is_file and request.query_string:  # it names the file's version
        response.headers["Cache-Control"] = "private, max-age=31536000, immutable"
    if response.mimetype in _COMPRESSED_TYPES:
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"]:
            response.direct_passthrough = False
            plain = response.get_data()
            if (key := (len(plain), hash(plain))) not in _compressed:
                _compressed[key] = gzip.compress(plain, 6, mtime=0)
            response.set_data(_compressed[key])
            response.content_encoding = "gzip"
    return response
