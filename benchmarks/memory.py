"""The server's resident memory over fifty publications of a book of 100,000 loans, on loopback.

After each publication a manager opens the main pages, with and without names, and prices a deal. The same
figures are published under new ids, since the server cannot tell and computing them would only take time.
"""

import argparse
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import requests

from benchmarks import callbacks
from cockpit.core.compute import compute
from cockpit.demo.benchmark import benchmark_book
from cockpit.store import Store
from cockpit.workspace.run_cache import MEGABYTES

PAGES = ("/", "/concentrations", "/limits", "/concentrations?names=hidden")
TARGET = 1.05


def read_and_quote(address: str, client: str) -> None:
    deal = callbacks.deal_request({"client": client, "exposure": "100000", "interest_rate": "3"})
    for body in (*map(callbacks.page_request, PAGES), deal):
        answer = requests.post(address + callbacks.ADDRESS, json=body, timeout=300)
        if not answer.ok or "The program failed" in answer.text:
            raise SystemExit(f"A page failed: {answer.status_code}")


def metric(address: str, name: str) -> float:
    text = requests.get(f"{address}/metrics", timeout=60).text
    return float(re.search(rf"^{name} (\S+)", text, re.M)[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=100_000)
    parser.add_argument("--publications", type=int, default=50)
    parser.add_argument("--cache", type=int, default=MEGABYTES, metavar="MB")
    options = parser.parse_args()
    run, resident = compute(*benchmark_book(options.loans)), []
    with TemporaryDirectory() as folder, Store.open(Path(folder) / "store.db") as store:
        store.runs.publish(store.runs.save(run, "manager"), "manager")
        serve = [sys.executable, "-m", "cockpit", "serve", "--no-worker", "--port", "0"]
        serve += ["--cache", str(options.cache), "--database", store.url]
        with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://\S+", server.stdout.readline())[0]
                print(f"{'publication':>11} {'server MB':>10} {'cache MB':>9} {'runs kept':>10}")
                for number in range(1, options.publications + 1):
                    store.runs.publish(
                        store.runs.save(replace(run, id=f"{number:012x}"), "manager"), "manager"
                    )
                    read_and_quote(address, run.loans["client"].iat[0])
                    resident.append(psutil.Process(server.pid).memory_info().rss / 1e6)
                    cached, kept = (
                        metric(address, f"cockpit_run_cache_{each}") for each in ("bytes", "runs")
                    )
                    print(
                        f"{number:>11} {resident[-1]:>10.0f} {cached / 1e6:>9.0f} {kept:>10.0f}", flush=True
                    )
            finally:
                server.terminate()
    # The line has teeth, one run high, so its peaks are compared.
    half = len(resident) // 2
    first, second = max(resident[: half + 1]), max(resident[half:])
    print(f"Peak in the first half: {first:.0f} MB, in the second: {second:.0f} MB")
    print(f"Second over first: {second / first:.2f} (target: at most {TARGET})")


if __name__ == "__main__":
    main()
