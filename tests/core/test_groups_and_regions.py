"""Groups and regions from the book's columns to runs, quotes and stress tests."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cockpit.core.book import Book
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import resolve
from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.pricing import price
from cockpit.features.pricing.joint import joint_effect
from cockpit.features.stress.outcome import stress_outcome
from cockpit.features.stress.reverse import as_stress_test, economy_table, reverse_stress
from cockpit.features.stress.shocks import apply_test
from cockpit.features.stress.tables import outcome_json
from cockpit.store import Store
from cockpit.store.verification import verify
from cockpit.workspace.view import RunView
from tests.helpers.connected_book import PARAMETERS, connected_loans, run_of
from tests.helpers.guaranteed_book import SECTORS, books

SIMULATED = PARAMETERS.with_model(method="simulation", scenarios=16384)


def resolved(group, parameters=PARAMETERS, **columns):
    clients = [f"c{number}" for number in range(len(group))]
    plain = {"client": clients, "exposure": 1.0, "pd": 0.01, "sector": "Trade", "extra:Country": "CH"}
    return resolve(Book(pd.DataFrame(plain | {"group": group} | columns)), parameters)


def notices(result):
    return " ".join(map(str, result.notices))


def test_parents_and_their_chains_make_one_group():
    group = ["", "c0", "C1", "Alpha  Holding", "alpha holding", "Top AG", "c6", "c6", "c0", "c8", ""]
    name = ["Top AG", *[""] * 10]
    result = resolved(group, name=name, client=[f"c{n:x}" for n in range(11)], clients=[1] * 8 + [50, 1, 1])
    expected = ["c0"] * 3 + ["Alpha  Holding"] * 2 + ["c0", "c6", "c6", "", "c8", ""]
    assert result.groups.client_names.tolist() == expected
    assert "A pool belongs to no group" in notices(result)
    assert "counts as their parent, and as a member (clients: 3)" in notices(result)


def test_serial_numbers_of_groups_are_not_taken_for_parents():
    clients = [str(number) for number in range(1, 301)]
    scattered = np.random.default_rng(1).integers(1, 61, 300)
    for numbers in (scattered, np.arange(300) // 3 + 1):
        result = resolved(list(map(str, numbers)), client=clients)
        assert sorted(result.groups.sizes) == sorted(np.unique(numbers, return_counts=True)[1])
        assert "serial numbers of their own" in notices(result)

    # In each ten clients, the first is the parent of the second, and that of the other eight.
    parents = ["" if at % 10 == 0 else clients[at - at % 10 + (at % 10 > 1)] for at in range(300)]
    assert resolved(parents, client=clients).groups.sizes.tolist() == [10] * 30
    assert resolved(["", *clients[:-1]], client=clients).groups.sizes.tolist() == [300]


def test_a_circle_is_refused_with_its_rows_where_it_decides_risk():
    group = ["c1", "c2", "c0", "c0", ""]
    with pytest.raises(InputError, match="form a circle") as refusal:
        resolved(group)
    assert [fault.row for fault in refusal.value.faults] == [1, 2, 3]
    apart = resolved(group, PARAMETERS.with_model(groups="independent"))
    assert apart.groups.index.tolist() == [0, 0, 0, 0, -1]
    assert "3 clients are their own parents" in notices(apart)


def test_a_book_with_groups_is_told_what_the_default_leaves_out():
    loans, apart = connected_loans(), PARAMETERS.with_model(groups="independent")
    together, told, without = run_of(loans), run_of(loans, apart), run_of(loans.assign(group=""), apart)
    assert together.results.expected_loss == approx(told.results.expected_loss)
    assert together.results.ul > 1.1 * told.results.ul
    assert told.results.ul == without.results.ul
    assert ["not for risk" in notices(run.results) for run in (together, told, without)] == [
        False,
        True,
        False,
    ]


def test_a_client_takes_the_region_of_its_largest_exposure():
    columns = {
        "client": list("aaabc"),
        "exposure": [4.0, 3, 3, 1, 1],
        "extra:Country": ["CH", "DE", "de", "", "CH"],
    }
    result = resolved([""] * 5, **columns)
    assert result.loans["factor_region"].tolist() == ["DE", "DE", "DE", "Unassigned", "CH"]
    assert "1 client" in notices(result)


@pytest.mark.parametrize(
    ("regions", "words"),
    [
        ({"column": "Contry"}, "Did you mean 'Country'"),
        ({"column": "country", "pairs": [["North", "South", 0.5]]}, "none of the regions"),
        ({"column": "country", "pairs": [["CH", "DE", 0.5], ["de", "ch", 0.6]]}, "two correlations"),
    ],
)
def test_regions_that_do_not_fit_the_book_are_refused(regions, words):
    with pytest.raises(InputError, match=words):
        resolved(["", ""], PARAMETERS.replace(regions=regions), **{"extra:Country": ["CH", "DE"]})


def test_the_order_of_rows_changes_nothing_and_the_stored_run_verifies(tmp_path):
    loans = connected_loans()
    run, shuffled = run_of(loans, SIMULATED), run_of(loans.sample(frac=1, random_state=1), SIMULATED)
    assert np.array_equal(run.loans["es"], shuffled.loans["es"])
    with Store.open(tmp_path / "store.db") as store:
        assert not verify(store, store.runs.save(run, "test"), "test").differences


def test_a_guaranteed_part_has_its_guarantors_group_and_region():
    parameters = Parameters.from_dict(
        {"model": {"method": "gamma", "groups": "together"}, "sectors": SECTORS, "regions": {"default": 0.3}}
    )
    groups = {"c0": "G", "c4": "G", "c5": "c2", "c7": "Mutual"}
    regions = {"c0": "North", "c1": "North", "c2": "East"}
    runs = [
        run_of(
            each.assign(
                group=each["client"].map(groups).fillna(""),
                region=each["client"].map(regions).fillna("South"),
            ),
            parameters,
        )
        for each in books(0)
    ]
    assert runs[0].results.ul == approx(runs[1].results.ul)


DEAL = {
    "sector": "Trade",
    "pd": 0.02,
    "exposure": 30.0,
    "lgd": 0.4,
    "lgd_volatility": 0.2,
    "lgd_sensitivity": 0.5,
}
DEALS = [
    DEAL | {"client": "n1", "group": "alpha", "extra:Country": "DE"},
    DEAL | {"client": "n2", "group": "c00", "extra:Country": "CH", "sector": "Hotels", "pd": 0.004},
    DEAL | {"client": "n3", "group": "c40", "extra:Country": "Peru"},
    DEAL | {"client": "n4", "group": "New", "extra:Country": "Chile"},
    DEAL | {"client": "n5", "group": "New", "extra:Country": "CH"},
    DEAL | {"client": "c03", "pd": 0.02},
]


def with_deals(deals):
    return pd.concat([connected_loans(), pd.DataFrame(deals)]).fillna({"group": "", "extra:Country": ""})


def test_a_quote_and_the_pipeline_add_what_a_new_run_gives():
    view = RunView(run_of(connected_loans()))
    quotes = [price(view, deal) for deal in DEALS]
    for deal, quote in zip(DEALS, quotes, strict=True):
        assert quote.marginal_ul == approx(run_of(with_deals([deal])).results.ul - view.results.ul)
    added = run_of(with_deals(DEALS)).results.ul - view.results.ul
    assert joint_effect(view, quotes).capital == approx(view.results.capital_multiplier * added)
    assert quotes[1].deal.loan.group == "Alpha"
    assert "'Peru' is new" in " ".join(map(str, quotes[2].warnings))


def test_a_sister_company_pays_what_a_further_loan_to_the_client_would():
    view = RunView(run_of(connected_loans(), SIMULATED))
    further = price(view, DEALS[-1])
    sister, stranger = (price(view, DEAL | {"group": group, "country": "CH"}) for group in ("Alpha", ""))
    assert sister.marginal_capital == approx(further.marginal_capital)
    assert sister.tail.es == approx(further.tail.es, rel=1e-4)
    assert stranger.marginal_capital < 0.5 * sister.marginal_capital


def test_a_parent_that_stood_alone_counts_towards_its_new_groups_limit():
    parameters = PARAMETERS.replace(limits=[{"column": "group", "amount": 1000}])
    (touch,) = price(RunView(run_of(connected_loans(), parameters)), DEALS[2]).limits.limits
    assert (
        touch.after
        == RunView(run_of(with_deals([DEALS[2]]))).by("group").set_index("value")["exposure"]["c40"]
    )


def test_groups_default_by_name_by_size_and_with_a_member():
    view = RunView(run_of(connected_loans()))

    def pds(**shock):
        return apply_test(view, StressTest.from_dict({"shocks": [shock | {"default": True}]})).portfolio.pd

    assert np.flatnonzero(pds(column="group", values=["c01"]) == 1).tolist() == [0, 1, 2, 3]
    assert np.flatnonzero(pds(largest_groups=2) == 1).tolist() == [0, 1, 2, 3, 4, 5]
    assert pds(column="client", values=["c02"])[:5] == approx([0.004 / 0.01, 0.006 / 0.01, 1, 1, 0.004])


@pytest.mark.parametrize("table", ["regions", "factors"])
def test_a_regions_factor_is_fixed_and_the_others_follow(table):
    view = RunView(run_of(connected_loans(), SIMULATED))
    outcome = outcome_json(view, stress_outcome(view, StressTest.from_dict({table: {"ch": -2.0}})))
    assert {each["name"]: each["factor"] for each in outcome["regions"]} == approx(
        {"CH": -2, "DE": -1.7, "IT": -1}
    )
    assert outcome["stressed"]["expected_loss"] > 2 * outcome["base"]["expected_loss"]


def test_reverse_stress_finds_the_group_and_the_regions():
    view = RunView(compute(Book(connected_loans()), SIMULATED))
    reverse = reverse_stress(view, view.results.level.var)
    chances = {each.index: each.chance for each in reverse.clients}
    assert min(chances[client] for client in range(4)) > 0.5
    assert economy_table(view, reverse, "region").total["expected_loss"] == approx(reverse.explained)
    assert stress_outcome(view, as_stress_test(view, reverse, "")).conditional
