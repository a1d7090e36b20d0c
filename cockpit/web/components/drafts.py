"""Unsaved edits, kept in the browser's tab until they are saved. assets/drafts.js is the other half."""

import json
import secrets
from typing import Any

from dash import Input, dcc, html, set_props

from cockpit.text import current_locale, t
from cockpit.web.components.feedback import notice
from cockpit.web.components.tags import attributes
from cockpit.web.visit import Visit

# For a callback that reads the fields in `whole`: putting them back triggers none of their own inputs.
DRAFT_RESTORED = Input("draft-restored", "hidden")


def keep_draft(visit: Visit, name: str, *, version: object = None, whole: str = "") -> html.Div:
    """Keeps the edits in every field and grid of the page. Place it once, where its notice should stand.

    `version` is any JSON that changes whenever what the form was filled from does. A draft of another version
    is listed and not put back, so that it cannot overwrite a colleague's work. `whole` is the id of an
    element whose children a callback replaces, say to add a row; the stores in it are kept too.
    """
    settings = {
        "key": json.dumps([visit.user.name, name, visit.context.get("names", "")]),
        "version": json.dumps(version),
        "numbers": current_locale().numbers,
        "whole": whole,
        "build": secrets.token_hex(4),
    }
    outdated = t(
        "Your unsaved edits were not put back, because what they were made on has changed since. "
        "Enter again those that still apply:"
    )
    other_numbers = t(
        "Your unsaved edits were typed in another number format. Switch back to it under Display, "
        "or enter them again:"
    )
    messages = [
        _message("restored", "info", t("Your earlier edits are back. They do not apply yet.")),
        _message("outdated", "warning", outdated, html.Ul(id="draft-outdated-edits")),
        _message("numbers", "warning", other_numbers, html.Ul(id="draft-numbers-edits")),
        _message("unkept", "warning", t("The browser cannot keep these edits. Save them before you leave.")),
    ]
    stores = [dcc.Store("draft", data=settings), dcc.Store("draft-saved", data=None)]
    return html.Div([*messages, *stores], className="draft-messages", role="status")


def draft_saved(version: object = None) -> None:
    """From a callback: the form as it stands has been saved, and is now of this version."""
    set_props("draft-saved", {"data": {"version": json.dumps(version), "save": secrets.token_hex(4)}})


def discards_draft(control: Any) -> html.Span:
    """A button or link, such as Cancel, that also throws the draft away."""
    return html.Span(control, **attributes(data_discard_draft="true"))


def _message(name: str, kind: str, *content: Any) -> html.Div:
    discard = discards_draft(html.Button(t("Discard the edits"), type="button", className="button"))
    body = notice(html.Div(list(content)), discard, kind=kind)
    return html.Div(body, hidden=True, id=f"draft-{name}")
