"""The demo bank's runs, for a store that has never had any."""

from contextlib import suppress

from cockpit.core.compute import compute
from cockpit.demo import QUARTER_ENDS, demo_book, demo_parameters
from cockpit.demo.stress_outcomes import store_outcomes
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store import Conflict, Store

SEEDER = "Demo"  # no account can be called this: their names are in lower case


def seed_demo(store: Store, *, threads: int | None = None, progress: Progress = no_progress) -> None:
    """Publish the latest quarter with its stress tests now, and leave the earlier ones to a worker."""
    run = compute(demo_book(), demo_parameters(), threads=threads, progress=progress)
    with suppress(Conflict), store.runs.saving(run, SEEDER):  # a conflict: another server was first
        store.runs.publish(run.id, SEEDER, replacing="")
        if not store_outcomes(store, run):
            store.jobs.submit("stress-tests", {"run": run.id}, SEEDER)
        queue_quarter(store, 1)


def is_unused(store: Store) -> bool:
    return not store.audit.list(action="run.", limit=1)


def queue_quarter(store: Store, back: int) -> None:
    """Queues one earlier quarter. Each queues the next, so a user's job waits for one at most."""
    if back < len(QUARTER_ENDS):
        store.jobs.submit("demo", {"back": back}, SEEDER)
