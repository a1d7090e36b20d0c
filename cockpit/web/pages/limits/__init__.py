"""Use, headroom and breaches of the limits, and the manager's editor for them and the benchmarks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import html

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features import limits
from cockpit.features.limits.charts import limit_use_chart, use_over_time_chart
from cockpit.features.limits.history import LimitHistory, history_table, limit_history, request_for
from cockpit.features.limits.rules import Place, rules_of, selection_under
from cockpit.features.limits.use import breaches_with
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.presentation.parties import party_in
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.components.links import CLIENT_PATH
from cockpit.web.components.tags import attributes
from cockpit.web.pages.deal.fields import pricing_view
from cockpit.web.pages.limits.editor import editor, versions
from cockpit.web.pages.limits.rows import PAGE
from cockpit.web.visit import Visit
from cockpit.workspace.policy import benchmark_table, policy_in_force


def _policy(visit: Visit) -> Policy:
    return policy_in_force(visit.store, visit.view).policy


@ui.table_source(PAGE, "limit-use")
def use(visit: Visit) -> Table:
    """A limit on a client or group leads to its page, and any other to the list of the clients under it."""
    view, policy = visit.view, _policy(visit)
    table = replace(limits.limit_table(view, policy, _pipeline_use(visit)), is_estimate=True)
    rules = {rule.id: rule for rule in rules_of(view, policy).rules}

    def address(row: Mapping[Any, Any]) -> str:
        rule, key = rules[row["place"][0]], row["place"][1]
        if party_in(row) or not row["used"] or not set(rule.columns) <= set(view.columns):
            return ui.party_address(party_in(row), visit)
        return visit.link(CLIENT_PATH, where=selection_under(view, rule, key).to_text())

    return table.linked(list(map(address, table.rows.to_dict("records"))), "name")


def _pipeline_use(visit: Visit) -> Mapping[Place, float]:
    return pipeline_of(visit.store, pricing_view(visit)).unbooked.use


def _past(visit: Visit, policy: Policy) -> LimitHistory:
    return limit_history(visit.store, visit.summary, policy) if visit.summary else LimitHistory([], [])


@ui.table_source(PAGE, "limit-history")
def over_time(visit: Visit) -> Table:
    policy = _policy(visit)
    return history_table(visit.view, policy, _past(visit, policy))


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
    parts = {
        "use": t("Use of limits"),
        "time": t("Over time"),
        "large": t("Large exposures"),
        "benchmarks": t("Benchmarks"),
    }
    if visit.can(Role.MANAGER):
        parts |= {"edit": t("Edit"), "versions": t("Earlier versions")}
    part = visit.choice("list", parts)
    forms = {"edit": editor, "versions": versions}
    body = [forms[part](visit, in_force)] if part in forms else _report(visit, in_force.policy, part)
    coming = _pipeline_use(visit)
    figures = _key_figures(summary, breaches_with(visit.view, in_force.policy, coming) if coming else 0)
    # Saving leads here from the foot of a long form. Without limits, "0 breaches" would reassure falsely.
    figures = html.Div(figures, **attributes(data_reveal="true")) if part == "use" else figures
    return [
        figures if summary.checked else None,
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
    if part == "time":
        return _over_time(visit, policy)
    chart = limit_use_chart(visit.view, policy)
    return [use.card(visit), ui.chart_card(visit, chart) if chart.categories else None]


def _over_time(visit: Visit, policy: Policy) -> list[Any]:
    past = _past(visit, policy)
    if len(past.runs) < 2:
        return [ui.empty_state(t("This needs published runs of two dates."), icon="graph-up")]
    if past.missing:
        # With the user's name, since only a manager may watch another's job.
        request = {"runs": past.missing, "policy": request_for(policy), "for": visit.user.name}
        return [ui.job_progress(visit.store.jobs.submit("limit-history", request, visit.user.name))]
    table = history_table(visit.view, policy, past)
    chart = ui.chart_card(visit, use_over_time_chart(table, past.days)) if len(table.rows) else None
    return [chart, over_time.card(visit)]


def _key_figures(summary: limits.LimitSummary, with_pipeline: int) -> Any:
    return ui.kpis(
        ui.kpi(
            t("Breaches"),
            show(summary.breached, "count"),
            t("With the pipeline: {n:count}", n=with_pipeline) if with_pipeline > summary.breached else "",
            t("Used beyond the limit."),
            "red" if summary.breached else "green",
        ),
        ui.kpi(
            t("Nearly full"),
            show(summary.nearly_full, "count"),
            "",
            t("Used to 90% or more."),
            "amber" if summary.nearly_full else "green",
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
