"""The form for limits, Tier 1 and benchmarks."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from dash import ALL, Input, Output, State, dcc, html, no_update

from cockpit.core.parameters.steering import LightName, Policy
from cockpit.errors import Fault, InputError
from cockpit.intake.forms.typed import parse_number
from cockpit.store import Role
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.pages.limits.rows import PAGE, ROWS, LimitRow, limit_card, read_amount, read_limits
from cockpit.web.visit import Visit
from cockpit.workspace.parameter_differences import BENCHMARK_NAMES, SHARES, light_label, threshold_label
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

_SEEN = State("policy-seen", "data", allow_optional=True)
_THRESHOLDS = [(name, side) for name in BENCHMARK_NAMES for side in ("green", "red")]
_LIGHTS = get_args(LightName)


def editor(visit: Visit, in_force: InForce) -> Any:
    view, policy = visit.view, in_force.policy
    if view.hide_names:
        return _needs_names(visit)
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
    effects = {"counts": t("Colours the deal"), "advisory": t("Advisory")}
    lights = [
        ui.select_field(
            light_label(name),
            f"light-{name}",
            effects,
            "advisory" if name in policy.benchmarks.advisory else "counts",
        )
        for name in _LIGHTS
    ]
    days = ui.text_field(t("Days that a quote is valid"), "policy-days", str(policy.benchmarks.valid_days))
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
            limit_card(view, policy),
            ui.columns(
                ui.card(
                    t("Benchmarks"),
                    ui.form_grid(*thresholds),
                    help=t("Between the two thresholds a light is amber."),
                ),
                [
                    ui.card(
                        t("Large exposures"),
                        tier1,
                        help=t("Without Tier 1, large exposures are not checked."),
                    ),
                    ui.card(
                        t("Decisions"),
                        ui.form_grid(*lights, days, columns=3),
                        help=t(
                            "A red deal needs approval. An advisory light is shown, but turns no deal red."
                        ),
                    ),
                ],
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


ui.follow_amount(PAGE, "policy-tier1")


@PAGE.callback(
    Output("policy-faults", "children"),
    Input("policy-save", "n_clicks"),
    _SEEN,
    State("policy-tier1", "value"),
    State("policy-days", "value"),
    *ROWS,
    *(State(f"light-{name}", "value") for name in _LIGHTS),
    *(State(f"benchmark-{name}-{side}", "value") for name, side in _THRESHOLDS),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def save(visit: Visit, clicks: int | None, seen: dict[str, Any], tier1: str, days: str, *typed: Any) -> Any:
    if not clicks:
        return no_update
    try:
        view = visit.view_of(seen["run"])
        rows = [LimitRow(*(text or "" for text in row)) for row in zip(*typed[: len(ROWS)], strict=True)]
        effects, thresholds = typed[len(ROWS) : -len(_THRESHOLDS)], typed[-len(_THRESHOLDS) :]
        advisory = [name for name, effect in zip(_LIGHTS, effects, strict=True) if effect == "advisory"]
        policy = _read_policy(view, tier1, days, rows, advisory, thresholds)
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
    view: RunView,
    tier1: str,
    days: str,
    rows: list[LimitRow],
    advisory: list[str],
    thresholds: tuple[str, ...],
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

    limits = read_limits(view, rows, read, faults)
    benchmarks: dict[str, Any] = {name: {} for name in BENCHMARK_NAMES}
    for (name, side), text in zip(_THRESHOLDS, thresholds, strict=True):
        benchmarks[name][side] = read(
            lambda text: parse_number(text, percent=True), text, threshold_label(name, side)
        )
    labels = {f"benchmarks.{name}": t(label) for name, label in BENCHMARK_NAMES.items()}
    labels["benchmarks.valid_days"] = t("Days that a quote is valid")
    benchmarks |= {
        "advisory": advisory,
        "valid_days": read(parse_number, days, labels["benchmarks.valid_days"]),
    }
    capital = read(partial(read_amount, view), tier1, t("Tier 1")) if (tier1 or "").strip() else None
    if faults:
        raise InputError(faults)

    def labelled(fault: Fault) -> Fault:
        table, *place = fault.field.split(".")
        label = t("Limit {n:count}", n=int(place[0])) if table == "limits" else labels.get(fault.field)
        return fault.model_copy(update={"field": label or fault.field})

    try:
        shares = [f"limits.{number}.{name}" for number in range(1, len(limits) + 1) for name in SHARES]
        return Policy.from_dict(
            {"limits": limits, "benchmarks": benchmarks, "tier1": capital}, in_percent=shares
        )
    except InputError as error:
        raise InputError(map(labelled, error.faults)) from None
