import math

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import solve_ivp

from cockpit.borrower.cds import bootstrap, fair_spread
from cockpit.borrower.curves import RateCurve, bond_price
from cockpit.borrower.intensity import Hazards, StochasticIntensity, implied_by_bond
from cockpit.errors import InputError

FIVE_PERCENT = RateCurve.flat(0.05)


def test_a_constant_intensity_gives_the_worked_example():
    hazards = Hazards.constant(0.2, 5)
    assert hazards.levels[0] == pytest.approx(0.044629, abs=5e-7)
    assert 70 * bond_price(hazards.curve, FIVE_PERCENT, 5, 0.919687) == pytest.approx(53.6404, abs=5e-5)


def test_a_zero_bond_without_recovery_implies_its_spread():
    hazards = implied_by_bond(54 / 70, 0, 5, 0, FIVE_PERCENT)
    assert 1e4 * hazards.levels[0] == pytest.approx(19.0224, abs=5e-5)


def test_a_bond_is_quoted_without_accrued_interest():
    assert bond_price(np.zeros_like, RateCurve.flat(math.log(1.04)), 2.5, 0, 0.04) == pytest.approx(
        1, abs=3e-4
    )


@pytest.mark.parametrize(("price", "message"), [(1.2, "above its risk-free value"), (0.2, "certain default")])
def test_an_impossible_bond_price_is_named(price, message):
    with pytest.raises(InputError, match=message):
        implied_by_bond(price, 0.03, 5, 0.4, FIVE_PERCENT)


def test_cir_survival_is_quantlibs_bond_price():
    model, theirs = StochasticIntensity(0.01, 0.03, 0.4, 0.1), ql.CoxIngersollRoss(0.01, 0.03, 0.4, 0.1)
    for years in (0.5, 5, 30):
        assert 1 - model.curve(years) == pytest.approx(theirs.discountBond(0, years, 0.01), rel=1e-10)


def test_jumps_solve_the_riccati_equations():
    def slopes(_, state):
        loading = state[0]
        return [
            1 - 0.4 * loading - 0.02 * loading**2,
            0.4 * 0.03 * loading + 0.5 * (1 - 1 / (1 + 0.1 * loading)),
        ]

    loading, rest = solve_ivp(slopes, (0, 7), [0, 0], rtol=1e-11, atol=1e-13).y[:, -1]
    model = StochasticIntensity(0.01, 0.03, 0.4, 0.2, jump_rate=0.5, jump_size=0.1)
    assert 1 - model.curve(7) == pytest.approx(math.exp(-rest - 0.01 * loading), rel=1e-9)


def test_jumps_match_simulated_paths():
    random, paths = np.random.default_rng(1), 200_000
    counts = random.poisson(0.5 * 4, paths)
    left, sizes = random.uniform(0, 4, counts.sum()), random.exponential(0.1, counts.sum())
    hazard = np.bincount(np.repeat(np.arange(paths), counts), sizes * -np.expm1(-0.4 * left) / 0.4, paths)
    model = StochasticIntensity(0, 0, 0.4, 0, jump_rate=0.5, jump_size=0.1)
    assert 1 - model.curve(4) == pytest.approx(np.exp(-hazard).mean(), abs=1.5e-3)


def test_the_fit_recovers_start_and_mean():
    true, terms = StochasticIntensity(0.01, 0.03, 0.4, 0.1, 0.1, 0.02), np.array([1.0, 3, 5])
    levels = np.diff(-np.log1p(-true.curve(terms)), prepend=0) / np.diff(terms, prepend=0)
    fitted = StochasticIntensity(0, 0, 0.4, 0.1, 0.1, 0.02).fitted_to(Hazards(tuple(terms), tuple(levels)))
    assert (fitted.start, fitted.mean) == pytest.approx((0.01, 0.03))


def test_the_bootstrap_gives_the_worked_example():
    quotes = dict(enumerate(np.array([4.279, 6.065, 8.358, 13.2, 18.042]) / 1e4, start=1))
    hazards = bootstrap(quotes, RateCurve.flat(math.log(1.05)), 0.4, premiums_a_year=1)
    assert 100 * (1 - hazards.curve([1, 2, 3, 4, 5])) == pytest.approx(
        [99.9304, 99.8015, 99.5858, 99.1123, 98.4671], abs=5.1e-5
    )


@pytest.mark.parametrize("zero_rates", [{1: 0.02, 5: 0.035, 10: 0.04}, {1: -0.008, 5: -0.004, 10: 0.001}])
def test_the_bootstrap_agrees_with_quantlib(zero_rates):
    """QuantLib prices a swap on our hazards with its own engine, and must find our quote fair."""
    quotes, rates = {1: 0.006, 3: 0.011, 5: 0.016, 10: 0.019}, RateCurve.of_zero_rates(zero_rates)
    hazards = bootstrap(quotes, rates, 0.4)
    today, basis = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today

    def dates(terms):
        return [today, *(today + ql.Period(term, ql.Years) for term in terms)]

    factors = [1, *(math.exp(-term * rate) for term, rate in zero_rates.items())]
    engine = ql.MidPointCdsEngine(
        ql.DefaultProbabilityTermStructureHandle(
            ql.HazardRateCurve(dates(quotes), [hazards.levels[0], *hazards.levels], basis)
        ),
        0.4,
        ql.YieldTermStructureHandle(ql.DiscountCurve(dates(zero_rates), factors, basis)),
    )
    for term, quote in quotes.items():
        schedule = ql.MakeSchedule(*dates([term]), ql.Period(3, ql.Months))
        swap = ql.CreditDefaultSwap(
            ql.Protection.Buyer,
            1,
            quote,
            schedule,
            ql.Unadjusted,
            basis,
            True,
            True,
            today,
            ql.FaceValueClaim(),
            basis,
            False,
        )
        swap.setPricingEngine(engine)
        assert swap.fairSpread() == pytest.approx(quote, abs=1e-6)  # a hundredth of a basis point
        assert fair_spread(hazards.curve, rates, term, 0.4) == pytest.approx(quote, abs=1e-13)


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        ({1: 0.05, 3: 0.01}, r"cds_3: The 3-year CDS quote of 100\.0 bp implies a negative hazard"),
        ({1: -0.001}, "negative hazard"),
        ({1: 0.01, 2: 0.9}, "more than certain default"),
    ],
)
def test_impossible_quotes_are_named(quotes, message):
    with pytest.raises(InputError, match=message):
        bootstrap(quotes, FIVE_PERCENT, 0.4)
