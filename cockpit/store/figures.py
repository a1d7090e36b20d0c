"""A run's figures by name, and how two values of one are compared."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.compute import approximate_es_contributions, simulation_settings
from cockpit.core.run import Run
from cockpit.model.simulation import Scenarios, contributions_from

# Of a column's largest value. Another processor or library may round differently; nothing else may differ.
TOLERANCE = 1e-9
Figures = Iterator[tuple[str, Any]]


@dataclass(frozen=True)
class Difference:
    figure: str
    stored: Any
    recomputed: Any
    position: int | None = None  # in a column, from 1

    @property
    def place(self) -> str:
        return f"{self.figure}.{self.position}" if self.position else self.figure


def figures_of(run: Run) -> Figures:
    """Every figure of a run with its name. Notices are left out: their wording may change."""
    yield from _leaves(
        "results", run.results.model_dump(mode="json", exclude={"notices", "methods"}, exclude_none=True)
    )
    for result in run.results.methods:
        for level in result.levels:
            yield from _leaves(level_name(result.method, level.confidence), asdict(level))
        yield f"results.methods.{result.method}.exceedance", result.exceedance
    yield from ((f"loans.{name}", column) for name, column in run.loans.items())
    yield from ((f"scenarios.{name}", array) for name, array in run.scenarios.items())


def level_name(method: str, confidence: float) -> str:
    return f"results.methods.{method}.{confidence}"


def implied_totals(run: Run) -> Figures:
    """The figures that follow from the run's own loans and scenarios, whatever rules gave those."""
    results, main_method = run.results, run.results.methods[0]
    for name in ("exposure", "expected_loss", "ul"):
        yield f"results.{name}", run.loans[name].sum()
    yield "results.level.es", run.loans["es"].sum()
    for level in main_method.levels:
        if level.confidence == results.level.confidence:
            yield from _leaves("results.level", asdict(level))
    if run.scenarios:
        scenarios = Scenarios.from_arrays(run.scenarios)
        yield "results.scenario_count", scenarios.count
        yield "results.methods.simulation.exceedance", scenarios.exceedance(np.array(results.loss_grid))
        for confidence in (level.confidence for level in main_method.levels):
            yield from _leaves(
                level_name(main_method.method, confidence), asdict(scenarios.level(confidence))
            )


def implied_es_contributions(run: Run, threads: int | None) -> np.ndarray:
    """Each loan's ES contribution as it follows from the run's own scenarios, or from its ES."""
    if run.scenarios:
        settings, scenarios = simulation_settings(run.parameters), Scenarios.from_arrays(run.scenarios)
        return run.by_loan(contributions_from(run.portfolio, settings, scenarios, threads))
    loan_el, loan_ul = run.loans["expected_loss"].to_numpy(), run.loans["ul"].to_numpy()
    return approximate_es_contributions(run.results.level.es, loan_el, loan_ul, run.results.ul)


def difference(figure: str, stored: Any, recomputed: Any) -> Difference | None:
    """The first value that differs by more than rounding."""
    old, new = np.ravel(np.asarray(stored)), np.ravel(np.asarray(recomputed))
    if old.shape != new.shape:
        return Difference(figure, f"{old.size} values", f"{new.size} values")
    if old.dtype.kind == "f" and new.dtype.kind in "fi":
        scale = np.abs(old[np.isfinite(old)]).max(initial=0)
        same = np.isclose(old, new, rtol=0, atol=TOLERANCE * scale, equal_nan=True)
    else:
        same = (old == new) | (pd.isna(old) & pd.isna(new))
    if same.all():
        return None
    first = int(np.argmin(same))
    return Difference(figure, old[first], new[first], first + 1 if old.size > 1 else None)


def _leaves(name: str, value: Any) -> Figures:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{name}.{key}", item)
    else:
        yield name, value
