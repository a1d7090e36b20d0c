"""Other terms for the same deal: those that would turn it green, and the variants that the officer keeps."""

from typing import Any

import pandas as pd
from dash import html

from cockpit.errors import InputError
from cockpit.features.pricing import Remedy, explain, remedies, tables
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.components import tags
from cockpit.web.components.tags import attributes
from cockpit.web.pages.deal.controls import choice
from cockpit.web.pages.deal.enquiry import Enquiry
from cockpit.web.pages.deal.fields import typed_fields


def way_to_green(enquiry: Enquiry) -> html.Section | None:
    quote = enquiry.quote
    if enquiry.package.verdict == "green" or not (by_field := remedies(quote)):
        return None

    def option(remedy: Remedy) -> Any:
        face = [
            tags.Small(explain.lever_label(remedy.field)),
            tags.Strong(explain.remedy_value(quote, remedy)),
            tags.Small(explain.remedy_effect(remedy)),
        ]
        address = enquiry.address("/deal", enquiry.typed | typed_fields(remedy.changes))
        return tags.A(face, href=address, className="match in-app", **attributes(data_remedy=remedy.field))

    options = [option(remedy) for listed in by_field.values() for remedy in listed]
    return ui.card(
        t("Getting to green"),
        tags.Div(options, className="remedies") if options else None,
        tags.P(explain.no_remedy(quote, by_field), className="help"),
        actions=[html.Span(t("A click applies it."), className="help")] if options else [],
    )


def variants_table(enquiry: Enquiry) -> Table:
    """This deal and its variants. The rows carry addresses that open and that drop each."""
    variants, notes = enquiry.variants, []
    rows = [{"name": t("This deal"), "address": "", "without": "", **tables.comparison_row(enquiry.quote)}]
    for position, typed in enumerate(variants):
        name = t("Variant {number}", number=position + 1)
        others = enquiry.written(variants[:position] + variants[position + 1 :])
        row = {"name": name, "address": enquiry.address("/deal", typed, product=""), "without": others}
        try:
            rows.append(row | tables.comparison_row(enquiry.price(typed)))
        except InputError as error:
            rows.append(row)
            notes.append(f"{name}: {error}")
    frame = pd.DataFrame(rows)
    columns = [Column("name", t("Variant")), Column("status", t("Status"), STATUS)]
    columns += [each for each in tables.comparison_columns() if frame[each.key].notna().any()]
    return Table(t("Variants"), columns, frame, enquiry.view.currency, note=" ".join(notes))


def variants_card(table: Table) -> Any:
    """A column for each variant, so that any number of terms fits."""
    records = table.rows.to_dict("records")

    def heading(record: Any) -> Any:
        if not record["address"]:
            return tags.Th(record["name"], scope="col")
        face = [
            ui.icon("x-lg"),
            html.Span(t("Drop {name}", name=record["name"]), className="visually-hidden"),
        ]
        link = tags.A(record["name"], href=record["address"], className="in-app")
        return tags.Th([link, choice(face, "variants", record["without"], look="drop")], scope="col")

    def cell(column: Column, value: Any) -> Any:
        if pd.isna(value) or value == "":
            return tags.Td(column.show(None))
        return tags.Td(ui.status(value) if column.unit == STATUS else column.show(value))

    lines = [
        tags.Tr([tags.Th(table.heading(each), scope="row"), *(cell(each, row[each.key]) for row in records)])
        for each in table.aligned_columns()[1:]
    ]
    head = tags.Thead(tags.Tr([tags.Td(), *map(heading, records)]))
    whole = tags.Table([head, tags.Tbody(lines)], className="figures variants")
    return ui.card(
        table.title,
        tags.Div(whole, className="scroll", tabIndex="0", role="group", **attributes(aria_label=table.title)),
        tags.P(table.note, className="help") if table.note else None,
        actions=[choice(t("Clear"), "variants", "")],
    )
