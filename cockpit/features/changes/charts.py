"""The charts of what changed between runs."""

from collections.abc import Sequence
from itertools import accumulate

from cockpit.features.changes.attribution import Attribution
from cockpit.features.changes.history import history_table
from cockpit.features.changes.tables import ends, shown_steps
from cockpit.presentation.charts import Axis, Lines, Series, Step, Waterfall
from cockpit.presentation.measures import label_of
from cockpit.store import RunSummary
from cockpit.text import show, t
from cockpit.workspace.view import RunView

_MOST_TICKS = 5


def change_waterfall(view: RunView, change: Attribution, measure: str = "capital") -> Waterfall:
    (start, end), rows = ends(view, change), shown_steps(change)
    steps = [
        Step(start, change.before[measure], is_total=True),
        *map(Step, rows["name"], rows[measure]),
        Step(end, change.after[measure], is_total=True),
    ]
    levels = list(accumulate([change.before[measure], *rows[measure]]))
    low, reach = min(levels), max(levels) - min(levels)
    # Beside the totals, a quarter's steps would be too thin to see.
    if not 0 < reach < low / 3:
        return Waterfall(label_of(measure), steps, Axis(unit="amount", currency=view.currency))
    axis = Axis(t("Axis not from zero"), "amount", view.currency, limits=(low - reach, low + 1.25 * reach))
    return Waterfall(label_of(measure), steps, axis)


def history_chart(runs: Sequence[RunSummary], shown: RunSummary, measure: str = "capital") -> Lines:
    rows = history_table(runs, shown).rows
    days = [day.toordinal() for day in rows["day"]]
    named = rows["day"][:: -((len(days) - 1) // _MOST_TICKS + 1)][::-1]
    series = Series(label_of(measure), rows[measure].to_numpy(), days, "line-points", "accent")
    return Lines(
        label_of(measure),
        [series],
        Axis(unit="count"),
        Axis(unit="amount", currency=shown.currency),
        ticks=[(day.toordinal(), show(day, "date")) for day in named],
    )
