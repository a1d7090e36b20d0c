"""Migration mode beside drawing every client with NumPy: `python -m benchmarks.migration`.

Both sides simulate the benchmark book of 10,000 clients with eight ratings on one thread, and are timed per
scenario, best of three after a warm-up. The cockpit's time includes its preparation and ES contributions.
NumPy draws a normal for each client and scenario, counts the thresholds below it, and looks up the loss;
it works in single precision and in batches that fit the cache. The ratio gives the cockpit no credit for
importance sampling, which needs far fewer scenarios. The mean losses show that both do the same job.
"""

import time

import numpy as np
from scipy.special import ndtri

from cockpit.model.correlation import square_root
from cockpit.model.migration.revaluation import Moves
from cockpit.model.migration.simulation import simulate_migration
from cockpit.model.simulation import Settings
from tests.helpers.books import benchmark

CLIENTS, BATCH = 10_000, 16
SPREADS = np.array([30, 40, 60, 85, 130, 200, 380, 650]) / 1e4


def moves_of(book):
    """Each year 8% fall a notch and 6% rise one; each further notch is a quarter as likely."""
    notches = np.arange(8) - np.arange(8)[:, None]
    matrix = np.eye(9)
    matrix[:8, :8] = np.where(notches > 0, 0.08, 0.06) * 0.25 ** (np.abs(notches) - 1.0) * (notches != 0)
    matrix[:8, :8] += np.diag(1 - matrix[:8].sum(axis=1))
    index = np.arange(CLIENTS)
    return Moves.of(
        book, matrix, index // 10 % 8, spreads=SPREADS, years_left=index % 7.0, discount_rate=0.02
    )


def plain_numpy(book, moves, scenarios):
    random, root, w = np.random.default_rng(1), square_root(book.correlation), book.sensitivity[0]
    upwards = np.cumsum(moves.destinations[moves.rating, :0:-1], axis=1).T
    thresholds = ndtri([book.pd, *(book.pd + (1 - book.pd) * upwards)]).astype(np.float32)
    table = np.column_stack([book.exposure * book.lgd, moves.loss[:, ::-1]])
    rows, losses = np.arange(CLIENTS) * table.shape[1], []
    for _ in range(scenarios // BATCH):
        factors = (w * random.standard_normal((BATCH, len(root))) @ root.T).astype(np.float32)
        assets = random.standard_normal((BATCH, CLIENTS), np.float32) * np.float32(np.sqrt(1 - w * w))
        assets += factors.take(book.sector, axis=1)
        state = np.zeros(assets.shape, np.uint8)
        for threshold in thresholds:
            state += assets > threshold
        losses.append(table.take(rows + state).sum(axis=1))
    return np.mean(losses)


def cockpit(book, moves, scenarios):
    found = simulate_migration(
        book, moves, Settings(scenarios=scenarios, sampling="plain"), threads=1
    ).scenarios
    return found.loss @ found.weight


def timed(simulation, book, moves, scenarios):
    seconds = []
    for _ in range(4):
        start = time.process_time()
        mean = simulation(book, moves, scenarios)
        seconds.append(time.process_time() - start)
    return 1e6 * min(seconds[1:]) / scenarios, mean


def main():
    # Freeing one large array makes the allocator keep smaller ones, which spares NumPy its page faults.
    np.ones(3_000_000).sum()
    print(
        f"{'book':<18}{'NumPy µs':>10}{'cockpit µs':>12}{'ratio':>8}{'mean, NumPy':>14}{'mean, cockpit':>15}"
    )
    for name, own_pds in (("PDs by rating", False), ("a PD per client", True)):
        book = benchmark(CLIENTS, own_pds)
        moves = moves_of(book)
        (slow, theirs), (fast, ours) = (
            timed(plain_numpy, book, moves, 8192),
            timed(cockpit, book, moves, 32768),
        )
        print(f"{name:<18}{slow:>10.1f}{fast:>12.1f}{slow / fast:>7.1f}×{theirs:>14,.0f}{ours:>15,.0f}")


if __name__ == "__main__":
    main()
