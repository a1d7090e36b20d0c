"""Each rating, status, collateral and asset class: what it is taken as, and a way to change that."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from cockpit.core.schema import SCHEMA
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.book.status_columns import HAS_A_DATE
from cockpit.intake.book.status_words import MEANINGS
from cockpit.intake.book.value_lists import STATUS, ListedValue, ValueList
from cockpit.text import show, t
from cockpit.web import components as ui
from cockpit.web.pages.data.form import NONE, chosen_for, id_of
from cockpit.workspace.uploads.order import Check


def has_open_values(check: Check) -> bool:
    return any(_is_open(values) for values in check.preview.value_lists)


def _is_open(values: ValueList) -> bool:
    return any(value.taken_as is None for value in values.values)


def values_card(check: Check) -> html.Section | None:
    lists = list(enumerate(check.preview.value_lists))
    lists.sort(key=lambda numbered: not _is_open(numbered[1]))
    if not lists:
        return None
    return ui.card(
        t("How each value is taken"),
        *(_fold(check, number, values) for number, values in lists),
        help=t(
            "A PD or LGD that you enter goes into the parameters. A loan's own wins over it. "
            "Amounts are as in the file."
        ),
        id="data-values",
    )


def _fold(check: Check, number: int, values: ValueList) -> html.Details:
    head = [
        html.Th(t("Value"), scope="col"),
        html.Th(t("Rows"), scope="col", className="number"),
        html.Th(t("Amount"), scope="col", className="number"),
        html.Th(t("Taken as"), scope="col"),
        html.Th(t("Take it as"), scope="col"),
    ]
    rows = [_row(check, values, value, number, at) for at, value in enumerate(values.values)]
    known = [html.Option(value=name) for name in check.preview.known.get(values.field, [])]
    more = t("{n:count} smaller values are not listed.", n=values.unlisted) if values.unlisted else None
    title = t("{field}, from '{heading}'", field=t(FIELD_LABELS[values.field]), heading=values.heading)
    scale = t("For a scale of your own, enter it in the parameters, or join a file of ratings and PDs below.")
    return ui.fold(
        title,
        html.P(scale, className="help") if values.field == "rating" and _is_open(values) else None,
        html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)], className="figures data-values"),
        html.Datalist(known, id=f"known-{number}") if values.field != STATUS else None,
        html.P(more, className="help") if more else None,
        open=_is_open(values) or not has_open_values(check),
    )


def _row(check: Check, values: ValueList, value: ListedValue, number: int, at: int) -> html.Tr:
    text = value.text or t("(empty)")
    if (values.field, text) == (STATUS, HAS_A_DATE):
        text = t("(a date)")
    label = html.Span(t("{field} '{name}' is", field=values.heading, name=text), className="visually-hidden")
    control = _control(
        check, values.field, id_of("value", f"{number}.{at}"), chosen_for(check, values, value), number
    )
    return html.Tr(
        [
            html.Td(html.Strong(text)),
            html.Td(show(value.rows, "count"), className="number"),
            html.Td(show(value.amount, "amount"), className="number"),
            html.Td(_taken_as(values.field, value)),
            html.Td(html.Label([label, control])),
        ]
    )


def _taken_as(field: str, value: ListedValue) -> Any:
    if value.taken_as is None:
        return ui.status("amber", t("Please say"))
    word, labels = str(value.taken_as), SCHEMA[field].choices if field in SCHEMA else {}
    return t(labels[word]) if word in labels else word


def _control(check: Check, field: str, id: dict[str, Any], chosen: str, number: int) -> Any:
    if field in ("rating", "collateral"):
        hint = t("A rating, or a PD such as 2%") if field == "rating" else t("A kind, or an LGD such as 30%")
        return dbc.Input(
            id=id, value=chosen, type="text", list=f"known-{number}", placeholder=hint, autocomplete="off"
        )
    if field == STATUS:
        names = {meaning: t(label) for meaning, label in MEANINGS.items()}
    elif words := SCHEMA[field].words:
        names = {name: t(SCHEMA[field].choices[name]) if SCHEMA[field].choices else name for name in words}
    else:
        names = {name: name for name in check.preview.known[field]}
    options = [{"label": label, "value": key} for key, label in ({NONE: "–"} | names).items()]
    return dbc.Select(id=id, options=options, value=chosen or NONE)
