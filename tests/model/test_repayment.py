import itertools

import numpy as np
import pytest

from cockpit.model.repayment import FundingCurve, Schedule
from tests.helpers import cash_flows

CURVE = {1: 0.01, 5: 0.02, 10: 0.025}


def schedule(maturity, repayment, payments=4, grace=0, balloon=0):
    kinds = (np.array([repayment == kind]) for kind in ("linear", "annuity"))
    numbers = (np.array([value], float) for value in (payments, grace, balloon))
    return Schedule.of(np.array([maturity], float), *kinds, *numbers)


@pytest.mark.parametrize("repayment", ["bullet", "linear", "annuity"])
def test_balances_and_funding_equal_the_plain_twin(repayment):
    curve = FundingCurve(np.array(list(CURVE), float), np.array(list(CURVE.values())))
    cases = itertools.product(
        [0.1, 1, 2.6, 5.002, 30], [1, 12], [0, 1.5, 40], [0, 0.3, 1], [-0.01, 0, 1e-12, 0.07]
    )
    for maturity, *terms, rate in cases:
        paid = cash_flows.repayments(maturity, repayment, *terms, rate)
        balances = [cash_flows.mean_balance(paid, *year) for year in cash_flows.years_of(maturity)]
        own, rates = schedule(maturity, repayment, *terms), np.array([rate])
        assert own.mean_balances(rates, len(balances))[0] == pytest.approx(balances, abs=1e-11)
        assert own.funding_rate(rates, curve)[0] == pytest.approx(cash_flows.funding_rate(paid, CURVE))


@pytest.mark.parametrize(
    ("terms", "rate", "years"),
    [
        ((7, "bullet"), 0.05, 7),
        ((10, "annuity", 12), 0.05, (10 + 1 / 12) / 2),  # level cash flows
        ((4, "linear", 1), np.nan, 2.5),
        ((3, "linear", 1, 1, 0.2), 0.1, (0.1 + 2 * 0.5 + 3 * 0.66) / 1.26),
        ((np.nan, "linear"), 0.05, np.nan),
    ],
)
def test_the_cash_weighted_time(terms, rate, years):
    assert schedule(*terms).cash_weighted_time(np.array([rate]))[0] == pytest.approx(years, nan_ok=True)
