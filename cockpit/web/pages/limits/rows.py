"""The limits in the manager's form: a row for each, and under it a row for each further condition."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import dash_bootstrap_components as dbc
from dash import ALL, Input, Output, State, ctx, html, no_update, set_props

from cockpit.core.parameters.steering import Limit, Policy
from cockpit.errors import Fault, InputError
from cockpit.features.limits.names import clients_meant, shared_name, suggested_values
from cockpit.features.limits.rules import find_limit_column
from cockpit.intake.forms.typed import parse_amount, parse_number
from cockpit.presentation.measures import label_of
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.components.amounts import show_reading
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.page import STEERING, Page
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import SHARES
from cockpit.workspace.view import RunView

PAGE = Page("/limits", mark("Limits"), "speedometer2", STEERING, order=30)


class LimitRow(NamedTuple):
    """As typed. A row without a measure is a condition of the limit above it."""

    column: str
    value: str = ""
    measure: str = ""
    amount: str = ""
    unit: str = ""


ROWS = [State({"limit": part, "row": ALL}, "value") for part in LimitRow._fields]
# Reads a text under a label, and notes the fault if it cannot.
Read = Callable[[Callable[[str], float], str, str], float]


def limit_card(view: RunView, policy: Policy) -> Any:
    rows = [row for limit in policy.limits for row in _as_typed(view, limit)]
    return ui.card(
        t("Limits"),
        html.Div(_shown(view, rows), id="limit-rows", className="stack"),
        *(html.Datalist(_options(view, column), id=_list_id(view, column)) for column in view.columns),
        help=t("Leave the value empty to limit each one. A limit on a single value replaces that on each."),
        actions=[ui.button(t("Add a limit"), "limit-add", icon="plus-lg")],
    )


def _list_id(view: RunView, column: str) -> str:
    return f"limit-values-{view.columns.index(column)}" if column in view.columns else ""


def _options(view: RunView, column: str, typed: str = "") -> list[html.Option]:
    return [html.Option(value=value) for value in suggested_values(view, column, typed)]


def _as_typed(view: RunView, limit: Limit) -> Iterator[LimitRow]:
    unit, size = limit.size
    text = typed_amount(size) if unit == "amount" else typed_percent(size)
    column = find_limit_column(view, limit.column) or limit.column
    yield LimitRow(column, limit.value or "", limit.measure, text, unit)
    for name, value in limit.conditions:
        yield LimitRow(find_limit_column(view, name) or name, value)


def _shown(view: RunView, rows: list[LimitRow]) -> list[Any]:
    numbers = [sum(bool(row.measure) for row in rows[: position + 1]) for position in range(len(rows))]
    return [_row(view, position, numbers[position], row) for position, row in enumerate(rows)]


def _row(view: RunView, position: int, number: int, row: LimitRow) -> Any:
    ids = {part: {"limit": part, "row": position} for part in (*LimitRow._fields, "narrow", "remove")}
    columns = {name: label_of(name) for name in (*view.columns, row.column)}
    remove = ui.button(t("Remove"), ids["remove"], icon="trash")
    if not row.measure:
        ratings = list(view.tables.ratings) if row.column == "rating" else []
        example = t("e.g. {rating} or worse", rating=ratings[len(ratings) * 2 // 3]) if ratings else ""
        fields = [
            ui.select_field(t("and only where"), ids["column"], columns, row.column),
            ui.text_field(t("is"), ids["value"], row.value, placeholder=example),
            html.Div(remove, className="buttons"),
            *(dbc.Input(id=ids[part], type="hidden", value="") for part in ("measure", "amount", "unit")),
        ]
        return html.Div(fields, className="limit-row condition")
    measures = {name: label_of(name) for name in ("exposure", "capital")}
    units = {"amount": view.currency or t("Amount")} | {key: f"% {t(words)}" for key, words in SHARES.items()}
    narrow = ui.button(
        t("Narrow"), ids["narrow"], icon="funnel", title=t("Add a condition on another column")
    )
    fields = [
        ui.select_field(t("Limit {n:count} on", n=number), ids["column"], columns, row.column),
        ui.text_field(t("Value"), ids["value"], row.value, placeholder=t("each")),
        ui.select_field(t("Measure"), ids["measure"], measures, row.measure),
        ui.amount_field(t("At most"), ids["amount"], row.amount),
        ui.select_field(t("Stated as"), ids["unit"], units, row.unit),
        html.Div([narrow, remove], className="buttons"),
    ]
    return html.Div(fields, className="limit-row")


@PAGE.callback(Input({"limit": "amount", "row": ALL}, "value"), ROWS[2], prevent_initial_call=True)
def show_amounts(visit: Visit, texts: list[str | None], measures: list[str | None]) -> None:
    read = partial(parse_amount, currency=visit.view.currency)
    for position, (text, measure) in enumerate(zip(texts, measures, strict=True)):
        if measure:
            show_reading({"limit": "amount", "row": position}, text or "", read)


@PAGE.callback(
    Output("limit-rows", "children"),
    Input("limit-add", "n_clicks"),
    Input({"limit": "narrow", "row": ALL}, "n_clicks"),
    Input({"limit": "remove", "row": ALL}, "n_clicks"),
    *ROWS,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def add_or_remove(visit: Visit, _added: Any, _narrowed: Any, _removed: Any, *parts: list[str]) -> Any:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return no_update
    rows = [LimitRow(*row) for row in zip(*parts, strict=True)]
    if ctx.triggered_id == "limit-add":
        return _shown(visit.view, [*rows, LimitRow("sector", measure="exposure", unit="amount")])
    start = ctx.triggered_id["row"]
    stop = start + 1
    while rows[start].measure and stop < len(rows) and not rows[stop].measure:
        stop += 1  # a limit's conditions belong to it
    if ctx.triggered_id["limit"] == "narrow":
        rows.insert(stop, LimitRow("sector" if rows[start].column == "rating" else "rating"))
    else:
        del rows[start:stop]
    return _shown(visit.view, rows)


@PAGE.callback(
    Output({"limit": "value", "row": ALL}, "list"),
    Input({"limit": "column", "row": ALL}, "value"),
    Input({"limit": "value", "row": ALL}, "value"),
    role=Role.MANAGER,
)
def suggest(visit: Visit, columns: list[str], values: list[str | None]) -> list[str]:
    """Gives each row the values of its column to pick from, narrowed down to what is being typed."""
    if not columns:
        return []
    view, row = visit.view, ctx.triggered_id["row"] if ctx.triggered_id else len(columns)
    if row < len(columns) and columns[row] in view.columns and not view.naming.hidden:
        set_props(_list_id(view, columns[row]), {"children": _options(view, columns[row], values[row] or "")})
    return [_list_id(view, column) for column in columns]


def read_limits(view: RunView, rows: list[LimitRow], read: Read, faults: list[Fault]) -> list[dict[str, Any]]:
    """The limits as the parameters hold them. What is wrong is added to `faults`."""
    limits: list[dict[str, Any]] = []
    for row in rows:
        value, label = row.value.strip(), t("Limit {n:count}", n=len(limits) + bool(row.measure))
        if row.measure:
            parse = (
                partial(read_amount, view) if row.unit == "amount" else partial(parse_number, percent=True)
            )
            size = {row.unit: read(parse, row.amount, label)}
            limits.append({"column": row.column, "value": value or None, "measure": row.measure} | size)
        elif row.column in limits[-1].setdefault("where", {}):
            faults.append(
                Fault(cause=Message("A column is named twice."), remedy=Message("Keep one."), field=label)
            )
        else:
            limits[-1]["where"][row.column] = value
        if row.column == "client" and value and len(clients := clients_meant(view, value)) > 1:
            cause, remedy = shared_name(value, clients), Message("Pick one, or enter its number.")
            faults.append(Fault(cause=cause, remedy=remedy, field=label))
    return limits


def read_amount(view: RunView, text: str) -> float:
    if "%" in text or not (amount := parse_amount(text, currency=view.currency)) > 0:
        raise InputError(
            Message("'{value}' is not valid here.", value=text),
            Message("Enter an amount above 0, such as 25 m."),
        )
    return amount
