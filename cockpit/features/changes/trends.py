"""Exposure, EL and capital along the published runs, for a selection and split by a column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.errors import name_key
from cockpit.features.changes.history import day_of
from cockpit.model.portfolio import Floats
from cockpit.presentation.charts import Axis, Lines, Series
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table
from cockpit.store import RunSummary
from cockpit.text import show, t
from cockpit.workspace.part import select
from cockpit.workspace.view import RunView, per_view

MEASURES = ("capital", "expected_loss", "exposure")
MOST_DATES = 13  # each is a run to load: a year of months
MOST_VALUES = 20
_MOST_LINES = 6
_MOST_TICKS = 5
ViewOf = Callable[[str], RunView]


@dataclass(frozen=True, eq=False)
class Trend:
    column: str  # empty for the total alone
    runs: Sequence[RunSummary]
    rows: pd.DataFrame  # a `name` for each value, and whom it links to; the total is last
    figures: Floats  # runs × rows × MEASURES; NaN where a run lacks a column that is needed


def has_columns(view: RunView, columns: Sequence[str]) -> bool:
    """Whether the book fills them. If not, a part of it is unknown rather than empty."""
    return all(each in view.run.loans and (view.codes(each)[1] != "").any() for each in columns)


def _keys(column: str, values: pd.Series) -> pd.Series:
    return values if column == "client" else values.map(name_key)


def _figures(view: RunView, column: str, values: pd.Series) -> Floats:
    """Of each of these values, of all others, and of the total."""
    figures = np.full((len(values) + 2, len(MEASURES)), np.nan)
    if not has_columns(view, view.selection.columns):
        return figures
    figures[-1] = [getattr(view.total, measure) for measure in MEASURES]
    if column and has_columns(view, [column]):
        rows, wanted = view.by(column), _keys(column, values)
        keys = _keys(column, rows["value"])
        sums = rows.loc[keys.isin(wanted), list(MEASURES)].groupby(keys).sum()
        figures[:-2] = sums.reindex(wanted, fill_value=0.0).to_numpy()
        figures[-2] = rows.loc[~keys.isin(wanted), list(MEASURES)].sum().to_numpy()
    return figures


@per_view
def _known_figures(view: RunView, column: str) -> dict[str, Floats]:
    """By run, so that each is loaded once, however few the cache can hold."""
    return {}


def trend(view: RunView, line: Sequence[RunSummary], view_of: ViewOf, column: str = "") -> Trend:
    """The values are the largest of `view`, whose selection is applied to each run of the line."""
    largest = pd.DataFrame({"value": [], "name": []}, dtype="str")
    if column:
        largest = view.by(column).head(MOST_VALUES)
        largest = largest[~_keys(column, largest["value"]).duplicated()]
    runs, known = line[-MOST_DATES:], _known_figures(view, column)
    for run in runs:
        if run.id not in known:
            known[run.id] = _figures(select(view_of(run.id), view.selection), column, largest["value"])
    figures = np.array([known[run.id] for run in runs]).reshape(len(runs), len(largest) + 2, len(MEASURES))
    described = largest.filter(["name", "client", "group"])
    rows = pd.concat([described, pd.DataFrame({"name": [t("Others"), t("Total")]})], ignore_index=True)
    is_shown = np.asarray(np.nan_to_num(figures).any(axis=(0, 2)))
    is_shown[-1] = True
    return Trend(column, runs, rows[is_shown].reset_index(drop=True), figures[:, is_shown])


def over_dates(title: str, runs: Sequence[RunSummary], lines: Sequence[tuple[str, Floats]]) -> Lines:
    days = [day_of(run) for run in runs]
    ordinals, named = [day.toordinal() for day in days], days[:: -((len(days) - 1) // _MOST_TICKS + 1)][::-1]
    return Lines(
        title,
        [Series(name, values, ordinals, "line-points") for name, values in lines],
        Axis(unit="count"),
        Axis(unit="amount", currency=runs[-1].currency),
        ticks=[(day.toordinal(), show(day, "date")) for day in named],
    )


def trend_chart(shown: Trend, measure: str) -> Lines:
    """The total, or with a column its largest values."""
    values = shown.figures[:, :, MEASURES.index(measure)]
    if not shown.column:
        return over_dates(label_of(measure), shown.runs, [(label_of(measure), values[:, -1])])
    largest = np.argsort(-np.nan_to_num(values[-1, :-1]), kind="stable")[:_MOST_LINES]
    lines = [(shown.rows["name"].iat[position], values[:, position]) for position in largest]
    return over_dates(t("{measure}: the largest", measure=label_of(measure)), shown.runs, lines)


def trend_table(shown: Trend, measure: str, currency: str) -> Table:
    values = shown.figures[:, :, MEASURES.index(measure)]
    rows = shown.rows.assign(**{run.id: by_row for run, by_row in zip(shown.runs, values, strict=True)})
    columns = [Column(run.id, show(day_of(run), "date"), "amount") for run in shown.runs]
    notes = [t("The last {n:count} published dates at most.", n=MOST_DATES)]
    if np.isnan(values).any():
        notes.append(t("A dash marks a run whose book lacks the column."))
    if measure == "capital" and len({(run.confidence, run.method) for run in shown.runs}) > 1:
        notes.append(t("The runs differ in confidence or method, which moves VaR, ES and capital."))
    title = t("{measure} over time", measure=label_of(measure))
    first, note = Column("name", label_of(shown.column) if shown.column else ""), " ".join(notes)
    if not shown.column:
        return Table(title, [first, *columns], rows, currency, note=note, is_estimate=True)
    total = {each.key: rows[each.key].iat[-1] for each in (first, *columns)}
    return Table(title, [first, *columns], rows.iloc[:-1], currency, total, note, is_estimate=True)
