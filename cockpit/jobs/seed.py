"""The demo bank's runs, for a store that has none."""

from cockpit.core.compute import compute
from cockpit.demo import QUARTER_ENDS, demo_book, demo_parameters
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store import Store
from cockpit.text import Message

SEEDER = "demo"


def seed_demo(store: Store, quarters: int = len(QUARTER_ENDS), progress: Progress = no_progress) -> None:
    """Save the latest quarters, oldest first, and publish the last."""
    runs = []
    for done, back in enumerate(reversed(range(quarters))):
        progress(done / quarters, Message("Computing the demo bank"))
        runs.append(compute(demo_book(back), demo_parameters(back)))
    for run in runs:
        store.runs.save(run, SEEDER)
    store.runs.publish(runs[-1].id, SEEDER)
    progress(1.0, Message("Computed"))
