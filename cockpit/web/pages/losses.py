"""The loss distribution, and how much of it depends on the method and the model."""

from typing import Any

from dash import html

from cockpit.errors import InputError
from cockpit.features.losses import charts, groups, model_risk
from cockpit.features.losses.distribution import (
    confidence_table,
    confidences,
    lumpiness_warnings,
    methods_table,
    tail_in_words,
    ul_check_table,
)
from cockpit.features.overview import summary
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import PORTFOLIO, Page
from cockpit.web.visit import Visit
from cockpit.workspace.study import Json

PAGE = Page("/losses", mark("Losses"), "graph-down", PORTFOLIO, order=20)


@ui.table_source(PAGE, "by-confidence")
def by_confidence(visit: Visit) -> Table:
    return confidence_table(visit.view)


@ui.table_source(PAGE, "methods")
def methods(visit: Visit, confidence: float | None = None) -> Table:
    return methods_table(visit.view, confidence if confidence in confidences(visit.view) else None)


@ui.table_source(PAGE, "ul-check")
def ul_check(visit: Visit) -> Table:
    return ul_check_table(visit.view)


@ui.table_source(PAGE, "model-risk")
def models(visit: Visit) -> Table:
    if (result := visit.store.studies.get(visit.view.run.id, model_risk.KIND, {})) is None:
        raise InputError(
            Message("The models have not been compared yet."), Message("Start it on the Losses page.")
        )
    return model_risk.model_risk_table(visit.view, result)


@ui.table_source(PAGE, "groups")
def group_cost(visit: Visit) -> Table:
    if not groups.has_groups(visit.view):
        raise InputError(Message("The book has no groups."))
    computed = visit.store.studies.get(visit.view.run.id, groups.KIND, {})
    return groups.group_cost_table(visit.view, groups.group_cost(visit.view, computed))


def _groups_card(visit: Visit) -> Any:
    if not groups.has_groups(visit.view):
        return None
    table, may_start = group_cost.build(visit), visit.can(Role.MANAGER) and visit.view.results.scenario_count
    start = ui.study(visit, groups.KIND, {}, lambda _: None, t("Compute it in full")) if may_start else None
    explanation = groups.group_cost_help(visit.view)
    return ui.card(
        table.title, ui.table(table), start, help=explanation, actions=[group_cost.download(visit)]
    )


def _methods_card(visit: Visit) -> Any:
    view = visit.view
    options = {str(level): show(level, "level") for level in confidences(view)}
    chosen = visit.choice("confidence", [str(view.results.level.confidence), *options])
    table = methods.build(visit, float(chosen))
    actions = [
        ui.filter_select("confidence", t("Confidence"), options, chosen),
        methods.download(visit, confidence=float(chosen)),
    ]
    warnings = [ui.notice(text, kind="warning") for text in lumpiness_warnings(view)]
    return ui.card(table.title, *warnings, ui.table(table), actions=actions)


def _model_risk_card(visit: Visit) -> Any:
    view, actions = visit.view, []

    def render(result: Json) -> Any:
        actions.append(models.download(visit))
        return html.Div(
            [
                ui.notice(model_risk.model_risk_finding(view, result)),
                ui.chart(visit, charts.model_risk_chart(view, result), height=250),
                ui.table(model_risk.model_risk_table(view, result)),
            ],
            className="stack",
        )

    body = ui.study(visit, model_risk.KIND, {}, render, t("Compare the models"))
    explanation = t(
        "The same book under other assumptions. A t-copula makes many defaults at once likelier, the more so "
        "the fewer its degrees of freedom (in brackets). A beta LGD stays between 0 and 100%; a Frye–Jacobs "
        "LGD rises with the default rate."
    )
    title = t("Model risk at {level:level}", level=view.results.level.confidence)
    return ui.card(title, body, help=explanation, actions=actions)


def _distribution(visit: Visit) -> list[Any]:
    view = visit.view
    distribution = ui.chart_card(visit, charts.distribution_chart(view), help=tail_in_words(view), height=300)
    tail = ui.chart_card(
        visit,
        charts.tail_chart(view, all_methods=False),
        help=t("On a log scale. VaR is where the curve meets the dotted line."),
        height=300,
    )
    own_warning = view.results.methods[0].warning
    return [
        ui.notice(str(own_warning), kind="warning") if own_warning else None,
        ui.columns(distribution, tail),
        by_confidence.card(visit),
        _groups_card(visit),
        ui.notices(view.results.notices),
    ]


def _other_methods(visit: Visit) -> list[Any]:
    tail = ui.chart_card(
        visit,
        charts.tail_chart(visit.view),
        help=t("On a log scale. Each method's VaR is where its curve meets the dotted line."),
        height=300,
    )
    return [
        ui.columns(tail, ul_check.card(visit), widths=(5, 3)),
        _methods_card(visit),
        _model_risk_card(visit),
    ]


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    view = visit.view
    figures, details = summary.headline(view), summary.headline_details(view)
    kpis = (
        ui.measure_kpi(key, figures[key], view.currency, details[key])
        for key in ("expected_loss", "var", "es", "capital")
    )
    tabs = {"distribution": t("Loss distribution"), "methods": t("Other methods and models")}
    # Only the comparison of methods has a confidence to choose.
    tab = "methods" if "confidence" in visit.query else visit.choice("tab", tabs)
    content = _other_methods(visit) if tab == "methods" else _distribution(visit)
    return [ui.kpis(*kpis), ui.tabs("tab", tabs, tab, clears=("confidence",)), *content]
