"""A stress test as a study. One that does not apply to the book is stored too, with the reasons."""

from dataclasses import dataclass

from cockpit.core.stress import StressTest
from cockpit.errors import Fault, InputError
from cockpit.features.stress.outcome import Outcome, stress_outcome
from cockpit.features.stress.saved import Entry, all_tests
from cockpit.model.portfolio import Progress, no_progress, part_of
from cockpit.store import Store
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

KIND = "stress"


def _compute(view: RunView, request: Json, progress: Progress, threads: int | None = None) -> Json:
    try:
        outcome = stress_outcome(view, StressTest.from_dict(request), threads=threads, progress=progress)
    except InputError as error:
        return refusal(error)
    return {"outcome": outcome.model_dump(mode="json")}


def refusal(error: InputError) -> Json:
    return {"faults": [fault.model_dump(mode="json") for fault in error.faults]}


def faults_of(result: Json) -> tuple[Fault, ...]:
    return tuple(Fault.model_validate(fault) for fault in result.get("faults", ()))


@dataclass(frozen=True)
class Tested:
    """With an outcome, with the faults that keep it from the book, or not computed yet."""

    entry: Entry
    outcome: Outcome | None = None
    faults: tuple[Fault, ...] = ()

    @property
    def is_pending(self) -> bool:
        return self.outcome is None and not self.faults


def stress_results(
    view: RunView,
    store: Store | None,
    *,
    compute: bool = False,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> list[Tested]:
    """Every saved and shipped test. With `compute`, those not stored yet are simulated now."""
    entries, results = all_tests(store, view.hide_names), []
    is_stored = store is not None and store.runs.summary(view.run.id) is not None
    for done, entry in enumerate(entries):
        request = entry.test.assumptions
        result = store.studies.get(view.run.id, KIND, request) if store else None
        if result is None and compute:
            advance = part_of(progress, done / len(entries), (done + 1) / len(entries))
            result = _compute(view, request, advance, threads)
            if store and is_stored:
                store.studies.put(view.run.id, KIND, request, result)
        result = result or {}
        outcome = Outcome.model_validate(result["outcome"]) if "outcome" in result else None
        results.append(Tested(entry, outcome, faults_of(result)))
    return results


STUDY = Study(KIND, _compute)
