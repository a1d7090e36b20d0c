"""The loss's mean and variance given the factor, tabulated so that later steps never touch the clients."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from scipy.special import ndtr

from cockpit.model.groups import pairs_of
from cockpit.model.moments import conditional_pd, share
from cockpit.model.normal import default_threshold
from cockpit.model.portfolio import Floats, Indices, Portfolio, sum_by

FACTOR_STEP = 0.04
FACTORS = FACTOR_STEP * np.arange(-200, 201, dtype=np.float64)
_MOST_EXACT_PDS = 128
_THRESHOLD_STEP = 0.02
_PAIRS_AT_ONCE = 128


def factor_means(portfolio: Portfolio) -> Floats:
    """The mean loss given the factor, g(x) = Σ (A − B·x)·p(x), in currency. Shape: (factors, FACTORS)."""
    severity = portfolio.severity
    means = np.zeros((portfolio.factors.count, len(FACTORS)))
    amounts = [severity.mean, severity.cyclical]
    for factor, (mean, cyclical), pd in _cells(
        portfolio, portfolio.factor, portfolio.factor_sensitivity, amounts
    ):
        means[factor] = mean @ pd - FACTORS * (cyclical @ pd)
    return means


def mean_and_variance(portfolio: Portfolio) -> tuple[Floats, Floats]:
    """E[L|x] and Var(L|x) = Σ (A − B·x)²·p(x)·(1 − p(x)) + V·p(x) at FACTORS, all clients sharing x.

    Two members of a group add 2·(Aᵢ − Bᵢ·x)·(Aⱼ − Bⱼ·x)·(min(pᵢ(x), pⱼ(x)) − pᵢ(x)·pⱼ(x)).
    """
    a, b, v = portfolio.severity.mean, portfolio.severity.cyclical, portfolio.severity.variance
    amounts = [a, b, *(square / portfolio.granules for square in (v, a * a, a * b, b * b))]
    sums = np.zeros((len(amounts), len(FACTORS)))
    for _, cells, pd in _cells(portfolio, portfolio.sector, portfolio.sensitivity, amounts):
        sums[:3] += cells[:3] @ pd
        sums[3:] += cells[3:] @ (pd * (1 - pd))
    if portfolio.group is not None:
        sums[3:] += 2 * _pair_sums(portfolio)
    variance = sums[2] + sums[3] - 2 * FACTORS * sums[4] + FACTORS**2 * sums[5]
    return sums[0] - FACTORS * sums[1], np.maximum(variance, 0)


def _pair_sums(portfolio: Portfolio) -> Floats:
    """Over the pairs in groups: the covariance of their defaults given x, times Aᵢ·Aⱼ, Aᵢ·Bⱼ and Bᵢ·Bⱼ."""
    sums, members = np.zeros((3, len(FACTORS))), np.flatnonzero(portfolio.in_group)
    pd, a, b = portfolio.pd[members], portfolio.severity.mean, portfolio.severity.cyclical
    if len(np.unique(pd)) > _MOST_EXACT_PDS:
        pd = ndtr(np.round(default_threshold(pd) / _THRESHOLD_STEP) * _THRESHOLD_STEP)
    kind = np.zeros(len(portfolio.pd), np.int64)
    kinds, kind[members] = np.unique(pd + 1j * portfolio.client_sensitivity[members], return_inverse=True)
    given = conditional_pd(kinds.real[:, None], kinds.imag[:, None], FACTORS)
    # Pairs of the same two kinds are added up first, which leaves few in a book with ratings.
    seen, amounts = np.zeros(0, np.int64), np.zeros((3, 0))
    for i, j in pairs_of(portfolio):
        codes = np.minimum(kind[i], kind[j]) * len(kinds) + np.maximum(kind[i], kind[j])
        seen, position = np.unique(np.append(seen, codes), return_inverse=True)
        amounts = np.hstack([amounts, [a[i] * a[j], (a[i] * b[j] + b[i] * a[j]) / 2, b[i] * b[j]]])
        amounts = np.array([sum_by(position, row, len(seen)) for row in amounts])
    for start in range(0, len(seen), _PAIRS_AT_ONCE):
        batch = slice(start, start + _PAIRS_AT_ONCE)
        first, second = given[seen[batch] // len(kinds)], given[seen[batch] % len(kinds)]
        sums += amounts[:, batch] @ (np.minimum(first, second) - first * second)
    return sums


def _cells(
    portfolio: Portfolio, index: Indices, sensitivities: Floats, amounts: list[Floats]
) -> Iterator[tuple[int, Floats, Floats]]:
    """For each sector or factor in `index`: its position, the amounts by PD node, and p(x) by node and x.

    A client between two nodes is split between them so that its PD, and so its EL, is kept.
    """
    nodes = _pd_nodes(portfolio.pd)
    lower = np.minimum(np.searchsorted(nodes, portfolio.pd, side="right") - 1, len(nodes) - 2)
    upper_share = share(portfolio.pd - nodes[lower], np.diff(nodes)[lower])
    cell, size = index * len(nodes) + lower, len(sensitivities) * len(nodes)
    table = np.array(
        [sum_by(cell, x * (1 - upper_share), size) + sum_by(cell + 1, x * upper_share, size) for x in amounts]
    ).reshape(len(amounts), -1, len(nodes))
    is_used = np.count_nonzero(table, axis=0) > 0
    for sensitivity, alike in groupby(range(len(sensitivities)), sensitivities.__getitem__):
        used = {at: is_used[at] for at in alike}
        needed = np.any(list(used.values()), axis=0)
        pd = conditional_pd(nodes[needed, None], sensitivity, FACTORS)
        for at, own in used.items():
            if own.any():
                yield at, table[:, at, own], pd[own[needed]]


def _pd_nodes(pd: Floats) -> Floats:
    """The book's own PDs if they are few, else equal steps of the default threshold. Always with 0 and 1."""
    nodes = np.unique(pd)
    if len(nodes) > _MOST_EXACT_PDS:
        steps = np.unique(np.floor(default_threshold(nodes) / _THRESHOLD_STEP))
        nodes = ndtr(np.union1d(steps, steps + 1) * _THRESHOLD_STEP)
    return np.union1d(nodes, [0.0, 1.0])
