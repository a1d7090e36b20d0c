"""Other terms for the same deal: those that would turn it green, and the variants that the officer keeps."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from dash import html

from cockpit.errors import InputError
from cockpit.features.pricing import Quote, Remedy, explain, remedies, tables
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.pages.deal.form import choice, deal_fields, typed_fields

MOST_VARIANTS = 5
Typed = dict[str, str]
_LEVERS = {
    "interest_rate": (mark("Lowest rate"), ()),
    "exposure": (mark("Largest amount"), ("drawn", "limit", "ccf", "currency")),
    "collateral": (mark("Least collateral"), ("lgd", "lgd_volatility", "lgd_sensitivity")),
}


def way_to_green(quote: Quote) -> html.Section | None:
    if not (by_lever := remedies(quote)):
        return None

    def option(remedy: Remedy) -> Any:
        face = [html.Strong(explain.remedy_value(quote, remedy)), html.Small(explain.remedy_effect(remedy))]
        value = typed_fields({remedy.field: remedy.value})[remedy.field]
        return choice(face, remedy.field, value, _LEVERS[remedy.field][1], "match")

    def lever(field: str) -> html.Div:
        none = explain.no_remedy(quote, field)
        options: list[Any] = [*map(option, by_lever[field])] or [html.P(none, className="help")]
        return html.Div([html.H3(t(_LEVERS[field][0])), *options], className="matches")

    return ui.card(
        t("Getting to green"),
        ui.columns(*map(lever, by_lever)),
        actions=[html.Span(t("A click applies it."), className="help")],
    )


def read_variants(text: str) -> list[Typed]:
    try:
        return [deal_fields(each) for each in json.loads(text or "[]")][:MOST_VARIANTS]
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            Message("The variants in this address are damaged."), Message("Start a new deal.")
        ) from None


def write_variants(variants: list[Typed]) -> str:
    return json.dumps(variants, separators=(",", ":")) if variants else ""


def variants_table(
    quote: Quote,
    variants: list[Typed],
    price: Callable[[Typed], Quote],
    address: Callable[[Mapping[str, str]], str],
) -> Table:
    rows, notes = [{"name": t("This deal"), "address": "", **tables.comparison_row(quote)}], []
    for number, typed in enumerate(variants, 1):
        name = t("Variant {number}", number=number)
        try:
            rows.append({"name": name, "address": address(typed), **tables.comparison_row(price(typed))})
        except InputError as error:
            notes.append(f"{name}: {error}")
    columns = [
        Column("name", t("Variant"), link="address"),
        Column("status", t("Status"), STATUS),
        *tables.comparison_columns(),
    ]
    return Table(t("Variants"), columns, pd.DataFrame(rows), quote.view.currency, note=" ".join(notes))


def variants_card(table: Table) -> Any:
    return ui.card(table.title, ui.table(table), actions=[choice(t("Clear"), "variants", "")])
