"""A deal and the same row in a book pass through one set of rules."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import TEXT_FIELDS, Book
from cockpit.core.compute import compute
from cockpit.core.corrections import corrections_since
from cockpit.core.parameters import Parameters
from cockpit.core.parameters.steering import Benchmarks
from cockpit.core.regulatory import ASSET_CLASSES
from cockpit.errors import InputError
from cockpit.features.pricing import price
from cockpit.features.profitability.earnings import loan_table
from cockpit.store.verification import compare
from cockpit.workspace.view import RunView

SECURED = {"Real estate": {"lgd": 0.15, "volatility": 0.1, "sensitivity": 0.5}, "Cash": {"lgd": 0.02}}
UNSECURED = {"lgd": 0.65, "volatility": 0.2, "sensitivity": 0.3}
BANKS = {
    "no tables": {},
    "own tables": {
        "collateral": SECURED | {"Unsecured": UNSECURED},
        "ratings": {"AA": 0.0003, "BBB": 0.003, "BB": 0.01, "B": 0.05},
    },
    "foundation": {"regulatory": {"approach": "foundation"}},
    "no unsecured kind": {"collateral": SECURED, "regulatory": {"approach": "standardised"}},
}
OTHER = {"client": "other", "sector": "A", "pd": 0.01, "exposure": 1e6, "lgd": 0.4, "currency": "CHF"}


def view_of(rows, **tables):
    loans = pd.DataFrame(rows)
    loans = loans.fillna({name: "" for name in loans if name in TEXT_FIELDS})
    parameters = {"model": {"method": "gamma", "currency": "CHF"}, "exchange_rates": {"EUR": 0.93}} | tables
    return RunView(compute(Book(loans), Parameters.from_dict(parameters)))


def random_row(random, number, own_collateral):
    def pick(*options):
        return options[random.integers(len(options))]

    size, own_pd = 10 ** random.uniform(4, 7), 10 ** random.uniform(-4, -0.5)
    line = {"drawn": size * random.uniform(0, 1.2), "limit": size}
    rating = pick("AA", "bbb", "Ba2", "B-", "D")
    row = {"client": f"C{number}", "transaction": f"T{number}", "sector": pick("A", "b", "B")}
    row |= pick(
        {"exposure": size}, {"drawn": size}, line, line | {"ccf": 0.75}, line | {"exposure": size / 2}
    )
    row |= pick({"rating": rating}, {"pd": own_pd}, {"rating": pick(rating, "Watch"), "pd": own_pd})
    unknown = {"collateral": "Gold", "lgd": 0.3} if own_collateral else {"collateral": "Gold"}
    row |= pick(
        {}, {"collateral": "real  ESTATE"}, {"collateral": "Grundpfand"}, {"collateral": "Cash"}, unknown
    )
    row |= pick({}, {}, {"name": f"Firm {number} GmbH"})
    optional = {
        "lgd": random.uniform(),
        "lgd_volatility": random.uniform(0, 0.2),
        "lgd_sensitivity": random.uniform(-1, 1),
        "asset_class": pick(*ASSET_CLASSES, "Shipping"),
        "maturity": random.uniform(0, 8),
        "turnover": 10 ** random.uniform(6, 9.5),
        "ltv": random.uniform(0.2, 1.2),
        "collateral_value": size * random.uniform(0, 3),
        "income_producing": pick("yes", "no"),
        "interest_rate": random.uniform(0, 0.1),
    }
    row |= {name: value for name, value in optional.items() if random.uniform() < 0.4}
    if "maturity" in row:
        row["repayment"] = pick("bullet", "linear", "annuity")
    return row | {"currency": pick("CHF", "EUR")}


def assert_same_figures(quote, booked):
    loan, regulatory = quote.deal.loan, quote.regulatory
    quoted = {
        "exposure": loan.exposure,
        "pd": loan.pd,
        "lgd": loan.lgd,
        "expected_loss": quote.expected_loss,
        "irb_rwa": regulatory.irb_rwa,
        "standardised_rwa": regulatory.standardised_rwa,
    }
    assert quoted == pytest.approx(booked[list(quoted)].to_dict(), rel=1e-12)
    assert loan.rating == booked["rating"]
    assert loan.collateral == booked["collateral"] or not booked["collateral"]


@pytest.mark.parametrize("bank", BANKS)
@pytest.mark.parametrize("seed", range(2))
def test_any_row_gets_the_same_figures_as_a_deal(bank, seed):
    random, tables = np.random.default_rng(seed), BANKS[bank]
    rows = [random_row(random, number, "collateral" in tables) for number in range(60)]
    view = view_of(rows, **tables)
    booked = view.loans.set_index("transaction")
    for row in rows:
        as_new = {name: value for name, value in row.items() if name not in ("client", "transaction")}
        assert_same_figures(price(view, as_new), booked.loc[row["transaction"]])
        assert_same_figures(price(view, {"transaction": row["transaction"]}), booked.loc[row["transaction"]])


@pytest.mark.parametrize("bank", BANKS)
def test_a_deals_regulatory_capital_is_what_booking_it_adds(bank):
    random, tables = np.random.default_rng(7), BANKS[bank]
    others = [OTHER | {"rating": "BB", "pd": math.nan}, OTHER | {"client": "more", "sector": "B"}]
    before = view_of(others, **tables)
    for number in range(2):
        row = random_row(random, number, "collateral" in tables)
        added = view_of([*others, row], **tables).loans["regulatory_capital"].sum()
        added -= before.loans["regulatory_capital"].sum()
        assert price(before, row).regulatory.regulatory_capital == pytest.approx(added, abs=1e-6)


def test_a_reviewed_loan_keeps_its_own_facts_and_not_those_of_the_clients_largest():
    largest = OTHER | {"transaction": "T1", "rating": "BBB", "asset_class": "bank", "turnover": 6e6}
    view = view_of([largest, OTHER | {"transaction": "T2", "exposure": 10.0}])
    assert_same_figures(price(view, {"transaction": "T2"}), view.loans.set_index("transaction").loc["T2"])


def test_a_reviewed_loan_keeps_its_amounts_when_the_limit_is_in_another_currency():
    view = view_of([OTHER | {"transaction": "T1", "exposure": math.nan, "drawn": 50.0, "limit": 60.0}])
    quote = price(view, {"transaction": "T1", "limit": 100, "currency": "EUR"})
    assert quote.exposure == pytest.approx(50 + 0.4 * (93 - 50))


@pytest.mark.parametrize("column", [{}, {"collateral": ""}])
@pytest.mark.parametrize(
    ("table", "lgd"),
    [({"unsecured": {"lgd": 0.65}}, 0.65), ({"Blanko": {"lgd": 0.7}}, 0.7), (SECURED, 0.45), ({}, 0.45)],
)
def test_no_collateral_takes_the_unsecured_lgd_with_a_notice(column, table, lgd):
    row = {"sector": "A", "pd": 0.02, "exposure": 1000.0} | column
    view = view_of([row], collateral=table)
    quote = price(view, row)
    assert [view.results.expected_loss, quote.expected_loss] == pytest.approx([20 * lgd] * 2)
    for notices in (view.results.notices, quote.notices):
        assert any(f"an LGD of {lgd:.0%}" in str(notice) for notice in notices)


def test_a_run_stored_with_45_percent_is_named_as_corrected():
    row = {"sector": "A", "pd": 0.02, "exposure": 1000.0}
    at_45 = view_of([row], collateral={"unsecured": {"lgd": 0.45}}).run
    earlier = replace(at_45, corrections=("draws-independent-of-rounding",))
    assert corrections_since(earlier) == []
    parameters = earlier.parameters.replace(collateral={"unsecured": {"lgd": 0.65}})
    tables = earlier.results.tables.model_copy(update={"collateral": parameters.collateral})
    results = earlier.results.model_copy(update={"tables": tables})
    outcome = compare(replace(earlier, parameters=parameters, results=results))
    assert [correction.name for correction in outcome.corrections] == ["unsecured-lgd"]
    assert outcome.differences == []
    assert "loans.lgd" in {each.figure for each in outcome.corrected}


def test_collateral_that_the_banks_table_lacks_is_refused_both_ways():
    row = {"sector": "A", "pd": 0.02, "exposure": 1000.0, "collateral": "Gold"}
    with pytest.raises(InputError, match="The collateral 'Gold' is unknown"):
        view_of([row], collateral=SECURED)
    with pytest.raises(InputError, match="The collateral 'Gold' is unknown"):
        price(view_of([OTHER], collateral=SECURED), row)


def test_without_a_table_unknown_collateral_is_named_both_ways():
    row = {"sector": "A", "pd": 0.02, "exposure": 1000.0, "collateral": "Gold"}
    view = view_of([row])
    quote = price(view, row)
    assert [view.results.expected_loss, quote.expected_loss] == pytest.approx([9, 9])
    for notices in (view.results.notices, quote.warnings):
        assert any("Unknown collateral counts as none: Gold." in str(notice) for notice in notices)


def test_an_unknown_rating_beside_a_pd_is_a_warning():
    quote = price(view_of([OTHER]), {"rating": "Watch", "pd": 0.07, "exposure": 1})
    assert quote.deal.loan.pd == 0.07
    assert "'Watch' is not on the scale" in str(quote.warnings[0])


@pytest.mark.parametrize(("shortfall", "colour"), [(0, "green"), (1e-5, "amber"), (0.01, "red")])
def test_the_raroc_light_is_the_same_in_the_book(shortfall, colour):
    """Regulatory capital is the same for a booked loan and a deal, so their returns are too."""
    random = np.random.default_rng(3)
    rows = [
        OTHER
        | {"client": f"C{n}", "transaction": f"T{n}", "exposure": random.uniform(1e5, 1e7)}
        | {"funding_rate": random.uniform(0, 0.03), "operating_cost": 0.004}
        for n in range(20)
    ]
    settings = {"pricing": {"capital_basis": "regulatory"}, "regulatory": {"approach": "standardised"}}
    view = view_of(rows, **settings)
    for row in rows:
        required = price(view, {"transaction": row["transaction"]}).required_rate
        row["interest_rate"] = required - shortfall
    view = view_of(rows, **settings)
    assert set(loan_table(view, "regulatory", Benchmarks().raroc).rows["status"]) == {colour}
    assert {price(view, {"transaction": row["transaction"]}).lights["raroc"] for row in rows} == {colour}
