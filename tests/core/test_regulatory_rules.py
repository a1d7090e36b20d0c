"""Classes, security and the foundation approach, against figures worked by hand from Basel's tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.corrections import correction_names, corrections_since
from cockpit.core.parameters import Parameters
from cockpit.core.regulatory import ASSET_CLASSES, RECLASSIFIED, run_weights
from cockpit.core.regulatory.bridge import bridge
from cockpit.core.regulatory.classes import has_legal_form, have_legal_form
from cockpit.features.pricing import price
from cockpit.store.verification import compare
from tests.core.test_regulatory import CORPORATE_CORRELATION, plain_weight
from tests.helpers.steering_books import view_of

COMPANY = {"asset_class": "corporate"}
HOUSING, COMMERCIAL = {"collateral": "Residential property"}, {"collateral": "Commercial property"}
BY_RENTS = {"income_producing": "yes"}
LINE = {"drawn": 20.0, "limit": 120.0, "exposure": np.nan}


def view(*rows, **settings):
    """Loans of 100 euros at a PD of 1% and an LGD of 45%, numbered in their order."""
    numbered = [{"transaction": f"T{number:02}", "lgd": 0.45} | row for number, row in enumerate(rows)]
    return view_of(numbered, model={"method": "gamma", "currency": "EUR"}, regulatory=settings)


def rwa(approach, /, *rows, **settings):
    return view(*rows, **settings).loans.sort_values("transaction")[f"{approach}_rwa"].tolist()


def classes(*rows, **settings):
    run = view(*rows, **settings).run
    order = run.loans["transaction"].argsort()
    return [ASSET_CLASSES[index] for index in run_weights(run).asset_class[order]]


def corporate_weight(lgd, maturity=2.5):
    return plain_weight(0.01, lgd, CORPORATE_CORRELATION, maturity)


def test_retail_is_for_individuals_and_small_businesses():
    cases = [
        ({"asset_class": "Hypothek", "exposure": 3e6}, "mortgage"),
        ({"asset_class": "Hypothek", "turnover": 2e6}, "corporate"),
        ({"asset_class": "Hypothek", "name": "Seeblick Immobilien AG"}, "corporate"),
        ({"asset_class": "Hypothek"} | COMMERCIAL, "retail"),
        ({"asset_class": "Revolving", "exposure": 1e5}, "revolving"),
        ({"asset_class": "Revolving", "drawn": 100.0, "limit": 100_001.0}, "retail"),
        ({"asset_class": "Revolving", "collateral": "Securities"}, "retail"),
        ({"asset_class": "Revolving", "turnover": 2e6}, "corporate"),
        ({"asset_class": "Revolving", "exposure": 5e6}, "corporate"),
        ({"asset_class": "Revolving", "exposure": 5e6, "clients": 1000.0, "name": "Cards AG"}, "revolving"),
        ({"asset_class": "retail", "turnover": 2e6, "exposure": 999_999.0}, "retail"),
        ({"asset_class": "retail", "turnover": 2e6, "exposure": 1e6}, "corporate"),
        ({"asset_class": "retail", "turnover": 6e7}, "corporate"),
        ({"asset_class": "retail", "exposure": 2e6}, "retail"),
    ]
    assert classes(*(row for row, _ in cases)) == [expected for _, expected in cases]


def test_a_clients_loans_decide_together():
    def of(client, asset_class, **more):
        return {"client": client, "asset_class": asset_class} | more

    cases = [
        (of("1", "corporate"), "corporate"),
        (of("1", "mortgage"), "corporate"),
        (of("2", "bank"), "bank"),
        (of("2", "revolving"), "bank"),
        (of("3", "retail", exposure=6e5, turnover=3e6), "corporate"),
        (of("3", "retail", exposure=6e5), "corporate"),
        (of("4", ""), "corporate"),  # the default class is no sign of a company
        (of("4", "mortgage"), "mortgage"),
    ]
    assert classes(*(row for row, _ in cases)) == [expected for _, expected in cases]


def test_only_sure_legal_forms_mark_a_company():
    companies = [
        "Mühle AG",
        "Holz GmbH & Co. KG",
        "MILL LTD.",
        "Vins du Lac Sàrl",
        "Fonderie SA",
        "Mill, Inc.",
    ]
    people = ["Meier S.A.", "MARIA DE SA", "Hans Meier, Baden AG", "Paul Ince", "Dag", "Mohamed Ag", ""]
    expected = [True] * len(companies) + [False] * len(people)
    assert [has_legal_form(name) for name in companies + people] == expected
    assert have_legal_form(pd.Series(companies + people, dtype="str")).tolist() == expected
    named = {"asset_class": "mortgage", "name": "Mühle AG"}
    assert classes(named, retail={"read_legal_forms": False}) == ["mortgage"]


def test_a_companys_revolving_line_weighs_92_percent_and_so_does_its_next_loan():
    book = view({"client": "1", "asset_class": "Revolving", "turnover": 8e7})
    assert book.loans["irb_rwa"].item() == pytest.approx(92.32, abs=0.005)
    assert [notice.template for notice in book.results.notices].count(RECLASSIFIED) == 1
    deal = {"client": "1", "exposure": 100, "lgd": 0.45}
    assert price(book, deal).regulatory.irb_rwa == pytest.approx(92.32, abs=0.005)
    typed = price(book, deal | {"asset_class": "mortgage"})
    assert typed.regulatory.asset_class == "corporate"
    assert any("Reclassified" in str(notice) for notice in typed.notices)


@pytest.mark.parametrize("seed", range(3))
def test_a_further_loan_weighs_as_it_will_once_booked(seed):
    random = np.random.default_rng(seed)

    def loan(client):
        row = {"client": str(client), "exposure": 10 ** random.uniform(4, 6.2), "lgd": random.uniform()}
        row["asset_class"] = str(random.choice(["mortgage", "revolving", "retail", "retail", "corporate"]))
        return row | ({"turnover": 10 ** random.uniform(6, 9)} if client % 3 == 0 else {})

    booked, deals = [loan(client) for client in range(40)], [loan(client) for client in range(40)]
    before = view(*booked)
    after = view(*booked, *deals).loans.sort_values("transaction")[40:]
    quoted = [price(before, deal).regulatory for deal in deals]
    for name in ("irb_rwa", "standardised_rwa"):
        assert [getattr(quote, name) for quote in quoted] == pytest.approx(after[name].tolist())


def test_a_deal_that_takes_its_client_out_of_retail_says_so():
    book = view({"client": "1", "asset_class": "retail", "turnover": 3e6, "exposure": 8e5})
    small, large = (price(book, {"client": "1", "exposure": amount}).regulatory for amount in (1e5, 3e5))
    assert (small.asset_class, small.doubts) == ("retail", [])
    assert (large.asset_class, large.moves_other_loans) == ("corporate", True)


def test_standardised_weights_on_property():
    ltvs = (0.5, 0.6, 0.8, 0.9, 1, 1.01)
    tables = [
        (HOUSING, [20, 25, 30, 40, 50, 70]),
        (HOUSING | BY_RENTS, [30, 35, 45, 60, 75, 105]),
        (COMMERCIAL, [60, 60, 100, 100, 100, 100]),
        (COMMERCIAL | {"rating": "AA"}, [20] * 6),
        (COMMERCIAL | BY_RENTS, [70, 70, 90, 110, 110, 110]),
        ({"collateral": "Grundpfand"}, [60, 60, 100, 100, 100, 100]),
    ]
    rows = [COMPANY | kind | {"ltv": ltv} for kind, _ in tables for ltv in ltvs]
    assert rwa("standardised", *rows) == pytest.approx([weight for _, line in tables for weight in line])


def test_standardised_rwa_by_value_rank_and_default():
    home = {"asset_class": "mortgage"}
    cases = [
        (home | {"collateral_value": 200.0}, 20),
        (home | {"collateral_value": 200.0, "prior_liens": 70.0}, 40),
        (home | {"collateral_value": 200.0, "ltv": 0.95}, 50),
        (home | LINE | {"collateral_value": 200.0}, 0.25 * 60),  # the whole limit is 60% of the value
        (COMPANY | HOUSING | {"collateral_value": 0.0}, 100),
        (COMPANY | {"collateral": "Cash", "collateral_value": 30.0}, 70),
        (COMPANY | {"collateral": "Cash", "collateral_value": 300.0}, 0),
        (COMPANY | {"collateral": "Cash"}, 100),
        (COMPANY | {"collateral": "Securities", "collateral_value": 50.0}, 60),
        (COMPANY | {"collateral": "Subordinated", "rating": "AA"}, 150),
        (COMPANY | {"collateral": "Unsubordinated", "rating": "AA"}, 20),
        (home | {"pd": 1.0}, 100),
        (home | BY_RENTS | {"pd": 1.0}, 150),
        (COMPANY | COMMERCIAL | {"pd": 1.0}, 150),
    ]
    assert rwa("standardised", *(row for row, _ in cases)) == pytest.approx([each for _, each in cases])


def test_the_foundation_approach_takes_basels_lgd_and_maturity():
    own = COMPANY | {"lgd": 0.1, "maturity": 5.0}
    cases = [
        ({}, 0.4),
        ({"asset_class": "sovereign"}, 0.45),
        ({"collateral": "Subordinated"}, 0.75),
        (COMMERCIAL | {"collateral_value": 100.0}, 0.6 * 0.2 + 0.4 * 0.4),
        (COMMERCIAL | {"collateral_value": 100.0, "prior_liens": 10.0}, 0.5 * 0.2 + 0.5 * 0.4),
        (COMMERCIAL | {"ltv": 1.2}, 0.5 * 0.2 + 0.5 * 0.4),
        (COMMERCIAL, 0.2),
        ({"collateral": "Other physical", "collateral_value": 500.0}, 0.25),
        ({"collateral": "Securities", "collateral_value": 50.0}, 0.6 * 0.4),
    ]
    weights = rwa("irb", *(own | row for row, _ in cases), approach="foundation")
    assert weights == pytest.approx([corporate_weight(lgd) for _, lgd in cases])
    asked = rwa("irb", own, own | {"pd": 1.0}, approach="foundation", foundation={"own_maturity": True})
    assert asked == pytest.approx([corporate_weight(0.4, 5), 0])
    retail = {"asset_class": "retail", "lgd": 0.6}
    assert rwa("irb", retail, approach="foundation") == rwa("irb", retail)


def test_the_foundation_approach_is_compulsory_for_banks_and_large_companies():
    rows = [{"asset_class": "bank"}, {"asset_class": "financial"}, {"turnover": 501e6}, {"turnover": 500e6}]
    assert rwa("irb", *(row | {"lgd": 0.3, "maturity": 1.0} for row in rows)) == pytest.approx(
        [
            corporate_weight(0.45),
            plain_weight(0.01, 0.45, 1.25 * CORPORATE_CORRELATION, 2.5),
            corporate_weight(0.4),
            corporate_weight(0.3, 1),
        ]
    )


def test_several_items_of_a_collateral_table_count_together():
    loans = pd.DataFrame([{"client": "1", "transaction": "T", "pd": 0.01, "exposure": 100.0}])
    kinds = {"collateral": ["Residential property", "Cash"], "collateral_value": [125.0, 40.0]}
    table = pd.DataFrame(kinds).assign(transaction="T", client="")
    parameters = Parameters.from_dict(
        {"model": {"method": "gamma"}, "regulatory": {"approach": "foundation"}}
    )
    (loan,) = compute(Book(loans, collateral=table), parameters).loans.itertuples()
    assert loan.irb_rwa == pytest.approx(corporate_weight(0.6 * 0.2))  # cash covers first
    assert loan.standardised_rwa == pytest.approx(0.3 * 60)


def test_a_partly_secured_loan_has_the_mean_of_the_floors():
    row = COMPANY | COMMERCIAL | {"lgd": 0.01, "collateral_value": 100.0}
    assert rwa("irb", row) == pytest.approx([corporate_weight(0.6 * 0.1 + 0.4 * 0.25)])


def test_which_conversion_factor_counts():
    cases = [
        ({"ccf": 0.75}, 95),
        ({"ccf": 0.0}, 40),
        ({"exposure": 20.0}, 40),
        ({"ccf": 0.75, "repayment": "linear", "maturity": 3.0}, 60),
        ({"ccf": 0.75, "asset_class": "bank"}, 60),
        ({"ccf": 0.0, "asset_class": "revolving"}, 25),
    ]
    run = view(*(LINE | row for row, _ in cases)).run
    exposure = run_weights(run).irb.exposure[run.loans["transaction"].argsort()]
    assert exposure == pytest.approx([each for _, each in cases])


def test_instalments_shorten_the_effective_maturity():
    """100 over four years at 10% pays 35, 32.5, 30 and 27.5: M = 300 / 125."""
    row = COMPANY | {"repayment": "linear", "payments": 1.0, "maturity": 4.0, "interest_rate": 0.1}
    assert rwa("irb", row) == pytest.approx([corporate_weight(0.45, 2.4)])


def test_a_guaranteed_share_takes_the_guarantors_weight_where_it_is_lower():
    weak = COMPANY | {"pd": 0.1, "rating": "CCC", "guaranteed": 0.6, "guarantor_pd": 0.01}
    bank = weak | {"guarantor": "Bank", "guarantor_class": "bank", "guarantor_rating": "A+"}
    home = weak | {"asset_class": "mortgage", "pd": 0.011, "ltv": 0.5, "guarantor": "Firm"}
    alone = [row | {"guaranteed": 0.0} for row in (bank, home)]
    irb, standardised = (rwa(name, bank, home, *alone) for name in ("irb", "standardised"))
    assert irb[:2] == pytest.approx([0.6 * corporate_weight(0.45) + 0.4 * irb[2], irb[3]])
    assert standardised == pytest.approx([0.6 * 30 + 0.4 * 150, 20, 150, 20])


def test_weights_at_other_balances_are_those_of_loans_of_that_size():
    rows = [
        COMPANY | HOUSING | {"collateral_value": 110.0, "prior_liens": 5.0, "lgd": 0.05},
        COMPANY | {"collateral": "Cash", "collateral_value": 50.0, "turnover": 9e8},
    ]
    sizes, run = np.array([[100.0], [60.0], [10.0]]) * np.ones(2), view(*rows).run
    later = run_weights(run).at(sizes, sizes, run.loans["lgd"].to_numpy())
    for date, size in enumerate(sizes[:, 0]):
        loans = view(*(row | {"exposure": size} for row in rows)).loans
        assert later.irb_rwa[date] == pytest.approx(loans["irb_rwa"])
        assert later.standardised_rwa[date] == pytest.approx(loans["standardised_rwa"])
    first = run_weights(run).take(np.zeros(3, int)).at(sizes[:, 0], sizes[:, 0], np.full(3, 0.05))
    assert first.irb_rwa == pytest.approx(later.irb_rwa[:, 0])


def test_an_own_pd_does_not_leave_a_client_unrated_in_silence():
    book, deal = view({"rating": "A"}), {"pd": 0.0005, "exposure": 100}
    assert any("is unrated" in str(notice) for notice in price(book, deal).notices)
    assert any("is unrated" in str(each) for each in price(book, deal, basis="regulatory").warnings)
    assert not any("is unrated" in str(notice) for notice in price(book, deal | {"rating": "A"}).notices)


def test_the_bridge_has_a_step_for_the_supervisors_lgd():
    steps = bridge(view({"asset_class": "bank", "lgd": 0.3}).run).steps
    assert steps["foundation"] == pytest.approx(0.08 * (corporate_weight(0.3, 1) - corporate_weight(0.45, 1)))
    for name in ("capital_ratio", "corrections", "guarantees", "floors"):
        assert steps[name] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("retail-for-individuals", {"asset_class": "Revolving", "turnover": 8e7}),
        ("foundation-irb", {"asset_class": "bank"}),
        ("property-and-rank", HOUSING),
        ("property-and-rank", {"asset_class": "mortgage", "pd": 1.0}),
        ("floor-on-own-ccf", LINE | {"ccf": 0.1}),
    ],
)
def test_a_stored_run_is_told_of_the_correction_that_touches_it(name, row):
    regulatory = ("retail-for-individuals", "foundation-irb", "property-and-rank", "floor-on-own-ccf")
    before = tuple(each for each in correction_names() if each not in regulatory)
    untouched = [{"asset_class": "mortgage", "ltv": 0.7}, LINE | {"ccf": 0.75}]
    assert corrections_since(replace(view(*untouched).run, corrections=before)) == []
    run = view(*untouched, row).run
    stored = replace(run, corrections=before, loans=run.loans.assign(irb_rwa=2 * run.loans["irb_rwa"]))
    outcome = compare(stored)
    assert ([correction.name for correction in outcome.corrections], outcome.differences) == ([name], [])
    assert bridge(stored).steps["corrections"] == pytest.approx(-0.08 * run.loans["irb_rwa"].sum())
