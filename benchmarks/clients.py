"""A client's page and filtered pages on 1,000,000 loans against the demo: the server's time to build them."""

import argparse
import statistics
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from flask.testing import FlaskClient

from benchmarks.pages import ROUNDS, seconds, served
from cockpit.demo import demo_book
from cockpit.store import Store
from cockpit.workspace.selection import Selection

EARLIER_RUNS = 3
FILTERED = ("/", "/concentrations", "/profitability", "/client")


def add_earlier_runs(store: Store) -> None:
    """The published run again under earlier dates, so that a client has a past."""
    published = store.runs.published()
    assert published and published.as_of
    run = store.runs.load(published.id)
    for quarters in range(EARLIER_RUNS, -1, -1):
        info = run.book.info.model_copy(update={"as_of": published.as_of - timedelta(days=91 * quarters)})
        copy = replace(run, id=f"{quarters:012x}", book=replace(run.book, info=info))
        store.runs.publish(store.runs.save(copy, "benchmark"), "benchmark")


def report(label: str, demo: FlaskClient, large: FlaskClient, addresses: Sequence[str]) -> None:
    """The first address is the first visit, which may build a run's indices."""
    first, *others = addresses
    cold = seconds(large, first)
    seconds(demo, first)
    pairs = [(seconds(demo, address), seconds(large, address)) for address in others]
    small, big = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"{label:<42}{small:>10.0f}{big:>11.0f}{big / small:>7.1f}{cold:>23.1f}")


def main(loans: int) -> None:
    book = demo_book().loans
    with (
        tempfile.TemporaryDirectory() as folder,
        Store.open(Path(folder) / "demo.db") as demo_store,
        Store.open(Path(folder) / "large.db") as large_store,
    ):
        demo, large = served(demo_store, 1), served(large_store, loans)
        for store in (demo_store, large_store):
            add_earlier_runs(store)
        print(f"{'page':<42}{'demo, ms':>10}{'large, ms':>11}{'ratio':>7}{'large, first visit, s':>23}")
        for kind in ("client", "group"):
            values = book.loc[book[kind] != "", kind].drop_duplicates().sample(ROUNDS + 1, random_state=0)
            addresses = [f"/client?{kind}={value}-0" for value in values]
            report(f"another {kind} each time", demo, large, addresses)

        regions = [Selection().with_values("region", [name]).to_text() for name in book["region"].unique()]
        for path in FILTERED:
            report(f"{path}, filtered", demo, large, [f"{path}?where={regions[0]}"] * (ROUNDS + 1))
        for path in FILTERED:
            report(
                f"{path}, a new filter each time", demo, large, [f"{path}?where={each}" for each in regions]
            )
        print("Target: a ratio of at most 2. A new filter has to sum its loans once.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=1_000_000, help="of the large book")
    main(parser.parse_args().loans)
