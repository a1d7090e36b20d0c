"""Trades against runs of the book edited by hand."""

from dataclasses import asdict
from functools import cache

import numpy as np
import pytest

from cockpit.core.trade import Trade
from cockpit.errors import InputError
from cockpit.features.limits.use import limit_use
from cockpit.features.pricing import price
from cockpit.features.rebalance import Wishes, propose
from cockpit.features.trades.break_even import trade_alone
from cockpit.features.trades.estimate import estimate_of
from cockpit.features.trades.figures import figures_of
from cockpit.features.trades.limits import limits_after
from cockpit.features.trades.proposals import HedgeMarket, best_hedges, trades_of_mix
from cockpit.features.trades.study import full_run
from cockpit.workspace.policy import policy_of_run
from tests.helpers.traded_book import COLLATERAL, RATES, rows, view_of

EXACT = ("exposure", "expected_loss", "ul", "rwa")
FUND = {"guarantor": "Fund", "guarantor_rating": "AA", "guarantee_fee": 0.006}
NEW = {"sector": "Trade", "region": "South", "rating": "BB", "maturity": 3.0, "currency": "CHF", **RATES}
FURTHER = {"exposure": 2e6, "lgd": 0.3, "maturity": 2.0, **RATES}
today = cache(view_of)


def sell(share=None, price=None, **named):
    return Trade.of("sell", share, price, **named)


def hedge(share=None, **fields):
    return Trade.of("hedge", share, **fields)


def add(**fields):
    return Trade.of("add", **fields)


def edited(changes, collateral=COLLATERAL, **tables):
    """By transaction, None for a row that goes, and else the fields that it gets."""
    book = rows()
    for number, fields in changes.items():
        book[number] = fields and book.get(number, {}) | fields | {"transaction": number}
    return view_of({number: row for number, row in book.items() if row}, collateral, **tables)


def shared_collateral(first, second):
    """The house is shared 3 to 1, and each loan keeps this much of its own."""
    table = COLLATERAL.iloc[[0, 0, 1]].assign(transaction=["house-1", "house-2", "house-2"], client="")
    scale = np.array([0.75 * first, 0.25 * second, second])
    return table.assign(**{key: table[key] * scale for key in ("collateral_value", "prior_liens")})


CASES = {
    "a whole client": ([sell(client="c7", price=0.97)], {"t7": None}),
    "an undrawn limit": ([sell(0.25, 1.01, client="line")], {"line": {"drawn": 1.5e6, "limit": 4.5e6}}),
    "a currency": ([sell(0.5, 0.9, transaction="euro")], {"euro": {"exposure": 2.5e6}}),
    "a pool": ([sell(0.5, client="pool")], {"pool": {"exposure": 2.5e6, "sum_exposure_squared": 1e11}}),
    "a default": ([sell(price=0.55, client="failed")], {"failed": None}),
    "a guaranteed loan": ([sell(0.3, client="covered")], {"covered": {"exposure": 3.5e6}}),
    "a guarantor's own loan": ([sell(client="safe")], {"safe": {"exposure": 0.0}}),
    "a group": ([sell(0.5, group="parent")], {"parent": {"exposure": 5e6}, "child": {"exposure": 2.5e6}}),
    "shared collateral": (
        [sell(0.6, transaction="house-1")],
        {"house-1": {"exposure": 1.2e6}},
        shared_collateral(0.4, 1),
    ),
    "hedges by one outsider": (
        [hedge(0.7, client=name, **FUND) for name in ("parent", "c29", "pool", "line", "euro")],
        {number: FUND | {"guaranteed": 0.7} for number in ("parent", "t29", "pool", "line", "euro")},
    ),
    "a hedge by a client": (
        [hedge(client="house", guarantor="safe", guarantee_fee=0.01)],
        {number: {"guarantor": "safe", "guarantee_fee": 0.01} for number in ("house-1", "house-2")},
    ),
    "a sale and a hedge beside a guarantee": (
        [sell(0.2, client="covered"), hedge(0.3, client="covered", **FUND)],
        {
            "covered": {"exposure": 2.5e6, "guaranteed": 0.64},
            "cut": rows()["covered"] | FUND | {"exposure": 1.5e6, "guaranteed": 1.0},
        },
    ),
    "new loans": (
        [
            add(client="n1", drawn=1e6, limit=3e6, **NEW | {"currency": "EUR"}),
            add(client="n1", exposure=9e6, collateral="cash", collateral_value=1e6, **NEW),
            add(client="n2", group="parent", exposure=4e6, guaranteed=0.5, **FUND, **NEW),
            add(client="n3", clients=50.0, sum_exposure_squared=4e12, exposure=1e7, **NEW),
        ],
        {
            "a": NEW | {"client": "n1", "drawn": 1e6, "limit": 3e6, "currency": "EUR"},
            "b": NEW | {"client": "n1", "exposure": 9e6, "collateral": "cash", "collateral_value": 1e6},
            "c": NEW | FUND | {"client": "n2", "group": "parent", "exposure": 4e6, "guaranteed": 0.5},
            "d": NEW | {"client": "n3", "clients": 50.0, "sum_exposure_squared": 4e12, "exposure": 1e7},
        },
    ),
    "a further loan": (
        [add(client="house", **FURTHER)],
        {"a": NEW | FURTHER | {"client": "house", "sector": "Hotels", "region": "North"}},
        shared_collateral(1, 1),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_full_run_and_the_estimate_are_those_of_the_edited_book(case):
    trades, *changes = CASES[case]
    view, by_hand, policy = today(), edited(*changes), policy_of_run(today())
    estimate, wanted = estimate_of(view, trades), asdict(figures_of(by_hand))
    result = full_run(estimate, policy)
    assert result["after"] == pytest.approx(wanted, rel=1e-9)
    for key in EXACT:
        assert getattr(estimate.after, key) == pytest.approx(wanted[key], rel=1e-9), key

    use = limit_use(by_hand, policy).set_index("place")
    breached = use[use["status"] == "red"]
    limits = limits_after(estimate, policy).limits
    assert [each["use"] for each in result["breaches"]] == pytest.approx(breached["use"].tolist())
    assert [each.use for each in limits if each.status == "red"] == pytest.approx(breached["use"].tolist())
    for touch in limits:
        assert touch.after == pytest.approx(use["used"].get(touch.place, touch.after), abs=1e-3)


@pytest.mark.parametrize("horizon", [1, 2])
def test_on_regulatory_capital_the_estimate_of_the_profit_is_exact(horizon):
    view = view_of(pricing={"capital_basis": "regulatory"}, model={"horizon": horizon})
    names = (
        "a pool",
        "a default",
        "a hedge by a client",
        "a sale and a hedge beside a guarantee",
        "new loans",
    )
    estimate = estimate_of(view, [trade for name in names for trade in CASES[name][0]])
    after = full_run(estimate, policy_of_run(view))["after"]
    for key in (*EXACT, "economic_profit"):
        assert getattr(estimate.after, key) == pytest.approx(after[key], rel=1e-9), key


def test_a_new_loan_adds_the_capital_of_its_quote():
    fields = {"client": "child", **FURTHER, **FUND, "guaranteed": 0.5}
    estimate = estimate_of(today(), [add(**fields)])
    assert estimate.change("risk_capital") == pytest.approx(price(today(), fields).marginal_capital)


def test_the_result_of_a_sale_is_on_the_drawn_amount_in_the_books_currency():
    trades = [trade for name in ("an undrawn limit", "a currency", "a default") for trade in CASES[name][0]]
    wanted = 0.01 * 0.25 * 2e6 - 0.1 * 0.5 * 5e6 * 0.9 - 0.45 * 5e6
    assert estimate_of(today(), trades).edits.sale_result == pytest.approx(wanted)


def test_a_book_that_is_sold_whole_has_no_risk_left():
    estimate = estimate_of(today(), [sell(transaction=number) for number in rows()])
    after = full_run(estimate, policy_of_run(today()))["after"]
    assert after == pytest.approx(dict.fromkeys(after, 0), abs=1e-3)
    assert asdict(estimate.after) == pytest.approx(after, abs=1e-3)


def test_break_even_prices_and_fees():
    view = view_of(pricing={"capital_basis": "regulatory"})
    alone = trade_alone(view, hedge(0.6, client="euro", **FUND))
    at_that_fee = {"euro": FUND | {"guaranteed": 0.6, "guarantee_fee": alone.break_even_fee}}
    by_hand = edited(at_that_fee, pricing={"capital_basis": "regulatory"})
    assert figures_of(by_hand).economic_profit == pytest.approx(figures_of(view).economic_profit)

    quote = price(view, {"transaction": "t7"})
    years = sum((0.988 / (1 + quote.context.terms.discount_rate)) ** year for year in range(4))
    wanted = 1 + quote.margins.economic_profit * years / 0.8 / 1.7e6
    assert trade_alone(view, sell(client="c7")).break_even_price == pytest.approx(wanted)
    assert trade_alone(view, sell(0.5, client="failed")).break_even_price == pytest.approx(1 - 0.4)


@pytest.mark.parametrize(
    ("trades", "said"),
    [
        ([sell(client="c1"), sell(client="nobody")], "row 2, client: The book has no client with the number"),
        ([sell(transaction="t1", client="c2")], "is another client's"),
        ([sell(1.2, client="c1")], "A share of 120% is above 100%"),
        ([sell(0.6, client="house"), sell(0.5, transaction="house-2")], "add up to 110.0%.*rows: 1, 2"),
        ([hedge(0.6, client="c1", **FUND), sell(0.5, client="c1")], "50.0% sold, 60.0% hedged"),
        ([hedge(0.7, client="covered", **FUND)], "40.0% guaranteed already"),
        ([sell(client="c1", exposure=5e5)], "takes a share, and not an amount"),
        ([hedge(client="failed", **FUND)], "in default"),
        ([hedge(client="c1")], "has no guarantor"),
        (
            [hedge(client="c1", **FUND), hedge(client="c2", guarantor="fund", guarantor_pd=0.001)],
            "another PD",
        ),
        ([add(client="c1", rating="B", exposure=1.0)], "a client has one of each"),
        ([add(transaction="t1", exposure=1.0)], "has a loan 't1' already"),
        ([sell(0.1, segment="sector=Hotel")], "Did you mean 'Hotels'"),
    ],
)
def test_a_trade_that_does_not_fit_is_refused(trades, said):
    with pytest.raises(InputError, match=said):
        estimate_of(today(), trades)


def test_a_hedge_by_a_weaker_guarantor_is_left_out_with_a_warning():
    estimate = estimate_of(today(), [hedge(client="safe", guarantor="c2", guarantee_fee=0.01)])
    assert estimate.after == figures_of(today())
    assert "no lower" in str(estimate.edits.warnings[0])


def test_a_mix_handed_over_has_the_figures_that_rebalance_gave():
    view = today()
    proposal = propose(view, policy_of_run(view), Wishes(cure_breaches=False))
    after = estimate_of(view, trades_of_mix(view, proposal)).after
    assert after.exposure == pytest.approx(proposal.best.exposure) != view.results.exposure
    assert after.risk_capital == pytest.approx(proposal.best.capital, rel=1e-6)


def test_the_hedges_proposed_free_the_most_capital_for_their_fee():
    view = today()
    proposed = best_hedges(view, HedgeMarket("AA", multiple=0, margin=0.01), "economic")
    terms = {key: value for key, value in proposed[0].entries if key != "client"}
    assert len({trade.fields["guarantor"] for trade in proposed}) == 10
    singles = {row["client"] for row in rows().values()} - {"pool", "failed", "safe"}
    alone = {client: trade_alone(view, hedge(client=client, **terms)) for client in singles}
    best = sorted(singles, key=lambda client: alone[client].risk_capital / alone[client].exposure)
    assert [trade.fields["client"] for trade in proposed] == best[:10]
