"""Use, headroom and breaches of the limits, and the manager's editor for them and the benchmarks."""

from typing import Any

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features import limits
from cockpit.features.limits.charts import limit_use_chart
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.limits.editor import PAGE, editor, versions
from cockpit.web.visit import Visit
from cockpit.workspace.policy import benchmark_table, policy_in_force


def _policy(visit: Visit) -> Policy:
    return policy_in_force(visit.store, visit.view).policy


@ui.table_source(PAGE, "limit-use")
def use(visit: Visit) -> Table:
    return limits.limit_table(visit.view, _policy(visit))


@ui.table_source(PAGE, "large-exposures")
def large_exposures(visit: Visit) -> Table:
    if (table := limits.large_exposure_table(visit.view, _policy(visit))) is None:
        raise InputError(Message("Large exposures are measured against Tier 1, and none is set."))
    return table


@ui.table_source(PAGE, "benchmarks")
def benchmarks(visit: Visit) -> Table:
    return benchmark_table(visit.view, _policy(visit))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    in_force = policy_in_force(visit.store, visit.view)
    summary = limits.limit_summary(visit.view, in_force.policy)
    parts = {"use": t("Use of limits"), "large": t("Large exposures"), "benchmarks": t("Benchmarks")}
    if visit.can(Role.MANAGER):
        parts |= {"edit": t("Edit"), "versions": t("Earlier versions")}
    part = visit.choice("list", parts)
    forms = {"edit": editor, "versions": versions}
    body = [forms[part](visit, in_force)] if part in forms else _report(visit, in_force.policy, part)
    return [
        _key_figures(summary),
        ui.notice(str(in_force.origin)),
        *(ui.notice(str(problem), kind="warning") for problem in summary.unmatched),
        ui.tabs("list", parts, part),
        *body,
    ]


def _report(visit: Visit, policy: Policy, part: str) -> list[Any]:
    edit = ui.link_button(t("Edit"), visit.link(PAGE.path, list="edit")) if visit.can(Role.MANAGER) else None
    if part == "benchmarks":
        return [benchmarks.card(visit, help=t("The thresholds of the traffic lights on the Deal page."))]
    if part == "large":
        text = t("Large exposures are measured against Tier 1, and none is set.")
        return [large_exposures.card(visit) if policy.tier1 else ui.empty_state(text, action=edit)]
    if not policy.limits and not policy.tier1:
        return [ui.empty_state(t("No limits are set."), action=edit)]
    chart = limit_use_chart(visit.view, policy)
    return [use.card(visit), ui.chart_card(visit, chart) if chart.categories else None]


def _key_figures(summary: limits.LimitSummary) -> Any:
    checked = "green" if summary.checked else ""
    return ui.kpis(
        ui.kpi(
            t("Breaches"),
            show(summary.breached, "count"),
            "",
            t("Used beyond the limit."),
            "red" if summary.breached else checked,
        ),
        ui.kpi(
            t("Nearly full"),
            show(summary.nearly_full, "count"),
            "",
            t("Used to 90% or more."),
            "amber" if summary.nearly_full else checked,
        ),
        ui.kpi(
            t("Limits checked"),
            show(summary.checked, "count"),
            "",
            t("One for each client, group or segment with a limit."),
        ),
        ui.kpi(
            t("Large exposures"),
            show(summary.reportable, "count"),
            "",
            t("Clients and groups to report to the regulator."),
        ),
    )
