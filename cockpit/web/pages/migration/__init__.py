"""Rating migration: the book in both modes, the matrix as checked, and its PD curves."""

from typing import Any

from dash import html

from cockpit.errors import InputError
from cockpit.features.losses.model_risk import copula_name
from cockpit.features.migration import charts
from cockpit.features.migration.study import KIND, MODES
from cockpit.features.migration.tables import (
    contribution_table,
    curve_table,
    finding,
    generator_table,
    level_of,
    matrix_table,
    modes_table,
    notices_of,
    spread_table,
    term_structure,
)
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, mark, show, t
from cockpit.web import components as ui
from cockpit.web.page import PORTFOLIO, Page
from cockpit.web.pages.migration import editor
from cockpit.web.visit import Visit
from cockpit.workspace.study import Json

PAGE = Page(
    "/migration",
    mark("Migration"),
    "arrow-down-up",
    PORTFOLIO,
    order=45,
    callbacks=[*editor.HANDLERS.callbacks],
)
_YEARS = ("1", "2", "5", "10")


def _stored(visit: Visit, copula: str) -> Json:
    result: Json | None = visit.store.studies.get(visit.view.run.id, KIND, {"copula": copula})
    if result is None:
        raise InputError(Message("A portfolio manager has not computed this yet."))
    return result


@ui.table_source(PAGE, "migration-modes")
def modes(visit: Visit, copula: str) -> Table:
    return modes_table(visit.view, _stored(visit, copula))


@ui.table_source(PAGE, "migration-contributions")
def contributions(visit: Visit, copula: str, by: str) -> Table:
    view = visit.view
    return contribution_table(view, _stored(visit, copula), by if by in view.columns else "sector")


@ui.table_source(PAGE, "transition-matrix")
def matrix(visit: Visit, years: str) -> Table:
    return matrix_table(visit.view, int(years) if years in _YEARS else 1)


@ui.table_source(PAGE, "generator")
def generator(visit: Visit) -> Table:
    return generator_table(visit.view)


@ui.table_source(PAGE, "rating-spreads")
def spreads(visit: Visit) -> Table:
    return spread_table(visit.view)


@ui.table_source(PAGE, "pd-curves")
def curves(visit: Visit) -> Table:
    return curve_table(visit.view)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    tabs = {"book": t("The book"), "matrix": t("Transition matrix"), "curves": t("PD curves")}
    if visit.can(Role.MANAGER):
        tabs["edit"] = t("Change the matrix")
    tab = visit.choice("tab", tabs)
    content = {"book": _book, "matrix": _matrix, "curves": _curves, "edit": editor.editor}[tab]
    if tab in ("book", "matrix") and visit.view.parameters.migration is None:
        content = _no_matrix
    return [ui.tabs("tab", tabs, tab), *content(visit)]


def _no_matrix(visit: Visit) -> list[Any]:
    enter = ui.link_button(t("Enter a matrix"), visit.link(PAGE.path, tab="edit"), primary=True)
    text = t("This run has no transition matrix. With one, it shows what changes of rating can cost.")
    return [ui.empty_state(text, action=enter if visit.can(Role.MANAGER) else None, icon="arrow-down-up")]


def _book(visit: Visit) -> list[Any]:
    model = visit.view.parameters.model
    copulas = {"gauss": copula_name(None), "t": copula_name(model.dof)}
    copula = visit.choice("copula", [model.copula, *copulas])
    explanation = t(
        "Default mode counts defaults alone. Migration mode also revalues each loan at its client's new "
        "rating, so a downgrade is a loss and an upgrade a gain."
    )
    return [
        ui.row(ui.filter_segments("copula", t("Copula"), copulas, copula)),
        html.P(explanation, className="help"),
        ui.study(
            visit,
            KIND,
            {"copula": copula},
            lambda result: _result(visit, copula, result),
            t("Simulate migration"),
        ),
    ]


def _result(visit: Visit, copula: str, result: Json) -> html.Div:
    view = visit.view
    default, moving = (level_of(result, mode) for mode in MODES)
    figures = [
        ui.kpi(
            label_of(measure),
            view.money(moving[key]),
            t("Default mode: {amount}", amount=view.money(default[key])),
        )
        for measure, key in {
            "expected_loss": "expected_loss",
            "var": "var",
            "es": "es",
            "capital": "risk_capital",
        }.items()
    ]
    columns = {name: label_of(name) for name in view.columns if name in result["contributions"]}
    by = visit.choice("by", ["sector", *columns])
    parts = [
        ui.notice(html.Strong(finding(view, result))),
        ui.kpis(*figures),
        ui.chart_card(visit, charts.tail_chart(view, result), height=270),
        contributions.card(
            visit, actions=[ui.filter_select("by", t("Group by"), columns, by)], copula=copula, by=by
        ),
        modes.card(visit, copula=copula),
        ui.notices(notices_of(result)),
    ]
    return html.Div(parts, className="stack")


def _matrix(visit: Visit) -> list[Any]:
    view, years = visit.view, visit.choice("years", _YEARS)
    said = term_structure(view).notices
    checked = ui.notice(t("The matrix passed every check, and is used as given."), kind="success")
    choice = ui.filter_segments(
        "years", t("Years"), {each: show(int(each), "count") for each in _YEARS}, years
    )
    return [
        ui.notice(ui.sentences(said)) if said else checked,
        ui.chart_card(
            visit,
            charts.matrix_heatmap(matrix.build(visit, years)),
            help=t("The chance of moving from the row's rating to the column's."),
            actions=[choice, matrix.download(visit, years=years)],
        ),
        ui.columns(
            generator.card(
                visit, help=t("Intensities a year. They give the transitions for parts of a year.")
            ),
            spreads.card(visit),
            widths=(3.6, 1),
        ),
    ]


def _curves(visit: Visit) -> list[Any]:
    view = visit.view
    explanation = t("The PDs behind a deal's lifetime expected loss, and behind a run at another horizon.")
    return [
        curves.card(visit, help=explanation),
        ui.chart_card(
            visit,
            charts.rating_curves(view),
            help=t("Up to seven ratings, from the best to the worst."),
            height=340,
        ),
        ui.notices(term_structure(view).notices),
    ]
