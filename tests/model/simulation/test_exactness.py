"""Hard books against their exact distribution, and every model against a plain twin."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from cockpit.model.moments import exact_ul, portfolio_moments
from cockpit.model.simulation import Settings, expected_loss, simulate
from tests.helpers.books import benchmark, portfolio
from tests.helpers.exact_losses import HARD_BOOKS, Exact, plain_twin, settings_for, tail_of


@cache
def solved(name):
    book, dof = HARD_BOOKS[name]
    return book, Exact(book, dof), simulate(book, settings_for(dof, scenarios=2**17))


@pytest.mark.parametrize("name", HARD_BOOKS)
def test_var_and_es_are_the_exact_ones(name):
    _, exact, found = solved(name)
    for confidence in (0.9, 0.99, 0.999, 0.9997):
        (var, es), level = exact.level(confidence), found.scenarios.level(confidence)
        assert level.var == pytest.approx(var, abs=4 * level.var_error + 1e-6)
        assert level.es == pytest.approx(es, abs=4 * level.es_error)
        assert level.es_error < 0.01 * es


@pytest.mark.parametrize("name", HARD_BOOKS)
def test_the_body_is_good_enough_to_plot(name):
    _, exact, found = solved(name)
    assert found.scenarios.exceedance(exact.loss) == pytest.approx(1 - exact.probability.cumsum(), abs=0.006)


@pytest.mark.parametrize("name", HARD_BOOKS)
def test_contributions_are_the_exact_ones_and_add_up(name):
    book, exact, found = solved(name)
    settings = [settings_for(HARD_BOOKS[name][1], scenarios=2**15, seed=seed) for seed in range(16)]
    ratios = np.array([simulate(book, each).es_contribution for each in settings]) / exact.contributions(
        0.999
    )
    error = ratios.std(axis=0, ddof=1) / np.sqrt(len(ratios))
    assert error.max() < 0.015
    # Student's t exceeds 5.2 once in 10,000. The 0.5% is for the approximation for small clients.
    assert (np.abs(ratios.mean(axis=0) - 1) < 5.2 * error + 0.005).all()
    assert found.es_contribution.sum() == pytest.approx(found.scenarios.level(0.999).es, rel=1e-12)


def test_equal_loans_that_land_on_var_count_only_in_part():
    """Half of these clients are drawn singly and half in cells, so a bias of either way would show."""
    book, exact, found = solved("negative correlation")
    by_sector = np.bincount(book.sector, found.es_contribution)
    assert by_sector == pytest.approx(np.bincount(book.sector, exact.contributions(0.999)), rel=0.008)


def mixed_book():
    """Several loans a client, own PDs, three sectors, LGDs that vary and follow the cycle."""
    random = np.random.default_rng(3)
    client = np.sort(np.append(np.arange(40), random.integers(0, 40, 20)))
    return portfolio(
        random.lognormal(0, 0.8, 60),
        random.uniform(0.01, 0.08, 40),
        client=client,
        sector=np.arange(40) % 3,
        lgd=random.uniform(0.3, 0.6, 60),
        lgd_volatility=0.25,
        lgd_sensitivity=random.uniform(0, 0.7, 60),
        sensitivity=[0.3, 0.5, 0.6],
        correlation=[[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]],
    )


@pytest.mark.parametrize("lgd_model", ["normal", "beta", "frye-jacobs"])
@pytest.mark.parametrize("dof", [None, 5])
def test_every_model_agrees_with_drawing_each_client(dof, lgd_model, monkeypatch):
    book, count, confidence = mixed_book(), 50_000 if lgd_model == "beta" else 100_000, 0.95
    losses = plain_twin(book, count, dof, lgd_model)
    losses = losses[np.argsort(losses.sum(axis=1))]
    total = losses.sum(axis=1)
    var, es, inside = tail_of(total, np.full(count, 1 / count), confidence)
    es_error = np.maximum(total - var, 0).std() / np.sqrt(count) / (1 - confidence)
    in_tail = losses * inside[:, None] / (1 - confidence)
    settings = settings_for(dof, confidences=(confidence,), lgd_model=lgd_model, scenarios=2**16)
    assert expected_loss(book, settings).sum() == pytest.approx(
        total.mean(), abs=3 * total.std() / count**0.5
    )

    for tracked in (256, 12):  # so that the kernel for small clients has its turn
        monkeypatch.setattr("cockpit.model.simulation.design.MOST_TRACKED", tracked)
        found = simulate(book, settings)
        level = found.scenarios.level(confidence)
        assert level.es == pytest.approx(es, abs=3 * np.hypot(es_error, level.es_error))
        assert (total > level.var).mean() == pytest.approx(1 - confidence, abs=0.8 / np.sqrt(count))
        gaps = (found.es_contribution - in_tail.mean(axis=0)) / in_tail.std(axis=0) * np.sqrt(count)
        assert np.abs(gaps).max() < 4


@pytest.mark.parametrize("lgd_model", ["normal", "beta", "frye-jacobs"])
@pytest.mark.parametrize("dof", [None, 5])
@pytest.mark.parametrize("fixed", [{}, {1: -2.0}])
def test_the_mean_loss_is_the_expected_loss(fixed, dof, lgd_model):
    book = replace(mixed_book(), granules=np.where(np.bincount(mixed_book().client) == 1, 40.5, 1.0))
    settings = settings_for(dof, lgd_model=lgd_model, fixed_factors=fixed, scenarios=2**15)
    scenarios = simulate(book, settings, contributions=False).scenarios
    assert scenarios.loss @ scenarios.weight == pytest.approx(expected_loss(book, settings).sum(), rel=0.012)
    assert all((scenarios.factors[sector] == value).all() for sector, value in fixed.items())


@pytest.mark.parametrize("sampling", ["importance", "plain"])
@pytest.mark.parametrize("scale", [1, 0.01])
def test_clients_with_their_own_pds_give_the_exact_moments(scale, sampling):
    book = benchmark(8000, own_pds=True)
    book = replace(book, pd=book.pd * scale)
    moments, count = portfolio_moments(book), 2**16
    scenarios = simulate(book, Settings(sampling=sampling, scenarios=count), contributions=False).scenarios
    ul, mean = exact_ul(book, moments), scenarios.loss @ scenarios.weight
    assert mean == pytest.approx(moments.expected_loss.sum(), abs=3 * ul / np.sqrt(count))
    tolerance = 0.005 if sampling == "importance" else 0.03
    assert np.sqrt(np.cov(scenarios.loss, aweights=scenarios.weight)) == pytest.approx(ul, rel=tolerance)


def test_es_is_the_mean_of_the_worst_share_on_an_atom():
    found = simulate(portfolio([100], 0.005, lgd=1), Settings((0.99,)))
    level = found.scenarios.level(0.99)
    assert (level.var, level.var_error) == (0, 0)
    assert level.es == pytest.approx(50, rel=0.01)


def test_defaulted_riskless_and_empty_loans():
    book = portfolio([10, 1000, 0, 4, 4], [1, 0, 0.5, 0.2, 0.2], lgd=0.5)
    for settings in (Settings(scenarios=4096), Settings(copula="t", scenarios=4096)):
        found = simulate(book, settings)
        assert set(found.scenarios.loss) == {5, 7, 9}
        assert found.es_contribution == pytest.approx([5, 0, 0, 2, 2], abs=0.02)


@pytest.mark.parametrize("lgd_model", ["normal", "beta", "frye-jacobs"])
@pytest.mark.parametrize(("exposure", "pd", "w", "loss"), [(0, 0.1, 0.3, 0), (10, 0, 0.3, 0), (10, 1, 0, 10)])
def test_a_book_without_risk(exposure, pd, w, loss, lgd_model):
    found = simulate(portfolio([exposure] * 2, pd, sensitivity=w), Settings(lgd_model=lgd_model))
    level = found.scenarios.level(0.999)
    assert [level.var, level.es, level.var_error, level.es_error] == pytest.approx([loss, loss, 0, 0])
    assert found.es_contribution == pytest.approx([loss / 2] * 2)


def test_a_defaulted_loan_keeps_a_frye_jacobs_lgd_that_follows_the_cycle():
    level = simulate(portfolio([1], 1, lgd=0.5), Settings(lgd_model="frye-jacobs")).scenarios.level(0.999)
    assert level.var == pytest.approx(
        stats.norm.cdf(0.3 * stats.norm.ppf(0.999) / np.sqrt(0.91)), abs=3 * level.var_error
    )


@pytest.mark.parametrize("clients", [30, 5000])
def test_a_pool_without_sensitivity_is_binomial(clients):
    book = portfolio([clients], 0.02, lgd=1, granules=clients, sensitivity=0)
    scenarios = simulate(book, Settings(scenarios=2**17)).scenarios
    counts = np.arange(200)
    assert scenarios.exceedance(counts + 0.5) == pytest.approx(
        stats.binom.sf(counts, clients, 0.02), abs=0.004
    )


@pytest.mark.parametrize("granules", [1.5, 2.7, 40.5])
def test_a_pool_of_unequal_clients_keeps_its_variance(granules):
    book = portfolio([100], 0.1, lgd_volatility=0.2, lgd_sensitivity=0.4, granules=granules)
    scenarios = simulate(book, Settings(scenarios=2**18)).scenarios
    deviation = np.sqrt(np.cov(scenarios.loss, aweights=scenarios.weight))
    assert deviation == pytest.approx(exact_ul(book, portfolio_moments(book)), rel=0.01)


def test_a_beta_lgd_stays_between_nothing_and_all():
    book = portfolio([1], 1, lgd=0.1, lgd_volatility=0.4)
    found = simulate(book, Settings(lgd_model="beta", scenarios=8192))
    assert -1e-3 < found.scenarios.loss.min() < found.scenarios.loss.max() < 1 + 1e-3
    assert "too high for a beta distribution" in str(found.notices[0])
