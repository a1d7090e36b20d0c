"""The firm of the worked example: assets 100, debt 70, five years, rate 5%, volatility 20%."""

import itertools

import numpy as np
import pytest

from cockpit.borrower.curves import without_risk_premium
from cockpit.borrower.merton import Firm
from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.features.borrower import tables
from cockpit.features.borrower.facts import read_facts
from cockpit.features.borrower.models import MODELS
from cockpit.features.borrower.review import Bank, deal_years, internal_rating, review
from cockpit.text import Locale, use_locale
from tests.helpers.matrices import schierenbeck

FIRM = {"assets": "100", "asset_volatility": "20", "debt": "70", "years": "5", "rate": "5"}
BANK = Bank.of(Parameters())


def reviewed(texts, bank=BANK):
    return review(read_facts(texts, percent=True), bank, internal_rating(texts, bank, percent=True))


def by_model(texts, bank=BANK):
    found = reviewed(texts, bank)
    assert found.faults == []
    return {each.key: each for each in found.findings}


def test_the_defaults_give_the_worked_examples():
    found = by_model(FIRM | {"age": "0"})
    published = {
        "merton": 12.8616,
        "constant_barrier": 15.1573,
        "moving_barrier": 23.3234,
        "unknown_both": 23.1244,
    }
    assert {key: 100 * found[key].term_pd for key in published} == pytest.approx(published, abs=6e-5)
    assert by_model(FIRM | {"assets": "110", "age": "0"})["unknown_value"].term_pd == pytest.approx(
        0.162712, abs=6e-7
    )
    assert {each.measure for each in found.values()} == {"risk-neutral"}


def test_a_firms_one_year_pd_does_not_depend_on_our_loans_term():
    firm = {"debt": "70m", "equity": "46.12m", "equity_volatility": "55", "mapping": "1: 8%; 3: 0.9%"}
    short, middle, long = (by_model(firm | {"years": years}) for years in ("1", "5", "10"))
    assert {"merton", "kmv", "constant_barrier", "unknown_value"} <= set(short)
    for key, finding in short.items():
        assert middle[key].one_year_pd == long[key].one_year_pd == pytest.approx(finding.one_year_pd)
        assert long[key].opinion.curve(5) == pytest.approx(middle[key].term_pd)
    assert long["merton"].one_year_pd == pytest.approx(Firm.from_equity(46.12, 0.55, 70, 1, 0.02).pd)
    assert long["merton"].term_pd == pytest.approx(Firm.from_equity(46.12, 0.55, 70, 10, 0.02).pd)


def test_the_debt_has_the_worked_examples_values():
    found = reviewed(FIRM | {"coupon": "3", "recovery": "91.9687"}).models.debt_values
    values = {(each.key, each.has_coupon): each.value for each in found}
    assert values["merton", False] == pytest.approx(53.2078, abs=6e-5)
    assert values["constant_barrier", False] == pytest.approx(53.4949, abs=6e-5)
    assert values["moving_barrier", True] == pytest.approx(62.0214, abs=6e-5)


def test_cds_quotes_give_the_worked_examples_survival_and_are_fair():
    quotes = dict(
        zip([f"cds_{n}" for n in range(1, 6)], ["4.279", "6.065", "8.358", "13.2", "18.042 bp"], strict=True)
    )
    found = by_model(quotes | {"rate": "4.879016", "premiums": "1"})
    assert 100 * (1 - found["cds"].term_pd) == pytest.approx(98.4671, abs=6e-5)
    assert found["cds"].opinion.spread == pytest.approx(18.042e-4)
    assert found["constant_intensity"].term_pd == pytest.approx(found["cds"].term_pd)


def test_a_share_price_is_read_as_the_equity_it_makes():
    shares = {"share_price": "23,3961", "shares": "2 Mrd.", "equity_volatility": "40,3044", "debt": "70 Mrd."}
    with use_locale(Locale("de", "de")):
        firm = reviewed(shares | {"rate": "5"}).models.firm
    assert (firm.assets, firm.volatility) == pytest.approx((100e9, 0.2), rel=2e-6)


def test_a_sharpe_ratio_makes_pds_real_world_and_leaves_spreads_alone():
    texts = FIRM | {"cds_5": "120"}
    neutral, real = by_model(texts), by_model(texts | {"sharpe_ratio": "0.25"})
    for key, finding in real.items():
        assert finding.source.endswith("real-world") or finding.pricing_pd > finding.one_year_pd
        assert finding.term_pd < neutral[key].term_pd
        assert finding.opinion.spread == neutral[key].opinion.spread
    firm = Firm(100, 0.2, 70, 5, 0.05)
    assert real["merton"].term_pd == pytest.approx(firm.curve(5, asset_return=0.10))
    assert without_risk_premium(firm.curve, 0.25)([1, 3]) == pytest.approx(
        firm.curve([1, 3], asset_return=0.10)
    )


def test_kmv_needs_the_users_mapping_and_is_real_world():
    texts = FIRM | {"short_term_debt": "30"}
    assert "kmv" not in by_model(texts)
    kmv = by_model(texts | {"mapping": "2: 4; 3: 1%"})["kmv"]
    assert (kmv.one_year_pd, kmv.measure) == (pytest.approx(0.02), "real-world")


@pytest.mark.parametrize(
    ("quotes", "verdict", "light"),
    [
        ({"cds_5": "60"}, "agrees", "green"),
        ({"cds_5": "20"}, "safer", "amber"),
        ({"cds_5": "150"}, "riskier", "amber"),
        ({"cds_1": "60", "cds_5": "200"}, "riskier_later", "amber"),
        ({"cds_1": "10", "cds_5": "90"}, "riskier_later", "amber"),
        ({"cds_5": "300"}, "much_riskier", "red"),
    ],
)
def test_a_disagreement_with_the_rating_is_flagged(quotes, verdict, light):
    found = reviewed(quotes | {"rating": "Ba2"})  # 0.95% a year, or 57 bp
    assert (found.findings[0].verdict, tables.headline(found)[1]) == (verdict, light)


def test_a_deal_can_be_priced_to_match_the_whole_term():
    bank = Bank.of(Parameters.from_dict({"migration": {"matrix": schierenbeck()}}))
    found = reviewed({"rating": "BB", "cds_1": "60", "cds_5": "400"}, bank)
    matched = found.matched_to_term(found.findings[0])
    assert bank.terms.cumulative_pd(matched.pricing_pd, 5) == pytest.approx(matched.term_pd)
    assert matched.source == "CDS curve, risk-neutral, matched over 5 years"


def test_no_deal_is_priced_below_the_best_rating():
    merton = by_model(FIRM | {"debt": "1", "rating": "AAA"})["merton"]
    assert merton.one_year_pd < 1e-50
    assert (merton.pricing_pd, merton.verdict) == (0.0001, "agrees")
    assert "raised to the best rating" in merton.source


def test_the_internal_rating_is_never_a_models_pd(demo_view):
    bank, client = Bank.of(demo_view.parameters, demo_view), demo_view.clients.iloc[0]

    def rated(**deal):
        return internal_rating(deal, bank, demo_view, percent=True)

    assert rated(rating="R5", pd="3")[1] == 0.03
    assert rated(rating="R5", pd="3%", pd_source="Merton") == ("R5", bank.scale["R5"])
    assert rated(client=client["client"]) == (client["rating"], client["pd"])
    assert rated(client="nobody") is None
    assert [deal_years({"maturity": text}) for text in ("", "18 months", "0.25", "50")] == [None, 1.5, 1, 30]


@pytest.mark.parametrize(
    ("change", "field", "still_runs"),
    [
        ({"equity": "0", "equity_volatility": "40"}, "equity", "cds"),
        ({"barrier": "120"}, "barrier", "moving_barrier"),
        ({"cds_1": "900"}, "cds_5", "merton"),
        ({"short_term_debt": "80"}, "short_term_debt", "merton"),
        ({"bond_price": "98"}, "bond_coupon", "cds"),
        ({"jump_rate": "1"}, "jump_size", "cds"),
        ({"coupon": "80"}, "coupon", "moving_barrier"),
    ],
)
def test_impossible_input_stops_only_its_own_model(change, field, still_runs):
    found = reviewed(FIRM | {"cds_5": "100"} | change)
    assert [fault.field for fault in found.faults] == [field]
    assert still_runs in [each.key for each in found.findings]


@pytest.mark.parametrize(
    "change",
    [{"debt": "lots"}, {"debt": "5%"}, {"mapping": "1 2"}, {"mapping": "1: 2; 1: 3"}, {"years": "0"}],
    ids=str,
)
def test_unreadable_input_is_refused_by_name(change):
    with pytest.raises(InputError) as error:
        reviewed(FIRM | change)
    assert [fault.field for fault in error.value.faults] == list(change)


@pytest.mark.filterwarnings("error")
def test_every_curve_is_a_distribution_however_extreme_the_firm():
    extremes = (
        ["10m", "5bn", "9000bn"],
        ["2", "40", "200"],
        ["-1", "0", "15"],
        ["1", "7.5", "30"],
        ["", "0.4"],
    )
    for values in itertools.product(*extremes):
        texts = dict(
            zip(("equity", "equity_volatility", "rate", "years", "sharpe_ratio"), values, strict=True)
        )
        found = reviewed(texts | {"debt": "10bn", "rating": "BB", "cds_1": "3", "cds_10": "500"})
        assert found.faults == []
        for each in found.among(tuple(MODELS)):
            curve = each.opinion.curve(np.linspace(0, found.years, 20))
            assert curve[0] == pytest.approx(0, abs=1e-9), (texts, each.key)
            assert np.diff(curve).min() > -1e-7, (texts, each.key)
            assert curve[-1] <= 1
            assert 0 <= each.opinion.spread < 10
