"""The tab that shows how far a run's capital moves with each kind of parameter."""

from typing import Any

from dash import html

from cockpit.errors import InputError
from cockpit.features.starting.dependence import STEPS, STUDY, dependence_chart, dependence_table
from cockpit.presentation.table import Table
from cockpit.text import Message, show, t
from cockpit.web import components as ui
from cockpit.web.pages.parameters.page import PAGE
from cockpit.web.visit import Visit
from cockpit.workspace.study import Json


def content(visit: Visit) -> list[Any]:
    chosen = visit.choice("step", [str(step) for step in STEPS])
    options = {str(step): show(step, "percent0") for step in sorted(STEPS)}

    def render(result: Json) -> html.Div:
        chart = ui.chart_card(visit, dependence_chart(visit.view, result))
        return html.Div([chart, figures.card(visit, step=result["step"])], className="stack")

    about = t(
        "The run's book is computed again on the same seed, with one kind of parameter lower or higher."
    )
    return [
        ui.row(
            ui.filter_segments("step", t("Change by"), options, chosen), html.Span(about, className="help")
        ),
        ui.study(visit, STUDY.kind, {"step": float(chosen)}, render, t("Compute the effect")),
    ]


@ui.table_source(PAGE, "parameter-dependence")
def figures(visit: Visit, step: float) -> Table:
    if (result := visit.store.studies.get(visit.view.run.id, STUDY.kind, {"step": step})) is None:
        raise InputError(Message("This table is no longer there."), Message("Reload the page."))
    return dependence_table(visit.view, result)
