"""A checked file: the verdict, where it comes from, and how each column was read."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from cockpit.core.remedies import without_option
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.book.preview import BECOMES, CREDIT_MARKS, ColumnPreview
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.pages.data.form import NONE, asks, id_of
from cockpit.web.visit import Visit
from cockpit.workspace.uploads.order import Check
from cockpit.workspace.uploads.sense_check import SenseCheck


def action_bar(visit: Visit, check: Check, *, lacks_set: bool = False) -> html.Div:
    is_faulty = bool(check.preview.faults)
    light = ui.status("red", t("Needs attention")) if is_faulty else ui.status("green", t("Ready to compute"))
    if lacks_set and not is_faulty:
        light = ui.status("amber", t("Needs a starting set"))
    elif not is_faulty and (sense := _sense(check)) and sense.stands_out:
        light = ui.status("amber", t("Ready to compute, but see what stands out"))
    changed = html.Span(
        t("Changed: check again to see the effect."), id="data-changed", hidden=True, className="help"
    )
    buttons = ui.row(
        ui.link_button(t("Another file"), visit.link("/data")),
        ui.button(t("Check again"), "data-check", primary=is_faulty, icon="arrow-repeat"),
        ui.button(t("Compute"), "data-compute", primary=not is_faulty, icon="play-fill"),
    )
    verdict = ui.row(light, html.Strong(check.preview.source), changed)
    return html.Div(
        [html.Div([verdict, buttons], className="data-actions"), progress_area()], className="data-bar"
    )


def _sense(check: Check) -> SenseCheck | None:
    preview = check.preview
    if preview.figures is None:
        return None
    return SenseCheck(figures=preview.figures, last=check.last_book, cautions=preview.cautions)


def sense_card(check: Check) -> Any:
    return (sense := _sense(check)) and ui.sense_card(sense)


def progress_area() -> html.Div:
    return html.Div(id="data-progress", role="status")


def source_card(check: Check) -> html.Section:
    preview, order = check.preview, check.order
    detected = t("Found: {day:date}", day=preview.as_of) if preview.as_of else t("The file names none")
    as_of = order.choices.as_of.isoformat() if order.choices.as_of else ""
    fields: list[Any] = [ui.text_field(t("As-of date"), id_of("as-of"), as_of, placeholder=detected)]
    if order.file:
        row = str(order.choices.header_row or "")
        fields.append(
            ui.text_field(t("Row of the headings"), id_of("header-row"), row, placeholder=t("As found"))
        )
    if len(preview.sheets) > 1:
        is_open = asks(preview, "sheet")
        sheets = ({NONE: t("Choose…")} if is_open else {}) | {sheet: sheet for sheet in preview.sheets}
        select = ui.select_field(t("Sheet"), id_of("sheet"), sheets, NONE if is_open else preview.sheet)
        fields.append(html.Div(select, className="asked" if is_open else ""))
    joined = [
        ui.button(file.name, {"unjoin": position}, icon="x-lg", title=t("Remove this file"))
        for position, file in enumerate(order.joined)
    ]
    join = ui.upload("data-join", t("Join ratings, client data or collateral"))
    return ui.card(
        t("Book"),
        ui.notice(*(html.Div(str(remark)) for remark in check.remarks)) if check.remarks else None,
        ui.form_grid(*fields, columns=2),
        ui.row(join, *joined),
    )


def notices_card(check: Check) -> html.Section | None:
    preview = check.preview
    # The check for sense shows the cautions, once there is one.
    notices = [
        without_option(each) for each in [*([] if preview.figures else preview.cautions), *preview.notices]
    ]
    return ui.card(t("Assumptions and notices"), ui.sentences(notices)) if notices else None


def columns_card(check: Check) -> html.Section:
    options = [{"label": t("Further column"), "value": NONE}]
    options += [{"label": t(label), "value": field} for field, label in FIELD_LABELS.items()]
    headings = (t("Column"), t("First cells"), t("Field"), t("Read as"), t("Empty"))
    head = [
        html.Th(text, scope="col", className="number" if text == headings[-1] else "") for text in headings
    ]
    rows = [_column_row(position, column, options) for position, column in enumerate(check.preview.columns)]
    return ui.card(
        t("How each column was read"),
        html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="figures data-columns"),
        help=t("A further column is kept as text, and can be grouped by."),
    )


def _column_row(position: int, column: ColumnPreview, options: list[Any]) -> html.Tr:
    if column.field == CREDIT_MARKS:
        options = [*options, {"label": t("Debit or credit"), "value": CREDIT_MARKS}]
    select = dbc.Select(id=id_of("column", position), options=options, value=column.field or NONE)
    label = html.Span(t("Field for: {heading}", heading=column.heading), className="visually-hidden")
    field = BECOMES.get(column.field, column.field)
    values = _samples([_value(field, value) for value in column.values])
    notes = [t(FIELD_LABELS[field]) if field != column.field else "", str(column.reading or "")]
    return html.Tr(
        [
            html.Td(html.Strong(column.heading)),
            html.Td(_samples(column.cells)),
            html.Td(html.Label([label, select])),
            html.Td([values, html.Div(" · ".join(filter(None, notes)), className="help")]),
            html.Td(show(column.empty or None, "count"), className="number"),
        ]
    )


def _samples(texts: list[str]) -> html.Div:
    return html.Div([html.Span(text, title=text) for text in texts], className="samples")


def _value(field: str, value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return show(value or None)
    if field == "maturity":
        return t("{n:number1} years", n=value)
    return show(value, "percent3" if field == "pd" else "percent" if field in PLAUSIBLE else "amount2")
