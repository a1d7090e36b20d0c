"""What Basel requires, and why that differs from the risk capital."""

from typing import Any

from dash import html

from cockpit.features.regulatory.charts import bridge_chart, capital_comparison_chart
from cockpit.features.regulatory.tables import (
    IRB_HELP,
    bridge_table,
    regulatory_summary,
    regulatory_table,
    risk_weight_table,
    what_binds,
)
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.text import mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import STEERING, Page
from cockpit.web.visit import Visit
from cockpit.workspace.part import whole_bank_title

PAGE = Page("/regulatory", mark("Regulatory capital"), "bank", STEERING, order=20)


@ui.table_source(PAGE, "capital-bridge")
def bridge(visit: Visit) -> Table:
    return bridge_table(visit.view)


@ui.table_source(PAGE, "regulatory-by-segment")
def segments(visit: Visit, by: str) -> Table:
    return regulatory_table(visit.part, by if by == "asset_class" else visit.view.find_column(by))


@ui.table_source(PAGE, "risk-weights")
def loans(visit: Visit) -> Table:
    return risk_weight_table(visit.part)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    view = visit.part
    parts = {"bridge": t("Bridge"), "segments": t("Segments"), "loans": t("Loans")}
    part = visit.choice("list", ["segments" if view.selection else "bridge", *parts])
    if part == "bridge":
        chart = bridge_chart(view)
        content = [ui.chart(visit, chart, height=320), bridge.show(visit)]
        body = [ui.card(chart.title, *content, actions=[bridge.download(visit)])]
    elif part == "segments":
        groupings = {name: label_of(name) for name in ("asset_class", *view.columns)}
        by = visit.choice("by", groupings)
        choice = ui.filter_select("by", t("Group by"), groupings, by)
        body = [
            segments.card(visit, actions=[choice], by=by),
            ui.chart_card(visit, capital_comparison_chart(view, by)),
        ]
    else:
        body = [loans.card(visit)]
    summary = regulatory_summary(view)
    return [
        _key_figures(visit),
        ui.notice(what_binds(view)),
        ui.notice(*map(html.Div, map(str, summary.reclassified)), kind="warning")
        if summary.reclassified
        else None,
        ui.tabs("list", parts, part),
        *body,
        ui.notices(summary.assumptions),
    ]


def _key_figures(visit: Visit) -> Any:
    view = visit.part
    summary, settings = regulatory_summary(view), view.parameters.regulatory
    cards = [
        ui.measure_kpi(
            "regulatory_capital",
            summary.capital,
            view.currency,
            t("{ratio:level} of {rwa} RWA", ratio=settings.capital_ratio, rwa=view.money(summary.rwa)),
        ),
        ui.kpi(
            t("IRB RWA"),
            view.money(summary.irb_rwa),
            t("{weight:percent1} of the exposure", weight=summary.irb_weight),
            t(IRB_HELP),
        ),
        ui.kpi(
            t("Standardised RWA"),
            view.money(summary.standardised_rwa),
            t("{weight:percent1} of the exposure", weight=summary.standardised_weight),
            t("Risk-weighted assets from Basel's table of weights."),
        ),
        ui.measure_kpi(
            "capital",
            view.total.capital,
            view.currency,
            t("{level:level} confidence", level=view.results.level.confidence),
        ),
    ]
    if (position := CapitalPosition.of(view, visit.store)).has_tier1:
        cards.append(
            ui.kpi(
                whole_bank_title(view, t("Tier 1 ratio")),
                show(position.ratio, "percent1"),
                html.A(position.against_requirement, href=visit.link("/capital"), className="in-app"),
                position.composition,
                position.light(position.ratio),
            )
        )
    return ui.kpis(*cards)
