"""Fifty signed-in officers, each quoting once a second, against `cockpit serve --login` on loopback.

A quote is the Deal page's callback for a further loan to a random client of the demo bank. Each officer has a
random place within the second, and a wait is counted from when the quote was due, so a stalled server cannot
hide behind officers who are still waiting. The load generator shares the machine with the server.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import callbacks
from cockpit.core.compute import compute
from cockpit.core.run import Run
from cockpit.demo import demo_book, demo_parameters
from cockpit.store import Role, Store
from tests.helpers.databases import postgres, wait_for

TARGET = 5


@contextmanager
def server(store: Store) -> Iterator[int]:
    command = [sys.executable, "-m", "cockpit", "serve", "--login", "--port", "0", "--database", store.url]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield int(re.search(r"127.0.0.1:(\d+)", process.stdout.readline())[1])
        finally:
            process.terminate()


def request_for(client: str, rng: random.Random) -> str:
    typed = {
        "client": client,
        "exposure": str(rng.randrange(100_000, 5_000_000)),
        "interest_rate": f"{rng.uniform(1, 4):.2f}",
    }
    return json.dumps(callbacks.deal_request(typed))


def officer(
    port: int, session: str, clients: list[str], seed: int, start: float, seconds: int
) -> list[float]:
    """Each quote's wait in seconds, or NaN for one that failed."""
    rng, waits = random.Random(seed), []
    headers = {"Cookie": f"cockpit-session={session}", "Content-Type": "application/json"}
    headers["Referer"] = f"http://127.0.0.1:{port}/deal"
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        for due in start + rng.random() + np.arange(seconds):
            body = request_for(rng.choice(clients), rng)
            time.sleep(max(0, due - time.perf_counter()))
            try:
                connection.request("POST", callbacks.ADDRESS, body, headers)
                answered = b"RAROC" in connection.getresponse().read()
            except (OSError, HTTPException):
                connection.close()
                answered = False
            waits.append(time.perf_counter() - due if answered else np.nan)
    return waits


def measure(
    port: int, sessions: list[str], clients: list[str], seconds: int, meanwhile: Callable[[], object] = list
) -> np.ndarray:
    start = time.perf_counter() + 0.5
    with ThreadPoolExecutor(len(sessions)) as pool:
        work = [
            pool.submit(officer, port, session, clients, seed, start, seconds)
            for seed, session in enumerate(sessions)
        ]
        while not all(each.done() for each in work):
            meanwhile()
            time.sleep(0.5)
    return np.concatenate([each.result() for each in work])


def keep_computing(store: Store, run: Run) -> None:
    """Two jobs are always waiting, so that the worker never rests."""
    while len(store.jobs.list(active=True)) < 3:
        parameters = run.parameters.with_model(seed=random.randrange(10**6), scenarios=500_000)
        store.jobs.submit("recompute", {"run": run.id, "parameters": parameters.to_dict()}, "manager")


def report(label: str, waits: np.ndarray) -> float:
    median, slow, slowest = 1000 * np.nanpercentile(waits, [50, 95, 100])
    print(
        f"{label:<28} {len(waits):>7} {np.isnan(waits).sum():>7} {median:>8.1f} {slow:>8.1f} {slowest:>8.1f}"
    )
    return slow


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--officers", type=int, default=50)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--postgres", action="store_true", help="on a private cluster instead of SQLite")
    options = parser.parse_args()
    run = compute(demo_book(), demo_parameters())
    loans = run.book.loans
    clients = sorted(set(loans["client"][loans["clients"].isna() & (loans["rating"] != "D")]))
    with (
        TemporaryDirectory() as folder,
        Store.open(postgres().new_database() if options.postgres else Path(folder) / "store.db") as store,
    ):
        store.runs.publish(store.runs.save(run, "manager"), "manager")
        names = [f"officer {number}" for number in range(options.officers)]
        for name in names:
            store.accounts.recognise(name, name, Role.OFFICER)
        sessions = [store.tokens.start_session(name, "127.0.0.1") for name in names]
        with server(store) as port:
            wait_for(store.jobs.has_worker)
            measure(port, sessions[:5], clients, 3)  # the first quotes load compiled code
            print(f"{'':<28} {'quotes':>7} {'errors':>7} {'p50 ms':>8} {'p95 ms':>8} {'max ms':>8}")
            alone = report(
                "one officer, idle worker", measure(port, sessions[:1], clients, options.seconds // 3)
            )
            idle = report("all, idle worker", measure(port, sessions, clients, options.seconds // 2))
            keep_computing(store, run)
            wait_for(lambda: any(job.state == "running" for job in store.jobs.list()))
            waits = measure(port, sessions, clients, options.seconds, lambda: keep_computing(store, run))
            busy = report("all, during recomputation", waits)
            states = [job.state for job in store.jobs.list(limit=1000)]
    print(f"Recomputations meanwhile: {states.count('done')} done, {states.count('failed')} failed")
    print(f"Errors during recomputation: {np.isnan(waits).sum()} (target: 0)")
    print(f"p95 during recomputation / p95 with an idle worker: {busy / idle:.2f} (target: at most {TARGET})")
    print(f"p95 during recomputation / p95 of one officer alone: {busy / alone:.2f}")


if __name__ == "__main__":
    main()
