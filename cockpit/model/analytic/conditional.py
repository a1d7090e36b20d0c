"""The loss's mean and variance given the factor, tabulated so that later steps never touch the clients."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from cockpit.model.moments import conditional_pd, default_threshold, share
from cockpit.model.portfolio import Floats, Portfolio, sum_by

FACTOR_STEP = 0.04
FACTORS = FACTOR_STEP * np.arange(-200, 201, dtype=np.float64)
_MOST_EXACT_PDS = 128
_THRESHOLD_STEP = 0.02


def sector_means(portfolio: Portfolio) -> Floats:
    """The mean loss given the factor, g(x) = Σ (A − B·x)·p(x), in currency. Shape: (sectors, FACTORS)."""
    severity = portfolio.severity
    means = np.zeros((len(portfolio.sensitivity), len(FACTORS)))
    for sector, (mean, cyclical), pd in _cells(portfolio, [severity.mean, severity.cyclical]):
        means[sector] = mean @ pd - FACTORS * (cyclical @ pd)
    return means


def mean_and_variance(portfolio: Portfolio) -> tuple[Floats, Floats]:
    """E[L|x] and Var(L|x) = Σ (A − B·x)²·p(x)·(1 − p(x)) + V·p(x) at FACTORS, all sectors sharing x."""
    a, b, v = portfolio.severity.mean, portfolio.severity.cyclical, portfolio.severity.variance
    amounts = [a, b, *(square / portfolio.granules for square in (v, a * a, a * b, b * b))]
    sums = np.zeros((len(amounts), len(FACTORS)))
    for _, cells, pd in _cells(portfolio, amounts):
        sums[:3] += cells[:3] @ pd
        sums[3:] += cells[3:] @ (pd * (1 - pd))
    variance = sums[2] + sums[3] - 2 * FACTORS * sums[4] + FACTORS**2 * sums[5]
    return sums[0] - FACTORS * sums[1], np.maximum(variance, 0)


def _cells(portfolio: Portfolio, amounts: list[Floats]) -> Iterator[tuple[int, Floats, Floats]]:
    """For each sector with clients: its index, the amounts by PD node, and p(x) by node and factor.

    A client between two nodes is split between them so that its PD, and so its EL, is kept.
    """
    nodes = _pd_nodes(portfolio.pd)
    lower = np.minimum(np.searchsorted(nodes, portfolio.pd, side="right") - 1, len(nodes) - 2)
    upper_share = share(portfolio.pd - nodes[lower], np.diff(nodes)[lower])
    cell, size = portfolio.sector * len(nodes) + lower, len(portfolio.sensitivity) * len(nodes)
    table = np.array(
        [sum_by(cell, x * (1 - upper_share), size) + sum_by(cell + 1, x * upper_share, size) for x in amounts]
    ).reshape(len(amounts), -1, len(nodes))
    for sector, sensitivity in enumerate(portfolio.sensitivity):
        used = table[:, sector].any(axis=0)
        if used.any():
            yield sector, table[:, sector, used], conditional_pd(nodes[used, None], sensitivity, FACTORS)


def _pd_nodes(pd: Floats) -> Floats:
    """The book's own PDs if they are few, else equal steps of the default threshold. Always with 0 and 1."""
    nodes = np.unique(pd)
    if len(nodes) > _MOST_EXACT_PDS:
        steps = np.unique(np.floor(default_threshold(nodes) / _THRESHOLD_STEP))
        nodes = ndtr(np.union1d(steps, steps + 1) * _THRESHOLD_STEP)
    return np.union1d(nodes, [0.0, 1.0])
