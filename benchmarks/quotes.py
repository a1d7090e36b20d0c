"""A quote by the book's size and by its repayment, and the Deal page's callback against an empty one."""

import argparse
import http.client
import json
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import waitress
from dash import Input, Output

from benchmarks import callbacks
from cockpit.core.compute import compute
from cockpit.core.parameters.steering import Policy
from cockpit.demo import benchmark_book, demo_book, demo_parameters
from cockpit.features.pricing import price
from cockpit.store import Store
from cockpit.web.app import create_app
from cockpit.web.page import SHARED
from cockpit.workspace.view import RunView

ROUNDS = 400
RATES = {"interest_rate": "3", "funding_rate": "1", "operating_cost": "0.5", "maturity": "5"}
BULLET = {"sector": "S3", "rating": "R5", "maturity": "30"}
ANNUITY = BULLET | {"repayment": "annuity", "payments": "12"}
EMPTY_FIELDS = (  # the browser sends the whole form
    "transaction",
    "sector",
    "rating",
    "collateral",
    "fee_rate",
    "pd_source",
    "asset_class",
    "pd",
    "lgd",
    "drawn",
    "limit",
    "ccf",
    "turnover",
    "group",
    "business_unit",
    "region",
)
POLICY = Policy.from_dict(
    {"limits": [{"column": "client", "amount": 1e6}, {"column": "sector", "amount": 1e12}]}
)


def medians(**calls: Callable[[int], object]) -> dict[str, float]:
    """In milliseconds. The calls take turns, so that a busy moment hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for number in range(ROUNDS + 20):
        for name, call in calls.items():
            start = time.perf_counter()
            call(number)
            times[name].append(time.perf_counter() - start)
    return {name: 1000 * statistics.median(found[20:]) for name, found in times.items()}


def quoting(loans: int) -> dict[str, Callable[[int], object]]:
    view = RunView(compute(*benchmark_book(loans, own_pds=True)))

    def quote(who: dict[str, str], number: int) -> object:
        return price(view, RATES | who | {"exposure": str(20_000 + number)}, POLICY, percent=True).to_json()

    return {
        "new client": lambda number: quote({"sector": "S3", "rating": "R5"}, number),
        "existing client, each time another": lambda number: quote({"client": f"C{7 * number:07d}"}, number),
        "30-year bullet": lambda number: quote(BULLET, number),
        "30-year monthly annuity": lambda number: quote(ANNUITY, number),
    }


def compare_sizes(large: int) -> None:
    small_book, large_book = quoting(10_000), quoting(large)
    for case in small_book:
        found = medians(small=small_book[case], large=large_book[case])
        print(
            f"Quote, {case}: {found['small']:.2f} ms on 10,000 loans, {found['large']:.2f} ms on {large:,}: "
            f"{found['large'] / found['small']:.2f} times (target: at most 1.5)"
        )
    times = medians(bullet=small_book["30-year bullet"], annuity=small_book["30-year monthly annuity"])
    print(f"Annuity against bullet: {times['annuity'] / times['bullet']:.2f} times (target: at most 1.5)")


def typed(number: int) -> dict[str, str]:
    return dict.fromkeys(EMPTY_FIELDS, "") | {
        "client": "C10002",
        "exposure": str(30_000_000 + number),
        **RATES,
    }


def encoded(request: dict[str, Any]) -> bytes:
    return json.dumps(request).encode()


def compare_callbacks() -> None:
    SHARED.callback(Output("nothing", "children"), Input("nothing", "title"))(lambda visit, title: "")
    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder) / "store.db") as store:
        store.runs.publish(store.runs.save(compute(demo_book(), demo_parameters()), "benchmark"), "benchmark")
        server = waitress.create_server(create_app(store).server, host="127.0.0.1", port=0)
        threading.Thread(target=server.run, daemon=True).start()
        connection = http.client.HTTPConnection("127.0.0.1", int(server.effective_port))

        def post(body: bytes, expected: bytes) -> None:
            connection.request("POST", callbacks.ADDRESS, body, {"Content-Type": "application/json"})
            answer = connection.getresponse().read()
            assert expected in answer, answer[:300]

        empty = encoded(
            callbacks.request_for(["nothing.children"], [callbacks.given("nothing", "title", "")])
        )
        found = medians(
            empty=lambda _: post(empty, b"nothing"),
            quote=lambda number: post(encoded(callbacks.deal_request(typed(number))), b"Margin II"),
            remedies=lambda number: post(
                encoded(callbacks.better_terms_request(typed(number))),
                b"Getting to green",
            ),
        )
    for name, label, target in (
        ("quote", "Deal callback", " (target: at most 5)"),
        ("remedies", "Getting to green", ""),
    ):
        own, empty_call = found[name], found["empty"]
        print(
            f"{label}: {own:.2f} ms against {empty_call:.2f} ms empty: {own / empty_call:.1f} times{target}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=1_000_000, help="of the large book")
    compare_sizes(parser.parse_args().loans)
    compare_callbacks()
