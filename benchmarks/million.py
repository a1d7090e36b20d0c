"""From a CSV file to a stored run, at 100,000 and 1,000,000 loans: `python -m benchmarks.million [LOANS]`.

The book is the benchmark book with a PD for each client, and the settings are the defaults. Each size runs in
a process of its own, whose peak memory is reported whole, interpreter and libraries included. A small book
goes first, so that the time leaves out imports and the loading of compiled code. Another process then opens
the stored run and builds pages, as the server does. Last, the large book runs again as 30-year
monthly annuities. It needs Linux or macOS.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

from benchmarks import callbacks
from cockpit.core.book import ROW
from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.demo.benchmark import benchmark_book
from cockpit.features.profitability.loans import loan_earnings, required_rates
from cockpit.intake.book.reading import read_book
from cockpit.store import Store
from cockpit.workspace.view import RunView

PAGES = ("/", "/concentrations", "/losses", "/deal")
WARM_UP_LOANS = 2000
ANNUITIES = {
    "maturity": 30,
    "repayment": "annuity",
    "payments": 12,
    "interest_rate": 0.03,
    "operating_cost": 0.005,
}
FUNDING = {"funding_curve": {1: 0.01, 5: 0.02, 10: 0.025}}


def in_own_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_gigabytes():
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def write_books(folder, sizes):
    for loans in sizes:
        benchmark_book(loans, own_pds=True)[0].loans.drop(columns=ROW).to_csv(
            folder / f"{loans}.csv", index=False
        )
    with Store.open(folder / "demo.db") as store:
        store.runs.publish(store.runs.save(compute(demo_book(), demo_parameters()), "benchmark"), "benchmark")


def file_to_store(folder, loans):
    """Seconds to read, to compute and to store; CPU seconds in all; scenarios; peak memory."""
    parameters = benchmark_book(1)[1]
    for size in (WARM_UP_LOANS, loans):
        with Store.open(folder / f"{size}.db") as store:
            marks, busy = [time.perf_counter()], time.process_time()
            book = read_book(folder / f"{size}.csv", parameters)
            marks.append(time.perf_counter())
            run = compute(book, parameters)
            marks.append(time.perf_counter())
            store.runs.publish(store.runs.save(run, "benchmark"), "benchmark")
            marks.append(time.perf_counter())
    steps = [end - start for start, end in pairwise(marks)]
    return steps, time.process_time() - busy, run.results.scenario_count, peak_gigabytes()


def write_annuities(folder, sizes):
    for loans in sizes:
        book = benchmark_book(loans, own_pds=True)[0].loans.drop(columns=ROW)
        book.assign(**ANNUITIES).to_csv(folder / f"{loans}.csv", index=False)


def profit_times(database):
    """CPU seconds for the stored book's profit, and for each loan's required rate; peak memory."""
    with Store.open(database) as store:
        run = store.runs.load(store.runs.published().id)
    view = RunView(replace(run, parameters=run.parameters.replace(pricing=FUNDING)))
    marks = [time.process_time()]
    for figures in (loan_earnings, required_rates):
        figures(view, "economic")
        marks.append(time.process_time())
    return *(end - start for start, end in pairwise(marks)), peak_gigabytes()


def compare_annuities(folder, loans, plain_cpu):
    folder.mkdir()
    in_own_process(write_annuities, folder, (WARM_UP_LOANS, loans))
    _, busy, _, peak = in_own_process(file_to_store, folder, loans)
    print(f"\nAnnuities: {busy / plain_cpu:.2f}× the CPU (target: at most 1.5×), peak memory {peak:.2f} GB")
    profit, rates, peak = in_own_process(profit_times, folder / f"{loans}.db")
    print(f"Their profit takes {profit:.1f} s and their required rates {rates:.1f} s, in {peak:.2f} GB")


def page_times(database):
    """By page: the seconds of the first visit, and of the quickest of five more."""
    from cockpit.web.app import create_app

    with Store.open(database) as store:
        browser = create_app(store).server.test_client()

        def visit(path):
            request = callbacks.page_request(path)
            start = time.process_time()
            answer = browser.post(callbacks.ADDRESS, json=request)
            seconds = time.process_time() - start
            assert "frame" in answer.json["response"] and "There is no such page" not in answer.text, path
            return seconds

        return {path: (visit(path), min(visit(path) for _ in range(5))) for path in PAGES}, peak_gigabytes()


def main(large=1_000_000):
    small = large // 10
    with tempfile.TemporaryDirectory() as name:
        folder, totals = Path(name), {}
        in_own_process(write_books, folder, (WARM_UP_LOANS, small, large))
        print("     loans   read s  compute s  store s   CPU s  scenarios  peak GB")
        for loans in (small, large):
            (read, computed, stored), busy, count, peak = in_own_process(file_to_store, folder, loans)
            totals[loans] = read + computed + stored, busy
            print(
                f"{loans:>10,}{read:>9.1f}{computed:>11.1f}{stored:>9.1f}{busy:>8.1f}{count:>11,}{peak:>9.2f}"
            )
        wall, cpu = (more / less for more, less in zip(totals[large], totals[small], strict=True))
        print(f"Ten times the loans take {wall:.1f}× the time ({cpu:.1f}× the CPU); target: at most 12×")
        print(f"Peak memory {peak:.2f} GB; target at 1,000,000 loans: under 2 GB\n")

        demo, _ = in_own_process(page_times, folder / "demo.db")
        pages, peak = in_own_process(page_times, folder / f"{large}.db")
        print(
            f"{'page':<18}{'first visit s':>14}{'later ms':>10}{'demo ms':>9}{'ratio':>8}   target: about 1×"
        )
        for path, (first, later) in pages.items():
            usual = demo[path][1]
            print(f"{path:<18}{first:>14.2f}{1e3 * later:>10.0f}{1e3 * usual:>9.0f}{later / usual:>7.1f}×")
        print(f"The server's peak memory is {peak:.2f} GB")
        compare_annuities(folder / "annuities", large, totals[large][1])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
