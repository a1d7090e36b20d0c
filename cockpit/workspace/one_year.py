"""A run as pricing sees it: over one year, whatever its own horizon."""

import threading
from dataclasses import replace
from weakref import WeakKeyDictionary

from cockpit.core.compute import compute
from cockpit.core.income import IncomeAssumptions
from cockpit.core.run import Run
from cockpit.workspace.view import RunView, per_view

# A run's views by allocation and hidden names. They take as long as the run did, so they stay while it does.
_VIEWS: WeakKeyDictionary[Run, dict[tuple[str, bool], RunView]] = WeakKeyDictionary()
_COMPUTING = threading.Lock()


def over_one_year(view: RunView) -> RunView:
    """The view itself, or else one of the same book and seed with a horizon of one year."""
    if view.parameters.model.horizon == 1:
        return view
    key, run = (view.allocation, view.hide_names), view.run
    if key not in _VIEWS.get(run, {}):
        with _COMPUTING:
            views = _VIEWS.setdefault(run, {})
            views.setdefault(key, RunView(next(iter(views.values())).run if views else _again(run), *key))
    return _VIEWS[run][key]


def one_year_views(run: Run) -> list[RunView]:
    """Those that are kept for this run."""
    return list(_VIEWS.get(run, {}).values())


def _again(run: Run) -> Run:
    again = compute(run.book, run.parameters.with_model(horizon=1), confidences=run.confidences)
    return replace(again, id=run.id, created=run.created)


@per_view
def income_assumptions(view: RunView) -> IncomeAssumptions:
    return IncomeAssumptions(view.run)
