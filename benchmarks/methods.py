"""Cost and error of the approximations.

Cost: CPU time of the five methods together, with a level and 200 exceedances each, as a multiple of the
closed-form moments of the same book; the best of three runs. Memory is tracemalloc's peak in a fourth.
Error: one-factor VaR at 99.9% against a plain NumPy simulation of every client (30,000 scenarios with a
shifted factor), on 300 synthetic one-sector books of lognormal exposures, split by whether the method warns.
"""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cockpit.model.analytic import GRANULARITIES, METHODS, distribution
from cockpit.model.moments import Moments, conditional_pd, portfolio_moments
from cockpit.model.portfolio import Portfolio
from tests.helpers.books import benchmark, equicorrelation, portfolio


def cpu_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def run_all(book: Portfolio, moments: Moments) -> None:
    for method in METHODS:
        losses = distribution(book, moments, method)
        losses.exceedance(np.linspace(0, losses.level(0.999).es, 200))


def print_cost(clients: int, sectors: int) -> None:
    book = replace(
        benchmark(clients, own_pds=True),
        sector=np.random.default_rng(0).integers(sectors, size=clients),
        sensitivity=np.linspace(0.2, 0.5, sectors),
        correlation=equicorrelation(sectors, 0.6),
    )
    moments = portfolio_moments(book)
    seconds = cpu_seconds(lambda: run_all(book, moments))
    ratio = seconds / cpu_seconds(lambda: portfolio_moments(book))
    tracemalloc.start()
    run_all(book, moments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{clients:>10,} {sectors:>8} {seconds:>8.2f} {ratio:>10.1f} {peak / 1e6:>6.0f}")


def random_book(rng: np.random.Generator) -> Portfolio:
    """Single clients beside a pool for each of four ratings."""
    exposure = rng.lognormal(0, rng.uniform(0.3, 2), rng.choice([50, 150, 300]))
    pds = np.array([0.001, 0.003, 0.01, 0.03]) * rng.choice([0.3, 1, 2])
    pool = exposure.sum() * 10 ** rng.uniform(-0.7, 1) / 4
    return portfolio(
        np.r_[exposure, [pool] * 4],
        np.r_[rng.choice(pds, len(exposure)), pds],
        granules=np.r_[np.ones(len(exposure)), [np.ceil(2 * pool / np.median(exposure))] * 4],
        sensitivity=rng.uniform(0.2, 0.5),
    )


def simulated_var(book: Portfolio, rng: np.random.Generator, scenarios: int = 30_000) -> float:
    shift = -2.5
    factor = rng.standard_normal(scenarios) + shift
    weights = np.exp(-shift * factor + shift**2 / 2) / scenarios
    given = {pd: conditional_pd(pd, book.sensitivity[0], factor) for pd in set(book.pd)}
    losses = np.zeros(scenarios)
    for pd, count, loss in zip(book.pd, book.granules, book.severity.mean, strict=True):
        defaults = rng.random(scenarios) < given[pd] if count == 1 else rng.binomial(int(count), given[pd])
        losses += defaults * (loss / count)
    order = np.argsort(-losses)
    return float(losses[order][np.searchsorted(np.cumsum(weights[order]), 0.001)])


def print_errors() -> None:
    rng = np.random.default_rng(1)
    errors: dict[tuple[str, bool], list[float]] = {(g, w): [] for g in GRANULARITIES for w in (False, True)}
    for _ in range(300):
        book = random_book(rng)
        moments, var = portfolio_moments(book), simulated_var(book, rng)
        for granularity in GRANULARITIES:
            losses = distribution(book, moments, "one-factor", granularity=granularity)
            errors[granularity, losses.warning is not None].append(abs(losses.level(0.999).var / var - 1))
    print("\ngranularity  warns  books  median error  worst error")
    for (granularity, warns), found in errors.items():
        print(f"{granularity:<12} {warns!s:<6} {len(found):>5} {np.median(found):>13.1%} {max(found):>12.1%}")


if __name__ == "__main__":
    print("   clients  sectors    CPU s  × moments     MB")
    for size in ((10_000, 19), (1_000_000, 19), (1_000_000, 500)):
        print_cost(*size)
    print_errors()
