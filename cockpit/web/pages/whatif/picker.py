"""Choosing what a trade is for: by a search, or by a link from a client's page."""

from dataclasses import replace
from typing import Any

import pandas as pd
from dash import Input, Output, State, html

from cockpit.errors import InputError
from cockpit.features.clients.directory import kind_label, search
from cockpit.features.clients.relationship import Relationship, find_relationship
from cockpit.features.clients.tables import loan_labels
from cockpit.features.pricing.clients import positions_of
from cockpit.presentation.parties import PARTY_KINDS
from cockpit.presentation.table import Column, Table
from cockpit.store import Role
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.pages.whatif.page import PAGE, address
from cockpit.web.visit import Visit
from cockpit.workspace.value_keys import value_keys

_MOST_MATCHES, _MOST_LOANS, _FEWEST_LETTERS = 6, 200, 2


def _key(column: str, value: str) -> str:
    return value_keys(column, [value])[0]


def trade_buttons(visit: Visit, relationship: Relationship) -> list[Any]:
    """For a client's page."""
    if not visit.can(Role.MANAGER) or not len(relationship.positions):
        return []
    whom = {relationship.party.kind: relationship.key}
    return [ui.link_button(t("Sell or hedge"), visit.link(PAGE.path, **whom), icon=PAGE.icon)]


def with_trade_links(visit: Visit, loans: Table) -> Table:
    """A client's loans, each with a link that starts a trade in it alone."""
    if not visit.can(Role.MANAGER) or len(loans.rows) < 2 or not (loans.rows["transaction"] != "").any():
        return loans
    keys = (value_keys(column, loans.rows[column]) for column in ("client", "transaction"))
    links = pd.Series(
        [visit.link(PAGE.path, client=client, loan=loan) for client, loan in zip(*keys, strict=True)],
        loans.rows.index,
    ).where(loans.rows["transaction"] != "", "")
    rows = loans.rows.assign(trade_address=links, trade=links.mask(links != "", t("What if")))
    return replace(
        loans, columns=[*loans.columns, Column("trade", t("Trade"), link="trade_address")], rows=rows
    )


def picked(visit: Visit) -> tuple[dict[str, str], Any]:
    """The fields that name what the address picks, and a control to choose one of its loans."""
    kind = next((each for each in PARTY_KINDS if visit.query.get(each)), "")
    if not kind:
        return {}, None
    relationship = find_relationship(visit.view, kind, visit.query[kind])
    if relationship is None or not len(relationship.positions):
        raise InputError(Message("The run shown has no such client or group."))
    named = {kind: relationship.party.value}
    if len(relationship.positions) == 1 or relationship.is_group:
        return named, None
    loans = relationship.loans[relationship.loans["transaction"] != ""]
    keys = value_keys("transaction", loans["transaction"])
    chosen = visit.choice("loan", ["", *keys])
    if chosen:
        named["transaction"] = loans["transaction"].iat[keys.index(chosen)]
    options = {"": t("All its loans")}
    for key, label, exposure in zip(keys, loan_labels(visit.view, loans), loans["exposure"], strict=True):
        if len(options) <= _MOST_LOANS or key == chosen:
            options[key] = f"{label} · {visit.view.money(exposure)}"
    return named, ui.filter_select("loan", t("Loan"), options, chosen)


def search_box(label: str) -> html.Div:
    box = ui.text_field(label, "whatif-search", debounce=250, maxlength=100, placeholder=t("Name or number"))
    return html.Div([box, html.Div(id="whatif-matches", className="trade-matches")], className="trade-search")


@PAGE.callback(
    Output("whatif-matches", "children"),
    Input("whatif-search", "value"),
    State("whatif-seen", "data"),
    State("whatif-action", "data"),
    prevent_initial_call=True,
)
def list_matches(visit: Visit, typed: str | None, seen: dict[str, Any], action: str) -> list[Any]:
    view, typed = visit.view, (typed or "").strip()
    if len(typed) < _FEWEST_LETTERS:
        return []

    def link(name: str, facts: list[str], **whom: str) -> html.A:
        words = [html.Strong(name), html.Small(" · ".join(filter(None, facts)))]
        return html.A(words, href=address(visit, seen["id"], action=action, **whom), className="in-app")

    lines: list[Any] = []
    for loan in view.loans.iloc[positions_of(view, "transaction", typed)[:1]].to_dict("records"):
        whom = {"client": _key("client", loan["client"]), "loan": _key("transaction", typed)}
        lines.append(link(loan["name"], [t("Loan"), view.money(loan["exposure"])], **whom))
    rows = search(view, typed)
    rows = rows[rows["kind"] != "guarantor"]
    for row in rows.head(_MOST_MATCHES).to_dict("records"):
        kind = row["kind"]
        what = view.naming.text(row["client"]) if kind == "client" else kind_label(kind)
        facts = [what, row["rating"], view.money(row["exposure"])]
        lines.append(link(row["name"], facts, **{kind: _key(kind, row[kind])}))
    if (more := len(rows) - _MOST_MATCHES) > 0:
        lines.append(html.P(t("{n:count} more: keep typing.", n=more), className="help"))
    return lines or [html.P(t("No client or group matches."), className="help")]
