"""All that a report draws on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from cockpit.core.guarantees import GUARANTOR_INDEX
from cockpit.errors import InputError
from cockpit.features.changes.attribution import Attribution, change_between
from cockpit.features.changes.in_full import as_stored
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.study import Tested, stress_results
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store import Store
from cockpit.text import Message, t
from cockpit.workspace.policy import InForce, policy_in_force, policy_of_run
from cockpit.workspace.publishing import state_of
from cockpit.workspace.selection import Selection
from cockpit.workspace.view import RunView

_NOT_COMPARED = (
    "drawn",
    "limit",
    "ccf",
    "sum_exposure_squared",
    "interest_rate",
    "funding_rate",
    "operating_cost",
    "fee_rate",
    "maturity",
    "turnover",
    "ltv",
    "business_unit",
    "asset_class",
)


@dataclass(frozen=True, eq=False)
class Sources:
    view: RunView  # of the part that the report is about
    in_force: InForce
    change: Attribution | str  # or why there is none
    stress: Sequence[Tested] = ()
    state: str = ""  # of a draft or a withdrawn run

    @property
    def of_whole_bank(self) -> "Sources":
        """For what no selection changes. `change` stays the part's."""
        return replace(self, view=self.view.whole)

    @property
    def position(self) -> CapitalPosition:
        return CapitalPosition(self.view.whole, self.in_force.policy.tier1 or math.nan)

    @property
    def stamp(self) -> str:
        parts = [self.view.stamp]
        if self.state:
            parts.append(self.state)
        if self.view.hide_names:
            parts.append(t("client names hidden"))
        return " · ".join(parts)


def gather(
    view: RunView,
    store: Store | None = None,
    *,
    earlier: Callable[[], RunView | None] = lambda: None,
    stress: Literal["compute", "stored", "none"] = "compute",
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Sources:
    """Collects what a report needs. Without a store it takes the run's limits and the shipped stress tests.

    `earlier` loads the run to compare with. It is let go at once, since two large runs fill the memory.
    """
    progress(0.0, Message("Laying out the report"))
    change = _change(_for_comparison(earlier(), view.selection), view)
    if store and isinstance(change, Attribution):
        change = as_stored(store, view, change)
    if store:
        in_force = policy_in_force(store, view)
    else:
        in_force = InForce(
            policy_of_run(view), Message("In force: the benchmarks and limits of the run's parameters.")
        )
    tests = (
        []
        if stress == "none"
        else stress_results(
            view.whole, store, compute=stress == "compute", threads=threads, progress=progress
        )
    )
    stored = store.runs.summary(view.run.id) if store else None
    state = state_of(stored) if stored and (stored.is_withdrawn or not stored.published) else ""
    return Sources(view, in_force, change, tests, state)


def _for_comparison(earlier: RunView | None, selection: Selection) -> RunView | None:
    """The run without the columns that a comparison does not read, to save memory."""
    if earlier is None:
        return None
    run = earlier.run
    unread = [each for each in (*_NOT_COMPARED, *run.book.extra_columns) if each not in selection.columns]
    if GUARANTOR_INDEX in run.loans:  # splitting loans between borrower and guarantor reads them all
        unread = []
    loans, book = run.loans.drop(columns=unread), run.book.loans.head(0)
    slim = replace(run, loans=loans, book=replace(run.book, loans=book.copy()))
    return RunView(slim, earlier.allocation, earlier.hide_names)


def _change(earlier: RunView | None, view: RunView) -> Attribution | str:
    if earlier is None:
        return t("No earlier run was given.")
    earlier.forget()  # returns the memory of the columns that it has lost
    try:
        return change_between(earlier, view)
    except InputError as error:
        return str(error)
