import numpy as np
import pytest

from cockpit.model.pricing import Terms, margins


@pytest.mark.parametrize(("capital", "raroc"), [(0.208, 0.155), (0.214, 0.152), (0.252, 0.134)])
def test_published_rarocs(capital, raroc):
    assert margins(10, 0.075, capital, Terms(0.05, 0.035, 0.005), 0.15).raroc == pytest.approx(
        raroc, abs=5e-4
    )


def test_published_margin_statement():
    found = margins(250_000, 250_000 * 0.024 * 0.6, 250_000 * 0.084, Terms(0.04, 0.01, 0.0088), 0.04)
    lines = (found.interest, found.funding, found.operating_cost, found.expected_loss, found.margin_one)
    assert lines == pytest.approx((10_000, 2_290, 2_200, 3_600, 1_910))
    assert (found.capital_cost, found.economic_profit) == pytest.approx((840, 1_070))
    assert found.raroc == pytest.approx(0.0910, abs=5e-5)
    assert found.required_rate == pytest.approx(0.03572)


@pytest.mark.parametrize("tax", [0, 0.3])
def test_the_required_rate_earns_the_hurdle_and_no_more(tax):
    rate = margins(80, 0.6, 5, Terms(np.nan, 0.02, 0.004, 0.001), 0.12, tax).required_rate
    found = margins(80, 0.6, 5, Terms(rate, 0.02, 0.004, 0.001), 0.12, tax)
    assert (found.economic_profit, found.raroc) == pytest.approx((0, 0.12), abs=1e-12)
