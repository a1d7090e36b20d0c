"""A client's or a group's rating and exposure over the stored runs. No run is loaded for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cockpit.features.changes.history import day_of, history
from cockpit.presentation.charts import Axis, Bars, Series
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.store import RunSummary, Store
from cockpit.text import show, t

_MOST_DATES = 8


def runs_followed(runs: Sequence[RunSummary], shown: RunSummary) -> list[RunSummary]:
    """The published line up to the run shown, oldest first. Of a long line, the last run of each month."""
    line = [*(run for run in history(runs, shown) if day_of(run) < day_of(shown)), shown]
    if len(line) > _MOST_DATES:
        month_ends = list({f"{day_of(run):%Y%m}": run for run in line}.values())
        line = month_ends if len(month_ends) > 2 else line
    return line[-_MOST_DATES:]


def past_table(store: Store, line: Sequence[RunSummary], kind: str, key: str) -> Table:
    """`exposure` is NaN where a run lacks the client or group."""
    entries = store.runs.client_entries(line, int(key, 16))
    exposure = np.array([entry.exposure if entry else np.nan for entry in entries])
    rows = pd.DataFrame(
        {
            "day": [day_of(run) for run in line],
            "rating": [entry.rating if entry else t("Not in the book") for entry in entries],
            "pd": [entry.pd if entry else np.nan for entry in entries],
            "exposure": exposure,
            "change": np.append(np.nan, np.diff(np.nan_to_num(exposure))),
        }
    )
    is_group = kind == "group"
    columns = [
        Column("day", t("Date"), "date"),
        *([] if is_group and all(entries) else [column("rating")]),
        column("pd", label=t("Mean PD")) if is_group else column("pd"),
        column("exposure"),
        Column("change", t("Change"), "amount"),
    ]
    note = t("With the members that the group had on each date.") if is_group else ""
    return Table(t("Over time"), columns, rows, line[-1].currency, note=note)


def past_chart(past: Table) -> Bars:
    days = [show(day, "date") for day in past.rows["day"]]
    series = Series(label_of("exposure"), past.rows["exposure"].fillna(0).to_numpy(), colour="accent")
    return Bars(past.title, days, [series], Axis("", "amount", past.currency))
