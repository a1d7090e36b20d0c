"""How the headline figures have moved since the last published run."""

import math

from cockpit.features.changes.history import day_of
from cockpit.features.changes.tables import signed
from cockpit.features.changes.trends import has_columns
from cockpit.features.overview.summary import headline
from cockpit.model.pricing import ratio
from cockpit.store import RunSummary
from cockpit.text import show, t
from cockpit.workspace.view import RunView


def why_not_comparable(view: RunView, earlier: RunView) -> str:
    """Empty if the figures of both views may be set side by side."""
    if earlier.currency != view.currency:
        return t("No change is shown: the last published run is in another currency.")
    if not has_columns(earlier, view.selection.columns):
        return t("No change is shown: the last published book lacks a column of the filter.")
    return ""


def headline_changes(view: RunView, earlier: RunView) -> dict[str, str]:
    """By the keys of `headline`, such as `+12.3 m (+3.1%)`."""
    before, changes = headline(earlier), {}
    for key, value in headline(view).items():
        change = value - before[key]
        if abs(change) <= 1e-9 * abs(value):
            changes[key] = t("unchanged")
            continue
        share = f" ({show(float(ratio(change, before[key])), 'change1')})" if before[key] > 0 else ""
        changes[key] = signed(change) + share
    return changes


def since_in_words(view: RunView, earlier: RunView, run: RunSummary) -> str:
    words = t("Changes are since the published run as of {day:date}.", day=day_of(run))
    models = {
        (each.results.level.confidence, each.parameters.model.method, each.parameters.model.horizon)
        for each in (view, earlier)
    }
    if len(models) > 1:
        words += " " + t("It has another confidence, horizon or method, which moves these figures too.")
    elif _is_within_noise(view, earlier):
        words += " " + t("The change in VaR is within the simulation's noise, which moves risk capital too.")
    return words


def _is_within_noise(view: RunView, earlier: RunView) -> bool:
    """Two standard errors of the difference between two independent simulations."""
    now, then = view.results.level, earlier.results.level
    return 0 < abs(now.var - then.var) < 2 * math.hypot(now.var_error, then.var_error)
