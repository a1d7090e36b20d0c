"""The figures along the published runs, for the whole bank or a part, in total or split by a column."""

from typing import Any

from cockpit.features.changes import history, trends
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Table
from cockpit.store import RunSummary
from cockpit.text import t
from cockpit.web import components as ui
from cockpit.web.pages.changes.page import PAGE
from cockpit.web.visit import Visit


def _line(visit: Visit) -> list[RunSummary]:
    assert visit.view and visit.summary
    return history.history(visit.store.runs.list(), visit.summary)


def _trend(visit: Visit, by: str) -> trends.Trend:
    return trends.trend(visit.part, _line(visit), visit.view_of, by and visit.view.find_column(by))


@ui.table_source(PAGE, "history")
def key_figures(visit: Visit, later: str = "") -> Table:
    """`later` is in the addresses of older downloads."""
    return history.history_table(_line(visit), visit.view.currency)


@ui.table_source(PAGE, "trend")
def split(visit: Visit, by: str, measure: str) -> Table:
    return trends.trend_table(_trend(visit, by), _known(measure), visit.view.currency)


def _known(measure: str) -> str:
    return measure if measure in trends.MEASURES else trends.MEASURES[0]


def over_time(visit: Visit) -> list[Any]:
    view, line = visit.part, _line(visit)
    if len(line) < 2:
        text = t("A curve needs published runs of at least two dates. Drafts are left out.")
        return [ui.empty_state(text, icon="graph-up")]
    columns = {"": t("Nothing")} | {name: label_of(name) for name in view.columns}
    measures = {key: label_of(key) for key in trends.MEASURES}
    by, measure = visit.choice("by", columns), visit.choice("measure", measures)
    controls = [ui.filter_select("by", t("Split by"), columns, by)]
    unlisted = None
    if all(run.id != view.run.id for run in line):
        unlisted = ui.notice(
            t("Only the published line of runs is followed, and the run shown is not on it.")
        )
    if not by and not view.selection:  # the runs' summaries have these, so none is loaded
        rows = history.history_table(line, view.currency).rows
        capital, expected, exposure, es = (
            ui.chart_card(
                visit,
                trends.over_dates(label_of(key), line, [(label_of(key), rows[key].to_numpy())]),
                height=170,
            )
            for key in (*measures, "es")
        )
        curves = [ui.columns(capital, expected), ui.columns(exposure, es)]
        return [ui.row(*controls), unlisted, *curves, key_figures.card(visit)]
    return [
        ui.row(*controls, ui.filter_segments("measure", t("Show"), measures, measure)),
        unlisted,
        ui.chart_card(visit, trends.trend_chart(_trend(visit, by), measure), height=280),
        split.card(visit, by=by, measure=measure),
    ]
