"""Each step's capital computed like a run's, where the estimate is not good enough."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cockpit.core.compute import capital_of
from cockpit.features.changes.attribution import Attribution, change_between, has_same_model, run_conversion
from cockpit.features.changes.matching import match_loans
from cockpit.features.changes.stages import stages
from cockpit.model.portfolio import Progress, no_progress, part_of
from cockpit.store import Store
from cockpit.workspace.study import Comparison, Json
from cockpit.workspace.view import RunView

KIND = "change-in-full"


def steps_in_full(earlier: RunView, later: RunView, progress: Progress = no_progress) -> Json:
    """The change in capital at each step, and the largest standard error of one.

    The book after a step is computed by the method and seed of the parameters then in force. A step that
    moves nothing is passed over, and the last one ends at the later run, so no noise is added by either.
    """
    old, new, change = earlier.run.by_obligor, later.run.by_obligor, change_between(earlier, later)
    moves = change.steps.any(axis="columns")
    moves["parameters"] |= not has_same_model(old.parameters, new.parameters)
    *between, last = list(moves.index[moves]) or ["parameters"]
    conversion = run_conversion(old, new)[0]
    levels = {"": (change.before["capital"], conversion * old.results.level.var_error)}
    for stage in stages(old, new, match_loans(old, new), conversion):
        if stage.step in between:
            done, run = len(levels) - 1, new if stage.step == "parameters" else old
            advance = part_of(progress, done / len(between), (done + 1) / len(between))
            levels[stage.step] = capital_of(stage.portfolio, stage.parameters, run.confidences, advance)
    levels[last] = change.after["capital"], new.results.level.var_error
    capital, error = np.array(list(levels.values())).T
    return {
        "capital": dict(zip(list(levels)[1:], np.diff(capital).tolist(), strict=True)),
        "error": float(np.hypot(error[:-1], error[1:]).max()),
    }


def with_full_steps(change: Attribution, result: Json) -> Attribution:
    capital = pd.Series(result["capital"]).reindex(change.steps.index, fill_value=0.0)
    return replace(
        change, steps=change.steps.assign(capital=capital), spread=0.0, doubt=None, step_error=result["error"]
    )


def as_stored(store: Store, later: RunView, change: Attribution) -> Attribution:
    """With the steps in full, if a manager has had them computed. They are the whole bank's."""
    result = (
        None if later.selection else store.studies.get(later.run.id, KIND, {"earlier": change.earlier_id})
    )
    return change if result is None else with_full_steps(change, result)


STUDY = Comparison(KIND, steps_in_full)
