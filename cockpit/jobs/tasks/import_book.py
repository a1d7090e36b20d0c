"""Read a book and say how it was read; if asked, and if it has no faults, compute it as a draft run."""

from typing import Any

from cockpit.core.compute import compute
from cockpit.demo import demo_parameters
from cockpit.jobs.task import Context, Task
from cockpit.model.portfolio import part_of
from cockpit.text import Message, mark
from cockpit.workspace.uploads.checking import check, open_source
from cockpit.workspace.uploads.memory import remember
from cockpit.workspace.uploads.order import Order
from cockpit.workspace.uploads.sense_check import keep_figures


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    order, reading_share = Order.from_dict(request["order"]), 0.3 if request["compute"] else 1.0
    context.progress(0.02, Message("Reading the file"))
    source = open_source(context.store, order)
    checked, book, parameters = check(
        context.store,
        order,
        source,
        demo_parameters(),
        part_of(context.progress, 0, reading_share),
    )
    result = {"check": checked.model_dump(mode="json", exclude_unset=True)}
    if book is None or not request["compute"]:
        return result
    del source  # the file's cells take more memory than the book
    run = compute(
        book,
        parameters,
        threads=context.threads,
        scheduler=context.scheduler,
        progress=part_of(context.progress, reading_share, 1),
    )
    context.store.runs.save(run, context.user)
    remember(context.store, book.info.form, checked, context.user)
    keep_figures(context.store, run, context.user)
    return result | {"run": run.id}


TASK = Task("import", mark("Loading a book"), _run)
