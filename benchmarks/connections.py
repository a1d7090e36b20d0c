"""What groups and regions cost a run and a quote: `python -m benchmarks.connections [CLIENTS]`.

A run is `compute` on the benchmark book, with the default settings and one thread. Times are CPU times, the
best of three after a warm-up.
"""

import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.engine import report, timings
from cockpit.core.compute import compute
from cockpit.demo.benchmark import benchmark_book
from cockpit.features.pricing import price
from cockpit.workspace.view import RunView
from tests.helpers.books import benchmark, in_groups, in_regions

SEEDS = 32  # a run's squared error is itself uncertain by half


def grouped(clients):
    (book, parameters), group = benchmark_book(clients), in_groups(benchmark(clients)).group
    names = [f"G{each}" if each >= 0 else "" for each in group]
    return replace(book, loans=book.loans.assign(group=names)), parameters.with_model(groups="together")


def regional(clients, regions):
    (book, parameters), region = benchmark_book(clients), in_regions(benchmark(clients), regions).region
    loans = book.loans.assign(region=[f"R{each}" for each in region])
    return replace(book, loans=loans), parameters.replace(regions={"default": 0.7})


def relative_variance(book, parameters):
    levels = [compute(book, parameters.with_model(seed=seed)).results.level for seed in range(SEEDS)]
    return np.mean([(level.var_error / level.var) ** 2 for level in levels])


def runs(clients):
    plain = benchmark_book(clients)
    cases = plain, grouped(clients), regional(clients, 20)
    works = [partial(compute, *case, threads=1) for case in cases]
    alone, together, spread = timings(works, 3, time.process_time).min(axis=0)
    report("a run with neither, s", f"{alone:.2f}")
    report("a third of the clients in groups", f"{together / alone:.2f}×", "at most 1.5×")
    report("10 sectors by 20 regions, to the target error", f"{spread / alone:.2f}×", "at most 3×")
    errors = relative_variance(*cases[2]) / relative_variance(*plain)
    report("  times the ratio of the squared errors reached", f"{errors * spread / alone:.2f}×", "at most 3×")


def many_factors(clients):
    book, parameters = regional(clients, 50)
    sectors = [f"S{each}" for each in np.arange(clients) // 80 % 40]
    book = replace(book, loans=book.loans.assign(sector=sectors))
    start = time.process_time()
    results = compute(book, parameters.replace(sectors=dict.fromkeys(sectors, 0.4)), threads=1).results
    report(
        f"40 sectors by 50 regions ({len(results.factor_ul):,} factors), s",
        f"{time.process_time() - start:.1f}",
    )
    report("  its error on VaR", f"{results.level.var_error / results.level.var:.2%}", "at most 0.25%")


def quotes(clients):
    works = []
    for size in (clients, 10 * clients):
        view = RunView(compute(*grouped(size)))
        sector = next(iter(view.tables.sectors))
        deal = {"client": "new", "group": "G3", "sector": sector, "pd": 0.01, "exposure": 1e4, "lgd": 0.45}
        works.append(lambda view=view, deal=deal: price(view, deal).to_json())
    small, large = timings(works, 20, time.thread_time).min(axis=0)
    report("a quote for a new member of a group, ms", f"{1e3 * small:.1f}")
    report("the same on ten times the book", f"{large / small:.2f}×", "at most 1.5×")


if __name__ == "__main__":
    for measure in (runs, many_factors, quotes):
        measure(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
