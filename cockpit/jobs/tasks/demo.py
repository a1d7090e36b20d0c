"""Compute one of the demo bank's earlier quarters."""

from typing import Any

from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.jobs.seed import SEEDER, queue_quarter
from cockpit.jobs.task import Context, Task
from cockpit.text import mark


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    store, back = context.store, request["back"]
    book = demo_book(back)
    # An interrupted job starts again, and may have saved its run already.
    if not any(run.created_by == SEEDER and run.as_of == book.info.as_of for run in store.runs.list()):
        run = compute(book, demo_parameters(back), threads=context.threads, progress=context.progress)
        with store.runs.saving(run, SEEDER):
            store.runs.publish_as_past(run.id, SEEDER)  # trends follow the published runs
    queue_quarter(store, back + 1)
    return {}


TASK = Task("demo", mark("Earlier quarter of the demo bank"), _run)
