"""The demo's stress tests, computed ahead so that its first visitor does not wait for their simulations."""

import gzip
import json
from typing import Any

import numpy as np

from cockpit.core.run import Run
from cockpit.features.stress.study import KIND, stress_results
from cockpit.shipped_files import DATA
from cockpit.store import Store
from cockpit.workspace.view import RunView

FILE = DATA / "demo-stress-outcomes.json.gz"
# Of `_figures`. Another processor may tip a few scenarios, which moves VaR and ES by less than their errors.
_TOLERANCES = np.array([1e-9, 5e-4, 5e-4, 1e-9, 0])


def _figures(run: Run) -> list[float]:
    """They tell whether outcomes belong to a run."""
    results, plan = run.results, run.parameters.plan
    capital = float(run.loans["regulatory_capital"].sum())
    return [results.expected_loss, results.level.var, results.level.es, capital, plan.growth]


def write_outcomes(run: Run) -> None:
    studies = [
        {"request": each.entry.test.assumptions, "result": {"outcome": each.outcome.model_dump(mode="json")}}
        for each in stress_results(RunView(run), None, compute=True)
        if each.outcome
    ]
    FILE.write_bytes(gzip.compress(json.dumps({"run": _figures(run), "studies": studies}).encode(), mtime=0))


def shipped_outcomes() -> dict[str, Any]:
    return dict(json.loads(gzip.decompress(FILE.read_bytes())))


def store_outcomes(store: Store, run: Run) -> bool:
    """False, with nothing stored, if this run has other figures than the one they were computed for."""
    shipped = shipped_outcomes()
    if not np.allclose(_figures(run), shipped["run"], rtol=_TOLERANCES, atol=0):
        return False
    for study in shipped["studies"]:
        store.studies.put(run.id, KIND, study["request"], study["result"])
    return True
