"""Who earns the hurdle rate, who destroys value, and the repricing that would mend it."""

from typing import Any

from cockpit.analytics import profitability as earnings
from cockpit.analytics.measures import label_of
from cockpit.analytics.policy import policy_in_force
from cockpit.analytics.table import Table
from cockpit.analytics.view import RunView
from cockpit.charts.steering import economic_profit_chart, risk_return_chart
from cockpit.core.parameters.steering import Band
from cockpit.store import Role
from cockpit.text import mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import STEERING, Page
from cockpit.web.visit import Visit

PAGE = Page("/profitability", mark("Profitability"), "cash-coin", STEERING, order=10)


def _band(visit: Visit) -> Band:
    return policy_in_force(visit.store, visit.view).policy.benchmarks.raroc


@ui.table_source(PAGE, "profit-by-segment")
def segments(visit: Visit, by: str, basis: str) -> Table:
    return earnings.segment_table(visit.view, visit.view.find_column(by), basis, _band(visit))


@ui.table_source(PAGE, "profit-by-client")
def clients(visit: Visit, basis: str) -> Table:
    return earnings.client_table(visit.view, basis, _band(visit))


@ui.table_source(PAGE, "profit-by-loan")
def loans(visit: Visit, basis: str) -> Table:
    return earnings.loan_table(visit.view, basis, _band(visit))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    view, band = visit.view, _band(visit)
    bases = {key: t(earnings.BASES[key]) for key in (view.parameters.pricing.capital_basis, *earnings.BASES)}
    groupings = {name: label_of(name) for name in view.columns}
    lists = {"segments": t("Segments"), "clients": t("Clients"), "loans": t("Loans")}
    by, basis, listed = (
        visit.choice("by", groupings),
        visit.choice("basis", bases),
        visit.choice("list", lists),
    )
    if not earnings.profitability(view, basis).total["covered"] > 0:
        return [_no_rates(visit, basis)]
    source = {"segments": segments, "clients": clients, "loans": loans}[listed]
    arguments = {"basis": basis} | ({"by": by} if listed == "segments" else {})
    return [
        ui.row(
            ui.filter_select("by", t("Group by"), groupings, by),
            ui.filter_segments("basis", t("Return on"), bases, basis),
            ui.allocation_switch(visit) if basis == "economic" else None,
        ),
        _key_figures(view, basis, band),
        ui.columns(
            ui.chart_card(
                visit,
                risk_return_chart(view, by, basis, band),
                help=t("Points above the line earn more than the hurdle rate."),
                height=400,
            ),
            ui.chart_card(
                visit,
                economic_profit_chart(view, by, basis, band),
                help=t("Economic profit a year, for the twenty that matter most."),
                height=400,
            ),
        ),
        ui.tabs("list", lists, listed),
        source.card(visit, **arguments),
    ]


def _key_figures(view: RunView, basis: str, band: Band) -> Any:
    found, parameters = earnings.profitability(view, basis), view.parameters
    hurdle = (
        t("Hurdle rate {rate:percent1}, by CAPM", rate=parameters.hurdle_rate)
        if parameters.pricing.capm
        else t("Hurdle rate {rate:percent1}", rate=parameters.hurdle_rate)
    )
    return ui.kpis(
        ui.measure_kpi(
            "raroc", found.total["raroc"], detail=hurdle, light=earnings.book_status(view, basis, band)
        ),
        ui.measure_kpi(
            "economic_profit", found.total["economic_profit"], view.currency, earnings.tax_note(view)
        ),
        ui.kpi(
            t("Value destroyed"),
            view.money(-found.destroyed),
            t("by {n:count} clients and pools", n=found.destroyers),
            t("The economic loss of all who earn less than the hurdle rate."),
        ),
        ui.kpi(
            t("Repricing needed"),
            show(found.rise, "change2"),
            t("{amount} more interest a year", amount=view.money(found.repricing)),
            t("The mean rise in their rates that would mend it."),
        ),
        ui.kpi(
            t("Covered"),
            show(found.total["covered"], "percent1"),
            t("of the performing exposure"),
            t("A loan counts only if it has all its rates."),
        ),
    )


def _no_rates(visit: Visit, basis: str) -> Any:
    missing = [label_of(name) for name in earnings.profitability(visit.view, basis).missing]
    if not missing:
        return ui.empty_state(t("The book has no performing exposure."))
    text = t(
        "No loan has all the rates that a return needs. Missing: {names}. Load a book with "
        "these columns, or give defaults for them on the Data page.",
        names=missing,
    )
    action = (
        ui.link_button(t("Go to the Data page"), visit.link("/data")) if visit.can(Role.MANAGER) else None
    )
    return ui.empty_state(text, action=action, icon="cash-coin")
