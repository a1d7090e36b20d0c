"""Do we have the capital? The Tier 1 ratio today, and its path under each stress test."""

from typing import Any

from dash import html

from cockpit.features.stress import ratio_tables
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.study import Tested, stress_results
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import STEERING, Page
from cockpit.web.pages.stress.results import detail, next_pending, no_ratio, ratios
from cockpit.web.visit import Visit

PAGE = Page("/capital", mark("Capital ratio"), "shield-check", STEERING, order=45)
_BASE = "base"


@ui.table_source(PAGE, "capital-cover")
def cover(visit: Visit) -> Table:
    return ratio_tables.cover_table(
        CapitalPosition.of(visit.view, visit.store), stress_results(visit.view, visit.store)
    )


@ui.table_source(PAGE, "capital-base")
def base_years(visit: Visit) -> Table:
    position = CapitalPosition.of(visit.view, visit.store)
    plans = ratio_tables.planned(position, stress_results(visit.view, visit.store))
    return ratio_tables.years_table(position, ratio_tables.longest_base(plans))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    position, results = CapitalPosition.of(visit.view, visit.store), stress_results(visit.view, visit.store)
    plans, pending = ratio_tables.planned(position, results), next_pending(visit, results, PAGE.path)
    if not position.has_ratio:
        return [ui.card("", no_ratio(visit, position)), pending, ratios.card(visit)]
    parts = [_key_figures(position, plans), _omissions(visit, position), pending]
    if not plans:
        return [*parts, ratios.card(visit)]
    reverse = ui.link_button(
        t("What would it take to reach the requirement?"), visit.link("/stress", tab="ratio")
    )
    return [
        *parts,
        *_one_path(visit, position, plans),
        ratios.card(visit, actions=[reverse]),
        _cover(visit, position, results),
    ]


def _omissions(visit: Visit, position: CapitalPosition) -> Any:
    if not (omissions := ratio_tables.omissions(position)):
        return None
    mend = html.A(t("Edit the parameters"), href=visit.link("/parameters"), className="in-app")
    return ui.notice(" ".join(omissions), " ", mend if visit.can(Role.MANAGER) else None, kind="warning")


def _key_figures(position: CapitalPosition, plans: ratio_tables.Planned) -> Any:
    view, capital = position.view, position.view.results.risk_capital
    figures = [
        ui.kpi(
            t("Tier 1 ratio"),
            show(position.ratio, "percent1"),
            position.against_requirement,
            position.composition,
            position.light(position.ratio),
        )
    ]
    if plans:
        worst, plan = plans[0]
        end = position.lowest(plan.stressed)
        spare = end["tier1"] - position.requirement * (end["rwa"] + view.parameters.regulatory.other_rwa)
        when = t("At the end of year {n}.", n=end["year"])
        figures += [
            ui.kpi(
                t("Lowest under stress"),
                show(end["ratio"], "percent1"),
                worst.entry.test.name,
                when,
                position.light(end["ratio"]),
            ),
            ui.kpi(
                t("Tier 1 to spare then") if spare >= 0 else t("Tier 1 lacking then"),
                view.money(abs(spare)),
                position.against_requirement,
            ),
        ]
    share = t("{share:percent0} of Tier 1", share=capital / position.tier1)
    return ui.kpis(*figures, ui.measure_kpi("capital", capital, view.currency, share))


def _one_path(visit: Visit, position: CapitalPosition, plans: ratio_tables.Planned) -> list[Any]:
    """The chosen test's path among the others, its split and its years. At first that is the hardest test."""
    asked = visit.query.get("test", "")
    chosen, plan = next((pair for pair in plans if pair[0].entry.has_key(asked)), plans[0])
    key, years = (
        (_BASE, ratio_tables.longest_base(plans)) if asked == _BASE else (chosen.entry.key, plan.stressed)
    )
    options = {each.entry.key: each.entry.test.name for each, _ in plans} | {_BASE: t("Base, without stress")}
    paths, split = (
        ratio_tables.paths_chart(position, plans, key),
        ratio_tables.split_chart(position, plan, years),
    )
    finding = "" if key == _BASE else ratio_tables.worst_finding(position, [(chosen, plan)])
    return [
        ui.row(ui.filter_select("test", t("Stress test"), options, key)),
        ui.columns(
            ui.chart_card(visit, paths, height=340, help=finding),
            ui.chart_card(visit, split, height=340, help=ratio_tables.split_note()),
        ),
        base_years.card(visit) if key == _BASE else detail.card(visit, test=key, of="years"),
    ]


def _cover(visit: Visit, position: CapitalPosition, results: list[Tested]) -> Any:
    table = ratio_tables.cover_table(position, results)
    return ui.chart_card(
        visit, ratio_tables.cover_chart(table), help=table.note, actions=[cover.download(visit)]
    )
