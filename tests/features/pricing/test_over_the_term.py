"""Over the term: worked figures, a plain twin, and a quote against the same loan in the book."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters.steering import Benchmarks, Policy
from cockpit.features.overview.summary import summary_json
from cockpit.features.pricing import price
from cockpit.features.profitability import loans as book_loans
from cockpit.features.profitability.earnings import loan_table, profitability
from cockpit.features.profitability.loans import THIS_YEAR
from cockpit.features.rebalance import Wishes, propose
from cockpit.features.rebalance.study import scaled_book
from cockpit.web.api import shapes
from cockpit.workspace.view import RunView
from tests.helpers import cash_flows, worked_example
from tests.helpers.steering_books import view_of

CURVE = {1: 0.01, 5: 0.02, 10: 0.025}
CUMULATIVE = {"good": {1: 0.002, 3: 0.012, 10: 0.08}, "weak": {1: 0.03, 2: 0.07, 5: 0.16}}
PROPERTY = {"lgd": 0.3, "haircut": 0.4, "secured_lgd": 0.2}
DEAL = {"sector": "C", "pd": 0.015, "lgd": 0.5, "interest_rate": 0.04, "operating_cost": 0.005}
BULLET = DEAL | {"exposure": 10, "maturity": 7, "funding_rate": 0.02}
LINEAR = BULLET | {"repayment": "linear", "upfront_fee": 0.01}
LINE = DEAL | {"drawn": 4, "limit": 10, "maturity": 3, "funding_rate": 0.02}
ANNUITY = BULLET | {"repayment": "annuity", "payments": 12, "grace": 1, "balloon": 0.2, "funding_rate": None}


@pytest.fixture(scope="module")
def example():
    parameters = worked_example.parameters(method="gamma").replace(pricing={"funding_curve": CURVE})
    return RunView(compute(worked_example.book(), parameters))


@pytest.mark.parametrize(
    ("deal", "balance", "funding", "raroc", "required"),
    [
        (BULLET, 10, 0.02, 0.347857, 0.035474),
        (LINEAR, 5.264919, 0.02, 0.471916, 0.032636),
        (LINEAR | {"funding_rate": None}, 5.264919, 0.018537, 0.534409, 0.031206),
        (ANNUITY, 6.830465, 0.019767, 0.357827, 0.035233),
        (LINE | {"commitment_fee": 0.0035}, 4, 0.02, 0.16587, 0.039429),
        (LINE, 4, 0.02, 0.02, 0.044679),
    ],
)
def test_the_worked_figures(example, deal, balance, funding, raroc, required):
    figures = price(example, deal).to_json()
    term = figures["term"]
    assert [term["balance"], term["funding_rate"], figures["required_rate"]] == pytest.approx(
        [balance, funding, required], abs=5e-7
    )
    assert figures["raroc"] == pytest.approx(raroc, abs=5e-6)
    shapes.Term(**term)
    by_year = sum(year["weight"] * year["economic_profit"] for year in term["years"])
    assert by_year == pytest.approx(figures["economic_profit"])


def test_the_worked_figures_with_collateral():
    table = {"unsecured": {"lgd": 0.5}, "property": PROPERTY}
    parameters = worked_example.parameters(method="gamma").replace(collateral=table)
    view = RunView(compute(Book(worked_example.loans().assign(lgd_volatility=0.125)), parameters))
    deal = LINEAR | {"lgd": None, "collateral": "property", "collateral_value": 13, "prior_liens": 2}
    figures = price(view, deal).to_json()
    quoted = [figures[key] for key in ("lgd", "marginal_capital", "required_rate")]
    assert quoted == pytest.approx([0.326, 0.146746, 0.027513], abs=5e-7)
    # The sectors' sensitivity has six digits, which leaves the capital uncertain by 2e-6 of itself.
    assert figures["raroc"] == pytest.approx(1.231019, rel=2e-6)
    means = [figures["term"]["expected_loss"], figures["term"]["capital"]]
    assert means == pytest.approx([0.020266, 0.060816], abs=5e-7)


def random_loans(seed, count=24):
    random = np.random.default_rng(seed)
    drawn = random.uniform(20, 200, count)
    return pd.DataFrame(
        {
            "transaction": [f"T{number}" for number in range(count)],
            "rating": random.choice(list(CUMULATIVE), count),
            "drawn": drawn,
            "limit": drawn * random.choice([1, 1.8], count),
            "maturity": random.uniform(0.3, 14, count),
            "repayment": np.resize(["bullet", "linear", "annuity"], count),
            "payments": random.choice([1, 4, 12], count),
            "grace": random.choice([0, 1.5], count),
            "balloon": random.choice([0, 0.3], count),
            "collateral": "property",
            "collateral_value": random.uniform(0, 300, count),
            "interest_rate": random.uniform(0.01, 0.08, count),
            "operating_cost": 0.004,
            "fee_rate": 0.001,
            "upfront_fee": random.choice([0, 0.01], count),
            "commitment_fee": 0.003,
            "guarantor": random.choice(["", "Fund"], count),
            "guarantor_pd": 0.002,
            "guaranteed": 0.6,
            "guarantee_fee": 0.005,
            **dict.fromkeys(["exposure", "pd", "lgd"], math.nan),
        }
    )


def view_over(loans, model=(), cycle=(), **tables):
    return view_of(
        loans.to_dict("records"),
        model={"method": "gamma", **dict(model)},
        ratings={name: pds[1] for name, pds in CUMULATIVE.items()},
        cumulative_pds=CUMULATIVE,
        ccf={"good": 0.7, "weak": 0.5},
        collateral={"unsecured": {"lgd": 0.5}, "property": PROPERTY | dict(cycle)},
        pricing={"funding_curve": CURVE, "tax_rate": 0.2},
        **tables,
    )


def survival(rating, years):
    """Log-linear between the table's years, and after them."""
    dates, logs = [0, *CUMULATIVE[rating]], [0, *(math.log(1 - pd) for pd in CUMULATIVE[rating].values())]
    slope = (logs[-1] - logs[-2]) / (dates[-1] - dates[-2])
    return math.exp(np.interp(years, dates, logs) + slope * max(years - dates[-1], 0))


def plain_profit(loan, capital, rate):
    """The economic profit a year, and the mean capital."""

    def loss(exposure):
        covered = min(exposure, 0.6 * loan.collateral_value)
        return 0.2 * covered + 0.5 * (exposure - covered)

    paid = cash_flows.repayments(loan.maturity, loan.repayment, loan.payments, loan.grace, loan.balloon, rate)
    funding, undrawn = cash_flows.funding_rate(paid, CURVE), loan.limit - loan.drawn
    converted = {"good": 0.7, "weak": 0.5}[loan.rating] * undrawn
    covered = 0.6 if loan.guarantor and loan.rating == "weak" else 0
    profit, capitals, weights = 0.8 * loan.upfront_fee * loan.limit, 0, 0
    for start, end in cash_flows.years_of(loan.maturity):
        own, guarantors = (
            1 - (survival(rating, end) / survival(rating, start)) ** (1 / (end - start))
            for rating in (loan.rating, "good")
        )
        balance = loan.drawn * cash_flows.mean_balance(paid, start, end)
        exposure = balance + converted
        held = capital * loss(exposure) / loss(loan.drawn + converted)
        income = rate * balance + 0.001 * exposure + 0.003 * undrawn
        costs = funding * (balance - held) + (0.004 + 0.005 * covered) * exposure
        expected_loss = ((1 - covered) * own + covered * guarantors) * loss(exposure)
        weight = survival(loan.rating, start) * (end - start)
        profit += weight * (0.8 * (income - costs - expected_loss) - 0.1 * held)
        capitals += weight * held
        weights += weight
    return profit / weights, capitals / weights


@pytest.mark.parametrize("seed", range(2))
def test_the_book_equals_the_plain_twin(seed, monkeypatch):
    monkeypatch.setattr(book_loans, "_LOANS_AT_ONCE", 7)
    loans = random_loans(seed)
    view = view_over(loans)
    rows = loan_table(view, "economic", Benchmarks().raroc).rows.set_index("transaction")
    capitals = view.loans.set_index("transaction")["capital"]
    for loan in loans.itertuples():
        row, capital = rows.loc[loan.transaction], capitals[loan.transaction]
        assert (row["economic_profit"], row["capital"]) == pytest.approx(
            plain_profit(loan, capital, loan.interest_rate), rel=1e-8
        )
        root = brentq(lambda rate: plain_profit(loan, capital, rate)[0], -0.9, 1)  # noqa: B023
        assert row["required_rate"] == pytest.approx(root, abs=1e-9)


@pytest.mark.parametrize("approach", ["irb", "standardised"])
def test_a_loan_booked_at_its_required_rate_earns_the_hurdle_rate(approach):
    """On regulatory capital, which is the same for a deal and in the book."""
    loans = random_loans(3).assign(guarantor="", guaranteed=math.nan)
    settings = {
        "regulatory": {"approach": approach, "output_floor": 0},
        "cycle": {"volatility": 0.1, "sensitivity": 0.5},
    }
    view = view_over(loans, **settings)
    rates = [
        price(view, {"transaction": each}, basis="regulatory").required_rate for each in loans.transaction
    ]
    booked = view_over(loans.assign(interest_rate=rates), **settings)
    rows = loan_table(booked, "regulatory", Benchmarks().raroc).rows
    assert rows["raroc"].to_numpy() == pytest.approx(0.1, abs=1e-9)
    assert set(rows["status"]) == {"green"}


def test_regulatory_capital_is_worked_out_anew_each_year():
    view = view_of([{}], regulatory={"approach": "standardised"})
    deal = {"pd": 0.01, "exposure": 100, "asset_class": "mortgage", "ltv": 0.85, "maturity": 4}
    quote = price(view, deal | {"repayment": "linear", "payments": 1}, basis="regulatory")
    # Loans to value of 85%, 64%, 43% and 21% have the weights 40%, 30%, 20% and 20%.
    ratio = view.parameters.regulatory.capital_ratio
    assert [year["capital"] / ratio for year in quote.income.years] == pytest.approx([40, 22.5, 10, 5])


def test_the_horizon_moves_no_price_and_no_return():
    loans = random_loans(1).assign(guarantor="", guaranteed=math.nan)
    one, five = (view_over(loans, {"horizon": years}) for years in (1, 5))
    assert five.results.risk_capital > 1.2 * one.results.risk_capital
    for deal in ({"transaction": "T2"}, {"rating": "weak", "exposure": 50, "interest_rate": 0.05}):
        quotes = [price(view, deal).to_json() for view in (one, five)]
        assert all(quotes[0][key] == quotes[1][key] for key in ("raroc", "required_rate", "term"))
    for period in ("term", THIS_YEAR):
        totals = [profitability(view, "economic", period).total for view in (one, five)]
        assert totals[1] == pytest.approx(totals[0], nan_ok=True)


@pytest.mark.parametrize("basis", ["economic", "regulatory"])
def test_rebalancing_starts_from_the_profit_over_the_term(basis):
    view, policy = view_over(random_loans(2), {"horizon": 3}), Policy()
    proposal = propose(view, policy, Wishes(by="rating", basis=basis))
    assert proposal.today.economic_profit == pytest.approx(
        profitability(view, basis).total["economic_profit"]
    )
    # Loans and collateral that all double leave every return as it is.
    doubled = RunView(compute(scaled_book(view, np.full(len(view.loans), 2.0)), view.parameters))
    assert profitability(doubled, basis).total["raroc"] == pytest.approx(
        profitability(view, basis).total["raroc"]
    )


def test_this_year_has_todays_amounts():
    row = {"exposure": math.nan, "drawn": 10.0, "limit": 100.0, "maturity": 5.0, "repayment": "linear"}
    view = view_of([row | {"interest_rate": 0.03, "funding_rate": 0.01, "operating_cost": 0.005}])
    capital, total = view.results.risk_capital, profitability(view, "economic", THIS_YEAR).total
    assert total["return"] == pytest.approx(0.3 - 0.01 * (10 - capital) - 0.005 * 46 - 0.01 * 0.5 * 46)
    (contribution,) = summary_json(view)["contributions"]
    assert contribution["risk_capital"] == pytest.approx(capital)
    assert contribution["raroc"] == profitability(view, "economic").total["raroc"] != total["raroc"]


@pytest.mark.parametrize("ccf", [0, 0.4])
def test_a_line_with_nothing_drawn_has_a_required_commitment_fee(example, ccf):
    line = LINE | {"drawn": 0, "interest_rate": None, "ccf": ccf}
    figures = price(example, line).to_json()
    assert figures["required_rate"] is None
    at_fee = price(example, line | {"commitment_fee": figures["required_commitment_fee"]})
    assert at_fee.margins.economic_profit == pytest.approx(0, abs=1e-12)
    assert at_fee.lights["raroc"] == "green"
    assert price(example, LINE).to_json()["required_commitment_fee"] is None


def test_a_large_deal_says_what_it_will_show_once_booked(example):
    deal = LINEAR | {"client": "C7", "exposure": 150, "lgd_volatility": 0.125}
    quote = price(example, deal)
    booked = pd.concat([worked_example.loans(), pd.DataFrame([deal])]).fillna({"repayment": ""})
    booked = booked.fillna({"transaction": "new", "rating": "1", "collateral": ""})
    after = RunView(compute(Book(booked), example.parameters))
    (shown,) = loan_table(after, "economic", Benchmarks().raroc).rows["raroc"].dropna()
    # The estimate keeps today's multiplier, and that is its only error.
    drift = abs(after.results.capital_multiplier / example.results.capital_multiplier - 1)
    assert quote.raroc_once_booked == pytest.approx(shown, rel=1.1 * drift)
    assert shown < 0.8 * quote.margins.raroc
    assert "Once booked" in str(quote.warnings[-1])
    assert not price(example, LINEAR | {"exposure": 1}).warnings


def test_a_price_that_the_scenarios_would_move_is_warned_of():
    view = RunView(compute(worked_example.book(), worked_example.parameters(scenarios=8192)))
    assert "would move the price by" in str(price(view, BULLET | {"pd": 0.3}).warning)
    assert price(view, BULLET).warning is None


def test_the_quote_says_which_amount_counts(example):
    quote = price(example, LINE | {"exposure": 5.5})
    assert quote.exposure == 5.5
    assert "sets the CCF to 25%" in str(quote.warnings[0])
    assert quote.margins == price(example, LINE | {"ccf": 0.25}).margins
    notices = view_of([{"exposure": 5.5, "drawn": 4, "limit": 10}]).results.notices
    assert any("The exposure counts for the risk" in str(notice) for notice in notices)


@pytest.mark.parametrize(
    "change",
    [
        {"pd": 0},
        {"pd": 1},
        {"exposure": 0},
        {"lgd": 0},
        {"maturity": 0},
        {"maturity": 1e-4, "upfront_fee": 0.5},
        {"maturity": 100, "payments": 365, "interest_rate": 1},
        {"interest_rate": -1, "payments": 1},
        {"interest_rate": None},
        {"grace": 50},
        {"balloon": 1},
    ],
)
@pytest.mark.parametrize("basis", ["economic", "regulatory"])
def test_edges_give_figures(example, change, basis):
    figures = price(example, ANNUITY | change, basis=basis).to_json()
    json.dumps(figures, allow_nan=False)
    shapes.Term(**figures["term"])
    assert (figures["required_rate"] is None) == (figures["exposure"] == 0)
