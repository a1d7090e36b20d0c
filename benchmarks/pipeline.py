"""One officer's quotes while eight visitors reload a Pipeline of 1,000 open quotes, and others save more.

The server is `cockpit serve --login` on loopback, with the demo bank. The visitors never pause, and the load
generator shares the machine with the server.
"""

import argparse
import json
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import callbacks
from benchmarks.officers import measure, report, server
from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.features.pricing.saving import Submission, submit
from cockpit.store import Role, Store, User
from cockpit.workspace.run_cache import RunCache

TARGET = 2
OFFICER = User("officer", Role.OFFICER)


def save_quotes(run_cache: RunCache, clients: list[str], count: int) -> None:
    for _ in range(count):
        deal = {"client": random.choice(clients), "exposure": random.randrange(100_000, 900_000)}
        submit(run_cache, Submission([deal | {"interest_rate": 0.03, "maturity": 5}]), OFFICER)


def visitor(port: int, session: str, ending: threading.Event) -> list[float]:
    """The seconds that each visit took."""
    headers = {"Cookie": f"cockpit-session={session}", "Content-Type": "application/json"}
    body, waits = json.dumps(callbacks.page_request("/pipeline")), []
    with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        while not ending.is_set():
            start = time.perf_counter()
            connection.request("POST", callbacks.ADDRESS, body, headers)
            page = connection.getresponse().read()
            if b"being priced" in page:
                ending.wait(2)  # as the page does
            else:
                waits.append(time.perf_counter() - start if b"Deals in the pipeline" in page else np.nan)
    return waits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quotes", type=int, default=1000)
    parser.add_argument("--visitors", type=int, default=8)
    parser.add_argument("--seconds", type=int, default=20, help="of each measurement")
    options = parser.parse_args()
    run = compute(demo_book(), demo_parameters())
    loans = run.book.loans
    clients = sorted(set(loans["client"][loans["clients"].isna() & (loans["rating"] != "D")]))
    with TemporaryDirectory() as folder, Store.open(Path(folder) / "store.db") as store:
        store.runs.publish(store.runs.save(run, "manager"), "manager")
        store.accounts.recognise(OFFICER.name, OFFICER.name, OFFICER.role)
        session, run_cache = store.tokens.start_session(OFFICER.name, "127.0.0.1"), RunCache(store)
        later = store.runs.save(replace(run, id="b" * 12), "manager")
        with server(store) as port, ThreadPoolExecutor(options.visitors) as pool:

            def quotes(label: str, meanwhile: Callable[[], object] = list) -> np.ndarray:
                waits = measure(port, [session], clients, options.seconds, meanwhile)
                report(label, waits)
                return waits

            measure(port, [session], clients, 3)  # the first quotes load compiled code
            print(f"{'':<28} {'count':>7} {'errors':>7} {'p50 ms':>8} {'p95 ms':>8} {'max ms':>8}")
            empty = quotes("quotes, empty pipeline")
            save_quotes(run_cache, clients, options.quotes)
            measure(port, [session], clients, 1)  # the server reads them all at once
            full = quotes("quotes, full pipeline")
            ending = threading.Event()
            visits = [pool.submit(visitor, port, session, ending) for _ in range(options.visitors)]
            try:
                quotes("with visitors and saves", lambda: save_quotes(run_cache, clients, 1))
                store.runs.publish(later, "manager")
                quotes("with visitors, a new run")
            finally:
                ending.set()
            report("visits to the Pipeline", np.concatenate([each.result() for each in visits]))
    ratio = np.nanmedian(full) / np.nanmedian(empty)
    print(f"A quote with a full pipeline / with an empty one: {ratio:.2f} (target: at most {TARGET})")


if __name__ == "__main__":
    main()
