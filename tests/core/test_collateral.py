"""Collateral with a value, against the formula written out for one loan at a time."""

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters

KINDS = {
    "unsecured": {"lgd": 0.5, "volatility": 0.2},
    "house": {"lgd": 0.25, "volatility": 0.1, "haircut": 0.4, "secured_lgd": 0.2},
    "deposit": {"lgd": 0.05, "haircut": 0},
    "boat": {"lgd": 0.35},
}
PARAMETERS = Parameters.from_dict({"collateral": KINDS, "model": {"method": "gamma"}})


def run_of(loans, collateral=None):
    table = None if collateral is None else pd.DataFrame(collateral)
    return compute(Book(pd.DataFrame(loans).assign(pd=0.01), collateral=table), PARAMETERS)


def slow_loss(exposure, items):
    """`items` are of kind, value and prior liens."""
    loss = 0.0
    for kind, value, liens in sorted(items, key=lambda item: KINDS[item[0]].get("secured_lgd", 0.05)):
        covered = min(exposure, max(0, value * (1 - KINDS[kind]["haircut"]) - liens))
        loss, exposure = loss + covered * KINDS[kind].get("secured_lgd", 0.05), exposure - covered
    return loss + 0.5 * exposure


def test_the_lgd_blends_the_covered_and_the_uncovered_part():
    run = run_of({"exposure": [10.0], "collateral": "house", "collateral_value": 13.0, "prior_liens": 2.0})
    assert run.loans.loc[0, ["lgd", "lgd_volatility", "cover"]].tolist() == pytest.approx([0.326, 0.142, 5.8])


def test_an_own_lgd_wins_and_a_kind_without_a_haircut_keeps_its_plain_lgd():
    loans = {
        "client": list("abcd"),
        "exposure": 10.0,
        "collateral": ["house", "house", "boat", ""],
        "collateral_value": [99, np.nan, 99, 99],
        "lgd": [0.7, np.nan, np.nan, np.nan],
    }
    run = run_of(loans)
    assert run.loans["lgd"].tolist() == [0.7, 0.25, 0.35, 0.5]
    assert "does not count for –, boat" in "".join(map(str, run.results.notices))


@pytest.mark.parametrize("seed", range(3))
def test_a_table_of_collateral_at_any_exposure(seed):
    random = np.random.default_rng(seed)
    loans = pd.DataFrame({"client": list("aaabbcde"), "transaction": list("01234567")})
    loans["exposure"] = random.uniform(1, 100, 8)
    table = pd.DataFrame(
        {
            "transaction": [*random.choice(list("0123456"), 9), "", "", ""],
            "client": [""] * 9 + ["a", "b", "a"],
            "collateral": random.choice(["house", "deposit"], 12),
            "collateral_value": random.uniform(0, 60, 12),
            "prior_liens": random.choice([0, 10], 12),
        }
    )
    run = run_of(loans, table)
    parts = np.array([1, 0.6, 0.1, 0])
    losses = run.covers.loss_on_default(np.outer(run.loans["exposure"], parts))
    for loan, row in zip(run.loans.itertuples(), losses, strict=True):
        share = loan.exposure / loans["exposure"][loans["client"] == loan.client].sum()
        items = [
            (item.collateral, weight * item.collateral_value, weight * item.prior_liens)
            for item in table.itertuples()
            if (weight := 1 if item.transaction == loan.transaction else share * (item.client == loan.client))
        ]
        assert row == pytest.approx([slow_loss(part * loan.exposure, items) for part in parts])
        assert loan.lgd * loan.exposure == pytest.approx(row[0])
    assert run_of(loans[::-1], table[::-1]).loans["lgd"].tolist() == pytest.approx(run.loans["lgd"].tolist())
