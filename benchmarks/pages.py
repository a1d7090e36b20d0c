"""Each page on 1,000,000 loans against the demo: the server's time to build it, first and after that.

The run has one before it, and is prepared as a server does at a publication.
"""

import argparse
import json
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from flask.testing import FlaskClient

from benchmarks import callbacks
from cockpit.core.book import ROW, Book
from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.store import Store
from cockpit.web.app import create_app
from cockpit.web.warming import prepare
from cockpit.workspace.selection import Selection
from cockpit.workspace.value_keys import value_keys

CELL = "-".join(value_keys("sector", ["Property"]) + value_keys("rating", ["R5"]))
REGION = Selection().with_values("region", [demo_book().loans["region"].iat[0]]).to_text()
ADDRESSES = (
    "/",
    "/concentrations",
    f"/concentrations?cell={CELL}",
    "/concentrations?tab=names",
    "/losses",
    "/changes",
    "/client",
    "/client?client=C10002-0",
    "/deal?client=C10002-0&exposure=3000000&interest_rate=2",
    "/profitability",
    "/regulatory",
    "/limits",
    "/rebalance",
    "/reports",
    f"/?where={REGION}",
)
ROUNDS = 9


def repeated(book: Book, loans: int) -> Book:
    """The demo's rows again and again, as other clients, so that every page has its columns."""
    copies = -(-loans // len(book.loans))
    rows = pd.concat([book.loans] * copies, ignore_index=True).head(max(loans, len(book.loans)))
    suffix = "-" + pd.Series(rows.index // len(book.loans)).astype("str")
    names = {
        key: (rows[key] + suffix).where(rows[key] != "", "")
        for key in ("client", "transaction", "name", "group", "guarantor")
    }
    return replace(book, loans=rows.assign(**names, **{ROW: rows.index + 2}))


def served(store: Store, loans: int, quarters_ago: int = 0) -> FlaskClient:
    demo, parameters = demo_book(quarters_ago), demo_parameters(quarters_ago)
    book = repeated(demo, loans)
    # Limits on segments grow with the book, so that Rebalance has a mix to find.
    growth = {"client": 1, "group": 1}
    limits = [
        limit.to_dict()
        | {"amount": limit.amount * growth.get(limit.column, len(book.loans) / len(demo.loans))}
        for limit in parameters.limits
    ]
    store.runs.publish(
        store.runs.save(compute(book, parameters.replace(limits=limits)), "benchmark"), "benchmark"
    )
    return create_app(store).server.test_client()


def seconds(client: FlaskClient, address: str) -> float:
    body = callbacks.page_request(address)
    start = time.perf_counter()
    answer = client.post(callbacks.ADDRESS, json=body)
    elapsed = time.perf_counter() - start
    assert "frame" in json.loads(answer.text)["response"] and "notice error" not in answer.text, address
    return elapsed


def main(loans: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Store.open(Path(folder) / "demo.db") as demo_store,
        Store.open(Path(folder) / "large.db") as large_store,
    ):
        served(demo_store, 1, quarters_ago=1), served(large_store, loans, quarters_ago=1)
        demo, large = served(demo_store, 1), served(large_store, loans)
        start = time.perf_counter()
        prepare(large.application, large_store.runs.published())
        print(f"Preparing the large run takes {time.perf_counter() - start:.0f} s.")
        print(f"{'page':<28}{'demo, ms':>10}{'large, ms':>11}{'ratio':>7}{'large, first visit, ms':>24}")
        for address in ADDRESSES:
            first = seconds(large, address)
            seconds(demo, address)
            pairs = [(seconds(demo, address), seconds(large, address)) for _ in range(ROUNDS)]
            small, big = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
            print(f"{address[:27]:<28}{small:>10.0f}{big:>11.0f}{big / small:>7.1f}{1000 * first:>24.0f}")
        print("Target: a ratio of at most 3.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=1_000_000, help="of the large book")
    main(parser.parse_args().loans)
