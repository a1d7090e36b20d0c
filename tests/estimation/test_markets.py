from dataclasses import replace

import numpy as np
import pytest
import QuantLib

from cockpit.errors import InputError
from cockpit.estimation.markets.fit import MarketHistory, fit_markets
from cockpit.estimation.markets.model import (
    MarketModel,
    innovation_share,
    rate_quantile,
    simulate_paths,
    year_ahead,
)

VASICEK = MarketModel("vasicek", 0.4, 0.03, 0.012, 0.08, 0.18, -0.3, 0.02)
CIR = replace(VASICEK, kind="cir", rate_volatility=0.08)
BOTH = pytest.mark.parametrize("model", [VASICEK, CIR], ids=lambda model: model.kind)


def quarterly(paths, path=0):
    times = 1980 + paths.years[::3]
    labels = tuple(f"{int(time)} Q{round(time % 1 * 4) + 1}" for time in times)
    return MarketHistory(labels, times, paths.index[::3, path].copy(), paths.rates[::3, path].copy(), 0.25)


@BOTH
def test_intervals_cover_the_true_parameters(model):
    paths = simulate_paths(model, 40, paths=80)
    fits = [fit_markets(quarterly(paths, path), model.kind) for path in range(40)]
    for name in fits[0].estimates:
        assert np.mean([fit.estimates[name].covers(getattr(model, name)) for fit in fits]) >= 0.85, name


@BOTH
def test_a_long_history_gives_the_true_parameters(model):
    fit = fit_markets(quarterly(simulate_paths(model, 500, paths=2)), model.kind)
    for name, estimate in fit.estimates.items():
        assert estimate.covers(getattr(model, name)), name
        assert estimate.high - estimate.low < 0.5 * abs(estimate.value), name
    assert fit.warnings == ()


def test_a_years_innovations_are_less_correlated_than_the_brownian_motions():
    model = replace(VASICEK, speed=3.0, correlation=0.8)
    paths = simulate_paths(model, 1, paths=100_000)
    assert innovation_share(3.0, 1) == pytest.approx(
        2**0.5 * (1 - np.exp(-3)) / (3 * (1 - np.exp(-6))) ** 0.5
    )
    measured = np.corrcoef(np.log(paths.index[-1]), paths.rates[-1])[0, 1]
    assert measured == pytest.approx(0.8 * innovation_share(3.0, 1), abs=0.008)


@BOTH
def test_risk_neutral_paths_price_the_index_and_a_bond(model):
    paths = simulate_paths(model, 5, price_of_risk=-0.5, paths=40_000)
    discount = np.exp(-np.trapezoid(paths.rates, paths.years, axis=0))
    if model.kind == "vasicek":  # QuantLib's price of risk has the other sign
        twin = QuantLib.Vasicek(model.rate, model.speed, model.mean_rate, model.rate_volatility, 0.5)
    else:
        speed = model.speed - 0.5 * model.rate_volatility
        twin = QuantLib.CoxIngersollRoss(
            model.rate, model.speed * model.mean_rate / speed, speed, model.rate_volatility
        )
    assert discount.mean() == pytest.approx(twin.discountBond(0, 5, model.rate), rel=3e-4)
    assert (discount * paths.index[-1]).mean() == pytest.approx(1, abs=0.004)


def test_cir_paths_stay_positive_and_follow_the_exact_distribution_when_feller_fails():
    model = replace(CIR, rate_volatility=0.25, rate=0.001)
    rates = simulate_paths(model, 2, paths=40_000).rates
    assert rates.min() >= 0
    for level in (0.5, 0.95):
        assert np.quantile(rates[-1], level) == pytest.approx(
            rate_quantile(model, model.rate, 2, level), rel=0.04
        )


@BOTH
def test_an_outcome_is_where_the_paths_are(model):
    paths, bad = simulate_paths(model, 1, paths=200_000), year_ahead(model, 0.05)
    assert bad.equity_change == pytest.approx(np.quantile(paths.index[-1], 0.05) - 1, abs=0.002)
    near = np.abs(paths.index[-1] - 1 - bad.equity_change) < 0.01
    assert bad.rate_change == pytest.approx(np.median(paths.rates[-1, near]) - model.rate, abs=0.0005)
    high = year_ahead(model, 0.05, 0.95).rate_change
    assert high == pytest.approx(np.quantile(paths.rates[-1, near], 0.95) - model.rate, abs=0.001)


def test_cir_refuses_a_negative_rate_by_name_and_vasicek_takes_it():
    history = quarterly(simulate_paths(CIR, 20, paths=2))
    history.rates[41] = -0.0075
    with pytest.raises(InputError, match=r"CIR model has no negative rates.*0\.75% on 1990 Q2.*Vasicek"):
        fit_markets(history, "cir")
    assert fit_markets(history, "vasicek").model.rate == history.rates[-1]


def test_a_short_history_is_refused_or_warned_of():
    with pytest.raises(InputError, match="too short"):
        fit_markets(quarterly(simulate_paths(VASICEK, 4, paths=2)), "vasicek")
    history = quarterly(simulate_paths(VASICEK, 8, paths=2))
    history.index[5] = np.nan
    fit = fit_markets(history, "vasicek")
    assert "Only 7.5 years" in str(fit.warnings[0])
    assert "gap in either series: 2" in str(fit.notices[0])


def test_a_rate_that_runs_away_has_no_long_run_level():
    history = quarterly(simulate_paths(VASICEK, 20, paths=2))
    history.rates[:] = 0.01 * 1.03 ** np.arange(81) + history.rates / 100
    fit = fit_markets(history, "vasicek")
    assert np.isnan(fit.estimates["mean_rate"].high)
    assert "random walk" in str(fit.warnings[0])
