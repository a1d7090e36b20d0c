import numpy as np
import pytest

from cockpit.model.pricing import Position, Terms, margins


def drawn(amount, expected_loss, capital):
    return Position(balance=amount, exposure=amount, expected_loss=expected_loss, capital=capital)


@pytest.mark.parametrize(("capital", "raroc"), [(0.208, 0.155), (0.214, 0.152), (0.252, 0.134)])
def test_published_rarocs(capital, raroc):
    statement = margins(drawn(10, 0.075, capital), Terms(0.05, 0.035, 0.005), 0.15)
    assert statement.raroc == pytest.approx(raroc, abs=5e-4)


def test_published_margin_statement():
    loan = drawn(250_000, 250_000 * 0.024 * 0.6, 250_000 * 0.084)
    year = margins(loan, Terms(0.04, 0.01, 0.0088), 0.04)
    lines = (year.interest, year.funding, year.operating_cost, year.expected_loss, year.margin_one)
    assert lines == pytest.approx((10_000, 2_290, 2_200, 3_600, 1_910))
    assert (year.capital_cost, year.economic_profit) == pytest.approx((840, 1_070))
    assert year.raroc == pytest.approx(0.0910, abs=5e-5)
    assert year.required_interest / loan.balance == pytest.approx(0.03572)


@pytest.mark.parametrize("tax", [0, 0.3])
def test_the_required_rate_earns_the_hurdle_and_no_more(tax):
    loan = drawn(80, 0.6, 5)
    rate = margins(loan, Terms(np.nan, 0.02, 0.004, 0.001), 0.12, tax).required_interest / loan.balance
    statement = margins(loan, Terms(rate, 0.02, 0.004, 0.001), 0.12, tax)
    assert (statement.economic_profit, statement.raroc) == pytest.approx((0, 0.12), abs=1e-12)
