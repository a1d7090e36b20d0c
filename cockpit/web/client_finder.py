"""The header's search box for clients and groups."""

from typing import Any

from dash import Input, Output, dcc, html

from cockpit.features.clients.directory import kind_label, search
from cockpit.presentation.parties import party_in
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components.links import CLIENT_PATH
from cockpit.web.page import SHARED
from cockpit.web.visit import Visit

_MOST_LISTED = 7
_FEWEST_LETTERS = 2


def client_finder() -> html.Div:
    label = t("Find a client")
    box = dcc.Input(id="finder", value="", placeholder=label, autoComplete="off", debounce=0.2, maxLength=100)
    field = html.Label([ui.icon("search"), html.Span(label, className="visually-hidden"), box])
    # Without `data` a store gets its last value back in the next page, and Enter would repeat without end.
    entered = dcc.Store("finder-entered", data={})
    return html.Div([field, html.Div(id="finder-matches"), entered], className="finder", role="search")


@SHARED.callback(Output("finder-matches", "children"), Input("finder", "value"), prevent_initial_call=True)
def list_matches(visit: Visit, typed: str | None) -> list[Any]:
    if not typed or len(typed.strip()) < _FEWEST_LETTERS:
        return []
    rows = search(visit.view, typed)
    lines: list[Any] = [_match(visit, row) for row in rows.head(_MOST_LISTED).to_dict("records")]
    if len(rows) > len(lines) and visit.naming.hidden:  # the address would hold what was typed
        lines.append(html.P(t("{n:count} more: keep typing.", n=len(rows) - len(lines)), className="help"))
    elif len(rows) > len(lines):
        everyone = visit.link(CLIENT_PATH, q=typed)
        lines.append(html.A(t("Show all {n:count}", n=len(rows)), href=everyone, className="in-app"))
    return lines or [html.P(t("No client or group matches."), className="help")]


def _match(visit: Visit, row: dict[Any, Any]) -> html.A:
    what = visit.naming.text(row["client"]) if row["kind"] == "client" else kind_label(row["kind"])
    facts = filter(None, [what, row["sector"], row["rating"], visit.view.money(row["exposure"])])
    words = [html.Strong(row["name"]), html.Small(" · ".join(facts))]
    return html.A(words, href=ui.party_address(party_in(row), visit), className="in-app")


@SHARED.callback(Input("finder-entered", "data"), prevent_initial_call=True)
def open_match(visit: Visit, entered: dict[str, str] | None) -> None:
    """Enter opens the only match, or else the list of them."""
    if not entered or not (typed := entered["text"].strip()):
        return
    rows = search(visit.view, typed)
    if len(rows) == 1 or (len(rows) and visit.naming.hidden):
        ui.go_to(ui.party_address(party_in(rows.iloc[0].to_dict()), visit))
    elif not visit.naming.hidden:
        ui.go_to(visit.link(CLIENT_PATH, q=typed))
