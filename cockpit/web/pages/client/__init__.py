"""One client or group; without one, the list of them."""

from typing import Any

from cockpit.features.clients import directory
from cockpit.presentation.parties import PARTY_KINDS
from cockpit.presentation.table import Table
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.client.page import PAGE
from cockpit.web.pages.client.sheet import client_sheet
from cockpit.web.visit import Visit


@ui.table_source(PAGE, "client-list")
def listed(visit: Visit, of_groups: bool) -> Table:
    return directory.directory_table(visit.part, "group" if of_groups else "client")


@ui.table_source(PAGE, "client-matches")
def matches(visit: Visit, typed: str) -> Table:
    return directory.search_table(visit.view, typed)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    for kind in PARTY_KINDS:
        if given := visit.query.get(kind, "").strip():
            return [client_sheet(visit, kind, given)]
    if typed := visit.naming.text(visit.query.get("q", "").strip()):
        everyone = ui.link_button(t("All clients"), visit.link(PAGE.path))
        if directory.search(visit.view, typed).empty:
            return [ui.empty_state(t("No client or group matches."), action=everyone, icon="search")]
        return [matches.card(visit, actions=[everyone], typed=typed)]
    lists = {"clients": t("Clients")} | ({"groups": t("Groups")} if "group" in visit.view.columns else {})
    chosen = visit.choice("list", lists)
    hint = t("The largest exposure first. To find one by name or number, use the box at the top.")
    if chosen == "clients" and visit.view.results.clients > len(visit.view.clients):
        hint += " " + t("A pool of many clients is one row.")
    return [
        ui.tabs("list", lists, chosen) if len(lists) > 1 else None,
        listed.card(visit, help=hint, of_groups=chosen == "groups"),
    ]
