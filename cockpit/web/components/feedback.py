"""Telling the user what happened, and moving on to another page."""

import secrets
from collections.abc import Iterable, Sequence
from typing import Any

from dash import html, set_props

from cockpit.errors import MOST_FAULTS_IN_TEXT, Fault, InputError
from cockpit.text import t
from cockpit.web.components.blocks import fold, icon, sentences
from cockpit.web.components.tags import attributes

_ICONS = {
    "info": "info-circle",
    "success": "check-circle",
    "warning": "exclamation-triangle",
    "error": "x-octagon",
}


def notice(*children: Any, kind: str = "info") -> html.Div:
    """A message with an icon. `kind` is info, success, warning or error."""
    return html.Div([icon(_ICONS[kind]), html.Div(list(children))], className=f"notice {kind}")


def notices(texts: Sequence[object], title: str = "") -> html.Details | None:
    """Assumptions and notices, counted in plain sight and folded away."""
    heading = f"{title or t('Assumptions and notices')} ({len(texts)})"
    return fold(heading, sentences(texts)) if texts else None


def faults(problem: InputError | Iterable[Fault]) -> html.Div:
    listed = problem.faults if isinstance(problem, InputError) else list(problem)
    lines = [html.Div(str(fault)) for fault in listed[:MOST_FAULTS_IN_TEXT]]
    if len(listed) > len(lines):
        lines.append(html.Div(t("… and {n:count} more.", n=len(listed) - len(lines))))
    return notice(*lines, kind="error")


def alert(content: Any) -> None:
    """From a callback: show a notice above the page, until it is closed or the page is built again."""
    close = html.Button(
        icon("x-lg"), className="close", **attributes(aria_label=t("Close"), data_close="alert")
    )
    set_props("alert", {"children": [content, close]})


def refresh() -> None:
    """From a callback: build the page again."""
    set_props("refresh", {"data": secrets.token_hex(4)})


def go_to(address: str, *, back: str = "") -> None:
    """From a callback: open another page, as made by `visit.link`. Back then leads to `back`."""
    set_props("go-to", {"data": [address, back, secrets.token_hex(4)]})
