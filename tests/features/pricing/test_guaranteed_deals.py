"""A guaranteed deal adds what a whole run of the book with it adds."""

import numpy as np
import pandas as pd
import pytest

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.limits.use import limit_use
from cockpit.features.pricing import price
from cockpit.features.pricing.joint import joint_effect
from cockpit.features.profitability.loans import loan_earnings
from cockpit.workspace.view import RunView
from tests.helpers.guaranteed_book import PARAMETERS, books, run_of

RATES = {"interest_rate": 0.04, "funding_rate": 0.01, "operating_cost": 0.005}
LOANS = books(0)[0].assign(**RATES)
LOAN = {"exposure": 80.0, "lgd": 0.4, "lgd_volatility": 0.1, "lgd_sensitivity": 0.3} | RATES
NEW = LOAN | {"client": "new", "sector": "Hotels", "pd": 0.03}
BOOKED = LOAN | LOANS.loc[5, ["client", "sector", "pd"]].to_dict()
POLICY = Policy.from_dict({"limits": [{"column": "client", "amount": 50}], "tier1": 1000})


def with_rows(loans, *rows):
    texts = dict.fromkeys(("transaction", "guarantor", "guarantor_sector"), "")
    return pd.concat([loans, pd.DataFrame([texts | row for row in rows])])


@pytest.fixture(scope="module")
def view():
    return RunView(run_of(LOANS))


@pytest.mark.parametrize("borrower", [NEW, BOOKED], ids=["new", "booked"])
@pytest.mark.parametrize(
    "guarantee",
    [
        {},
        {"guarantor": "c1", "guaranteed": 0.6},
        {"guarantor": "State fund", "guaranteed": 1.0},
        {"guarantor": "Insurer", "guaranteed": 0.5, "guarantor_pd": 0.001, "guarantor_sector": "Banks"},
    ],
    ids=["none", "client", "known", "new"],
)
def test_a_deal_adds_what_its_row_does(view, borrower, guarantee):
    quote = price(view, borrower | guarantee, POLICY)
    after = RunView(run_of(with_rows(LOANS, borrower | guarantee)))
    assert quote.marginal_ul == pytest.approx(after.results.ul - view.results.ul)
    assert quote.expected_loss == pytest.approx(after.results.expected_loss - view.results.expected_loss)
    assert quote.regulatory.irb_rwa == pytest.approx(
        after.loans["irb_rwa"].sum() - view.loans["irb_rwa"].sum()
    )
    used = limit_use(after, POLICY).set_index(["column", "name"])["used"]
    touches = [touch for touch in quote.limits.limits if (touch.column, touch.name) in used.index]
    assert len(touches) >= 1 + bool(guarantee)
    assert [touch.after for touch in touches] == pytest.approx(
        [used[each.column, each.name] for each in touches]
    )


@pytest.mark.parametrize("change", [{}, {"guaranteed": 0.0}, {"guarantor": "c1", "guaranteed": 0.9}])
def test_a_guaranteed_loan_is_reviewed_and_its_guarantee_changed(view, change):
    old = LOANS[LOANS["guarantor"] == "State fund"].iloc[0]
    others = LOANS[LOANS["transaction"] != old["transaction"]]
    quote = price(view, {"transaction": old["transaction"]} | change)
    row = old.to_dict() | change
    after = run_of(with_rows(others, row)).results
    assert quote.marginal_ul == pytest.approx(after.ul - run_of(others).results.ul)
    assert quote.change["exposure"] == pytest.approx(0, abs=1e-9)
    assert quote.change["expected_loss"] == pytest.approx(
        after.expected_loss - view.results.expected_loss, abs=1e-9
    )
    assert quote.change["capital"] == pytest.approx(
        view.results.capital_multiplier * (after.ul - view.results.ul), abs=1e-9
    )
    if not change:
        position = quote.deal.replaces.position
        assert quote.margins.expected_loss == pytest.approx(
            loan_earnings(view, "economic")["expected_loss"][position]
        )


def test_two_deals_with_one_guarantor_default_together(view):
    guarantee = {
        "guarantor": "Insurer",
        "guaranteed": 0.7,
        "guarantor_pd": 0.001,
        "guarantor_sector": "Banks",
    }
    deals = [NEW | guarantee, BOOKED | guarantee]
    effect = joint_effect(view, [price(view, deal) for deal in deals])
    added_ul = run_of(with_rows(LOANS, *deals)).results.ul - view.results.ul
    assert effect.capital == pytest.approx(view.results.capital_multiplier * added_ul)


def test_a_guarantee_lowers_the_rate_and_its_fee_raises_it(view):
    guarantee = {"guarantor": "c1", "guaranteed": 0.5}
    plain, free, dear = (
        price(view, NEW | each) for each in ({}, guarantee, guarantee | {"guarantee_fee": 0.1})
    )
    assert free.required_rate < plain.required_rate
    assert dear.required_rate - free.required_rate == pytest.approx(0.05)


def test_the_scenarios_see_both_parts_and_hidden_names_change_nothing():
    named = LOANS.assign(name=LOANS["client"] + " AG")
    run = run_of(named, PARAMETERS.with_model(method="simulation", scenarios=8192))
    shown, hidden = (
        price(RunView(run, "es", hide), BOOKED | {"guarantor": "C1 ag", "guaranteed": 0.5})
        for hide in (False, True)
    )
    assert shown.deal.guarantor.largest.client == "c1"
    assert (
        0
        < shown.marginal_capital
        == hidden.marginal_capital
        < price(RunView(run, "es"), BOOKED).marginal_capital
    )
    assert np.isfinite(shown.raroc_once_booked)


@pytest.mark.parametrize(
    ("guarantee", "field"),
    [
        ({"guarantor": "Insurer"}, "guarantor_rating"),
        ({"guarantor": "Insurer", "guarantor_rating": "Z9"}, "guarantor_rating"),
        ({"guarantor": "Insurer", "guarantor_rating": "AA", "guarantor_sector": "Moon"}, "guarantor_sector"),
        ({"guarantor": "c5"}, "guarantor"),
        ({"guarantor": "c1", "guaranteed": 1.2}, "guaranteed"),
    ],
)
def test_a_bad_guarantee_is_named(view, guarantee, field):
    with pytest.raises(InputError) as error:
        price(view, BOOKED | guarantee)
    assert [fault.field for fault in error.value.faults] == [field]


def test_a_guarantor_that_is_no_better_is_left_out_aloud(view):
    quote = price(view, NEW | {"pd": 0.0005, "guarantor": "c1"})
    assert quote.marginal_ul == price(view, NEW | {"pd": 0.0005}).marginal_ul
    assert "no lower" in str(quote.warnings)
