"""The form for limits, Tier 1 and benchmarks."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from cockpit.core.parameters.steering import Limit, Policy
from cockpit.errors import Fault, InputError
from cockpit.features.limits.ledger import find_limit_column, shared_name
from cockpit.features.limits.names import clients_meant, suggested_values
from cockpit.intake.forms.typed import parse_amount, parse_number
from cockpit.presentation.measures import label_of
from cockpit.store import Role
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.page import STEERING, Page
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import BENCHMARK_NAMES, threshold_label
from cockpit.workspace.policy import (
    InForce,
    changes_on_restoring,
    discard_policy,
    earlier_policies,
    policy_name,
    restore_policy,
    save_policy,
)
from cockpit.workspace.view import RunView

PAGE = Page("/limits", mark("Limits"), "speedometer2", STEERING, order=30)
_PARTS = ("column", "value", "measure", "amount")
_ROWS = [State({"limit": part, "row": ALL}, "value") for part in _PARTS]
_SEEN = State("policy-seen", "data", allow_optional=True)
_THRESHOLDS = [(name, side) for name in BENCHMARK_NAMES for side in ("green", "red")]


def editor(visit: Visit, in_force: InForce) -> Any:
    view, policy = visit.view, in_force.policy
    if view.hide_names:
        return _needs_names(visit)
    rows = [_limit_row(visit, number, *_as_typed(visit, limit)) for number, limit in enumerate(policy.limits)]
    limit_card = ui.card(
        t("Limits"),
        html.Div(rows, id="limit-rows", className="stack"),
        *(html.Datalist(_options(view, column), id=_list_id(view, column)) for column in view.columns),
        help=t("Leave the value empty to limit each one. A limit on a single value replaces that on each."),
        actions=[ui.button(t("Add a limit"), "limit-add", icon="plus-lg")],
    )
    tier1 = ui.amount_field(t("Tier 1"), "policy-tier1", typed_amount(policy.tier1), unit=view.currency)
    thresholds = [
        ui.text_field(
            threshold_label(name, side),
            f"benchmark-{name}-{side}",
            typed_percent(getattr(getattr(policy.benchmarks, name), side)),
            unit="%",
        )
        for name, side in _THRESHOLDS
    ]
    question = t("Set the saved limits aside for everyone? They stay under Earlier versions.")
    buttons = ui.row(
        ui.button(t("Save and apply"), "policy-save", primary=True),
        ui.button(
            t("Use each run's parameters again"), "policy-discard", hidden=not in_force.version, ask=question
        ),
        html.Span(t("Saving applies at once to every quote, without a new run."), className="help"),
    )
    return html.Div(
        [
            ui.keep_draft(
                visit,
                f"limits of {policy_name(view)}",
                version=in_force.version or view.run.id,
                whole="limit-rows",
            ),
            limit_card,
            ui.columns(
                ui.card(
                    t("Benchmarks"),
                    ui.form_grid(*thresholds),
                    help=t("Between the two thresholds a light is amber."),
                ),
                ui.card(
                    t("Large exposures"), tier1, help=t("Without Tier 1, large exposures are not checked.")
                ),
                widths=(3, 1),
            ),
            html.Div(id="policy-faults"),
            buttons,
            _seen(view, in_force),
        ],
        className="stack",
    )


def versions(visit: Visit, in_force: InForce) -> Any:
    if visit.view.hide_names:
        return _needs_names(visit)
    earlier = earlier_policies(visit.store, visit.view)
    card = ui.versions_card("policy", earlier, lambda version: changes_on_restoring(in_force.policy, version))
    return html.Div([card, _seen(visit.view, in_force)])


def _needs_names(visit: Visit) -> Any:
    notice = ui.notice(t("Limits may name clients. Show the names to edit them."))
    return ui.card("", notice, ui.names_switch(visit))


def _seen(view: RunView, in_force: InForce) -> dcc.Store:
    """The run says which currency the amounts are in, even if another is published meanwhile."""
    return dcc.Store("policy-seen", data={"run": view.run.id, "version": in_force.version})


def _list_id(view: RunView, column: str) -> str:
    return f"limit-values-{view.columns.index(column)}" if column in view.columns else ""


def _options(view: RunView, column: str, typed: str = "") -> list[html.Option]:
    return [html.Option(value=value) for value in suggested_values(view, column, typed)]


def _as_typed(visit: Visit, limit: Limit) -> tuple[str, str, str, str]:
    column = find_limit_column(visit.view, limit.column) or limit.column
    return column, limit.value or "", limit.measure, typed_amount(limit.amount)


def _limit_row(visit: Visit, number: int, column: str, value: str, measure: str, amount: str) -> Any:
    ids = {part: {"limit": part, "row": number} for part in (*_PARTS, "remove")}
    columns = {name: label_of(name) for name in (*visit.view.columns, column)}
    measures = {name: label_of(name) for name in ("exposure", "capital")}
    return ui.form_grid(
        ui.select_field(t("Limit {n:count} on", n=number + 1), ids["column"], columns, column),
        ui.text_field(t("Value"), ids["value"], value, placeholder=t("each")),
        ui.select_field(t("Measure"), ids["measure"], measures, measure),
        ui.amount_field(t("At most"), ids["amount"], amount, unit=visit.view.currency),
        html.Div(ui.button(t("Remove"), ids["remove"], icon="trash"), style={"alignSelf": "end"}),
        columns=5,
    )


ui.follow_amount(PAGE, "policy-tier1")
ui.follow_amount(PAGE, {"limit": "amount", "row": ALL})


@PAGE.callback(
    Output("limit-rows", "children"),
    Input("limit-add", "n_clicks"),
    Input({"limit": "remove", "row": ALL}, "n_clicks"),
    *_ROWS,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def add_or_remove(visit: Visit, _added: int | None, _removed: list[int | None], *parts: list[str]) -> Any:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return no_update
    rows = list(zip(*parts, strict=True))
    if ctx.triggered_id == "limit-add":
        rows.append(("sector", "", "exposure", ""))
    else:
        del rows[ctx.triggered_id["row"]]
    return [_limit_row(visit, number, *row) for number, row in enumerate(rows)]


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
    if row < len(columns) and columns[row] in view.columns and not view.hide_names:
        set_props(_list_id(view, columns[row]), {"children": _options(view, columns[row], values[row] or "")})
    return [_list_id(view, column) for column in columns]


@PAGE.callback(
    Output("policy-faults", "children"),
    Input("policy-save", "n_clicks"),
    _SEEN,
    State("policy-tier1", "value"),
    *_ROWS,
    *(State(f"benchmark-{name}-{side}", "value") for name, side in _THRESHOLDS),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def save(visit: Visit, clicks: int | None, seen: dict[str, Any], tier1: str, *typed: Any) -> Any:
    if not clicks:
        return no_update
    try:
        view = visit.view_of(seen["run"])
        policy = _read_policy(
            view, tier1, list(zip(*typed[: len(_PARTS)], strict=True)), typed[len(_PARTS) :]
        )
        save_policy(visit.store, view, policy, seen["version"], visit.user.name)
    except InputError as error:
        return ui.faults(error)
    ui.draft_saved()
    ui.go_to(visit.link(PAGE.path))
    return None


@PAGE.callback(
    Input("policy-discard", "n_clicks"),
    _SEEN,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def discard(visit: Visit, clicks: int | None, seen: dict[str, Any]) -> None:
    if clicks:
        discard_policy(visit.store, visit.view_of(seen["run"]), seen["version"], visit.user.name)
        ui.go_to(visit.link(PAGE.path))


@PAGE.callback(
    Input({"restore": "policy", "version": ALL}, "n_clicks"),
    _SEEN,
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def restore(visit: Visit, _clicks: list[int | None], seen: dict[str, Any]) -> None:
    if version := ui.version_to_restore():
        restore_policy(visit.store, visit.view_of(seen["run"]), version, seen["version"], visit.user.name)
        ui.go_to(visit.link(PAGE.path))


def _read_policy(
    view: RunView, tier1: str, rows: list[tuple[str, ...]], thresholds: tuple[str, ...]
) -> Policy:
    """Raises every fault at once, each under the label that the form shows."""
    faults: list[Fault] = []

    def read(parse: Callable[[str], float], text: str | None, label: str) -> float:
        try:
            if not (text or "").strip():
                raise InputError(Message("This value is missing."), Message("Enter it."))
            return parse(text or "")
        except InputError as error:
            faults.extend(fault.model_copy(update={"field": label}) for fault in error.faults)
            return 1.0

    limits = [
        {
            "column": column,
            "value": (value or "").strip() or None,
            "measure": measure,
            "amount": read(partial(_amount, view), amount, t("Limit {n:count}", n=number)),
        }
        for number, (column, value, measure, amount) in enumerate(rows, 1)
    ]
    for number, (column, value, *_) in enumerate(rows, 1):
        if column == "client" and value and len(clients := clients_meant(view, value)) > 1:
            cause, remedy = shared_name(value, clients), Message("Pick one, or enter its number.")
            faults.append(Fault(cause=cause, remedy=remedy, field=t("Limit {n:count}", n=number)))
    benchmarks: dict[str, dict[str, float]] = {name: {} for name in BENCHMARK_NAMES}
    for (name, side), text in zip(_THRESHOLDS, thresholds, strict=True):
        benchmarks[name][side] = read(
            lambda text: parse_number(text, percent=True), text, threshold_label(name, side)
        )
    capital = read(partial(_amount, view), tier1, t("Tier 1")) if (tier1 or "").strip() else None
    if faults:
        raise InputError(faults)
    try:
        return Policy.from_dict({"limits": limits, "benchmarks": benchmarks, "tier1": capital})
    except InputError as error:
        labels = {f"benchmarks.{name}": t(label) for name, label in BENCHMARK_NAMES.items()}
        raise InputError(
            fault.model_copy(update={"field": labels.get(fault.field, fault.field)}) for fault in error.faults
        ) from None


def _amount(view: RunView, text: str) -> float:
    if "%" in text or not (amount := parse_amount(text, currency=view.currency)) > 0:
        raise InputError(
            Message("'{value}' is not valid here.", value=text),
            Message("Enter an amount above 0, such as 25 m."),
        )
    return amount
