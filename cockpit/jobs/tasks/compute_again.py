"""Compute a stored run's book and parameters by today's rules, as a new draft run."""

from typing import Any

from cockpit.core.compute import compute
from cockpit.jobs.task import Context, Task
from cockpit.text import mark


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    stored = context.store.runs.load(request["run"])
    run = compute(
        stored.book,
        stored.parameters,
        confidences=stored.confidences,
        threads=context.threads,
        scheduler=context.scheduler,
        progress=context.progress,
    )
    return {"run": context.store.runs.save(context.own(run), context.user)}


TASK = Task("compute-again", mark("Run by today's rules"), _run)
