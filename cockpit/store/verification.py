"""Recomputes a stored run from its own book, parameters and seed, and compares every number."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.compute import STANDARD_CONFIDENCES, compute
from cockpit.core.run import Run
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store.store import Store

# Of a column's largest value. Another processor or library may round differently; nothing else may differ.
TOLERANCE = 1e-9
_SUMMARY_FIGURES = ("loans", "exposure", "expected_loss", "ul")


@dataclass(frozen=True)
class Difference:
    place: str
    stored: Any
    recomputed: Any


def verify(
    store: Store, run_id: str, user: str, *, threads: int | None = None, progress: Progress = no_progress
) -> list[Difference]:
    """For each figure or column that differs, its first differing value. The outcome is audited."""
    stored, summary = store.runs.load(run_id), store.runs.summary(run_id)
    reported = {level.confidence for level in stored.results.methods[0].levels}
    further = sorted(reported - {*STANDARD_CONFIDENCES, stored.parameters.confidence})
    again = compute(stored.book, stored.parameters, confidences=further, threads=threads, progress=progress)
    fresh = dict(_values(again))
    found = [_difference(place, value, fresh.get(place)) for place, value in _values(stored)]
    listed = {name: getattr(again.results, name) for name in _SUMMARY_FIGURES}
    listed |= {"var": again.results.level.var, "es": again.results.level.es}
    found += [_difference(f"summary.{name}", getattr(summary, name), listed[name]) for name in listed]
    differences = [difference for difference in found if difference]
    first = {"first": differences[0].place} if differences else {}
    store.audit.record(user, "run.verify", run_id, differences=len(differences), **first)
    return differences


def _values(run: Run) -> Iterator[tuple[str, Any]]:
    yield from _leaves("results", run.results.model_dump(mode="json"))
    yield from ((f"loans.{name}", column) for name, column in run.loans.items())
    yield from ((f"scenarios.{name}", array) for name, array in run.scenarios.items())


def _leaves(place: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        yield place, value
        return
    for key, item in value.items():
        if key not in ("notices", "warning"):  # wording may change between versions
            yield from _leaves(f"{place}.{key}", item)


def _difference(place: str, stored: Any, recomputed: Any) -> Difference | None:
    old, new = np.ravel(np.asarray(stored)), np.ravel(np.asarray(recomputed))
    if old.shape != new.shape:
        return Difference(f"{place}.count", old.size, new.size)
    if old.dtype.kind == "f" and new.dtype.kind in "fi":
        scale = np.abs(old[np.isfinite(old)]).max(initial=0)
        same = np.isclose(old, new, rtol=0, atol=TOLERANCE * scale, equal_nan=True)
    else:
        same = (old == new) | (pd.isna(old) & pd.isna(new))
    if same.all():
        return None
    first = int(np.argmin(same))
    return Difference(f"{place}.{first + 1}" if old.size > 1 else place, old[first], new[first])
