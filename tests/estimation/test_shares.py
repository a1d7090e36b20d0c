from datetime import date
from itertools import combinations, product

import numpy as np
import pytest
from scipy import optimize, stats

from cockpit.demo.histories import WEEK, share_prices, simulate_asset_returns
from cockpit.errors import InputError
from cockpit.estimation.shares import mean_correlation
from cockpit.estimation.shares.fit import Firms, Prices, agreement, fit_shares
from cockpit.estimation.shares.merton import debt_from_pd, fit_merton
from cockpit.estimation.shares.random_effects import Likelihood, fit_random_effects

SECTOR, SIZE = np.arange(12) // 4, np.arange(12) % 2
LOADINGS, SECTOR_VOLATILITY, OWN = np.array([0.06, 0.10, 0.14]), 0.06, np.array([0.12, 0.18])
COVARIANCE = (np.outer(LOADINGS, LOADINGS) + SECTOR_VOLATILITY**2 * np.eye(3))[np.ix_(SECTOR, SECTOR)]
COVARIANCE = COVARIANCE + np.diag(OWN[SIZE] ** 2)
VOLATILITY = np.sqrt(np.diag(COVARIANCE))


def asset_returns(seed, weeks):
    return simulate_asset_returns(
        np.random.default_rng(seed), SECTOR, LOADINGS, SECTOR_VOLATILITY, OWN[SIZE], weeks
    )


def over_pairs(correlation):
    """The plain mean of `correlation(i, j)` for each pair of sectors."""
    members = [np.flatnonzero(sector == SECTOR) for sector in range(3)]
    return np.array(
        [
            [np.mean([correlation(i, j) for i, j in product(first, second) if i != j]) for second in members]
            for first in members
        ]
    )


def market(seed, weeks, sectors="AAAABBBBCCCC"):
    debt = np.full(12, 40.0)
    values = share_prices(asset_returns(seed, weeks) + 0.08 * WEEK, debt, VOLATILITY, 0.01)
    dates = np.datetime64("2010-01-01") + 7 * np.arange(weeks + 1)
    firms = Firms(tuple(sectors), tuple(map(str, SIZE)), debt, np.full(12, np.nan))
    return Prices(dates, tuple(f"F{number}" for number in range(12)), values, WEEK), firms


@pytest.mark.parametrize("weeks", [60, 61])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (mean_correlation.pearson, stats.pearsonr),
        (mean_correlation.spearman, stats.spearmanr),
        (mean_correlation.kendall, stats.kendalltau),
    ],
)
def test_sums_by_sector_give_the_mean_over_all_pairs(ours, theirs, weeks):
    returns = asset_returns(1, weeks)
    plain = over_pairs(lambda i, j: theirs(returns[:, i], returns[:, j]).statistic)
    assert ours(returns, SECTOR).matrix == pytest.approx(plain, abs=1e-12)


def test_a_late_listing_counts_on_the_common_dates_only():
    returns = asset_returns(2, 200)[:, 8:10]
    returns[:80, 0] = np.nan
    returns[:80, 1] *= 5
    common = returns[80:].T
    pair = np.array([0, 0])
    assert mean_correlation.kendall(returns, pair).matrix[0, 0] == pytest.approx(
        stats.kendalltau(*common).statistic
    )
    assert mean_correlation.pearson(returns, pair).matrix[0, 0] == pytest.approx(
        stats.pearsonr(*common).statistic, abs=0.03
    )


def test_kendall_on_a_share_of_the_date_pairs_is_close():
    returns = asset_returns(3, 1500)[:, 8:]
    plain = np.mean(
        [stats.kendalltau(returns[:, i], returns[:, j]).statistic for i, j in combinations(range(4), 2)]
    )
    assert mean_correlation.kendall(returns, np.zeros(4, dtype=int)).matrix[0, 0] == pytest.approx(
        plain, abs=0.003
    )


def test_merton_recovers_the_volatility_of_levered_firms():
    random = np.random.default_rng(4)
    returns = (0.25 * random.standard_normal((156, 100)) + 0.05 * WEEK**0.5) * WEEK**0.5
    debt = np.full(100, 150.0)
    prices = share_prices(returns, debt, np.full(100, 0.25), 0.03)
    survivors = ~np.isnan(prices[-1])
    fit = fit_merton(prices[:, survivors], debt[survivors], WEEK, 0.03)
    assert np.median(np.diff(np.log(prices[:, survivors]), axis=0).std(axis=0)) / WEEK**0.5 > 0.5
    assert np.mean([one.value for one in fit.volatilities]) == pytest.approx(0.25, abs=0.006)
    assert np.mean([one.covers(0.25) for one in fit.volatilities]) > 0.88


def test_the_survivorship_correction_takes_out_the_survivors_drift():
    random = np.random.default_rng(5)
    returns = 0.3 * random.standard_normal((156, 400)) * WEEK**0.5
    debt = np.full(400, 400.0)
    prices = share_prices(returns, debt, np.full(400, 0.3), 0.03)
    prices = prices[:, ~np.isnan(prices).any(axis=0)][:, :125]
    naive, corrected = (
        np.median(fit_merton(prices, debt[:125], WEEK, 0.03, survivorship=correct).drifts)
        for correct in (False, True)
    )
    assert naive > 0.08  # the true drift is 0
    assert abs(corrected) < naive / 2


def test_debt_from_a_pd_is_that_quantile_of_next_years_price():
    prices = market(6, 104)[0].values
    returns = np.diff(np.log(prices), axis=0)
    debt = debt_from_pd(prices, WEEK, np.full(12, 0.02))
    chance = stats.norm.cdf(
        np.log(debt / 100), 52 * returns.mean(axis=0), 52**0.5 * returns.std(axis=0, ddof=1)
    )
    assert chance == pytest.approx(0.02)


def test_the_random_effects_likelihood_is_the_multivariate_normal_one():
    returns = asset_returns(7, 30) / WEEK**0.5
    returns[:9, 2] = returns[20:, 4:8] = np.nan
    parameters = np.concatenate([LOADINGS, [SECTOR_VOLATILITY**2], np.log(OWN**2)])
    plain = 0
    for row in returns:
        known = ~np.isnan(row)
        normal = stats.multivariate_normal(cov=COVARIANCE[np.ix_(known, known)])
        plain -= normal.logpdf(row[known]) + known.sum() * np.log(2 * np.pi) / 2
    likelihood = Likelihood(returns, SECTOR, SIZE)
    loss, gradient = likelihood.loss(parameters)
    assert loss == pytest.approx(plain)
    assert gradient == pytest.approx(
        optimize.approx_fprime(parameters, lambda x: likelihood.loss(x)[0]), rel=1e-3
    )


def test_random_effects_recovers_its_parameters():
    fit = fit_random_effects(asset_returns(8, 4000) / WEEK**0.5, SECTOR, SIZE)
    assert fit.market_loadings == pytest.approx(LOADINGS, abs=0.008)
    assert fit.sector_volatility == pytest.approx(SECTOR_VOLATILITY, abs=0.004)
    assert fit.idiosyncratic_volatilities == pytest.approx(OWN, rel=0.015)


def test_every_methods_intervals_cover_the_true_parameters():
    truth = over_pairs(lambda i, j: COVARIANCE[i, j] / (VOLATILITY[i] * VOLATILITY[j]))
    sensitivity = np.sqrt(np.diag(truth))
    correlation = truth / np.outer(sensitivity, sensitivity)
    covered = {}
    for seed in range(10):
        prices, firms = market(seed, 208)
        prices.values[:50, 1] = prices.values[100:104, 6] = np.nan
        for method, fit in fit_shares(prices, firms).methods.items():
            hits = covered.setdefault(method, [])
            hits += [one.covers(true) for one, true in zip(fit.sensitivities, sensitivity, strict=True)]
            hits += [fit.pair(i, j).covers(correlation[i, j]) for i, j in combinations(range(3), 2)]
            assert fit.sensitivities[2].high - fit.sensitivities[2].low < 0.2
    assert len(covered) == 5
    assert min(np.mean(hits) for hits in covered.values()) > 0.85


def test_firms_that_allow_no_estimate_are_left_out_by_name():
    prices, firms = market(1, 60, sectors=[*"AAAABBBBBB", "", "C"])
    prices.values[:40, 0] = np.nan
    prices.values[:, 4] = 10
    fit = fit_shares(prices, firms)
    assert fit.sectors == ("A", "B")
    warnings = " ".join(map(str, fit.warnings))
    for text in ("without a sector: F10", "hardly moves: F0, F4", "two firms: C (F11)", "Only 60 returns"):
        assert text in warnings


def test_periods_share_no_return_and_a_short_one_is_refused():
    prices, firms = market(1, 60)
    before, after = prices.between(None, date(2010, 6, 1)), prices.between(date(2010, 6, 1), None)
    assert len(before.dates) - 1 + len(after.dates) - 1 == 60
    assert before.dates[-1] == after.dates[0] < np.datetime64("2010-06-01")
    with pytest.raises(InputError, match="too short"):
        fit_shares(before, firms)


def test_agreement_is_the_adjusted_rand_index():
    assert agreement(list("AABB"), list("yyxx")) == 1
    assert agreement(list("AABC"), list("xxyy")) == pytest.approx(4 / 7)
    assert agreement(list("AABB"), list("xyxy")) == pytest.approx(-0.5)
