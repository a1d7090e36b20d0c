"""The memory that reports on 1,000,000 loans need: `python -m benchmarks.report [LOANS]`.

Two runs of the benchmark book, with names and rates, are stored. Then each report is made in a fresh
process by the job that the Reports page submits, with the change since the earlier run. The slides come
first, and so compute the shipped stress tests. The figure is that process's peak resident memory.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from cockpit.core.compute import compute
from cockpit.demo import benchmark_book
from cockpit.jobs.task import Context
from cockpit.jobs.tasks.report import TASK
from cockpit.reports import FORMATS
from cockpit.store import Store

TARGET = 1.3e9
SCENARIOS = 8192  # few, since the memory does not depend on it; tests that fix factors need these


def prepare(database, loans):
    book, parameters = benchmark_book(loans, own_pds=True)
    rates = {"interest_rate": 0.04, "funding_rate": 0.01, "operating_cost": 0.005}
    rows, runs = book.loans.assign(name="Client " + book.loans["client"], **rates), []
    with Store.open(database) as store:
        for size in (0.9, 1.0):
            scaled = replace(book, loans=rows.assign(exposure=size * rows["exposure"]))
            runs.append(
                store.runs.save(compute(scaled, parameters.with_model(scenarios=SCENARIOS)), "benchmark")
            )
    return runs


def report(database, kind, earlier, run):
    request = {"format": kind, "run": run, "earlier": earlier, "stress": "compute", "hide_names": False}
    request |= {"language": "en", "numbers": "en", "allocation": ""}
    start = time.perf_counter()
    with Store.open(database) as store:
        size = store.files.get(TASK.run(Context(store, "benchmark"), request)["file"]).size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak, time.perf_counter() - start, size


def main():
    loans = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    fresh = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        database = Path(folder) / "store.db"
        runs = fresh.apply(prepare, (database, loans))
        for kind, name in FORMATS.items():
            peak, seconds, size = fresh.apply(report, (database, kind, *runs))
            print(
                f"{name:<10} {loans:,} loans: peak {peak / 1e9:.2f} GB, {peak / TARGET:.2f} of 1.3 GB "
                f"(target: under 1); {seconds:.0f} s, a file of {size / 1e6:.1f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
