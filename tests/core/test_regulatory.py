import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import Book
from cockpit.core.collateral import Pledges
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import Parameters
from cockpit.core.regulatory import deal_capital, regulatory_capital
from cockpit.core.regulatory.names import ASSET_CLASSES
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.resolve import resolve
from cockpit.core.schema import Loan
from cockpit.core.tables import AGENCY_SCALE, ResolvedParameters
from cockpit.errors import InputError
from tests.core import irb_weights


def tables(currency="EUR", ratings=AGENCY_SCALE):
    return ResolvedParameters(currency=currency, ratings=ratings, collateral={}, sectors={}, correlation=())


def book(rows):
    loans = pd.DataFrame([{"exposure": 100.0, "pd": 0.01, "lgd": 0.45} | row for row in rows])
    return loans.fillna({"asset_class": "", "rating": "", "collateral": ""})


def capital_of(loans, parameters, tables):
    pledges = Pledges.on_own_rows(LoanArrays.of_book(loans))
    return regulatory_capital(loans, pledges, Regulation(parameters, tables))


def capital(rows, currency="EUR", ratings=AGENCY_SCALE, exchange_rates=(), **settings):
    parameters = Parameters.from_dict({"regulatory": settings, "exchange_rates": dict(exchange_rates)})
    return capital_of(book(rows), parameters, tables(currency, ratings))


def irb(**loan):
    return capital([loan]).irb_rwa[0]


def plain_weight(pd, lgd, correlation, maturity):
    normal = NormalDist()
    stressed = (normal.inv_cdf(pd) + correlation**0.5 * normal.inv_cdf(0.999)) / (1 - correlation) ** 0.5
    b = (0.11852 - 0.05478 * math.log(pd)) ** 2
    return 1250 * lgd * (normal.cdf(stressed) - pd) * (1 + (maturity - 2.5) * b) / (1 - 1.5 * b)


CORPORATE_CORRELATION = 0.24 - 0.12 * (1 - math.exp(-0.5)) / (1 - math.exp(-50))  # at a PD of 1%


def test_the_published_weights_are_met():
    old = irb_weights.published(irb_weights.BASEL_2, irb_weights.BASEL_2_COLUMNS)
    new = irb_weights.published(irb_weights.CRE99, irb_weights.CRE99_COLUMNS)
    assert len(old) + len(new) == 296
    none = dict.fromkeys(ASSET_CLASSES, 0)
    # CRE99 prints two revolving weights at a PD of 0.05%, below that class's floor of 0.10%.
    floored = capital(new, pd_floors={"revolving": 0.0005})
    for rows, result in ((old, capital(old, pd_floors=none, lgd_floors=none)), (new, floored)):
        assert result.irb_rwa == pytest.approx([row["weight"] for row in rows], abs=0.01)


@pytest.mark.parametrize(("given", "used"), [(0.2, 1), (1, 1), (4, 4), (30, 5), (np.nan, 2.5)])
def test_maturity_lies_between_one_and_five_years(given, used):
    assert irb(maturity=given) == pytest.approx(plain_weight(0.01, 0.45, CORPORATE_CORRELATION, used))
    assert irb(maturity=given, asset_class="retail") == irb(asset_class="retail")


@pytest.mark.parametrize(
    ("loan", "correlation"),
    [
        ({"asset_class": "financial"}, 1.25 * CORPORATE_CORRELATION),
        ({"asset_class": "bank", "turnover": 5e6}, CORPORATE_CORRELATION),
        ({"turnover": 27.5e6}, CORPORATE_CORRELATION - 0.02),
        ({"turnover": 27.5}, CORPORATE_CORRELATION - 0.02),
        ({"turnover": 1e6}, CORPORATE_CORRELATION - 0.04),
        ({"turnover": 9e9}, CORPORATE_CORRELATION),
        ({"turnover": 0.0}, CORPORATE_CORRELATION),
    ],
)
def test_correlation_by_class_and_size(loan, correlation):
    advanced = {"compulsory_for_financials": False, "compulsory_above_turnover": 1e12}
    assert capital([loan], foundation=advanced).irb_rwa[0] == pytest.approx(
        plain_weight(0.01, 0.45, correlation, 2.5)
    )


def test_turnover_is_converted_to_euros_or_the_notice_says_not():
    converted = capital([{"turnover": 275e6}], "SEK", exchange_rates={"EUR": 10})
    assert converted.irb_rwa[0] == pytest.approx(irb(turnover=27.5e6))
    assert not any("euros" in str(notice) for notice in converted.notices)
    assert any("euros" in str(notice) for notice in capital([{"turnover": 275e6}], "SEK").notices)
    assert capital([{"turnover": 27500}], turnover_unit=1000).irb_rwa[0] == irb(turnover=27.5e6)


@pytest.mark.parametrize(
    ("name", "floor"), [("corporate", 0.0005), ("mortgage", 0.0005), ("revolving", 0.001)]
)
def test_pd_floors(name, floor):
    assert irb(asset_class=name, pd=0.0) == irb(asset_class=name, pd=floor) < irb(asset_class=name, pd=0.0011)


@pytest.mark.parametrize(
    ("name", "collateral", "floor"),
    [
        ("corporate", "", 0.25),
        ("corporate", "Blanko", 0.25),
        ("corporate", "a promise", 0.25),
        ("corporate", "Cash deposit", 0),
        ("corporate", "receivables", 0.1),
        ("retail", "Grundpfand", 0.1),
        ("corporate", "other physical", 0.15),
        ("retail", "", 0.3),
        ("revolving", "", 0.5),
        ("mortgage", "real estate", 0.05),
        ("sovereign", "real estate", 0),
    ],
)
def test_lgd_floors(name, collateral, floor):
    loan = {"asset_class": name, "collateral": collateral}
    assert irb(**loan, lgd=0.0) == pytest.approx(floor * irb(**loan, lgd=1.0))


@pytest.mark.parametrize("maturity", [1, 2.5, 5])
def test_sovereign_weights_rise_from_zero_through_the_pole(maturity):
    pds = np.sort([0, 2.927e-6, 2.93e-6, *np.geomspace(1e-40, 0.1, 2000)])
    weights = capital([{"asset_class": "sovereign", "pd": pd, "maturity": maturity} for pd in pds]).irb_rwa
    assert weights[0] == 0
    assert np.isfinite(weights).all()
    assert (np.diff(weights) >= 0).all()


def test_defaulted_loans():
    result = capital([{"pd": 1.0}, {"pd": 1.0, "lgd": 0.2}])
    assert result.irb_rwa == pytest.approx([0, 12.5 * 5])
    assert list(result.standardised_rwa) == [150, 150]
    assert capital([{"pd": 1.0}], standardised={"provisions": 0.2}).standardised_rwa[0] == 80


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("sovereign", [0, 20, 50, 100, 100, 150, 100]),
        ("bank", [20, 30, 50, 100, 100, 150, 75]),
        ("corporate", [20, 50, 75, 100, 150, 150, 100]),
        ("retail", [75] * 7),
    ],
)
def test_standardised_weights_by_grade(name, weights):
    rows = [
        {"asset_class": name, "rating": grade} for grade in ("AA-", "A+", "Baa3", "BB", "B-", "CCC+", "NR")
    ]
    assert capital(rows).standardised_rwa == pytest.approx(weights)


def test_standardised_weights_without_a_rating():
    mortgages = [{"asset_class": "mortgage", "ltv": ltv} for ltv in (0.5, 0.51, 0.8, 0.9, 1, 1.01, np.nan)]
    assert capital(mortgages).standardised_rwa == pytest.approx([20, 25, 30, 40, 50, 70, 30])
    banks = [{"asset_class": "bank", "pd": pd} for pd in (0.001, 0.02, 0.3)]
    assert capital([*banks, {"turnover": 2e7}]).standardised_rwa == pytest.approx([40, 75, 150, 85])


def test_internal_ratings():
    rows = [{"rating": "A", "pd": 0.0025}, {"rating": "E", "pd": 0.05}]
    scale = {"A": 0.0025, "E": 0.05}
    assert capital(rows, ratings=scale).standardised_rwa == pytest.approx([75, 150])
    assert capital(rows, ratings=scale, internal_ratings="unrated").standardised_rwa == pytest.approx(
        [100, 100]
    )
    assert capital(rows, ratings=scale, agency_grades={"a": "AA"}).standardised_rwa == pytest.approx(
        [20, 150]
    )


def test_three_letters_of_the_lenders_own_follow_their_pds():
    scale = {"A": 0.01, "B": 0.0025, "C": 0.0001}  # the agencies' BB, BBB and AAA
    rows = [{"rating": name, "pd": pd} for name, pd in scale.items()]
    assert capital(rows, ratings=scale).standardised_rwa == pytest.approx([100, 75, 20])
    assert capital(rows, ratings=scale | {"BBB": 0.002}).standardised_rwa == pytest.approx([50, 150, 150])


def test_a_rating_that_is_only_shown_for_a_pd_is_no_agency_rating():
    resolved = resolve(
        Book(book([{"pd": 0.0002, "rating": ""}, {"pd": np.nan, "rating": "AA"}])), Parameters()
    )
    assert list(resolved.loans["rating"]) == ["AA", "AA"]
    assert list(capital_of(resolved.loans, Parameters(), resolved.tables).standardised_rwa) == [
        100,
        20,
    ]


def test_undrawn_limits_take_the_regulators_factors():
    line = {"drawn": 100.0, "limit": 200.0, "exposure": 175.0}
    result = capital([line, line | {"asset_class": "revolving"}])
    assert result.standardised_rwa == pytest.approx([140, 0.75 * 110])


def test_the_output_floor_acts_on_the_total_only():
    safe, risky = {"pd": 0.0005}, {"pd": 0.1}
    free = capital([safe, risky])
    assert free.irb_rwa[0] < 0.725 * free.standardised_rwa[0]
    assert free.regulatory_capital == pytest.approx(0.08 * free.irb_rwa)
    assert capital([safe] * 9 + [risky]).regulatory_capital.sum() == pytest.approx(0.08 * 0.725 * 1000)
    assert capital([safe, risky], approach="standardised").regulatory_capital == pytest.approx([8, 8])


def test_assumptions_are_noticed_and_never_refuse_the_book():
    rows = [{"asset_class": "Shipping"}, {"asset_class": "mortgage"}, {"rating": "R4", "maturity": 2}]
    text = " ".join(map(str, capital(rows).notices))
    for words in ("'Shipping'", "without an asset class", "maturity", "loan-to-value", "internal rating"):
        assert words in text
    complete = [{"asset_class": "Shipping", "rating": "BB", "maturity": 2}]
    assert capital(complete, asset_classes={"shipping": "corporate"}).notices == ()


@pytest.mark.parametrize("others", [[{"pd": 0.0005}] * 3, [{"pd": 0.0065}], [{"pd": 0.1}]])
def test_a_deal_costs_what_the_book_rises_by(others):
    before, random = capital(others), np.random.default_rng(5)
    for name in ASSET_CLASSES * 3:
        deal = {
            "asset_class": name,
            "exposure": 300.0,
            "pd": 10 ** random.uniform(-4, -1),
            "lgd": random.uniform(),
            "rating": str(random.choice(["", "BBB", "R3"])),
            "turnover": 2e7,
            "maturity": random.uniform(0, 7),
        }
        after = capital([*others, deal])
        quoted = deal_capital(
            Loan(**deal),
            Pledges.on_own_rows(LoanArrays.of_loan(Loan(**deal))),
            Regulation(Parameters(), tables()),
            (before.irb_rwa.sum(), before.standardised_rwa.sum()),
        )
        assert (quoted.irb_rwa, quoted.standardised_rwa) == (after.irb_rwa[-1], after.standardised_rwa[-1])
        rise = after.regulatory_capital.sum() - before.regulatory_capital.sum()
        assert quoted.regulatory_capital == pytest.approx(rise)


def test_mortgage_weights_must_fit_their_bands():
    with pytest.raises(InputError, match=r"regulatory\.standardised\.mortgage"):
        capital([{}], standardised={"mortgage": [0.2, 0.3]})
