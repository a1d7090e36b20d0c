import json
import math

import pandas as pd
import pytest

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters.steering import Policy
from cockpit.demo import demo_book, demo_parameters
from cockpit.errors import InputError
from cockpit.features.pricing import explain, price, search_clients
from cockpit.workspace.view import RunView
from tests.helpers import worked_example
from tests.helpers.steering_books import RATES, view_of

LOAN = {"rating": "1", "collateral": "unsecured", "exposure": 10}


@pytest.fixture(scope="module")
def example():
    return RunView(compute(worked_example.book(), worked_example.parameters(scenarios=16384)))


@pytest.mark.parametrize(
    ("deal", "marginal_ul", "indicator", "segment_risk"),
    [
        ({"sector": "A"}, 0.035734, -0.37296, -0.40312),
        ({"sector": "B"}, 0.036762, -0.35492, -0.35504),
        ({"sector": "C"}, 0.043613, -0.23470, 0.10326),
        ({"client": "C7"}, 0.063719, 0.11811, 0.10326),
    ],
)
def test_the_worked_example(example, deal, marginal_ul, indicator, segment_risk):
    quote = price(example, LOAN | deal)
    assert quote.expected_loss == pytest.approx(0.075)
    assert quote.marginal_ul == pytest.approx(marginal_ul, abs=5e-7)
    assert quote.concentration_indicator == pytest.approx(indicator, abs=5e-6)
    assert quote.segment_risk == pytest.approx(segment_risk, abs=5e-6)
    assert quote.marginal_capital == pytest.approx(5.46 * marginal_ul, rel=0.01)


def _results(loans, **model):
    parameters = demo_parameters().with_model(**{"method": "gamma", **model})
    return compute(Book(loans.reset_index(drop=True)), parameters)


@pytest.fixture(scope="module")
def small_loans():
    loans = demo_book().loans.head(400)
    return loans.assign(exposure=loans["exposure"].fillna(loans["drawn"]), drawn=math.nan, limit=math.nan)


def _with(loans, **deal):
    row = {name: "" for name in loans if loans[name].dtype == "str"} | {"row": 0} | deal
    return pd.concat([loans, pd.DataFrame([row])])


@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("case", ["new client", "further loan", "existing loan", "renewal", "new rating"])
def test_marginal_figures_are_the_difference_of_two_whole_runs(small_loans, case, horizon):
    loans, booked = small_loans, small_loans.iloc[1]
    own = {name: booked[name] for name in ("client", "sector", "rating", "asset_class", "turnover")}
    terms = {"exposure": 7e6, "collateral": "Commercial property", "maturity": 4.0}
    others = loans[loans["transaction"] != booked["transaction"]]
    rerated = loans.assign(rating=loans["rating"].mask(loans["client"] == booked["client"], "R8"))
    stranger = {"client": "X", "sector": "Hotels", "rating": "R5"} | terms
    deal, without, with_deal = {
        "new client": (stranger, loans, _with(loans, **stranger)),
        "further loan": ({"client": own["client"]} | terms, loans, _with(loans, **own, **terms)),
        "existing loan": ({"transaction": booked["transaction"]}, others, loans),
        "renewal": (
            {"transaction": booked["transaction"]} | terms,
            others,
            _with(others, **booked.to_dict() | terms),
        ),
        "new rating": (
            {"client": own["client"], "rating": "R8"} | terms,
            rerated,
            _with(rerated, **own | {"rating": "R8"}, **terms),
        ),
    }[case]
    quote = price(RunView(_results(loans, horizon=horizon)), deal)
    before, after = _results(without, horizon=horizon), _results(with_deal, horizon=horizon)
    assert quote.marginal_ul == pytest.approx(after.results.ul - before.results.ul, rel=1e-8)
    assert quote.horizon_loss == pytest.approx(after.results.expected_loss - before.results.expected_loss)
    for key in ("irb_rwa", "standardised_rwa"):
        assert getattr(quote.regulatory, key) == pytest.approx(
            after.loans[key].sum() - before.loans[key].sum()
        )


@pytest.mark.parametrize("model", [{"copula": "t"}, {"lgd_model": "beta"}, {"lgd_model": "frye-jacobs"}])
def test_an_existing_loan_has_the_runs_own_expected_loss(small_loans, model):
    view = RunView(_results(small_loans.head(30), method="simulation", scenarios=4096, **model))
    loan = view.loans[view.loans["collateral"] == "Commercial property"].iloc[0]
    assert price(view, {"transaction": loan["transaction"]}).expected_loss == pytest.approx(
        loan["expected_loss"]
    )


def test_a_loan_on_a_valued_property_keeps_its_own_lgd_volatility(small_loans):
    loans = small_loans.assign(lgd_volatility=0.35)
    run, without = _results(loans), _results(loans.drop(index=1))
    quote = price(RunView(run), {"transaction": loans.at[1, "transaction"]})
    assert loans.at[1, "collateral_value"] > 0 and quote.deal.loan.lgd_volatility == 0.35
    assert quote.marginal_ul == pytest.approx(run.results.ul - without.results.ul, rel=1e-8)


@pytest.mark.parametrize("allocation", ["ul", "es"])
def test_a_small_deal_needs_the_capital_of_its_like_in_the_book(example, allocation):
    view = RunView(example.run, allocation)
    like = view.loans.loc[view.loans["sector"] == "A", "capital"].mean()
    assert price(view, LOAN | {"sector": "A", "exposure": 1}).marginal_capital == pytest.approx(
        like, rel=0.03
    )


def test_a_deal_at_its_required_rate_is_green_on_either_basis(demo_view):
    deal = {"client": "C10002", "exposure": "2.5 m", "maturity": 7, "fee_rate": "0.1%"}
    for basis in ("economic", "regulatory"):
        rate = price(demo_view, deal, basis=basis).required_rate
        at, below = (price(demo_view, deal | {"interest_rate": rate - cut}, basis=basis) for cut in (0, 1e-6))
        assert (at.lights["raroc"], below.lights["raroc"]) == ("green", "amber")
        assert at.margins.raroc == pytest.approx(demo_view.parameters.hurdle_rate)
        today = at.marginal_capital if basis == "economic" else at.regulatory.regulatory_capital
        assert at.capital == pytest.approx(today, rel=1e-14)  # a mean of seven equal years, each rounded


def test_the_term_is_priced_by_the_matrix(demo_view):
    deal = {"sector": "Food", "rating": "R2", "exposure": 1e6, "funding_rate": 0.01}
    short, long = (price(demo_view, deal | {"maturity": years}) for years in (1, 10))
    assert (
        short.margins.expected_loss
        == pytest.approx(short.expected_loss)
        == pytest.approx(short.income.lifetime_loss)
    )
    assert long.expected_loss == short.expected_loss
    assert long.margins.expected_loss > 1.5 * long.expected_loss  # a good rating can only drift down
    assert long.required_rate - short.required_rate == pytest.approx(
        (long.margins.expected_loss - short.margins.expected_loss) / 1e6
    )


def test_missing_rates_stay_missing(example):
    figures = price(example, LOAN | {"sector": "A"}).to_json()
    assert figures["raroc"] is figures["required_rate"] is figures["economic_profit"] is None
    assert "raroc" not in figures["lights"]


def test_the_books_mean_rates_are_assumed_aloud():
    view = view_of([RATES | {"funding_rate": 0.01, "exposure": 300.0}, RATES | {"funding_rate": 0.02}])
    quote = price(view, {"pd": 0.01, "exposure": 5})
    assert quote.deal.loan.funding_rate == pytest.approx(0.0125)
    assert "Assumed: Funding rate 1.25%, the book's mean." in map(str, quote.notices)


@pytest.mark.parametrize(
    "change", [{"pd": 0}, {"pd": 1}, {"exposure": 0}, {"lgd": 0}, {"exposure": 1e12}, {"maturity": 0}]
)
def test_edges_give_figures_or_nothing_but_never_nan(example, change):
    figures = price(example, {"sector": "A", "pd": 0.01, "exposure": 10, **RATES} | change).to_json()
    json.dumps(figures, allow_nan=False)
    assert figures["marginal_ul"] >= 0
    assert figures["marginal_es"] >= 0


def test_lights_follow_the_policy(example):
    deal = LOAN | {"client": "C7"}
    assert price(example, deal).lights["concentration_indicator"] == "amber"
    policy = Policy.from_dict(
        {
            "benchmarks": {"concentration_indicator": {"green": 0, "red": 0.1}},
            "limits": [{"column": "client", "amount": 59}],
        }
    )
    lights = price(example, deal, policy).lights
    assert (lights["concentration_indicator"], lights["limits"]) == ("red", "red")
    assert price(example, {"transaction": "TC7", "exposure": 52}, policy).limits.limits[0].after == 52


def test_only_a_very_large_deal_gets_the_warning(example):
    assert price(example, LOAN | {"sector": "C"}).warning is None
    assert "constant multiplier misleads" in str(
        price(example, {"sector": "C", "pd": 0.003, "exposure": 3000}).warning
    )


def test_exposure_from_limit_and_currency():
    view = view_of([{}], exchange_rates={"EUR": 0.9})
    quote = price(view, {"pd": "1%", "drawn": "600", "limit": "1'000", "ccf": "50%", "currency": "eur"})
    assert quote.exposure == pytest.approx(0.9 * 800)


@pytest.mark.parametrize(
    ("deal", "message"),
    [
        ({"sector": "Hotel"}, "sector: The sector 'Hotel' is unknown. Did you mean 'Hotels'"),
        ({"rating": "R77"}, "rating: The rating 'R77' is unknown"),
        ({"collateral": "Gold"}, "collateral: The collateral 'Gold' is unknown"),
        ({"exposure": "-5"}, "exposure: -5 is out of range"),
        ({"exposure": math.inf}, "exposure: inf is out of range"),
        ({"exposure": True}, "exposure: 'True' is not a number"),
        ({"interest_rate": 3}, "interest_rate: 300% is out of range"),
        ({"exposur": 1}, "There is no field 'exposur'"),
        ({"currency": "JPY"}, "no exchange rate from JPY"),
        ({"clients": 5}, "cannot be a pool"),
        ({"client": "C1000", "rating": ""}, "The book has no client 'C1000'"),
        ({"client": "C10001", "transaction": "L200002"}, "another client's"),
    ],
)
def test_bad_deals_are_named(demo_view, deal, message):
    with pytest.raises(InputError) as caught:
        price(demo_view, {"sector": "Hotels", "rating": "R4", "exposure": 1e6} | deal)
    assert message in str(caught.value)


def test_a_pool_is_no_client(demo_view):
    pool = demo_view.clients[demo_view.clients["clients"] > 1].iloc[0]
    with pytest.raises(InputError, match="is a pool"):
        price(demo_view, {"client": pool["client"], "exposure": 1})
    assert search_clients(demo_view, pool["client"])[1] == 0


def test_a_new_client_with_a_known_name_is_pointed_out(demo_view):
    quote = price(
        demo_view, {"name": "lemon shrew  builders ag", "sector": "Food", "pd": 0.01, "exposure": 1}
    )
    assert quote.deal.client is None
    assert "C10002" in str(quote.warnings[0])


def test_search_takes_words_in_any_order_and_no_patterns(demo_view):
    assert "C10002" in search_clients(demo_view, "SHREW lemon")[0]["client"].tolist()
    assert search_clients(demo_view, "L.mon (")[1] == 0


def test_a_small_deal_is_warned_of_where_the_multiplier_is_far_off(example):
    def warning(view, pd):
        return str(price(view, {"sector": "C", "pd": pd, "exposure": 2}).warning or "")

    heavy_tails = worked_example.parameters(scenarios=8192, copula="t", dof=5)
    view = RunView(compute(worked_example.book(), heavy_tails))
    assert [bool(warning(view, pd)) for pd in (0.0005, 0.03, 0.4)] == [True, False, True]
    assert not warning(RunView(view.run, "es"), 0.4)
    assert not any(warning(example, pd) for pd in (0.002, 0.015, 0.1))

    fitted = worked_example.parameters(0.6, method="lognormal")
    assert "more than the 1.00" in warning(RunView(compute(worked_example.book(), fitted)), 0.4)


def test_limits_that_were_not_checked_are_in_the_json():
    view = view_of([{"region": "North"}], limits=[{"column": "region", "amount": 1}])
    notices = price(view, {"pd": 0.01, "exposure": 5}).to_json()["notices"]
    assert "Not checked, for want of a value: the limits by Region." in notices


def test_the_words_hold_for_an_incomplete_deal_and_a_book_of_one():
    view = view_of([RATES | {"client": "K"}])
    no_rate, no_amount = (price(view, {"client": "K", "exposure": amount}) for amount in (500, 0))
    assert explain.no_remedy(no_rate, {}) == "Enter the interest rate."
    assert explain.lights(no_amount)[0].reason == "Enter the amount."
    assert "about as well as the book" in explain.lights(no_rate)[2].reason
