"""The runs that a reader may compare, and their key figures over time."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from cockpit.presentation.table import Column, Table, column
from cockpit.store import RunSummary, Store
from cockpit.text import show, t
from cockpit.workspace.publishing import state_of


def visible_runs(store: Store, *, drafts: bool) -> list[RunSummary]:
    """The latest book first. Without `drafts`, only runs that are or once were published."""
    runs = [run for run in store.runs.list() if drafts or run.published]
    return sorted(runs, key=lambda run: (day_of(run), run.created), reverse=True)


def day_of(run: RunSummary) -> date:
    return run.as_of or run.created.date()


def run_label(run: RunSummary) -> str:
    state = [] if run.published and not run.is_withdrawn else [state_of(run)]
    return " · ".join([show(day_of(run), "date"), *state, run.id, run.book_name])


def _counting(runs: Sequence[RunSummary], shown: RunSummary) -> list[RunSummary]:
    """A withdrawn run is no part of the bank's past, and neither is the demo bank."""
    return [run for run in runs if not run.is_withdrawn and run.is_demo == shown.is_demo]


def natural_earlier(runs: Sequence[RunSummary], later: RunSummary) -> RunSummary | None:
    """What a reader would compare with: the book's last earlier date, or for a draft the published run."""
    order = (day_of(later), later.created)
    older = [run for run in _counting(runs, later) if (day_of(run), run.created) < order]
    related = [run for run in older if run.published or run.book_name == later.book_name]

    def fitness(run: RunSummary) -> tuple[object, ...]:
        is_reference = run.published is not None and (later.published is None or later.is_withdrawn)
        return (
            is_reference or day_of(run) < day_of(later),
            day_of(run),
            run.published is not None,
            run.published or run.created,
        )

    return max(related or older, key=fitness, default=None)


def last_published(runs: Sequence[RunSummary], shown: RunSummary) -> RunSummary | None:
    """The published run that `shown` follows, or as a draft would follow."""
    return natural_earlier([run for run in runs if run.published], shown)


def history(runs: Sequence[RunSummary], shown: RunSummary) -> list[RunSummary]:
    """The published line in the currency of `shown`, oldest first: for each date its last publication."""
    line = [run for run in _counting(runs, shown) if run.published and run.currency == shown.currency]
    line.sort(key=lambda run: (run.is_current, run.published))
    by_day = {day_of(run): run for run in line}
    return [by_day[day] for day in sorted(by_day)]


def history_table(line: Sequence[RunSummary], currency: str) -> Table:
    rows = pd.DataFrame(
        [
            vars(run)
            | {
                "day": day_of(run),
                "capital": run.var - run.expected_loss,
            }
            for run in line
        ],
        columns=[*RunSummary.__annotations__, "day", "capital"],
    )
    columns = [
        Column("day", t("Date"), "date"),
        Column("id", t("Run")),
        *(column(key, unit="short4") for key in ("exposure", "expected_loss", "ul", "var", "es", "capital")),
    ]
    note = t("For each date the run published last, in the currency of the run shown.")
    if len({(run.confidence, run.method) for run in line}) > 1:
        columns.append(Column("confidence", t("Confidence"), "level"))
        note += " " + t("The runs differ in confidence or method, which moves VaR, ES and capital.")
    return Table(t("Key figures over time"), columns, rows, currency, note=note)
