"""Files streamed from the browser into the store. assets/upload.js is the other half."""

import json
import shutil
from tempfile import TemporaryFile
from typing import Any

import flask
from dash import dcc, html

from cockpit.store import Role
from cockpit.text import t
from cockpit.web.components.blocks import icon
from cockpit.web.page import SHARED
from cockpit.web.request_limits import UPLOAD, UPLOAD_MEGABYTES
from cockpit.web.visit import Visit

_LONGEST_NAME = 200


def upload(
    id: Any,
    label: str = "",
    *,
    primary: bool = False,
    hint: str = "",
    megabytes: int = UPLOAD_MEGABYTES,
    accept: str = "",
) -> html.Div:
    """A button for managers; with a `hint`, in a large area to drop a file on.

    Once the file is in `store.files`, the `data` of `id` becomes {"id": …, "name": …, "size": …}.
    `accept` narrows the browser's dialog, as in ".csv,.xlsx".
    """
    choose = html.Button(
        [icon("upload"), label or t("Upload")],
        type="button",
        className="button primary" if primary else "button",
    )
    settings: dict[str, Any] = {
        "data-upload": json.dumps(id),
        "data-accept": accept,
        "data-most": megabytes * 10**6,
        "data-too-large": _too_large(megabytes),
        "data-failed": t("The upload failed. Reload the page and try again."),
    }
    parts = [
        choose,
        html.Span(hint, className="help") if hint else None,
        html.Progress(max="1", hidden=True, **{"aria-label": t("Upload")}),  # type: ignore[arg-type]
        html.Span(className="upload-refusal", role="alert"),
        dcc.Store(id, data=None),  # left out, a page built again would hand in the last file once more
    ]
    return html.Div(parts, className="upload area" if hint else "upload", **settings)


def _too_large(megabytes: int) -> str:
    return t("The file is larger than {most:count} MB. Remove what is not needed.", most=megabytes)


@SHARED.route(UPLOAD, role=Role.MANAGER, methods=["PUT"])
def receive(visit: Visit) -> flask.Response:
    request = flask.request
    name = "".join(filter(str.isprintable, visit.query.get("name", "")))[-_LONGEST_NAME:] or "file"
    # To disk first: a slow line must not keep the database's other writers waiting.
    with TemporaryFile() as copy:
        shutil.copyfileobj(request.stream, copy, 2**20)
        copy.seek(0)
        stored = visit.store.files.get(visit.store.files.put(name, copy, visit.user.name))
    return flask.jsonify(id=stored.id, name=stored.name, size=stored.size)
