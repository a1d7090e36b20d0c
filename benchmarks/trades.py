"""The estimate of what-if trades on 1,000,000 loans against 10,000: figures, limits and break-even terms."""

import argparse
import statistics
import time
from collections.abc import Callable
from dataclasses import replace

from benchmarks.quotes import POLICY
from cockpit.core.compute import compute
from cockpit.core.trade import Trade
from cockpit.demo.benchmark import benchmark_book
from cockpit.features.trades.break_even import trade_alone
from cockpit.features.trades.estimate import estimate_of
from cockpit.features.trades.limits import limits_after
from cockpit.workspace.view import RunView

ROUNDS, SMALL = 30, 10_000
RATES = {"interest_rate": 0.03, "funding_rate": 0.01, "operating_cost": 0.005, "maturity": 5.0}
TRADES: dict[str, Callable[[list[str]], list[Trade]]] = {
    "a sale": lambda clients: [Trade.of("sell", 0.5, 0.98, client=clients[0])],
    "a hedge": lambda clients: [Trade.of("hedge", client=clients[1], guarantor_pd=1e-4, guarantee_fee=0.005)],
    "a further loan": lambda clients: [
        Trade.from_dict({"action": "add", "client": clients[2], "exposure": 1e5, **RATES})
    ],
    "ten sales": lambda clients: [Trade.of("sell", client=each) for each in clients],
}


def view_of(loans: int) -> RunView:
    book, parameters = benchmark_book(loans)
    book = replace(book, loans=book.loans.assign(**RATES))
    return RunView(compute(book, parameters.with_model(method="gamma")))


def seconds(view: RunView, trades: list[Trade]) -> float:
    start = time.process_time()
    estimate = estimate_of(view, trades)
    estimate.change("economic_profit")
    limits_after(estimate, POLICY)
    for trade in trades:
        trade_alone(view, trade)
    return time.process_time() - start


def main(loans: int) -> None:
    views = view_of(SMALL), view_of(loans)
    print(f"{'CPU time':<16}{'small, ms':>11}{'large, ms':>11}{'ratio':>7}{'large, the first, s':>21}")
    for label, trades_in in TRADES.items():
        times: list[list[float]] = [[], []]
        for number in range(ROUNDS + 1):  # other clients each time, so that no answer is kept
            for view, own in zip(views, times, strict=True):
                own.append(
                    seconds(
                        view,
                        trades_in(view.run.loans["client"].iloc[10 * number : 10 * number + 10].tolist()),
                    )
                )
        small, large = (1000 * statistics.median(each[1:]) for each in times)
        print(f"{label:<16}{small:>11.1f}{large:>11.1f}{large / small:>7.2f}{times[1][0]:>21.2f}")
    print("Target: a ratio of at most 1.5. The first estimate on a run prepares its indices.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=1_000_000, help="of the large book")
    main(parser.parse_args().loans)
