"""What changed between two runs, the figures over time, and the watch list."""

from typing import Any

import numpy as np
from dash import html

from cockpit.errors import InputError
from cockpit.features.changes import charts, history, in_full, tables
from cockpit.features.changes.attribution import Attribution, change_between
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import Role, RunSummary
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.pages.changes.over_time import over_time
from cockpit.web.pages.changes.page import PAGE
from cockpit.web.pages.changes.watch import watch
from cockpit.web.visit import Visit
from cockpit.workspace.view import RunView

_MEASURES = ("capital", "expected_loss", "exposure")
_SHOWN_MOVERS = 12


def _runs(visit: Visit) -> list[RunSummary]:
    return history.visible_runs(visit.store, drafts=visit.can(Role.MANAGER))


def _among(runs: list[RunSummary], run_id: str) -> RunSummary:
    """A draft does not exist for those who may not see it."""
    for run in runs:
        if run.id == run_id:
            return run
    raise InputError(
        Message("There is no run {run}.", run=run_id), Message("It may have been deleted. Choose another.")
    )


def _compare(visit: Visit, earlier: str, later: str) -> tuple[RunView, Attribution]:
    runs = _runs(visit)
    old, new = (visit.view_of(_among(runs, run_id).id) for run_id in (earlier, later))
    new = visit.part_of(new)
    return new, in_full.as_stored(visit.store, new, change_between(old, new))


@ui.table_source(PAGE, "changes")
def detail(visit: Visit, earlier: str, later: str, of: str, measure: str = "capital") -> Table:
    view, change = _compare(visit, earlier, later)
    if of in ("movers", "sectors"):
        build = tables.movers_table if of == "movers" else tables.sector_table
        return build(view, change, measure if measure in _MEASURES else "capital")
    return tables.steps_table(view, change) if of == "steps" else tables.figures_table(view, change)


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    tabs = {"steps": t("Two runs compared"), "history": t("Over time"), "watch": t("Watch list")}
    tab = visit.choice("tab", tabs)
    content = {"steps": _comparison, "history": over_time, "watch": watch}[tab](visit)
    return [ui.tabs("tab", tabs, tab), *content]


def _comparison(visit: Visit) -> list[Any]:
    runs = _runs(visit)
    later = _among(runs, visit.query.get("to") or visit.view.run.id)
    runs = [run for run in runs if run.is_demo == later.is_demo or run.id == visit.query.get("from")]
    if len(runs) < 2:
        return [
            ui.empty_state(
                t("There is only one run so far. With a second, this page shows what changed and why.")
            )
        ]
    earlier = (
        _among(runs, visit.query["from"]) if "from" in visit.query else history.natural_earlier(runs, later)
    )
    labels, measures = (
        {run.id: history.run_label(run) for run in runs},
        {key: label_of(key) for key in _MEASURES},
    )
    measure = visit.choice("measure", measures)
    filters = ui.row(
        ui.filter_select(
            "from", t("From"), labels if earlier else {"": "–"} | labels, earlier.id if earlier else ""
        ),
        ui.filter_select("to", t("To"), labels, later.id),
        ui.filter_segments("measure", t("Show"), measures, measure),
    )
    if earlier is None:
        return [filters, ui.empty_state(t("There is no earlier run. Choose one to compare with."))]
    visit.part_of(visit.view_of(later.id))  # the frame answers a filter that leaves no loan
    try:
        view, change = _compare(visit, earlier.id, later.id)
    except InputError as error:
        return [filters, ui.faults(error)]
    pair: dict[str, Any] = {"earlier": earlier.id, "later": later.id}
    figures = [
        ui.kpi(tables.figure_label(view, key), view.money(value), tables.against(change, key))
        for key, value in change.after.items()
    ]
    waterfall = ui.chart_card(
        visit,
        charts.change_waterfall(view, change, measure),
        help=tables.finding(view, change, measure),
        actions=[detail.download(visit, of="steps", **pair)],
        height=310,
    )
    story = ui.card(
        t("What stands out"),
        ui.sentences(tables.findings(view, change)),
        ui.fold(t("How the change is split"), ui.sentences(tables.method(view, change))),
        actions=[detail.download(visit, of="figures", **pair)],
    )
    return [
        filters,
        *(ui.notice(str(notice)) for notice in change.notices),
        _in_full(visit, view, change),
        ui.kpis(*figures),
        waterfall,
        ui.columns(story, detail.card(visit, of="steps", **pair)),
        detail.card(visit, first=_SHOWN_MOVERS, of="movers", measure=measure, **pair),
        detail.card(visit, of="sectors", measure=measure, **pair),
    ]


def _in_full(visit: Visit, view: RunView, change: Attribution) -> Any:
    """Says how good the split of capital is, and lets a manager have it computed."""
    if change.step_error is not None:
        return ui.notice(tables.computed_in_full(view, change))
    if view.selection or np.count_nonzero(change.steps["capital"]) < 2:
        return None
    doubt = ui.notice(str(change.doubt), kind="warning") if change.doubt else None
    if not visit.can(Role.MANAGER):
        return doubt
    request, label = {"earlier": change.earlier_id}, t("Compute each step in full")
    start = ui.study(visit, in_full.KIND, request, lambda _: None, label, run=view.run.id)
    return html.Div(
        [doubt or ui.notice(t("The split of capital is an estimate.")), start], className="beside-notice"
    )
