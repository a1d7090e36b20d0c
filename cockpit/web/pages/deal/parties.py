"""The client and the guarantor in the form: each is searched in the book, or given a new name."""

from collections.abc import Mapping
from typing import Any

from dash import html

from cockpit.core.book import EXTRA
from cockpit.errors import InputError
from cockpit.features.borrower.facts import OF_THE_FIRM
from cockpit.features.pricing import Client, search_clients
from cockpit.features.pricing.clients import client_numbered
from cockpit.features.pricing.deal import PD_SOURCE
from cockpit.features.pricing.guarantor import GUARANTEE_FIELDS, find_guarantor
from cockpit.features.pricing.products import PRODUCT_FIELDS
from cockpit.presentation.parties import Party
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.pages.deal.controls import Controls, choice
from cockpit.web.pages.deal.fields import Typed
from cockpit.workspace.view import RunView

_MOST_LOANS_LISTED = 30
_OF_A_CLIENT = (
    *("name", "sector", "rating", "pd", PD_SOURCE, "group", "business_unit", "region", "transaction"),
    *("turnover", "asset_class", "variants", "again", "second", *OF_THE_FIRM),
)
_OF_A_LOAN = (
    *(*PRODUCT_FIELDS, *GUARANTEE_FIELDS, "product", "again", "currency"),
    *("collateral", "collateral_value", "prior_liens", "lgd", "maturity", "interest_rate", "upfront_fee"),
)
_OF_A_GUARANTOR = ("guarantor_rating", "guarantor_pd", "guarantor_sector", "guarantor_class")


def with_client_number(view: RunView, typed: Typed) -> Typed:
    """A client's number in the search box names that client, also without a click."""
    text = typed.get("name", "").strip()
    if not text or "client" in typed:
        return typed
    for number in dict.fromkeys((text, text.upper())):
        try:
            is_known = client_numbered(view, number) is not None
        except InputError:
            is_known = True  # a pool, which the answer refuses
        if is_known:
            return {name: each for name, each in typed.items() if name != "name"} | {"client": number}
    return typed


def _cleared_with_client(view: RunView) -> tuple[str, ...]:
    further = [name for name in view.columns if name.startswith(EXTRA) and " " not in name]
    return (*_OF_A_CLIENT, *further)


def matches(view: RunView, field: str, text: str) -> list[Any]:
    """The clients to choose from, as the `client` or as the `guarantor`."""
    if len(text.strip()) < 2:
        return []
    clients, count = search_clients(view, text)
    clears = _cleared_with_client(view) if field == "client" else _OF_A_GUARANTOR
    buttons = [
        choice(
            [html.Strong(each["name"]), html.Small(_facts(view, each, each["exposure"]))],
            field,
            each["client"],
            clears,
            "match",
        )
        for each in clients.to_dict("records")
    ]
    if count > len(clients):
        return [*buttons, html.P(t("{n:count} more: keep typing.", n=count - len(clients)), className="help")]
    return buttons or [
        html.P(t("No client in the book has this name, so it is a new one."), className="help")
    ]


def _facts(view: RunView, loan: Mapping[Any, Any], exposure: float) -> str:
    number = [loan["client"]] if view.naming.shows("client") else []
    return " · ".join([*number, loan["sector"], loan["rating"], view.money(exposure).replace(" ", "\u00a0")])


def _chosen(name: Any, facts: str, undo: str, field: str, clears: tuple[str, ...]) -> html.Div:
    face = [ui.icon("x-lg"), html.Span(undo, className="visually-hidden")]
    words = html.Div([html.Strong(name), html.Small(facts)])
    return html.Div([words, choice(face, field, "", clears)], className="chosen-client")


def _search(made: Controls, name: str, field: str, label: str) -> list[Any]:
    box = made.text(name, label=label, placeholder=t("Name, number or a new name"))
    listed = matches(made.view, field, made.typed.get(name, ""))
    return [box, html.Div(listed, id=f"deal-{field}-matches", className="matches")]


def client_part(made: Controls) -> list[Any]:
    view, client = made.view, made.client
    clears = _cleared_with_client(view)
    if client is None and view.hide_names and not made.typed.keys().isdisjoint(("name", "client")):
        chosen = _chosen(t("New client"), t("The name is hidden."), t("Another client"), "client", clears)
        return [
            chosen,
            made.hidden("name"),
            made.hidden("client"),
            html.Div(id="deal-client-matches", hidden=True),
        ]
    if client is None:
        return _search(made, "name", "client", t("Client"))
    facts = _facts(view, client.largest.as_row(), client.totals["exposure"])
    address = ui.party_address(Party("client", client.largest.client))
    name = html.A(client.largest.name, href=address, className="in-app")
    chosen = _chosen(name, facts, t("Another client"), "client", (*clears, "facilities"))
    return [chosen, made.hidden("client"), made.hidden("transaction"), *_loan_choice(made, client)]


def _loan_choice(made: Controls, client: Client) -> list[Any]:
    view, current = made.view, made.typed.get("transaction", "")
    loans = client.loans[client.loans["transaction"] != ""].nlargest(_MOST_LOANS_LISTED, "exposure")
    options = {"": t("A further loan")} | {
        loan["transaction"]: t(
            "Review {number}: {amount}",
            number=view.naming.text(loan["transaction"]),
            amount=view.money(loan["exposure"]),
        )
        for loan in loans.to_dict("records")
    }
    options.setdefault(current, current)
    clears = _OF_A_LOAN if made.is_only_facility else tuple(name for name in _OF_A_LOAN if name != "again")
    return [ui.filter_select("transaction", t("Deal"), options, current, clears)] if len(options) > 1 else []


def _guarantor_in_book(made: Controls) -> Client | None:
    name = made.typed.get("guarantor") or (
        made.loan.guarantor if made.loan and made.has("guaranteed") else ""
    )
    try:
        return find_guarantor(made.view, name.strip()) if name else None
    except InputError:
        return None  # the answer names the fault


def guarantee_part(made: Controls) -> Any:
    view, booked, is_typed = made.view, _guarantor_in_book(made), "guarantor" in made.typed
    parts: list[Any] = []
    if is_typed and (booked or view.hide_names):
        name, facts = t("A guarantor outside the book"), t("The name is hidden.")
        if booked:
            name, facts = booked.largest.name, f"{booked.largest.sector} · {booked.largest.rating}"
        chosen = _chosen(name, facts, t("No guarantor"), "guarantor", GUARANTEE_FIELDS[1:])
        parts += [chosen, made.hidden("guarantor"), html.Div(id="deal-guarantor-matches", hidden=True)]
    else:
        if booked:
            note = t("Guaranteed by {name}. A share of 0 releases the guarantor.", name=booked.largest.name)
            parts.append(html.P(note, className="help"))
        parts += _search(made, "guarantor", "guarantor", t("Guarantor"))
    fields = [made.text("guaranteed"), made.text("guarantee_fee")]
    if not (booked and is_typed):
        ratings = {name: f"{name} · {show(pd, 'percent2')}" for name, pd in view.tables.ratings.items()}
        fields += [
            made.select("guarantor_rating", ratings),
            made.text("guarantor_pd"),
            made.select("guarantor_sector", {name: name for name in view.tables.sectors}, t("Automatic")),
            made.control("guarantor_class"),
        ]
    is_used = made.has("guaranteed") or not made.typed.keys().isdisjoint(GUARANTEE_FIELDS)
    return ui.fold(t("Guarantee"), *parts, ui.form_grid(*fields), open=is_used)
