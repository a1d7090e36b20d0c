"""The worked example throughout: assets 100, debt 70, five years, rate 5%, volatility 20%."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from cockpit.borrower.coupon_debt import coupon_debt
from cockpit.borrower.curves import RateCurve, bond_price
from cockpit.borrower.first_passage import FirstPassage, passage_probability
from cockpit.borrower.incomplete import unknown_barrier, unknown_value, unknown_value_and_barrier
from cockpit.borrower.merton import Firm, default_point, distance_to_default, mapped_default_rate
from cockpit.errors import InputError

FIRM = Firm.from_assets(100, 0.2, 70, 5, 0.05)


def printed(value, decimals=4):
    return pytest.approx(value, abs=0.51 * 10**-decimals)


def test_merton_gives_the_worked_example():
    assert 100 * FIRM.pd == printed(12.8616)
    assert FIRM.equity == printed(46.7922)
    assert FIRM.debt_value == printed(53.2078)
    assert 1e4 * FIRM.spread == printed(48.5805)
    assert 100 * FIRM.recovery == printed(81.3416)
    assert 100 * FIRM.equity_volatility == printed(40.3044)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e12])
def test_assets_are_solved_from_equity_in_any_unit(unit):
    solved = Firm.from_equity(FIRM.equity * unit, FIRM.equity_volatility, 70 * unit, 5, 0.05)
    assert (solved.assets / unit, solved.volatility) == pytest.approx((100, 0.2), rel=1e-11)


def test_very_safe_and_very_geared_firms_converge():
    for equity, volatility, years, rate in itertools.product(
        [1e3, 1e6, 1e9, 1e12, 1e15], [0.01, 0.3, 1, 5], [0.01, 1, 30], [-0.02, 0, 0.2]
    ):
        firm = Firm.from_equity(equity, volatility, 1e9, years, rate)
        assert (firm.equity, firm.equity_volatility) == pytest.approx((equity, volatility), rel=1e-6)
        assert firm.equity + firm.debt_value == pytest.approx(firm.assets)
        assert firm.spread >= 0
        assert 0 <= firm.recovery <= 1


@pytest.mark.parametrize(
    ("attempt", "field", "message"),
    [
        (lambda: Firm.from_equity(0, 0.4, 70, 5, 0.05), "equity", "equity must be above zero"),
        (lambda: Firm.from_equity(math.nan, 0.4, 70, 5, 0.05), "equity", "equity must be above zero"),
        (lambda: Firm.from_equity(math.inf, 0.4, 70, 5, 0.05), "equity", "out of range"),
        (lambda: Firm.from_equity(40, 40, 70, 5, 0.05), "equity_volatility", "4,000%"),
        (lambda: Firm.from_equity(40, 0.4, -1, 5, 0.05), "debt", "debt must be above zero"),
        (lambda: Firm.from_equity(40, 0.4, 70, 0, 0.05), "years", "term must be above zero"),
        (lambda: Firm.from_equity(40, 0.4, 70, 5, 5), "rate", "500%"),
        (lambda: FirstPassage(FIRM, 120), "barrier", "not below the firm's value"),
        (lambda: unknown_barrier(FIRM, 120), "lowest_assets", "above today's value"),
        (lambda: mapped_default_rate(2, {1: 0.01, 3: 0.02}), "mapping", "fall as the distance grows"),
    ],
)
def test_impossible_input_is_named(attempt, field, message):
    with pytest.raises(InputError, match=message) as error:
        attempt()
    assert error.value.faults[0].field == field


def test_the_merton_curve_never_falls_and_a_risk_premium_lowers_it():
    years = np.linspace(0, 30, 61)
    assert FIRM.curve(5) == FIRM.pd
    assert np.diff(FIRM.curve(years)).min() >= 0
    assert (FIRM.curve(years[1:], asset_return=0.09) < FIRM.curve(years[1:])).all()


def test_the_distance_to_default_maps_to_the_users_default_rates():
    distance = distance_to_default(FIRM, default_point(30, 40))
    assert distance == pytest.approx(2.5)
    assert mapped_default_rate(distance, {3: 0.01, 2: 0.04}) == pytest.approx(0.02)
    assert mapped_default_rate(9, {3: 0.01, 2: 0.04}) == pytest.approx(0.01)


def test_first_passage_gives_the_worked_example():
    moving, constant = FirstPassage.moving(FIRM, 0.05), FirstPassage(FIRM, 54.5161)
    assert 100 * moving.pd == printed(23.3234)
    assert moving.debt_value == pytest.approx(FIRM.riskless_debt)  # it grows at the rate, so nothing is lost
    assert constant.equity == printed(46.5051)
    assert constant.debt_value == printed(53.4949)
    assert 100 * constant.pd == printed(15.1573)
    assert moving.coupon_bond(0.03, 0) == printed(50.3276)
    assert moving.coupon_bond(0.03, 0.919687) == printed(62.0214)


def test_a_vanishing_barrier_is_merton():
    model = FirstPassage(FIRM, 1e-6)
    assert (model.pd, model.equity) == pytest.approx((FIRM.pd, FIRM.equity))
    assert model.curve(4.99) == pytest.approx(0, abs=1e-100)


def lattice(firm, coupon, steps_a_year=800):
    """Equity and PD on a binomial tree, where the shareholders pay each coupon or walk away."""
    steps, length = round(firm.years * steps_a_year), 1 / steps_a_year
    up = math.exp(firm.volatility * math.sqrt(length))
    rise = (math.exp(firm.rate * length) - 1 / up) / (up - 1 / up)
    equity = np.maximum(firm.assets * up ** np.arange(-steps, steps + 1, 2.0) - firm.debt * (1 + coupon), 0)
    pd = (equity == 0) * 1.0
    for step in range(steps - 1, -1, -1):
        equity = (rise * equity[1:] + (1 - rise) * equity[:-1]) * math.exp(-firm.rate * length)
        pd = rise * pd[1:] + (1 - rise) * pd[:-1]
        if step and (steps - step) % steps_a_year == 0:
            equity = np.maximum(equity - coupon * firm.debt, 0)
            pd[equity == 0] = 1
    return equity[0], pd[0]


@pytest.mark.parametrize("firm", [FIRM, Firm(80, 0.45, 70, 3.5, -0.01)])
def test_the_coupon_recursion_matches_a_lattice(firm):
    debt = coupon_debt(firm, 0.03)
    equity, pd = lattice(firm, 0.03)
    assert firm.assets - debt.value == pytest.approx(equity, abs=3e-3)
    assert debt.pd == pytest.approx(pd, abs=5e-3)  # a tree's probabilities converge slowly


def test_coupon_debt_has_the_right_limits():
    assert coupon_debt(FIRM, 1e-8).value == pytest.approx(FIRM.debt_value)
    riskless = 70 * bond_price(np.zeros_like, RateCurve.flat(0.05), 5, 0, 0.03)
    assert coupon_debt(replace(FIRM, volatility=1e-4), 0.03).value == pytest.approx(riskless)
    assert coupon_debt(replace(FIRM, assets=1), 0.03).value == pytest.approx(1)


@pytest.mark.parametrize(
    ("curve", "pd", "spread", "price"),
    [
        (unknown_value(replace(FIRM, assets=110), 0.05, 0), 16.2712, printed(205.455, 3), 49.1938),
        (unknown_value_and_barrier(FIRM, 0), 23.1244, printed(298.73, 2), 46.9521),
    ],
)
def test_incomplete_information_gives_the_worked_example(curve, pd, spread, price):
    assert 100 * curve(5) == printed(pd)
    assert -1e4 * np.log(bond_price(curve, RateCurve.flat(0), 5, 0.4)) / 5 == spread
    assert 70 * bond_price(curve, RateCurve.flat(0.05), 5, 0.4) == printed(price)


@pytest.mark.parametrize("rate", [0.05, 0, -0.02])
@pytest.mark.parametrize("lowest", [100, 70])
def test_the_unknown_barrier_is_an_average_over_barriers(rate, lowest):
    firm = replace(FIRM, rate=rate)
    total, _ = quad(lambda b: passage_probability(math.log(b / 100), firm.log_drift(), 0.2, 3), 0, lowest)
    assert unknown_barrier(firm, lowest)(3) == pytest.approx(total / lowest, rel=1e-7)


def test_old_figures_leave_a_spread_even_for_a_day():
    day = 1 / 365
    assert FirstPassage.moving(FIRM, 0.05).curve(day) / day < 1e-12
    assert unknown_value(FIRM, 0.05, 1)(day) / day > 0.001
