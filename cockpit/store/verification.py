"""Recomputes a stored run from its own book, parameters and seed, and compares every number.

A figure must come back exactly, unless a later correction touches the run (`core/corrections.py`). Then it is
named if its rule was corrected, and must lie within its errors if only the draws changed. Either way it must
still agree with the run's own loans and scenarios.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from cockpit.core.compute import STANDARD_CONFIDENCES, compute
from cockpit.core.corrections import SAMPLED_METHODS, Correction, corrections_since
from cockpit.core.run import MethodResult, Run
from cockpit.model.analytic.semi_analytic import exceedance_error
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store.figures import (
    TOLERANCE,
    Difference,
    difference,
    figures_of,
    implied_es_contributions,
    implied_totals,
    level_name,
)
from cockpit.store.runs import RunSummary
from cockpit.store.store import Store

# Standard errors of the difference between two samples. The errors are themselves estimates (Student's t with
# 15 to 62 degrees of freedom), and a run has up to 28 such figures.
MOST_ERRORS = 6
_ERROR_RATIO = 5  # by which two estimates of one semi-analytic standard error may differ


@dataclass
class Verification:
    """What a recomputation showed. Of each figure or column that differs, it has the first such value."""

    corrections: list[Correction]  # the later ones that touch the run
    differences: list[Difference] = field(default_factory=list)  # nothing explains these: the run fails
    corrected: list[Difference] = field(default_factory=list)  # their rule has been corrected
    redrawn: bool = False  # some figures come back only within their errors

    def audit_details(self) -> dict[str, Any]:
        details: dict[str, Any] = {"differences": len(self.differences)}
        if self.differences:
            details["first"] = self.differences[0].place
        if self.corrected:
            # Without method and confidence, which would repeat "var" forty times.
            names = (each.figure.rpartition(".")[2] for each in self.corrected)
            details["corrected"] = list(dict.fromkeys(names))
        if self.redrawn:
            details["redrawn"] = True
        return details


def verify(
    store: Store, run_id: str, user: str, *, threads: int | None = None, progress: Progress = no_progress
) -> Verification:
    """Compares a stored run with its recomputation, and puts the outcome in the audit trail."""
    stored = store.runs.load(run_id)
    outcome = compare(stored, threads=threads, progress=progress)
    if summary := store.runs.summary(run_id):
        outcome.differences += _in_summary(summary, stored)
    with store.transaction():
        store.audit.record(user, "run.verify", run_id, **outcome.audit_details())
    return outcome


def compare(stored: Run, *, threads: int | None = None, progress: Progress = no_progress) -> Verification:
    outcome = Verification(corrections_since(stored))
    corrected = [pattern for correction in outcome.corrections for pattern in correction.figures]
    redraws = any(correction.redraws for correction in outcome.corrections)
    again = compute(
        stored.book,
        stored.parameters,
        confidences=stored.confidences,
        loss_grid=stored.results.loss_grid if redraws else None,  # it follows the sampled VaRs
        threads=threads,
        progress=progress,
    )
    fresh, drawn = dict(figures_of(again)), _drawn_figures(stored, again) if redraws else []
    added = {f"loans.{name}" for name in stored.added_fields}
    for figure, value in figures_of(stored):
        if figure in added or not (changed := difference(figure, value, fresh.get(figure))):
            continue
        if _matches(figure, corrected):
            outcome.corrected.append(changed)
        elif _matches(figure, drawn):
            outcome.redrawn = True
        else:
            outcome.differences.append(changed)

    if outcome.corrected or outcome.redrawn:
        outcome.differences += _inconsistencies(stored)
    if outcome.redrawn:
        outcome.differences += (
            each for each in _sampling_faults(stored, again, threads) if not _matches(each.figure, corrected)
        )
    return outcome


def _matches(figure: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(figure, pattern) for pattern in patterns)


def _drawn_figures(stored: Run, again: Run) -> list[str]:
    patterns = ["scenarios.*", "results.scenario_count"] if stored.scenarios else []
    patterns += [f"results.methods.{method}.*" for method in SAMPLED_METHODS]
    if stored.parameters.model.method in SAMPLED_METHODS:
        patterns += ["results.level.var*", "results.level.es*", "loans.es"]
    # The draws also decide whether enough scenarios reach the farthest standard confidences to report them.
    reported = {level.confidence for level in again.results.methods[0].levels}
    return patterns + [level_name("*", each) + ".*" for each in STANDARD_CONFIDENCES if each not in reported]


def _inconsistencies(run: Run) -> Iterator[Difference]:
    stated = dict(figures_of(run))
    for figure, implied in implied_totals(run):
        if changed := difference(figure, stated[figure], implied):
            yield changed


def _sampling_faults(stored: Run, again: Run, threads: int | None) -> Iterator[Difference]:
    # A loan's ES has no stated error, so it is derived from the stored scenarios instead.
    if changed := difference("loans.es", stored.loans["es"], implied_es_contributions(stored, threads)):
        yield changed
    fresh = {result.method: result for result in again.results.methods}
    for result in stored.results.methods:
        if result.method in SAMPLED_METHODS:
            yield from _beyond_errors(result, fresh[result.method])


def _beyond_errors(stored: MethodResult, fresh: MethodResult) -> Iterator[Difference]:
    # A simulation's stored errors and curve are checked against its scenarios. The other method keeps none.
    has_scenarios = stored.method == "simulation"
    fresh_levels = {level.confidence: level for level in fresh.levels}
    for level in stored.levels:
        if (other := fresh_levels.get(level.confidence)) is None:
            continue
        for measure in ("var", "es"):
            old, old_error = getattr(level, measure), getattr(level, f"{measure}_error")
            new, new_error = getattr(other, measure), getattr(other, f"{measure}_error")
            if not has_scenarios:
                old_error = min(old_error, _ERROR_RATIO * new_error)
            if not abs(old - new) <= MOST_ERRORS * np.hypot(old_error, new_error) + TOLERANCE * abs(new):
                yield Difference(f"{level_name(stored.method, level.confidence)}.{measure}", old, new)
    if not has_scenarios:
        old, new = np.array(stored.exceedance), np.array(fresh.exceedance)
        close = np.abs(old - new) <= MOST_ERRORS * np.hypot(exceedance_error(old), exceedance_error(new))
        if not close.all():
            first = int(np.argmin(close))
            yield Difference(f"results.methods.{stored.method}.exceedance", old[first], new[first], first + 1)


def _in_summary(summary: RunSummary, run: Run) -> Iterator[Difference]:
    """Where the list of runs, which copies the main figures, differs from the run."""
    for name in ("loans", "exposure", "expected_loss", "ul", "var", "es"):
        value = getattr(run.results.level if name in ("var", "es") else run.results, name)
        if changed := difference(f"summary.{name}", getattr(summary, name), value):
            yield changed
