"""The deal's fields: their names and labels, and their texts in the form and in an address."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from cockpit.core.book import EXTRA, FIELDS
from cockpit.core.schema import SCHEMA, Kind, fields_of_kind
from cockpit.features.pricing.deal import PD_SOURCE
from cockpit.intake.forms.typed import parse_amount
from cockpit.presentation.measures import label_of
from cockpit.text import t
from cockpit.web.components import amounts
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.visit import Visit
from cockpit.workspace.view import RunView

Typed = dict[str, str]
AMOUNT_FIELDS, PERCENT_FIELDS = fields_of_kind(Kind.AMOUNT), fields_of_kind(Kind.RATE)
_DECIMAL_FIELDS = (*PERCENT_FIELDS, *fields_of_kind(Kind.YEARS))


def pricing_view(visit: Visit) -> RunView:
    """With the run's own allocation. That is the bank's policy, whatever a reader chose on other pages."""
    view = visit.view
    if view.allocation == view.parameters.model.allocation:
        return view
    return visit.site.run_cache.view(view.run.id, "", view.hide_names)


def field_id(name: Any) -> dict[str, Any]:
    return {"form": "deal", "field": name}


def field_label(name: str) -> str:
    if name == PD_SOURCE:
        return t("Source of the PD")
    return t(SCHEMA[name].deal_label or SCHEMA[name].label) if name in SCHEMA else label_of(name)


def deal_fields(query: Mapping[str, Any]) -> Typed:
    known = (*FIELDS, PD_SOURCE)
    return {key: str(text) for key, text in query.items() if text and (key in known or key.startswith(EXTRA))}


def typed_fields(given: Mapping[str, Any]) -> Typed:
    """Values that were read, as texts for the form again."""

    def typed(name: str, value: float) -> str:
        return typed_percent(value) if name in PERCENT_FIELDS else typed_amount(value)

    return {name: value if isinstance(value, str) else typed(name, value) for name, value in given.items()}


def amount_reader(view: RunView, typed: Mapping[str, str]) -> amounts.Reader:
    return partial(parse_amount, currency=typed.get("currency") or view.currency)


def to_address(view: RunView, typed: Mapping[str, str]) -> Typed:
    def neutral(name: str, text: str) -> str:
        if name in AMOUNT_FIELDS:
            return amounts.amount_to_address(text, amount_reader(view, typed))
        return amounts.decimal_to_address(text) if name in _DECIMAL_FIELDS else text

    return {name: neutral(name, text) for name, text in typed.items()}


def from_address(query: Mapping[str, Any]) -> Typed:
    def local(name: str, text: str) -> str:
        if name in AMOUNT_FIELDS:
            return amounts.amount_from_address(text)
        return amounts.decimal_from_address(text) if name in _DECIMAL_FIELDS else text

    return {name: local(name, text) for name, text in deal_fields(query).items()}
