"""The charts of what changed between runs."""

from itertools import accumulate

from cockpit.features.changes.attribution import Attribution
from cockpit.features.changes.tables import ends, shown_steps
from cockpit.presentation.charts import Axis, Step, Waterfall
from cockpit.presentation.measures import label_of
from cockpit.text import t
from cockpit.workspace.view import RunView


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
