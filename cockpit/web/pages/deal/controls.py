"""The form's single controls. An empty one shows in grey what applies instead."""

import math
from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from cockpit.core.schema import SCHEMA, Kind
from cockpit.errors import InputError
from cockpit.features.pricing import Client
from cockpit.features.pricing.clients import BookedLoan, client_numbered, loan_numbered
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.entries import is_given
from cockpit.model.repayment import DEFAULT_PAYMENTS
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.components.filters import filter_attributes
from cockpit.web.components.tags import attributes
from cockpit.web.pages.deal.fields import AMOUNT_FIELDS, PERCENT_FIELDS, amount_reader, field_id, field_label
from cockpit.workspace.view import RunView

_PAUSE_MILLISECONDS = 150  # for names, which start a search; a number is priced at once
_NEVER_SUGGESTED = ("pd", "lgd", "client", "group", "guarantor")


def choice(
    label: Any, field: str, value: str, clears: tuple[str, ...] = (), look: str = "button"
) -> html.Button:
    """A button that puts a value into the form."""
    data = filter_attributes(field, clears) | attributes(data_value=value)
    return html.Button(label, type="button", className=look, **data)


def in_book(view: RunView, typed: Mapping[str, str]) -> tuple[Client | None, BookedLoan | None]:
    try:
        client = client_numbered(view, typed["client"].strip()) if "client" in typed else None
        owner_and_loan = (
            loan_numbered(view, typed["transaction"].strip(), client) if "transaction" in typed else None
        )
    except InputError:
        return None, None  # the answer names the fault, and the form shows the field
    return owner_and_loan or (client, None)


class Controls:
    """Builds each field once, and remembers which it has built."""

    def __init__(self, view: RunView, typed: Mapping[str, str], is_only_facility: bool = True) -> None:
        self.view, self.typed, context = view, typed, context_of(view)
        self.is_only_facility = is_only_facility
        self.built: set[str] = set()
        self.client, self.loan = in_book(view, typed)
        self.standard = {name: rate for name, (rate, _) in context.standard_rates.items()}
        self.has_curve = bool(context.assumptions.curve)
        self._exchange_rate = context.rulebook.exchange_rate(typed.get("currency", ""))

    def has(self, name: str) -> bool:
        """Whether the field has a value: one that was entered, or that of the loan under review."""
        booked = getattr(self.loan, name, "")
        return name in self.typed or (is_given(booked) and bool(booked))

    def hidden(self, name: str, value: str = "") -> dbc.Input:
        self.built.add(name)
        return dbc.Input(id=field_id(name), type="hidden", value=value or self.typed.get(name, ""))

    def text(self, name: str, **props: Any) -> Any:
        self.built.add(name)
        currency = self.typed.get("currency", self.view.currency)
        units = {Kind.AMOUNT: currency, Kind.RATE: "%", Kind.YEARS: t("years")}
        props = {
            "label": field_label(name),
            "id": field_id(name),
            "value": self.typed.get(name, ""),
            "placeholder": self._otherwise(name) or " ",  # the style sheet tells an empty field by it
            "unit": units.get(SCHEMA[name].kind, "") if name in SCHEMA else "",
            "debounce": _PAUSE_MILLISECONDS if name in SCHEMA and SCHEMA[name].is_text else False,
            **props,
        }
        if name in AMOUNT_FIELDS:
            return ui.amount_field(**props, read=amount_reader(self.view, self.typed))
        return ui.text_field(**props)

    def control(self, name: str) -> Any:
        """A list if the field has choices, and otherwise a text box."""
        if name in SCHEMA and (choices := SCHEMA[name].choices):
            usual = {"repayment": "bullet", "income_producing": "no", "guarantor_class": "corporate"}
            empty = t(choices[usual[name]]) if name in usual else t("Automatic")
            return self.select(name, {key: t(label) for key, label in choices.items()}, empty)
        return self.text(name)

    def select(self, name: str, options: Mapping[str, str], empty: str = "", wide: bool = False) -> Any:
        self.built.add(name)
        value, booked = self.typed.get(name, ""), self._otherwise(name)
        if name in SCHEMA and booked in SCHEMA[name].choices:
            booked = options[booked]
        # A value from an address may be spelled otherwise, or be unknown: it is shown as it is.
        choices = {"": booked or empty or t("Choose"), **options}
        choices.setdefault(value, value)
        return ui.select_field(field_label(name), field_id(name), choices, value, wide=wide)

    def _otherwise(self, name: str) -> str:
        """What applies while the field is empty."""
        booked = self.loan
        if booked is None and self.client and name in ("sector", "rating", "business_unit", "region"):
            booked = self.client.largest
        value = booked.as_row().get(name, "") if booked and name not in _NEVER_SUGGESTED else ""
        if not is_given(value):
            value = {**self.standard, "payments": DEFAULT_PAYMENTS, "guaranteed": 1.0}.get(name, "")
        if isinstance(value, str):
            return value or (t("By the curve") if name == "funding_rate" and self.has_curve else "")
        if name in AMOUNT_FIELDS and not math.isnan(self._exchange_rate):
            return show(value / self._exchange_rate, "amount")
        return show(100 * value if name in PERCENT_FIELDS else value, _unit_of(name))


def _unit_of(name: str) -> str:
    return "count" if name in ("payments", "guaranteed", "balloon") else "number"
