"""Who did what, and when."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from dash import Input, State, dcc, html

from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.store.columns import now
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.page import ADMINISTRATION, Page
from cockpit.web.visit import Visit
from cockpit.workspace.audit_trail import audit_table

PAGE = Page("/audit", mark("Audit"), "journal-text", ADMINISTRATION, order=60, role=Role.MANAGER)
MOST_SHOWN = 100
_KINDS = {
    "": mark("Everything"),
    "run.": mark("Runs"),
    "file.": mark("Files"),
    "parameters.": mark("Parameters"),
    "policy.": mark("Limits"),
    "stress-test.": mark("Stress tests"),
    "quote.": mark("Quotes"),
    "login.": mark("Sign-ins"),
    "account.": mark("Accounts"),
    "token.": mark("API tokens"),
}


@ui.table_source(PAGE, "audit-trail")
def trail(visit: Visit, kind: str, search: str, until: str, whole: bool = False) -> Table:
    """The audit entries before `until`, which keeps the rows in place while others go on working."""
    table = audit_table(
        visit.store,
        kind=kind,
        search=search,
        until=datetime.fromisoformat(until),
        most=None if whole else MOST_SHOWN + 1,
        hide_names=visit.naming.hidden,
    )
    if len(table.rows) <= MOST_SHOWN or whole:
        return table
    note = t("These are the latest {n:count} entries; the download has all.", n=MOST_SHOWN)
    return replace(table.head(MOST_SHOWN), note=note)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    kind, search = visit.choice("kind", _KINDS), visit.query.get("search", "")
    wanted: dict[str, Any] = {"kind": kind, "search": search, "until": now().isoformat()}
    filters = [
        ui.filter_select("kind", t("Show"), {key: t(label) for key, label in _KINDS.items()}, kind),
        html.Div(ui.text_field(t("Search"), "audit-search", search), className="beside-label"),
        ui.button(t("Find"), "audit-find", icon="search"),
        trail.download(visit, **wanted, whole=True),
    ]
    help = t("Newest first. Entries cannot be changed or deleted here.")
    # Not a grid, whose rows would cut the changes off after one line.
    body = html.Div(ui.table(trail.build(visit, **wanted)), className="audit")
    return [dcc.Store("audit-kind", data=kind), ui.card(t("Audit trail"), body, help=help, actions=filters)]


@PAGE.callback(
    Input("audit-search", "n_submit"),
    Input("audit-find", "n_clicks"),
    State("audit-search", "value"),
    State("audit-kind", "data"),
    prevent_initial_call=True,
)
def find(visit: Visit, submits: int | None, clicks: int | None, search: str | None, kind: str) -> None:
    if submits or clicks:
        ui.go_to(visit.link("/audit", kind=kind, search=(search or "").strip()))
