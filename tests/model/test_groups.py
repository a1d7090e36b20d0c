"""Groups against sums over outcomes, a twin that draws every client, and merged clients."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import multivariate_normal, norm

from cockpit.model import analytic
from cockpit.model.analytic.conditional import FACTORS, mean_and_variance
from cockpit.model.groups import PairMoments, group_covariance
from cockpit.model.migration.revaluation import Moves
from cockpit.model.migration.simulation import simulate_migration
from cockpit.model.moments import conditional_pd, exact_ul, portfolio_moments
from cockpit.model.rebalance.economics import segment_covariance
from cockpit.model.simulation import DealEffect, Settings, contributions_from, simulate
from tests.helpers.books import portfolio
from tests.helpers.exact_losses import (
    ExactOutcomes,
    assert_honest_error,
    assert_same_tail,
    plain_twin,
    settings_for,
    tail_of,
    with_loan,
)

FEW = portfolio(
    [90, 40, 25, 60, 35, 20, 11, 7],
    [0.002, 0.01, 0.004, 0.003, 0.02, 0.03, 0.05, 0.01],
    lgd=1,
    sector=[0, 0, 1, 1, 0, 1, 0, 1],
    sensitivity=[0.45, 0.3],
    correlation=0.5,
    group=[0, 0, 0, 4, 4, -1, -1, 2],
)
ONE_FACTOR = replace(FEW, correlation=np.ones((2, 2)))


def many(**others):
    """Two large groups among 240 clients, most of them in groups of three."""
    i = np.arange(240)
    exposure, group = np.where(i < 6, 40.0, 1 + i % 3), np.where(i < 180, i // 3, -1)
    pd = np.array([0.01, 0.04, 0.02, 0.02])[i % 4]
    return portfolio(
        exposure, pd, sector=i % 2, sensitivity=[0.45, 0.3], correlation=0.4, group=group, **others
    )


def twins(**others):
    """Groups of two with one sector and PD, and the book in which each is one client."""
    i = np.arange(400)
    terms = {"lgd_volatility": 0.2, "lgd_sensitivity": 0.6 * (i % 2), "correlation": 0.6} | others
    pd, sector, exposure = 0.005 * (1 + i // 2 % 4), i // 2 % 3, 1.0 + i % 7 + 150 * (i < 4)
    return (
        portfolio(exposure, pd, sector=sector, group=i // 2, **terms),
        portfolio(exposure, pd[::2], sector=sector[::2], client=i // 2, **terms),
    )


@pytest.mark.parametrize(("p", "q"), [(0.01, 0.04), (0.5, 0.002), (0.5, 0.5), (0.8, 0.1), (0, 0.1), (1, 0.1)])
def test_a_pair_adds_the_difference_of_two_bivariate_normal_probabilities(p, q):
    def both(r):
        return multivariate_normal(cov=[[1, r], [r, 1]], abseps=1e-12).cdf(norm.ppf([p, q]).clip(-30, 30))

    pair, apart = PairMoments.of(*np.array([[p], [0.45], [q], [0.3], [0.6]])), 0.45 * 0.3 * 0.6
    assert pair.mean_mean == approx(
        both(apart + np.sqrt((1 - 0.45**2) * (1 - 0.3**2))) - both(apart), abs=1e-9
    )


def test_cyclical_lgds_agree_with_a_quadrature_over_both_factors():
    terms = {"lgd_volatility": [0.2, 0.3], "lgd_sensitivity": [0.7, -0.4], "sensitivity": [0.5, 0.25]}
    book = portfolio([10, 6], [0.03, 0.08], sector=[0, 1], correlation=0.4, group=[0, 0], **terms)
    first, rest = np.meshgrid(*2 * [np.linspace(-7, 7, 701)])
    x = np.array([first, 0.4 * first + np.sqrt(1 - 0.4**2) * rest])
    p = conditional_pd(book.pd[:, None, None], book.sensitivity[:, None, None], x)
    cost = book.severity.mean[:, None, None] - book.severity.cyclical[:, None, None] * x
    covariance = cost.prod(axis=0) * (p.min(axis=0) - p.prod(axis=0))
    expected = np.average(covariance, weights=np.exp(-(first**2 + rest**2) / 2))
    assert group_covariance(book) == approx([expected, expected], rel=1e-5)


def test_the_exact_ul_and_the_one_factor_variance_are_those_of_the_outcomes():
    assert exact_ul(FEW, portfolio_moments(FEW)) == approx(ExactOutcomes(FEW).deviation, rel=2e-4)
    assert portfolio_moments(FEW).ul_one_factor == approx(portfolio_moments(ONE_FACTOR).ul)
    (mean, variance), weights = mean_and_variance(FEW), norm.pdf(FACTORS)
    total = np.average(variance + mean**2, weights=weights) - np.average(mean, weights=weights) ** 2
    assert np.sqrt(total) == approx(ExactOutcomes(ONE_FACTOR).deviation, rel=2e-4)


def test_members_of_one_sector_and_pd_are_one_client_in_every_closed_form():
    grouped, merged = twins()
    ours, theirs = portfolio_moments(grouped), portfolio_moments(merged)
    for name, value in vars(ours).items():
        assert value == approx(getattr(theirs, name), rel=1e-12)
    assert exact_ul(grouped, ours) == approx(exact_ul(merged, theirs), rel=1e-12)
    for method in analytic.METHODS:
        for granularity in analytic.GRANULARITIES if method == "one-factor" else ["ul-ratio"]:
            one = analytic.distribution(grouped, ours, method, granularity=granularity)
            other = analytic.distribution(merged, theirs, method, granularity=granularity)
            assert (one.level(0.999).es, one.warning) == (approx(other.level(0.999).es), other.warning)


def test_the_pair_formula_has_the_merged_client_as_its_limit():
    grouped, merged = twins(lgd_sensitivity=0.5)
    nudged = replace(grouped, pd=grouped.pd * (1 + 1e-9 * (np.arange(400) % 2)))
    assert portfolio_moments(nudged).contribution == approx(portfolio_moments(merged).contribution, rel=1e-6)


def test_the_covariance_of_segments_gives_the_ul_of_any_mix():
    book = many(lgd_volatility=0.2, lgd_sensitivity=0.5, region=np.arange(240) % 5, region_correlation=0.5)
    segment, mix = np.arange(240) % 7, np.linspace(0.3, 1.8, 7)
    ul = portfolio_moments(replace(book, exposure=book.exposure * mix[segment])).ul
    assert np.sqrt(mix @ segment_covariance(book, segment, 7) @ mix) == approx(ul)


@pytest.mark.parametrize(("book", "dof"), [(FEW, None), (ONE_FACTOR, None), (ONE_FACTOR, 5)])
def test_the_simulation_gives_the_outcomes_tail_and_contributions(book, dof):
    exact, result = ExactOutcomes(book, dof), simulate(book, settings_for(dof, scenarios=2**17), threads=1)
    level, (var, es) = result.scenarios.level(0.999), exact.level(0.999)
    assert level.var == approx(var, abs=5 * level.var_error)
    assert level.es == approx(es, abs=5 * level.es_error + 5e-4 * es)
    assert result.es_contribution == approx(exact.contributions(0.999), abs=0.01 * es)


@pytest.mark.parametrize(("dof", "lgd_model"), [(None, "normal"), (6, "beta"), (None, "frye-jacobs")])
def test_small_and_large_groups_agree_with_drawing_every_client(dof, lgd_model):
    book, count = many(lgd_volatility=0.15, lgd_sensitivity=0.4), 30_000
    losses = plain_twin(book, count, dof, lgd_model)
    total = np.sort(losses.sum(axis=1))
    var, es, _ = tail_of(total, np.full(count, 1 / count), 0.95)
    result = simulate(
        book, settings_for(dof, lgd_model=lgd_model, confidences=(0.95,), scenarios=2**14), threads=1
    )
    error = np.maximum(total - var, 0).std() / np.sqrt(count) / 0.05
    assert result.scenarios.level(0.95).es == approx(es, abs=5 * error)
    for part in (slice(3), slice(3, 6), slice(6, 180), slice(180, None)):
        own = losses[:, part].sum(axis=1) * (losses.sum(axis=1) >= var) / 0.05
        assert result.es_contribution[part].sum() == approx(own.mean(), abs=5 * own.std() / np.sqrt(count))


def test_simulated_twins_have_the_merged_clients_tail_and_contributions():
    ours, theirs = (simulate(book, Settings(scenarios=2**16), threads=1) for book in twins())
    assert_same_tail(ours.scenarios.level(0.999), theirs.scenarios.level(0.999))
    assert ours.es_contribution == approx(theirs.es_contribution, rel=0.1)


def test_the_stated_error_is_the_scatter_between_seeds():
    assert_honest_error(many(lgd_volatility=0.15))


def test_threads_change_nothing_and_stored_scenarios_give_the_contributions_again():
    book, settings = many(lgd_volatility=0.15), Settings(scenarios=20_000)
    one, three = (simulate(book, settings, threads=threads) for threads in (1, 3))
    assert np.array_equal(one.scenarios.loss, three.scenarios.loss)
    assert np.array_equal(one.es_contribution, three.es_contribution)
    assert contributions_from(book, settings, one.scenarios) == approx(one.es_contribution)


@pytest.mark.parametrize(("client", "relative"), [(None, 0), (1, None), (None, 5)])
def test_a_deal_in_a_group_adds_what_the_outcomes_give(client, relative):
    settings, deal = Settings(scenarios=2**17), {"sector": 0, "pd": 0.01, "exposure": 15.0, "lgd": 1.0}
    effect = DealEffect(simulate(ONE_FACTOR, settings, threads=1).scenarios, ONE_FACTOR, settings)
    after = with_loan(ONE_FACTOR, client=client, **deal)
    if relative is not None:
        after.group[[relative, -1]] = ONE_FACTOR.group[relative] % 100
    added = ExactOutcomes(after).level(0.999)[1] - ExactOutcomes(ONE_FACTOR).level(0.999)[1]
    assert effect.of(client=client, relative=relative, **deal).es == approx(added, rel=0.05)


def test_twins_migrate_as_one_client():
    matrix = np.array([[0.9, 0.09, 0.01], [0.1, 0.86, 0.04], [0, 0, 1]])
    terms = {"spreads": np.array([0.01, 0.06]), "years_left": np.full(400, 4.0), "discount_rate": 0.0}
    ours, theirs = (
        simulate_migration(
            book, Moves.of(book, matrix, np.zeros(len(book.pd), np.int64), **terms), Settings(scenarios=2**15)
        )
        for book in twins()
    )
    for confidence in (0.9, 0.999):
        assert_same_tail(ours.scenarios.level(confidence), theirs.scenarios.level(confidence))
