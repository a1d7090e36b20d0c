"""Compute a stored run's book with other parameters, as a new draft run."""

from typing import Any

from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.jobs.task import Context, Task
from cockpit.text import mark
from cockpit.workspace.recomputing import book_for


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    parameters = Parameters.from_dict(request["parameters"])
    book = book_for(context.store.runs.load(request["run"]), parameters)
    run = compute(
        book, parameters, threads=context.threads, scheduler=context.scheduler, progress=context.progress
    )
    return {"run": context.store.runs.save(context.own(run), context.user)}


TASK = Task("recompute", mark("Run with new parameters"), _run)
