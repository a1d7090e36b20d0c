"""Who earns the hurdle rate, who destroys value, and the repricing that would mend it."""

from collections.abc import Mapping
from typing import Any

from cockpit.core.parameters.steering import Band
from cockpit.features.profitability import earnings
from cockpit.features.profitability.charts import economic_profit_chart, risk_return_chart
from cockpit.features.profitability.loans import has_rates
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import STEERING, Page
from cockpit.web.visit import Visit
from cockpit.workspace.naming import NAMING_COLUMNS
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.selection import column_token
from cockpit.workspace.value_keys import is_key, value_keys
from cockpit.workspace.view import RunView

_MOST_LINKS = 500


def _with_shared_filter(query: Mapping[str, str]) -> Mapping[str, str]:
    """Older addresses name one segment of `by` in `only`."""
    if not is_key(query.get("only", "")):
        return query
    others = {name: value for name, value in query.items() if name != "only"}
    return others | {"where": f"{column_token(query.get('by', 'sector'))}.{query['only']}"}


PAGE = Page(
    "/profitability", mark("Profitability"), "cash-coin", STEERING, order=10, modernised=_with_shared_filter
)


def _band(visit: Visit) -> Band:
    return policy_in_force(visit.store, visit.view).policy.benchmarks.raroc


@ui.table_source(PAGE, "profit-by-segment")
def segments(visit: Visit, by: str, basis: str, period: str) -> Table:
    """A segment leads to its clients, by narrowing the filter to it."""
    column = visit.view.find_column(by)
    table = earnings.segment_table(visit.part, column, basis, _band(visit), period)
    if len(table.rows) > _MOST_LINKS or column in NAMING_COLUMNS:
        return table
    narrowed = (visit.selection.with_keys(column, [key]) for key in value_keys(column, table.rows["value"]))
    options = {"by": by, "basis": basis, "period": period, "list": "clients"}
    return table.linked([visit.link(PAGE.path, **options, where=each.to_text()) for each in narrowed])


@ui.table_source(PAGE, "profit-by-client")
def clients(visit: Visit, basis: str, period: str) -> Table:
    return earnings.client_table(visit.part, basis, _band(visit), period)


@ui.table_source(PAGE, "profit-by-loan")
def loans(visit: Visit, basis: str, period: str) -> Table:
    return earnings.loan_table(visit.part, basis, _band(visit), period)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    view, band = visit.part, _band(visit)
    bases = {key: t(earnings.BASES[key]) for key in (view.parameters.pricing.capital_basis, *earnings.BASES)}
    groupings = {name: label_of(name) for name in view.columns}
    lists = {"segments": t("Segments"), "clients": t("Clients"), "loans": t("Loans")}
    by, basis, listed = (
        visit.choice("by", groupings),
        visit.choice("basis", bases),
        visit.choice("list", lists),
    )
    periods = {key: t(label) for key, label in earnings.PERIODS.items()}
    period = visit.choice("period", periods)
    if not has_rates(view):
        return [no_rates(visit)]
    return [
        ui.row(
            ui.filter_select("by", t("Group by"), groupings, by),
            ui.filter_segments("period", t("Period"), periods, period),
            ui.filter_segments("basis", t("Return on"), bases, basis),
            ui.allocation_switch(visit) if basis == "economic" else None,
        ),
        _key_figures(view, basis, period, band),
        ui.columns(
            ui.chart_card(
                visit,
                risk_return_chart(view, by, basis, band, period),
                help=t("Points above the line earn more than the hurdle rate."),
                height=400,
            ),
            ui.chart_card(
                visit,
                economic_profit_chart(view, by, basis, band, period),
                help=t("Economic profit a year: up to twenty of the largest gains and losses."),
                height=400,
            ),
        ),
        ui.notice(t("What you had selected is not listed in this view.")) if "only" in visit.query else None,
        ui.tabs("list", lists, listed, clears=("only",)),
        _list(visit, listed, by, basis, period),
    ]


def _list(visit: Visit, listed: str, by: str, basis: str, period: str) -> Any:
    if listed == "segments":
        return segments.card(visit, by=by, basis=basis, period=period)
    return (clients if listed == "clients" else loans).card(visit, basis=basis, period=period)


def _key_figures(view: RunView, basis: str, period: str, band: Band) -> Any:
    summary, parameters = earnings.profitability(view, basis, period), view.parameters
    hurdle = (
        t("Hurdle rate {rate:percent1}, by CAPM", rate=parameters.hurdle_rate)
        if parameters.pricing.capm
        else t("Hurdle rate {rate:percent1}", rate=parameters.hurdle_rate)
    )
    return ui.kpis(
        ui.measure_kpi(
            "raroc",
            summary.total["raroc"],
            detail=hurdle,
            light=earnings.book_status(view, basis, band, period),
        ),
        ui.measure_kpi(
            "economic_profit", summary.total["economic_profit"], view.currency, earnings.tax_note(view)
        ),
        ui.kpi(
            t("Value destroyed"),
            view.money(-summary.destroyed),
            t("Clients and pools: {n:count}", n=summary.destroyers),
            t("The economic loss of all who earn less than the hurdle rate."),
        ),
        ui.kpi(
            t("Repricing needed"),
            show(summary.rise, "change2"),
            t("{amount} more interest a year", amount=view.money(summary.repricing)),
            t("The mean rise in their rates that would mend it."),
        ),
        ui.kpi(
            t("Covered"),
            show(summary.total["covered"], "percent1"),
            t("of the performing exposure"),
            t("A loan counts only if it has all its rates."),
        ),
    )


def no_rates(visit: Visit) -> Any:
    missing = [label_of(name) for name in earnings.profitability(visit.part, "economic").missing]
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
