"""Compute the stress tests that a stored run still lacks."""

from typing import Any

from cockpit.features.stress.study import stress_results
from cockpit.jobs.task import Context, Task
from cockpit.text import mark
from cockpit.workspace.view import RunView


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    view = RunView(context.store.runs.load(request["run"]))
    stress_results(view, context.store, compute=True, threads=context.threads, progress=context.progress)
    return {}


TASK = Task("stress-tests", mark("Stress tests"), _run)
