"""A stress test as a study. One that does not apply to the book is stored too, with the reasons."""

from dataclasses import dataclass

from cockpit.core.stress import StressTest
from cockpit.errors import Fault, InputError
from cockpit.features.stress.outcome import Outcome, stress_outcome
from cockpit.features.stress.plan import CapitalPlan, capital_plan
from cockpit.features.stress.saved import Entry, all_tests
from cockpit.model.portfolio import Progress, no_progress, part_of
from cockpit.store import Store
from cockpit.text import t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

KIND = "stress"
PLAN_KIND = "stress-plan"  # the plan alone, for an outcome that 0.1.0 stored, whose figures stay


def _compute(view: RunView, request: Json, progress: Progress, threads: int | None = None) -> Json:
    try:
        outcome = stress_outcome(view, StressTest.from_dict(request), threads=threads, progress=progress)
    except InputError as error:
        return refusal(error)
    return {"outcome": outcome.model_dump(mode="json")}


def _compute_plan(view: RunView, request: Json, progress: Progress, threads: int | None = None) -> Json:
    try:
        return {"plan": capital_plan(view, StressTest.from_dict(request), progress).model_dump(mode="json")}
    except InputError as error:
        return refusal(error)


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
    def plan(self) -> CapitalPlan | None:
        return self.outcome.plan if self.outcome else None

    @property
    def is_pending(self) -> bool:
        return self.plan is None and not self.faults

    @property
    def pending_kind(self) -> str:
        """Of the study that would complete it."""
        return PLAN_KIND if self.outcome else KIND

    @property
    def why_no_figures(self) -> str:
        return t("Does not apply") if self.faults else t("Not computed yet")


def stress_results(
    view: RunView,
    store: Store | None,
    *,
    compute: bool = False,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> list[Tested]:
    """Every saved and shipped test. With `compute`, those not stored yet are simulated now."""
    entries, results = all_tests(store, view.hide_names, view.parameters.macro), []
    is_stored = store is not None and store.runs.summary(view.run.id) is not None

    def result_of(kind: str, request: Json, advance: Progress) -> Json:
        result = store.studies.get(view.run.id, kind, request) if store else None
        if result is None and compute:
            view.forget()
            result = (_compute if kind == KIND else _compute_plan)(view, request, advance, threads)
            if store and is_stored:
                store.studies.put(view.run.id, kind, request, result)
        return result or {}

    for done, entry in enumerate(entries):
        request, advance = (
            entry.test.assumptions,
            part_of(progress, done / len(entries), (done + 1) / len(entries)),
        )
        result = result_of(KIND, request, advance)
        if (figures := result.get("outcome")) and not figures.get("plan"):
            result = result_of(PLAN_KIND, request, advance)
            figures = figures | {"plan": result.get("plan")}
        outcome = Outcome.model_validate(figures) if figures else None
        results.append(Tested(entry, outcome, faults_of(result)))
    return results


STUDY = Study(KIND, _compute)
PLAN_STUDY = Study(PLAN_KIND, _compute_plan)
