"""The most profitable mix for a capital budget. Every setting lives in the URL."""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from cockpit.core.parameters.steering import Policy
from cockpit.errors import Fault, InputError
from cockpit.features import rebalance
from cockpit.features.profitability.earnings import BASES
from cockpit.features.profitability.loans import has_rates
from cockpit.features.rebalance import Bound, Proposal, Wishes
from cockpit.features.rebalance.charts import frontier_chart, moves_chart
from cockpit.features.rebalance.study import STUDY, rerun_request
from cockpit.features.trades.proposals import trades_of_mix
from cockpit.intake.forms.typed import parse_amount, parse_number
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, mark, show, t
from cockpit.text.untrusted import read_json
from cockpit.web import components as ui
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.web.page import STEERING, Page
from cockpit.web.pages.profitability import no_rates
from cockpit.web.pages.whatif.proposed import hedges_card, open_as_list
from cockpit.web.visit import Visit
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.view import RunView

PAGE = Page("/rebalance", mark("Rebalance"), "sliders", STEERING, order=60, role=Role.MANAGER, resumes=True)
_SETTINGS = ("by", "basis", "total", "breaches", "budget", "least", "most", "bounds")


def _wishes(view: RunView, query: Mapping[str, str]) -> Wishes:
    by, basis, usual = query.get("by", ""), query.get("basis", ""), Bound()
    columns = rebalance.segment_columns(view)
    try:
        own = read_json(query.get("bounds") or "{}")
        budget = float(query["budget"]) if query.get("budget") else None
        if budget is not None and not math.isfinite(budget):
            raise ValueError(budget)
        return Wishes(
            by=by if by in columns else columns[0],
            basis=basis if basis in BASES else view.parameters.pricing.capital_basis,
            budget=budget,
            bound=Bound(float(query.get("least", usual.least)), float(query.get("most", usual.most))),
            own_bounds=tuple(
                (value, Bound(float(least), float(most))) for value, (least, most) in own.items()
            ),
            keep_exposure=query.get("total") == "kept",
            cure_breaches=query.get("breaches") != "stay",
        )
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            Message("The bounds in this address cannot be read."), Message("Open the page from the side bar.")
        ) from None


def _policy(visit: Visit) -> Policy:
    return policy_in_force(visit.store, visit.view).policy


def _proposal(visit: Visit, query: Mapping[str, str]) -> Proposal:
    return rebalance.propose(visit.view, _policy(visit), _wishes(visit.view, query))


@ui.table_source(PAGE, "rebalance-moves")
def moves(visit: Visit, query: dict[str, str]) -> Table:
    return rebalance.moves_table(visit.view, _proposal(visit, query))


@ui.table_source(PAGE, "rebalance-frontier")
def frontier(visit: Visit, query: dict[str, str]) -> Table:
    return rebalance.frontier_table(visit.view, _proposal(visit, query))


@ui.table_source(PAGE, "rebalance-rerun")
def rerun(visit: Visit, query: dict[str, str]) -> Table:
    view, proposal = visit.view, _proposal(visit, query)
    result = visit.store.studies.get(view.run.id, STUDY.kind, rerun_request(view, _policy(visit), proposal))
    if result is None:
        raise InputError(Message("The limits have changed since the rerun."), Message("Reload the page."))
    return rebalance.outcome_table(view, proposal, result)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    if not has_rates(visit.view):
        return [no_rates(visit)]
    query = {key: visit.query[key] for key in _SETTINGS if visit.query.get(key)}
    wishes = _wishes(visit.view, query)
    form = _form(visit, wishes)
    try:
        proposal = _proposal(visit, query)
    except InputError as error:
        return [form, ui.faults(error), hedges_card(visit, wishes.basis)]
    view = visit.view
    confirmed = ui.study(
        visit,
        STUDY.kind,
        rerun_request(view, _policy(visit), proposal),
        lambda _: html.Div([rerun.show(visit, query=query), ui.row(rerun.download(visit, query=query))]),
        t("Rerun the proposal"),
    )
    estimate = t(
        "The optimiser holds today's capital multiplier fixed. A full rerun of the proposed book tests that."
    )
    return [
        form,
        _key_figures(view, proposal),
        _remarks(proposal),
        ui.columns(
            ui.chart_card(
                visit,
                frontier_chart(view, proposal),
                help=t("The curve ends where more capital brings no more profit within the bounds."),
                actions=[frontier.download(visit, query=query)],
                height=400,
            ),
            ui.chart_card(visit, moves_chart(view, proposal), height=420),
        ),
        ui.card(t("The proposal, rerun in full"), confirmed, help=estimate),
        moves.card(
            visit,
            actions=[ui.button(t("Open as trades"), "rebalance-hand-over", icon="shuffle")],
            query=query,
        ),
        hedges_card(visit, wishes.basis),
        dcc.Store("rebalance-query", data=query),
    ]


@PAGE.callback(
    Input("rebalance-hand-over", "n_clicks"), State("rebalance-query", "data"), prevent_initial_call=True
)
def hand_over(visit: Visit, clicks: int | None, query: dict[str, str]) -> None:
    if not clicks:
        return
    if not (trades := trades_of_mix(visit.view, _proposal(visit, query))):
        raise InputError(Message("The proposal moves nothing."))
    open_as_list(visit, t("Rebalance"), trades)


def _remarks(proposal: Proposal) -> Any:
    remarks = []
    if proposal.costs_profit:
        remarks.append(
            t("The proposal earns less than today's mix, which breaks a limit, a bound or the budget.")
        )
    if proposal.binding:
        remarks.append(t("The proposal fills these limits: {names}.", names=proposal.binding))
    return ui.notice(" ".join(remarks)) if remarks else None


def _key_figures(view: RunView, proposal: Proposal) -> Any:
    today, best = proposal.today, proposal.best
    other = rebalance.other_capital(view, proposal)

    def card(label: str, now: float, proposed: float) -> Any:
        return ui.kpi(
            label,
            view.money(proposed),
            t("today {amount}", amount=view.money(now)),
        )

    return ui.kpis(
        card(t("Economic profit proposed"), today.economic_profit, best.economic_profit),
        card(label_of("exposure"), today.exposure, best.exposure),
        card(t(BASES[proposal.wishes.basis]), today.capital, best.capital),
        *([card(t(BASES[other[0]]), *other[1:])] if other else []),
        ui.kpi(
            t("Budget used"),
            show(proposal.budget_used, "percent1"),
            t("of {amount}", amount=view.money(proposal.budget)),
        ),
    )


def _segment_id(by: str, value: str) -> str:
    """Not its position, so that a bound typed for one segment is never put back for another."""
    return hashlib.sha256(f"{by}={value}".encode()).hexdigest()[:12]


def _form(visit: Visit, wishes: Wishes) -> Any:
    view, own = visit.view, dict(wishes.own_bounds)
    groupings = {name: label_of(name) for name in rebalance.segment_columns(view)}
    values = rebalance.segments_of(view, wishes.by).values
    totals = {"free": t("May change"), "kept": t("Stays")}
    breaches = {"cure": t("Must be cured"), "stay": t("May stay")}
    by_segment = [
        ui.text_field(
            t("{name}: from", name=value or "–")
            if side == "least"
            else t("{name}: up to", name=value or "–"),
            {"bound": side, "segment": _segment_id(wishes.by, value)},
            typed_percent(getattr(own[value], side)) if value in own else "",
            unit="%",
        )
        for value in values
        for side in ("least", "most")
    ]
    return ui.card(
        "",
        html.Div(
            [
                ui.keep_draft(visit, "rebalance", version=view.currency),
                ui.row(
                    ui.filter_select("by", t("Segments"), groupings, wishes.by, clears=("bounds",)),
                    ui.filter_segments(
                        "basis",
                        t("Capital"),
                        {key: t(name) for key, name in BASES.items()},
                        wishes.basis,
                        clears=("budget",),
                    ),
                    ui.filter_segments("total", t("Total exposure"), totals, visit.choice("total", totals)),
                    ui.filter_segments(
                        "breaches", t("Today's breaches"), breaches, visit.choice("breaches", breaches)
                    ),
                ),
                ui.form_grid(
                    ui.amount_field(
                        t("Capital budget"),
                        "rebalance-budget",
                        typed_amount(wishes.budget),
                        unit=view.currency,
                        placeholder=t("as today"),
                    ),
                    ui.text_field(
                        t("Each segment changes from"),
                        "rebalance-least",
                        typed_percent(wishes.bound.least),
                        placeholder="0",
                        unit="%",
                    ),
                    ui.text_field(
                        t("Each segment changes up to"),
                        "rebalance-most",
                        typed_percent(wishes.bound.most),
                        placeholder="0",
                        unit="%",
                    ),
                    html.Div(
                        ui.button(t("Find the best mix"), "rebalance-apply", primary=True),
                        style={"alignSelf": "end"},
                    ),
                    columns=4,
                ),
                ui.fold(
                    t("Bounds for single segments ({n:count})", n=len(own)),
                    ui.form_grid(*by_segment, columns=6),
                ),
                html.Div(id="rebalance-faults"),
                dcc.Store(
                    "rebalance-choices",
                    data={key: visit.query.get(key) for key in ("by", "basis", "total", "breaches")},
                ),
                dcc.Store("rebalance-segments", data=values),
            ],
            className="stack",
        ),
    )


ui.follow_amount(PAGE, "rebalance-budget")


@PAGE.callback(
    Output("rebalance-faults", "children"),
    Input("rebalance-apply", "n_clicks"),
    *(Input(f"rebalance-{field}", "n_submit") for field in ("budget", "least", "most")),
    State("rebalance-choices", "data"),
    State("rebalance-segments", "data"),
    State("rebalance-budget", "value"),
    State("rebalance-least", "value"),
    State("rebalance-most", "value"),
    State({"bound": "least", "segment": ALL}, "value"),
    State({"bound": "most", "segment": ALL}, "value"),
    prevent_initial_call=True,
)
def apply(
    visit: Visit,
    _clicks: int | None,
    _budget_entered: int | None,
    _least_entered: int | None,
    _most_entered: int | None,
    choices: dict[str, str],
    values: list[str],
    budget: str,
    least: str,
    most: str,
    own_least: list[str],
    own_most: list[str],
) -> Any:
    if not any(trigger["value"] for trigger in ctx.triggered):
        return no_update
    faults: list[Fault] = []

    def read(text: str | None, label: str, otherwise: float | None, percent: bool = True) -> float | None:
        if not text or not text.strip():
            return otherwise
        try:
            if percent:
                return parse_number(text, field=label, percent=True)
            return parse_amount(text, currency=visit.view.currency, field=label)
        except InputError as error:
            faults.extend(error.faults)
            return otherwise

    amount = read(budget, t("Capital budget"), None, percent=False)
    low, high = read(least, t("Each segment changes from"), 0), read(most, t("Each segment changes up to"), 0)
    own = {
        value: [read(lower, value, low), read(upper, value, high)]
        for value, lower, upper in zip(values, own_least, own_most, strict=True)
        if (lower or "").strip() or (upper or "").strip()
    }
    if faults:
        return ui.faults(faults)
    ui.draft_saved(visit.view.currency)
    ui.go_to(
        visit.link(
            PAGE.path, **choices, budget=amount, least=low, most=high, bounds=json.dumps(own) if own else None
        )
    )
    return None
