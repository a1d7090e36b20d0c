"""Figures are those of the three-segment example and the benchmark book, recomputed from their inputs."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from cockpit.model.moments import exact_ul, pd_variance, portfolio_moments
from tests.helpers.books import UL_SENSITIVITY, benchmark, portfolio, three_segments

X = np.linspace(-9, 9, 901)
DENSITY = stats.norm.pdf(X) * (X[1] - X[0])


def by_sector(book, loan_values):
    return book.by_sector(book.by_client(loan_values))


@pytest.mark.parametrize("pooled", [False, True])
def test_three_segments(pooled):
    book = three_segments(UL_SENSITIVITY, pooled)
    moments = portfolio_moments(book)
    unsystematic = np.sqrt(by_sector(book, moments.unsystematic_contribution) * moments.ul)
    assert by_sector(book, moments.expected_loss) == approx([7.5, 18.75, 93.75])
    assert moments.sector_ul == approx([5, 12.5, 62.5], abs=0.005)
    assert [*unsystematic, moments.ul_unsystematic] == approx([1.98, 6.98, 49.39, 49.92], abs=0.005)
    assert by_sector(book, moments.contribution) == approx([3.4015, 9.1889, 78.5909], abs=1e-4)
    uls = moments.ul, moments.ul_one_factor, exact_ul(book, moments)
    assert uls == approx((91.181, 94.298, 90.855), abs=5e-4)


def test_three_segments_with_one_factor():
    book = three_segments(UL_SENSITIVITY, correlation=1)
    assert by_sector(book, portfolio_moments(book).contribution) == approx([4.3, 11.1, 78.9], abs=0.05)


@pytest.mark.parametrize("pooled", [False, True])
def test_three_segments_with_cyclical_lgd(pooled):
    book = three_segments(pooled=pooled, lgd_sensitivity=0.5)
    moments = portfolio_moments(book)
    found = moments.expected_loss.sum(), moments.ul, exact_ul(book, moments)
    assert found == approx((129.396, 113.998, 113.337), abs=5e-4)


def test_pd_volatility_of_the_two_sensitivities():
    assert np.sqrt(pd_variance(0.015, np.array([0.246111, 0.2481]))) == approx([0.01, 0.010092], abs=5e-7)


def test_benchmark_book():
    book = benchmark(10_000)
    moments = portfolio_moments(book)
    found = book.exposure.sum(), moments.expected_loss.sum(), moments.ul, exact_ul(book, moments)
    assert found == approx((126_649_259.56, 1_457_070.90, 1_017_318.47, 974_159.11), abs=0.005)


def mixed_book(seed):
    """Several loans a client, PD 0 and 1, exposure 0, w = 0, pools and LGD sensitivities of both signs."""
    rng = np.random.default_rng(seed)
    return portfolio(
        np.r_[0, rng.lognormal(2, 1, 29)],
        np.r_[0.02, 0, 1, 10 ** rng.uniform(-4, -0.3, 9)],
        lgd=rng.uniform(0.2, 0.9, 30),
        lgd_volatility=rng.uniform(0, 0.25, 30),
        lgd_sensitivity=rng.uniform(-0.5, 1, 30),
        client=np.r_[np.repeat(np.arange(9), 3), 9, 10, 11],
        sector=np.arange(12) % 3,
        granules=np.r_[np.ones(10), 7.5, 300],
        sensitivity=[0, 0.35, 0.85],
        correlation=[[1, 0.3, 0.6], [0.3, 1, -0.4], [0.6, -0.4, 1]],
    )


def given_factor(book):
    """Each client's mean loss and unsystematic variance at X, straight from the loans."""
    means, variances = [], []
    for client, pd in enumerate(book.pd):
        own, w = book.client == client, book.sensitivity[book.sector[client]]
        e, m, s, b = (x[own] for x in (book.exposure, book.lgd, book.lgd_volatility, book.lgd_sensitivity))
        p = stats.norm.cdf((stats.norm.ppf(pd) - w * X) / np.sqrt(1 - w * w))
        loss = (m - s * b * X[:, None]) @ e
        square = (loss**2 + (e**2 * s**2 * (1 - b**2)).sum()) * p
        means.append(loss * p)
        variances.append((square - (loss * p) ** 2) / book.granules[client])
    return np.array(means), np.array(variances)


@pytest.mark.parametrize("seed", range(3))
def test_moments_against_quadrature(seed):
    book = mixed_book(seed)
    moments, (means, variances) = portfolio_moments(book), given_factor(book)
    expected, unsystematic = means @ DENSITY, variances @ DENSITY
    deviations = means - expected[:, None]
    systematic = np.sqrt(deviations**2 @ DENSITY)
    sectors = np.bincount(book.sector, systematic)
    pull = book.correlation @ sectors
    ul = np.sqrt(sectors @ pull + unsystematic.sum())
    assert book.by_client(moments.expected_loss) == approx(expected)
    assert book.by_client(moments.ul_standalone) == approx(
        np.sqrt(systematic**2 + unsystematic * book.granules)
    )
    assert book.by_client(moments.contribution) == approx(
        (systematic * pull[book.sector] + unsystematic) / ul
    )
    assert moments.ul == approx(ul)
    assert moments.contribution.sum() == approx(moments.ul, rel=1e-12)

    curves, variance = [deviations[book.sector == s].sum(axis=0) for s in range(3)], unsystematic.sum()
    for (i, j), rho in np.ndenumerate(book.correlation):
        if i == j:
            variance += curves[i] ** 2 @ DENSITY
        else:
            conditional = stats.norm.pdf(X, rho * X[:, None], np.sqrt(1 - rho**2)) * (X[1] - X[0])
            variance += (curves[i] * DENSITY) @ conditional @ curves[j]
    assert exact_ul(book, moments) == approx(np.sqrt(variance))


def test_a_book_without_risk_has_zero_contributions():
    book = portfolio([10, 20, 0], [0, 1, 0.1])
    moments = portfolio_moments(book)
    assert list(moments.expected_loss) == [0, 10, 0]
    assert moments.ul == exact_ul(book, moments) == 0
    assert not moments.contribution.any() and not moments.ul_standalone.any()
