"""The charts of the use of limits."""

from collections.abc import Sequence
from datetime import date

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.history import limit_label
from cockpit.features.limits.use import limit_use
from cockpit.presentation.charts import Axis, Bars, Lines, Marker, Series
from cockpit.presentation.parties import parties_of
from cockpit.presentation.table import Table
from cockpit.text import show, t
from cockpit.workspace.view import RunView


def limit_use_chart(view: RunView, policy: Policy, count: int = 10) -> Bars:
    """The fullest limits. The table beside it has each one's status."""
    rows = limit_use(view, policy).head(count)
    names = list(map(limit_label, rows["column"], rows["name"], rows["measure"]))
    return Bars(
        t("The fullest limits"),
        names,
        [Series(t("Use"), rows["use"].to_numpy(), colour=rows["status"].tolist())],
        Axis(t("Use"), "percent0"),
        horizontal=True,
        markers=[Marker(1.0, t("Limit"))],
        parties=parties_of(rows),
    )


def use_over_time_chart(table: Table, days: Sequence[date], count: int = 5) -> Lines:
    """The first rows of `history_table`."""
    ordinals = [day.toordinal() for day in days]
    series = [
        Series(name, uses, ordinals, "line-points")
        for name, *uses in table.rows[[each.key for each in table.columns]]
        .head(count)
        .itertuples(index=False)
    ]
    return Lines(
        t("The fullest limits"),
        series,
        Axis(unit="count"),
        Axis(t("Use"), "percent0"),
        markers=[Marker(1.0, t("Limit"), "y")],
        ticks=[(day.toordinal(), show(day, "date")) for day in days[:: -1 - len(days) // 7]],
    )
