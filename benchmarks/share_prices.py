"""How the cost of estimating from share prices grows with the number of firms.

Method: synthetic weekly prices of 50 and of 500 firms in 10 sectors over 10 years, a tenth of them listed
late. Each method runs with its intervals, and then the whole fit; the figure is the least processor time
of three runs on one thread. Linear growth gives a ratio of 10, and a matrix of all pairs one of 100.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from collections.abc import Callable

import numpy as np

from cockpit.demo.histories import WEEK, share_prices, simulate_asset_returns
from cockpit.estimation.shares import mean_correlation
from cockpit.estimation.shares.fit import Firms, Prices, fit_shares
from cockpit.estimation.shares.merton import fit_merton
from cockpit.estimation.shares.random_effects import fit_random_effects

WEEKS, SECTORS = 520, 10


def tasks(count: int) -> dict[str, Callable[[], object]]:
    random, sector, size = np.random.default_rng(1), np.arange(count) % SECTORS, np.arange(count) % 3
    growth = simulate_asset_returns(
        random, sector, np.linspace(0.06, 0.12, SECTORS), 0.05, 0.12 + size / 50, WEEKS
    )
    debt = np.full(count, 50.0)
    values = share_prices(growth + 0.06 * WEEK, debt, growth.std(axis=0) / WEEK**0.5, 0.01)
    values[:100, ::10] = np.nan
    returns = np.diff(np.log(values), axis=0)
    dates = np.datetime64("2016-01-01") + 7 * np.arange(WEEKS + 1)
    prices = Prices(dates, tuple(map(str, range(count))), values, WEEK)
    firms = Firms(tuple(map(str, sector)), tuple(map(str, size)), debt, np.full(count, np.nan))
    return {
        "Pearson": lambda: mean_correlation.pearson(returns, sector),
        "Spearman": lambda: mean_correlation.spearman(returns, sector),
        "Kendall": lambda: mean_correlation.kendall(returns, sector),
        "Merton": lambda: fit_merton(values, debt, WEEK, 0.01),
        "Random effects": lambda: fit_random_effects(returns, sector, size),
        "The whole fit": lambda: fit_shares(prices, firms),
    }


def seconds(task: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    few, many = tasks(50), tasks(500)
    print(f"{'method':<16}{'50 firms':>12}{'500 firms':>12}{'ratio':>8}")
    for name in few:
        small, large = seconds(few[name]), seconds(many[name])
        print(f"{name:<16}{small:>10.3f} s{large:>10.3f} s{large / small:>8.1f}")


if __name__ == "__main__":
    main()
