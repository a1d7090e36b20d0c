import numpy as np
import pytest

from cockpit.core.parameters.steering import Benchmarks
from cockpit.features.profitability.earnings import client_table, loan_table, profitability, segment_table
from cockpit.workspace.part import select, selection_of
from tests.helpers.steering_books import RATES, mixed_rows, view_of

BAND = Benchmarks().raroc


@pytest.mark.parametrize("basis", ["economic", "regulatory"])
def test_each_loan_follows_the_formula_and_every_table_adds_up(basis):
    capm = {"risk_free_rate": 0.02, "market_return": 0.07, "equity_beta": 1.2}
    view = view_of(
        [row | {"fee_rate": 0.001} for row in mixed_rows(60)], pricing={"tax_rate": 0.2, "capm": capm}
    )
    loans = view.loans
    capital = loans["capital" if basis == "economic" else "regulatory_capital"]
    earned = 0.8 * (
        (loans["interest_rate"] + 0.001 - 0.005 - loans["pd"] * 0.5) * loans["exposure"]
        - 0.01 * (loans["exposure"] - capital)
    )
    rows = loan_table(view, basis, BAND).rows.sort_index()
    assert rows["raroc"].to_numpy() == pytest.approx(earned / capital)
    assert rows["economic_profit"].to_numpy() == pytest.approx(earned - 0.08 * capital)
    expected = np.select([earned / capital >= 0.08, earned / capital >= 0.05], ["green", "amber"], "red")
    assert list(rows["status"]) == list(expected)
    for table in (client_table(view, basis, BAND), segment_table(view, "region", basis, BAND)):
        assert table.rows["economic_profit"].sum() == pytest.approx((earned - 0.08 * capital).sum())
        assert table.total["raroc"] == pytest.approx(earned.sum() / capital.sum())


def test_the_repricing_mends_every_client_that_destroys_value():
    rows, tables = mixed_rows(60), {"pricing": {"tax_rate": 0.25}}
    view = view_of(rows, **tables)
    clients, before = client_table(view, "economic", BAND).rows, profitability(view, "economic")
    rise = dict(zip(clients["name"], clients["rise"].fillna(0), strict=True))
    mended = view_of(
        [row | {"interest_rate": row["interest_rate"] + rise[row["client"]]} for row in rows], **tables
    )
    assert before.destroyers > 5
    assert profitability(mended, "economic").destroyed == pytest.approx(0, abs=1e-9)
    assert sum(rise[row["client"]] * row["exposure"] for row in rows) == pytest.approx(before.repricing)


def test_missing_rates_are_missing_and_defaulted_loans_left_out():
    rows = [
        RATES,
        RATES | {"interest_rate": np.nan},
        RATES | {"sector": "B", "funding_rate": np.nan},
        RATES | {"pd": 1.0},
    ]
    view = view_of(rows, pricing={"funding_rate": 0.01})
    table = segment_table(view, "sector", "economic", BAND)
    sectors = table.rows.set_index("name")
    assert list(sectors["covered"]) == [0.5, 0]
    assert sectors.loc["B", ["raroc", "economic_profit", "required_rate"]].isna().all()
    assert sectors.loc["B", "status"] == ""
    assert (
        table.total["economic_profit"] == loan_table(view, "economic", BAND).rows["economic_profit"].iloc[0]
    )
    assert "33.3%" in table.note
    assert "Interest rate (1 loan), Funding rate (1 loan)" in table.note


def test_a_book_without_rates_has_no_profit_figure():
    assert np.isnan(profitability(view_of([{}, {}]), "economic").total["economic_profit"])


def test_a_segments_clients_count_only_their_loans_in_it():
    view = view_of(mixed_rows(60))
    for _, region in segment_table(view, "region", "economic", BAND).rows.iterrows():
        for table in (client_table, loan_table):
            part = table(select(view, selection_of(view, [("region", region["name"])])), "economic", BAND)
            assert part.rows["economic_profit"].sum() == pytest.approx(region["economic_profit"])
            assert part.total["raroc"] == pytest.approx(region["raroc"])
