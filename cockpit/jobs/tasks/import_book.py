"""Read a book and say how it was read; if asked, and if it has no faults, compute it as a draft run."""

from typing import Any

from cockpit.core.compute import compute
from cockpit.demo import are_demo_clients
from cockpit.features.starting.offer import lacks_sensitivities, offer_starting_sets
from cockpit.intake.book.source import BookSource
from cockpit.jobs.task import Context, Task
from cockpit.model.portfolio import part_of
from cockpit.store import Store
from cockpit.text import Message, mark
from cockpit.workspace.uploads.checking import check, open_source
from cockpit.workspace.uploads.memory import remember
from cockpit.workspace.uploads.order import Order
from cockpit.workspace.uploads.sense_check import keep_figures
from cockpit.workspace.working_parameters import runs_of, save_working_copy

_NAMES_COMPARED = 200


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    order, reading_share = Order.from_dict(request["order"]), 0.3 if request["compute"] else 1.0
    context.progress(0.02, Message("Reading the file"))
    source = open_source(context.store, order)
    progress = part_of(context.progress, 0, 0.7 * reading_share)
    checked, book = check(context.store, order, source, progress, demo=_is_demo(context.store, source))
    result: dict[str, Any] = {}
    if order.starting_set is not None and checked.parameters and lacks_sensitivities(checked.parameters):
        progress = part_of(context.progress, 0.7 * reading_share, reading_share)
        offer, checked = offer_starting_sets(
            checked, checked.parameters, book, progress, to_compute=request["compute"]
        )
        result["starting"] = offer.model_dump(mode="json")
        book = None if offer.open else book
    result["check"] = checked.model_dump(mode="json", exclude_unset=True)
    parameters = checked.parameters
    if book is None or parameters is None or not request["compute"]:
        return result
    if parameters != checked.saved:
        save_working_copy(context.store, parameters, checked.version, context.user, demo=checked.is_demo)
    del source  # the file's cells take more memory than the book
    run = compute(
        book,
        parameters,
        threads=context.threads,
        scheduler=context.scheduler,
        progress=part_of(context.progress, reading_share, 1),
    )
    run = context.own(run)
    if context.store.runs.summary(run.id) is None:
        with context.store.runs.saving(run, context.user):
            remember(context.store, book.info.form, checked, context.user)
            keep_figures(context.store, run, context.user)
    return result | {"run": run.id}


def _is_demo(store: Store, source: BookSource) -> bool:
    """Whether the file is the demo bank's own, which goes on with the demo's parameters."""
    names = source.tables[0].columns.get("name")
    if names is None or not runs_of(store, demo=True):
        return False
    return are_demo_clients(names.text[:_NAMES_COMPARED].to_pylist())


TASK = Task("import", mark("Loading a book"), _run)
