"""The simulation beside drawing every client: `python -m benchmarks.engine`.

All sides simulate the benchmark book of 10,000 clients on one thread, and are timed in turn, best of five
after a warm-up. The cockpit's time is that of a whole run with the default settings: preparation, the pilot,
the scenarios, the standard errors and every loan's ES contribution.

`--against CHECKOUT` also times another version of the cockpit. Each version runs in a process of its own, and
they take turns.

creditriskengine is timed too where it can be imported. It is no dependency; to keep its pins out of the way:
`pip install --no-deps --target peer creditriskengine`, then run with `PYTHONPATH=peer`.
"""

import argparse
import os
import pickle
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from cockpit.model.correlation import square_root
from cockpit.model.simulation import DealEffect, Settings, simulate
from cockpit.model.simulation.blocks import thread_count
from tests.helpers.books import benchmark

CLIENTS, CONFIDENCE = 10_000, 0.999
BASELINE_SCENARIOS, BATCH = 2048, 16  # a batch that fits the cache is NumPy's quickest
SEEDS, THREAD_SCENARIOS = 100, 2**18
TURNS = 25
# What a portfolio has in every release.
BY_LOAN = "client", "exposure", "lgd", "lgd_volatility", "lgd_sensitivity"
FIELDS = *BY_LOAN, "sector", "pd", "granules", "sensitivity", "correlation"
TIMER = """
import pickle, sys, time
import numpy as np
from cockpit.model.portfolio import Portfolio
from cockpit.model.simulation import Settings, simulate

np.ones(3_000_000).sum()
books = [Portfolio(**fields) for fields in pickle.load(sys.stdin.buffer)]
for line in sys.stdin.buffer:
    book, threads = map(int, line.split())
    cpu, wall = time.thread_time(), time.perf_counter()
    count = simulate(books[book], Settings(), threads=threads).scenarios.count
    print((time.thread_time() - cpu) / count, (time.perf_counter() - wall) / count, flush=True)
"""


def numpy_baseline(book):
    random, root, w = np.random.default_rng(1), square_root(book.correlation), book.sensitivity[0]
    threshold, cost, losses = ndtri(book.pd), book.exposure * book.lgd, []
    for _ in range(BASELINE_SCENARIOS // BATCH):
        factors = w * random.standard_normal((BATCH, len(root))) @ root.T
        assets = random.standard_normal((BATCH, len(cost))) * np.sqrt(1 - w * w)
        assets += factors.take(book.sector, axis=1)
        losses.append(np.einsum("sc,c->s", assets < threshold, cost))
    return np.concatenate(losses)


def peer(book):
    from creditriskengine.portfolio.copula import simulate_multi_factor

    loadings = book.client_sensitivity[:, None] * square_root(book.correlation)[book.sector]
    size = 256
    run = partial(simulate_multi_factor, book.pd, book.lgd, book.exposure, loadings, size)
    return np.concatenate([run(seed) for seed in range(BASELINE_SCENARIOS // size)])


def cockpit(book, threads=1, **settings):
    return simulate(book, Settings(**settings), threads=threads)


def best_times(*works):
    """The clock counts the calling thread alone, so that a busy machine disturbs the ratios less."""
    return timings(works, 5, time.thread_time).min(axis=0)


def timings(works, turns, clock):
    times = np.empty((1 + turns, len(works)))
    for turn, position in np.ndindex(times.shape):
        start = clock()
        works[position]()
        times[turn, position] = clock() - start
    return times[1:]


def report(name, value, target=""):
    print(f"  {name:<58}{value:>12}   {target}")


def throughput(book, target):
    """Returns the baseline's seconds a scenario, and the cockpit's seconds a run."""
    count = cockpit(book).scenarios.count
    slow, fast = best_times(partial(numpy_baseline, book), partial(cockpit, book))
    slow /= BASELINE_SCENARIOS
    report("NumPy, µs a scenario", f"{1e6 * slow:.1f}")
    report(f"cockpit, µs a scenario ({count:,} in {fast:.2f} s)", f"{1e6 * fast / count:.2f}")
    report("scenarios a second, against NumPy", f"{slow * count / fast:.0f}×", f"at least {target}×")
    try:
        theirs = best_times(partial(peer, book))[0] / BASELINE_SCENARIOS
    except ImportError:
        report("against creditriskengine", "not installed")
    else:
        report(f"against creditriskengine ({1e6 * theirs:.1f} µs)", f"{theirs * count / fast:.0f}×")
    return slow, fast


def accuracy(book, baseline_seconds, run_seconds):
    runs = (cockpit(book, seed=seed) for seed in range(SEEDS))
    levels, contributions = zip(
        *((run.scenarios.level(CONFIDENCE), run.es_contribution) for run in runs), strict=True
    )
    scatter = {}
    for name in ("var", "es"):
        values = [getattr(level, name) for level in levels]
        stated = np.sqrt(np.mean([getattr(level, f"{name}_error") ** 2 for level in levels]))
        scatter[name], label = np.std(values, ddof=1), {"var": "VaR", "es": "ES"}[name]
        report(
            f"{label} {np.mean(values):,.0f}: scatter between seeds", f"{scatter[name] / np.mean(values):.3%}"
        )
        report(f"{label}: stated error over scatter", f"{stated / scatter[name]:.2f}", "about 1")
    steadiness = np.median(np.std(contributions, axis=0, ddof=1) / np.mean(contributions, axis=0))
    report("ES contributions: median scatter", f"{steadiness:.2%}", "under 2%")

    # A quantile from n plain scenarios has the variance c·(1 − c)/(n·density²).
    quantile, rest = cockpit(book, scenarios=2**19).scenarios.loss_exceeded_with, 1 - CONFIDENCE
    density = 0.2 * rest / (quantile(0.9 * rest) - quantile(1.1 * rest))
    needed = CONFIDENCE * rest / (density * scatter["var"]) ** 2
    report("plain scenarios needed for that error on VaR", f"{needed:,.0f}")
    report("sooner to that error", f"{needed * baseline_seconds / run_seconds:,.0f}×", "at least 5,000×")


def two_threads(book):
    if thread_count(None) < 2:
        report("two threads against one", "one core only")
        return
    for count in (None, THREAD_SCENARIOS):
        runs = [partial(cockpit, book, threads, scenarios=count) for threads in (1, 2)]
        # By the wall clock, single times scatter too much for the best of a few to mean anything.
        one, two = np.median(timings(runs, TURNS, time.perf_counter), axis=0)
        size = f"{count:,} scenarios" if count else "the default run"
        report(f"two threads against one, {size}", f"{one / two:.2f}×", "at least 1.7×")


@contextmanager
def version_at(checkout, books):
    """Yields a function of book number and threads: a default run's CPU and wall seconds a scenario."""
    place = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout)}}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", TIMER], **place, **pipes) as process:
        pickle.dump([{name: getattr(book, name) for name in FIELDS} for book in books], process.stdin)

        def run(book, threads):
            process.stdin.write(f"{book} {threads}\n".encode())
            process.stdin.flush()
            return [float(seconds) for seconds in process.stdout.readline().split()]

        yield run


def beside(checkout):
    books, cases = [benchmark(CLIENTS), benchmark(CLIENTS, own_pds=True)], [(0, 1), (1, 1), (0, 2)]
    with ExitStack() as stack:
        places = Path(__file__).resolve().parent.parent, checkout.resolve()
        versions = [stack.enter_context(version_at(place, books)) for place in places]
        times = np.array([[[run(*case) for run in versions] for case in cases] for _ in range(1 + TURNS)])
    # By case and version.
    cpu, wall = np.moveaxis(np.median(times[1:], axis=0), -1, 0)
    for name, (ours, theirs) in zip(("PDs by rating", "a PD for each client"), cpu[:2], strict=True):
        label = f"{name}: {1e6 * ours:.2f} against {1e6 * theirs:.2f} µs"
        report(label, f"{theirs / ours:.2f}×", "at least 2× of 0.1.0")
    report("PDs by rating, both on two threads, by the wall clock", f"{wall[2, 1] / wall[2, 0]:.2f}×")
    report("its two threads against its one", f"{wall[0, 1] / wall[2, 1]:.2f}×")


def deal():
    works = []
    for clients in (CLIENTS, 10 * CLIENTS):
        book = benchmark(clients)
        effect = DealEffect(cockpit(book).scenarios, book, Settings())
        works.append(partial(effect.of, sector=3, pd=0.01, exposure=1e5, lgd=0.45))
    small, large = best_times(*works)
    report("a deal's effect on ES and VaR, ms", f"{1e3 * small:.2f}")
    report("the same on ten times the book", f"{large / small:.2f}×", "about 1×")


def main(against):
    # Freeing one large array makes the allocator keep smaller ones, which spares NumPy its page faults.
    np.ones(3_000_000).sum()
    book = benchmark(CLIENTS)
    print("PDs by rating")
    seconds = throughput(book, 35)
    print("A PD for each client")
    throughput(benchmark(CLIENTS, own_pds=True), 18)
    if against:
        print(f"Scenarios a second, against {against}")
        beside(against)
    print(f"Accuracy at {CONFIDENCE:.1%}, over {SEEDS} seeds")
    accuracy(book, *seconds)
    print("Threads, by the wall clock: this needs two idle cores")
    two_threads(book)
    print("Deals")
    deal()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--against", type=Path, help="a checkout of another version, to measure in the same run"
    )
    main(parser.parse_args().against)
