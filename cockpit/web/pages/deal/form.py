"""The deal's form. Its fields live in the URL under the book's names, as they were typed."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from cockpit.core.book import EXTRA, FIELDS
from cockpit.core.parameters.steering import Policy
from cockpit.core.schema import SCHEMA, Kind, fields_of_kind
from cockpit.errors import InputError
from cockpit.features.limits.ledger import rules_of
from cockpit.features.pricing import Client, search_clients
from cockpit.features.pricing.clients import BookedLoan, client_numbered, loan_numbered
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.deal import PD_SOURCE
from cockpit.features.pricing.entries import is_given
from cockpit.presentation.measures import label_of
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.components.filters import filter_attributes
from cockpit.web.components.tags import attributes
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.workspace.view import RunView

PERCENT_FIELDS = fields_of_kind(Kind.RATE)
_PAUSE_MILLISECONDS = 150
_MOST_LOANS_LISTED = 30
_OF_A_CLIENT = (
    "name",
    "sector",
    "rating",
    "pd",
    PD_SOURCE,
    "group",
    "business_unit",
    "region",
    "transaction",
)
_OF_A_LOAN = ("exposure", "drawn", "limit", "ccf", "collateral", "lgd", "maturity", "interest_rate")
# "More details" offers every other field of the schema. These appear only when the address gives them.
_RARELY_ASKED = ("name", "transaction", "lgd_volatility", "lgd_sensitivity", "currency")
_IF_THE_BOOK_HAS = ("group", "business_unit", "region")


def field_id(name: Any) -> dict[str, Any]:
    return {"form": "deal", "field": name}


def field_label(name: str) -> str:
    if name == PD_SOURCE:
        return t("Source of the PD")
    return t(SCHEMA[name].deal_label or SCHEMA[name].label) if name in SCHEMA else label_of(name)


def deal_fields(query: Mapping[str, Any]) -> dict[str, str]:
    known = (*FIELDS, PD_SOURCE)
    return {key: str(text) for key, text in query.items() if text and (key in known or key.startswith(EXTRA))}


def typed_fields(given: Mapping[str, Any]) -> dict[str, str]:
    """Values that were read, as texts for the form again."""

    def typed(name: str, value: float) -> str:
        return typed_percent(value) if name in PERCENT_FIELDS else typed_amount(value)

    return {name: value if isinstance(value, str) else typed(name, value) for name, value in given.items()}


def choice(
    label: Any, field: str, value: str, clears: tuple[str, ...] = (), look: str = "button"
) -> html.Button:
    """A button that puts a value into the form."""
    data = filter_attributes(field, clears) | attributes(data_value=value)
    return html.Button(label, type="button", className=look, **data)


def matches(view: RunView, text: str) -> list[Any]:
    if len(text.strip()) < 2:
        return []
    clients, count = search_clients(view, text)
    buttons = [
        choice(
            [html.Strong(each["name"]), html.Small(_facts(view, each, each["exposure"]))],
            "client",
            each["client"],
            _OF_A_CLIENT,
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
    number = [] if view.hide_names else [loan["client"]]
    return " · ".join([*number, loan["sector"], loan["rating"], view.money(exposure).replace(" ", "\u00a0")])


class _Form:
    """Builds each field once, and remembers which it has built."""

    def __init__(self, view: RunView, typed: Mapping[str, str]) -> None:
        self.view, self.typed = view, typed
        self.built: set[str] = set()
        self.client, self.loan = _booked(view, typed)
        self.standard = {name: rate for name, (rate, _) in context_of(view).standard_rates.items()}

    def hidden(self, name: str) -> dbc.Input:
        self.built.add(name)
        return dbc.Input(id=field_id(name), type="hidden", value=self.typed.get(name, ""))

    def text(self, name: str, **props: Any) -> html.Label:
        self.built.add(name)
        currency = self.typed.get("currency", self.view.currency)
        units = {Kind.AMOUNT: currency, Kind.RATE: "%", Kind.YEARS: t("years")}
        props = {"label": field_label(name), "placeholder": self._otherwise(name), **props}
        return ui.text_field(
            id=field_id(name),
            value=self.typed.get(name, ""),
            unit=units.get(SCHEMA[name].kind, "") if name in SCHEMA else "",
            debounce=_PAUSE_MILLISECONDS,
            **props,
        )

    def control(self, name: str) -> html.Label:
        """A list if the field has choices, and otherwise a text box."""
        if name in SCHEMA and (choices := SCHEMA[name].choices):
            return self.select(name, {key: t(label) for key, label in choices.items()}, t("Automatic"))
        return self.text(name)

    def select(self, name: str, options: Mapping[str, str], empty: str = "") -> html.Label:
        self.built.add(name)
        value, booked = self.typed.get(name, ""), self._otherwise(name)
        # A value from an address may be spelled otherwise, or be unknown: it is shown as it is.
        choices = {"": booked or empty or t("Choose"), **options}
        return ui.select_field(
            field_label(name), field_id(name), choices | {value: choices.get(value, value)}, value
        )

    def _otherwise(self, name: str) -> str:
        """What applies while the field is empty."""
        booked = self.loan
        if booked is None and self.client and name in ("sector", "rating", "business_unit", "region"):
            booked = self.client.largest
        value = (
            booked.as_row().get(name, "") if booked and name not in ("pd", "lgd", "client", "group") else ""
        )
        if not is_given(value):
            value = self.standard.get(name, "")
        if isinstance(value, str):
            return value
        return show(100 * value, "number") if name in PERCENT_FIELDS else show(value, "amount")


def _booked(view: RunView, typed: Mapping[str, str]) -> tuple[Client | None, BookedLoan | None]:
    try:
        client = client_numbered(view, typed["client"].strip()) if "client" in typed else None
        owner_and_loan = (
            loan_numbered(view, typed["transaction"].strip(), client) if "transaction" in typed else None
        )
    except InputError:
        return None, None  # the answer names the fault, and the form shows the field
    return owner_and_loan or (client, None)


def form(view: RunView, policy: Policy, typed: Mapping[str, str]) -> list[Any]:
    made, tables = _Form(view, typed), view.tables
    ratings = {name: f"{name} · {show(pd, 'percent2')}" for name, pd in tables.ratings.items()}
    collateral = {
        name: f"{name} · LGD {show(kind.lgd, 'percent0')}" for name, kind in tables.collateral.items()
    }
    client = _client_part(made)
    main = ui.form_grid(
        made.select("sector", {name: name for name in tables.sectors}),
        made.select("rating", ratings),
        made.text("exposure"),
        made.text("maturity"),
        html.Div(made.select("collateral", collateral, t("No collateral")), className="field wide"),
        *map(made.text, ("interest_rate", "fee_rate", "funding_rate", "operating_cost")),
    )
    shown = set(made.built)
    limited = [rule.column for rule in rules_of(view, policy).rules if rule.column.startswith(EXTRA)]
    more = [made.hidden(PD_SOURCE)]
    names = dict.fromkeys([*_offered(view), *limited, *typed])
    more += [made.control(name) for name in names if name not in made.built]
    return [*client, main, ui.fold(t("More details"), ui.form_grid(*more), open=bool(typed.keys() - shown))]


def _offered(view: RunView) -> list[str]:
    """The numbers first, then the texts."""
    left_out = {*_RARELY_ASKED, *(name for name in _IF_THE_BOOK_HAS if name not in view.columns)}
    names = [name for name, field in SCHEMA.items() if not field.pools_only and name not in left_out]
    return sorted(names, key=lambda name: SCHEMA[name].is_text)


def _client_part(made: _Form) -> list[Any]:
    view, client = made.view, made.client
    if client is None:
        search = made.text(
            "name", label=t("Client"), placeholder=t("Search by name or number, or enter a new name")
        )
        return [
            search,
            html.Div(matches(view, made.typed.get("name", "")), id="deal-matches", className="matches"),
        ]
    facts = html.Div(
        [
            html.Strong(client.largest.name),
            html.Small(_facts(view, client.largest.as_row(), client.totals["exposure"])),
        ]
    )
    other = [ui.icon("x-lg"), html.Span(t("Another client"), className="visually-hidden")]
    chosen = html.Div([facts, choice(other, "client", "", _OF_A_CLIENT)], className="chosen-client")
    parts = [chosen, made.hidden("client"), made.hidden("transaction")]
    loans = client.loans[client.loans["transaction"] != ""].nlargest(_MOST_LOANS_LISTED, "exposure")
    options = {"": t("A further loan")} | {
        loan["transaction"]: t(
            "Review {number}: {amount}",
            number="" if view.hide_names else loan["transaction"],
            amount=view.money(loan["exposure"]),
        )
        for loan in loans.to_dict("records")
    }
    current = made.typed.get("transaction", "")
    if len(options) > 1 or current:
        options.setdefault(current, current)
        parts.append(ui.filter_select("transaction", t("Deal"), options, current, _OF_A_LOAN))
    return parts
