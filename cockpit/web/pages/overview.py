"""The start page: what the book can lose, and what stands out."""

from typing import Any

from cockpit.features.concentration import charts
from cockpit.features.concentration.tables import TOP, top_clients_table
from cockpit.features.overview import findings, summary
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import mark, t
from cockpit.web import components as ui
from cockpit.web.page import PORTFOLIO, Page
from cockpit.web.visit import Visit

PAGE = Page("/", mark("Overview"), "grid-1x2", PORTFOLIO, order=0)


@ui.table_source(PAGE, "largest-risks")
def largest_risks(visit: Visit) -> Table:
    return top_clients_table(visit.view, brief=True)


@ui.table_source(PAGE, "contributions")
def contributions(visit: Visit, by: str) -> Table:
    return summary.contributions_table(visit.view, visit.view.find_column(by))


@ui.table_source(PAGE, "key-figures")
def key_figures(visit: Visit) -> Table:
    return summary.key_figures(visit.view)


def headline_kpis(visit: Visit) -> Any:
    view, details = visit.view, summary.headline_details(visit.view)
    figures = summary.headline(view).items()
    return ui.kpis(*(ui.measure_kpi(key, value, view.currency, details[key]) for key, value in figures))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    view = visit.view
    actions = [key_figures.download(visit)]
    if visit.can(Role.OFFICER):
        actions.append(ui.link_button(t("Price a deal"), visit.link("/deal"), primary=True))
    stands_out = ui.card(
        t("What stands out"),
        ui.sentences(findings.findings(view)),
        ui.notices(view.results.notices),
        actions=actions,
    )
    sectors = ui.chart_card(
        visit,
        charts.shares_chart(view),
        help=t("A longer blue bar marks a concentration."),
        actions=[ui.allocation_switch(visit), contributions.download(visit, by="sector")],
        height=min(490, 130 + 60 * len(view.by("sector"))),
    )
    ratings = ui.chart_card(
        visit, charts.rating_profile(view), actions=[contributions.download(visit, by="rating")], height=190
    )
    saved = ui.chart_card(
        visit, charts.diversification_chart(view), help=findings.diversification_finding(view), height=300
    )
    return [
        headline_kpis(visit),
        ui.columns([stands_out, ratings], sectors),
        ui.columns(largest_risks.card(visit, first=TOP), saved, widths=(3, 2)),
    ]
