import pandas as pd
import pytest

from cockpit.core.migration_mode import moves_of
from tests.helpers.guaranteed_book import PARAMETERS, run_of

MATRIX = {"A": {"A": 0.92, "B": 0.078, "D": 0.002}, "B": {"A": 0.05, "B": 0.92, "D": 0.03}}


def downgrade_losses(**fields):
    parameters = PARAMETERS.replace(ratings={"A": 0.002, "B": 0.03}, migration={"matrix": MATRIX})
    loans = pd.DataFrame({"client": ["a", "b"], "sector": "Trade", "rating": "A", "exposure": 100.0} | fields)
    return moves_of(run_of(loans, parameters))[0].loss[:, 1]


def test_a_loan_in_instalments_loses_like_a_bullet_of_its_average_life():
    # Five yearly instalments leave 80%, 60%, 40% and 20% after the first year: two years in all.
    amortising, bullet = downgrade_losses(repayment=["linear", ""], payments=1.0, maturity=[5.0, 3.0])
    assert amortising == pytest.approx(bullet) and bullet > 0
