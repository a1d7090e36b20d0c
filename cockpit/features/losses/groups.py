"""What groups cost: the capital if their members default together, against that if they do not."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cockpit.core.compute import capital_of
from cockpit.core.resolve.groups import MOST_PAIRS
from cockpit.errors import InputError
from cockpit.features.losses.distribution import ESTIMATE
from cockpit.model.moments import portfolio_moments
from cockpit.model.portfolio import Portfolio, Progress, no_progress
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table
from cockpit.text import t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView, per_view

KIND = "groups"


@dataclass(frozen=True)
class GroupCost:
    """Pairs are (apart, together), in the run's currency."""

    ul: tuple[float, float]
    capital: tuple[float, float]
    error: float | None  # the standard error of the capitals' difference; None if one is only estimated


def _is_together(view: RunView) -> bool:
    return view.parameters.model.groups == "together"


def has_groups(view: RunView) -> bool:
    """Whether there is anything to compare. A column of a few huge segments is no column of groups."""
    sizes = view.run.by_obligor.groups.sizes
    return bool(sizes.max(initial=0) > 1 and (_is_together(view) or (sizes**2).sum() <= 2 * MOST_PAIRS))


def _otherwise(view: RunView) -> Portfolio:
    return replace(view.run.portfolio, group=None if _is_together(view) else view.run.by_obligor.groups.index)


def _compute(view: RunView, _request: Json, progress: Progress) -> Json:
    capital, error = capital_of(_otherwise(view), view.parameters, view.run.confidences, progress)
    return {"capital": capital, "error": error}


@per_view
def _other_ul(view: RunView) -> float:
    return portfolio_moments(_otherwise(view)).ul


@per_view
def _without_simulating(view: RunView) -> Json | None:
    with suppress(InputError):  # the method may not fit the other book
        if view.parameters.model.method != "simulation":
            return _compute(view, {}, no_progress)
    return None


def group_cost(view: RunView, computed: Json | None = None) -> GroupCost:
    """Until a simulation's study is `computed`, the other capital is its UL times the run's multiplier."""
    computed = computed or _without_simulating(view)
    results, ul = view.results, _other_ul(view)
    capital = computed["capital"] if computed else results.capital_multiplier * ul
    error = float(np.hypot(computed["error"], results.level.var_error)) if computed else None
    if _is_together(view):
        return GroupCost((ul, results.ul), (capital, results.risk_capital), error)
    return GroupCost((results.ul, ul), (results.risk_capital, capital), error)


def group_cost_table(view: RunView, cost: GroupCost) -> Table:
    capital = t("Risk capital, estimated") if cost.error is None else label_of("capital")
    rows = pd.DataFrame(
        [(capital, *cost.capital), ("UL", *cost.ul)], columns=["measure", "apart", "together"]
    )
    rows["cost"] = rows["together"] - rows["apart"]
    rows["relative"] = ratio(rows["cost"].to_numpy(), rows["apart"].to_numpy())
    columns = [
        Column("measure", t("Measure")),
        Column("apart", t("Apart") if _is_together(view) else t("Apart (this run)"), ESTIMATE),
        Column("together", t("Together (this run)") if _is_together(view) else t("Together"), ESTIMATE),
        Column("cost", t("Cost of groups"), "short2"),
        Column("relative", "%", "change1"),
    ]
    note = ""
    if cost.error is None:
        note = t("The estimate is UL times this run's multiplier. With large groups it can be far off.")
    elif cost.error:
        note = t(
            "The cost in capital has a standard error of {error}.", error=view.money(cost.error, "short2")
        )
    return Table(t("What groups cost"), columns, rows, view.currency, note=note)


def group_cost_help(view: RunView) -> str:
    sizes = view.run.by_obligor.groups.sizes
    return t(
        "The capital if a group's members default together, against that if each stands alone. "
        "Expected loss is the same. Groups: {groups:count}, with {clients:count} clients.",
        groups=(sizes > 1).sum(),
        clients=sizes[sizes > 1].sum(),
    )


STUDY = Study(KIND, _compute)
