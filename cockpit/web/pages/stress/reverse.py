"""Reverse stress: from a loss to the economy and the defaults behind it."""

import math
from typing import Any

from dash import Input, State, dcc, html

from cockpit.errors import InputError
from cockpit.features.stress import charts, reverse
from cockpit.features.stress.reverse import Reverse
from cockpit.features.stress.reverse_study import KIND
from cockpit.features.stress.saved import save_test
from cockpit.features.stress.study import faults_of
from cockpit.intake.forms.typed import parse_amount
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.stress.page import PAGE
from cockpit.web.visit import Visit

_SHOWN_CLIENTS = 12


def _stored(visit: Visit, loss: float) -> Reverse:
    result = visit.store.studies.get(visit.view.run.id, KIND, {"loss": loss}) or {}
    if "outcome" not in result:
        raise InputError(
            Message("This test has no result for this run."), Message("Open it on the page first.")
        )
    return Reverse.model_validate(result["outcome"])


@ui.table_source(PAGE, "reverse-stress")
def detail(visit: Visit, loss: float, of: str) -> Table:
    outcome = _stored(visit, loss)
    if of == "clients":
        return reverse.defaulters_table(visit.view, outcome)
    return reverse.economy_table(
        visit.view, outcome, "region" if of == "regions" and outcome.regions else "sector"
    )


def _loss(visit: Visit) -> float:
    """The address holds a plain number, the same in every language. Without one, the run's VaR."""
    try:
        loss = float(visit.query.get("loss", visit.view.results.level.var))
    except ValueError:
        loss = math.nan
    if not math.isfinite(loss):
        cause = Message("'{value}' is not a number.", value=visit.query["loss"][:80])
        raise InputError(cause, Message("Enter a number."))
    return loss


def content(visit: Visit) -> list[Any]:
    loss, level = _loss(visit), visit.view.results.level
    shown = ui.study(visit, KIND, {"loss": loss}, lambda result: _result(visit, result))
    if not visit.can(Role.MANAGER):
        return shown if isinstance(shown, list) else [shown]
    field = ui.amount_field(
        t("What would it take to lose this much?"),
        "reverse-loss",
        show(loss, "amount"),
        unit=visit.view.currency,
    )
    hint = t(
        "Amounts such as 250 m are fine. VaR at {level:level} is {var}.",
        level=level.confidence,
        var=visit.view.money(level.var),
    )
    form = html.Div(
        [
            field,
            ui.button(t("Find the scenario"), "reverse-find", primary=True),
            html.P(hint, className="help"),
        ],
        className="line stress-line",
    )
    return [form, *(shown if isinstance(shown, list) else [ui.card("", shown)])]


def _result(visit: Visit, result: dict[str, Any]) -> list[Any]:
    if faults := faults_of(result):
        return [ui.faults(faults)]
    view, outcome = visit.view, Reverse.model_validate(result["outcome"])
    save = [
        ui.button(t("Save as a stress test"), "reverse-save"),
        dcc.Store("reverse-shown", data=outcome.loss),
    ]
    story = ui.card(
        t("What stands out"),
        ui.sentences(reverse.findings(view, outcome)),
        actions=save * visit.can(Role.MANAGER),
    )
    economy = ui.chart_card(visit, charts.economy_chart(view, outcome), help=reverse.basis(view, outcome))
    clients = detail.card(visit, first=_SHOWN_CLIENTS, loss=outcome.loss, of="clients")
    return [
        story,
        ui.columns(economy, clients, widths=(2, 3)),
        detail.card(visit, loss=outcome.loss, of="sectors"),
        detail.card(visit, loss=outcome.loss, of="regions") if outcome.regions else None,
    ]


ui.follow_amount(PAGE, "reverse-loss")


@PAGE.callback(
    Input("reverse-find", "n_clicks"),
    Input("reverse-loss", "n_submit"),
    State("reverse-loss", "value"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def find(visit: Visit, _clicks: int, _submits: int, text: str | None) -> None:
    loss = parse_amount(text or "", currency=visit.view.currency)
    ui.go_to(visit.link(PAGE.path, tab="reverse", loss=repr(loss).removesuffix(".0")))


@PAGE.callback(
    Input("reverse-save", "n_clicks"),
    State("reverse-shown", "data"),
    role=Role.MANAGER,
    prevent_initial_call=True,
)
def save(visit: Visit, clicks: int | None, loss: float) -> None:
    if clicks:
        name = t("The economy behind a loss of {loss}", loss=visit.view.money(loss))
        test = reverse.as_stress_test(visit.view, _stored(visit, loss), name)
        ui.go_to(visit.link(PAGE.path, test=save_test(visit.store, test, visit.user.name)))
