"""Portfolios with known figures, for any test."""

from dataclasses import replace

import numpy as np

from cockpit.model.portfolio import Portfolio

# The worked example gives both: the first makes σ_PD exactly 1%, the second is behind its simulated VaRs.
UL_SENSITIVITY = 0.246111
VAR_SENSITIVITY = 0.2481


def equicorrelation(sectors, correlation):
    matrix = np.full((sectors, sectors), float(correlation))
    np.fill_diagonal(matrix, 1.0)
    return matrix


def portfolio(
    exposure,
    pd=0.015,
    *,
    lgd=0.5,
    lgd_volatility=0.0,
    lgd_sensitivity=0.0,
    client=None,
    sector=0,
    granules=1.0,
    sensitivity=0.3,
    correlation=1.0,
    group=None,
    region=None,
    region_correlation=1.0,
):
    """Any small book. A scalar stands for all; without `client`, each loan has a client of its own."""
    exposure = np.asarray(exposure, float)
    client = np.arange(len(exposure)) if client is None else np.asarray(client, np.int64)
    clients = int(client.max(initial=-1)) + 1
    sector = np.full(clients, sector, np.int64)
    if np.ndim(correlation) == 0:
        correlation = equicorrelation(max(sector.max(initial=0) + 1, np.size(sensitivity)), correlation)
    if np.ndim(region_correlation) == 0:
        region_correlation = equicorrelation(1 if region is None else max(region) + 1, region_correlation)
    return Portfolio(
        client=client,
        exposure=exposure,
        lgd=np.full(len(exposure), lgd, float),
        lgd_volatility=np.full(len(exposure), lgd_volatility, float),
        lgd_sensitivity=np.full(len(exposure), lgd_sensitivity, float),
        sector=sector,
        pd=np.full(clients, pd, float),
        granules=np.full(clients, granules, float),
        sensitivity=np.full(len(correlation), sensitivity, float),
        correlation=np.asarray(correlation, float),
        group=None if group is None else np.asarray(group, np.int64),
        region=None if region is None else np.asarray(region, np.int64),
        region_correlation=np.asarray(region_correlation, float),
    )


def three_segments(sensitivity=VAR_SENSITIVITY, pooled=False, lgd_sensitivity=0.0, correlation=0.75):
    """1,000 clients of 1, 500 of 5 and 250 of 50 in three sectors; PD 1.5%, LGD 50% ± 12.5%."""
    counts, sizes = np.array([1000, 500, 250]), np.array([1.0, 5.0, 50.0])
    return portfolio(
        counts * sizes if pooled else np.repeat(sizes, counts),
        lgd_volatility=0.125,
        lgd_sensitivity=lgd_sensitivity,
        sector=np.arange(3) if pooled else np.repeat(np.arange(3), counts),
        granules=counts if pooled else 1.0,
        sensitivity=sensitivity,
        correlation=correlation,
    )


def benchmark(n, own_pds=False):
    """One loan a client, ten sectors, eight ratings. `own_pds` moves each PD by up to ±20%."""
    i = np.arange(n)
    pd = np.array([0.03, 0.1, 0.25, 0.5, 1, 2, 5, 12])[i // 10 % 8] / 100
    if own_pds:
        pd = pd * np.random.default_rng(0).uniform(0.8, 1.2, n)
    exposure = (1 + 7919 * i % 1000) ** 1.5
    return portfolio(exposure, pd, lgd=0.45, sector=i % 10, sensitivity=0.4, correlation=0.6)


def in_groups(book):
    """The book with a third of its clients, picked at random, in groups of two to five."""
    random, clients = np.random.default_rng(0), len(book.pd)
    members, group = random.permutation(clients)[: clients // 3], np.full(clients, -1)
    group[members] = np.repeat(np.arange(clients), 2 + np.arange(clients) % 4)[: len(members)]
    return replace(book, group=group)


def in_regions(book, regions, correlation=0.7):
    """The book with its clients spread evenly over regions, at random."""
    region = np.random.default_rng(1).permutation(len(book.pd)) % regions
    return replace(book, region=region, region_correlation=equicorrelation(regions, correlation))
