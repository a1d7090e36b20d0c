"""Stress tests against closed forms, and against runs of books that were stressed by hand."""

import numpy as np
import pytest
from scipy.stats import binom, norm

from cockpit.core.stress import StressTest, factor_of, years_of
from cockpit.errors import InputError
from cockpit.features.stress import tables
from cockpit.features.stress.outcome import Outcome, stress_outcome
from cockpit.features.stress.saved import all_tests, delete_test, save_test
from cockpit.features.stress.shocks import apply_test
from cockpit.features.stress.study import stress_results
from cockpit.store import Conflict, Store
from tests.helpers.steering_books import RATES, mixed_rows, publish, view_of

SIMULATED = {"method": "simulation", "scenarios": 8192}
SECTORS = {"A": 0.3, "B": 0.4, "C": 0.5}
SCALE = {"1": 0.002, "2": 0.01, "3": 0.04, "D": 1.0}


def stress(view, **test):
    return stress_outcome(view, StressTest.from_dict(test))


def figures(view):
    return pytest.approx(
        (view.results.expected_loss, view.results.level.var, view.results.level.es), rel=1e-9
    )


def stressed_figures(outcome):
    return outcome.stressed.expected_loss, outcome.stressed.var, outcome.stressed.es


@pytest.mark.parametrize("model", [SIMULATED, {}, {"method": "beta"}, SIMULATED | {"copula": "t"}])
@pytest.mark.parametrize("shocks", [[], [{"pd_multiplier": 1, "lgd_addon": 0}]])
def test_a_null_stress_changes_nothing(model, shocks):
    view = view_of(mixed_rows(60), model=model)
    outcome = stress(view, shocks=shocks)
    assert outcome.stressed == outcome.base
    assert stressed_figures(outcome) == figures(view)
    assert outcome.capital_needed == pytest.approx(view.results.risk_capital)
    assert outcome.profit.stressed == outcome.profit.base
    assert outcome.clients == ()


@pytest.mark.parametrize("model", [SIMULATED, {}, {"horizon": 3}])
def test_shocks_give_the_run_of_a_book_that_was_shocked_by_hand(model):
    rows = mixed_rows(60)
    outcome = stress(
        view_of(rows, model=model, sectors=SECTORS, correlation={"default": 0.5}),
        shocks=[
            {"column": "Sector", "values": "b", "pd_multiplier": 2.5, "sensitivity_addon": 0.125},
            {"lgd_addon": 0.25, "correlation_addon": 0.25},
        ],
    )
    by_hand = [row | {"lgd": 0.75, "pd": row["pd"] * (2.5 if row["sector"] == "B" else 1)} for row in rows]
    twin = view_of(by_hand, model=model, sectors=SECTORS | {"B": 0.525}, correlation={"default": 0.75})
    assert stressed_figures(outcome) == figures(twin)
    assert outcome.capital == pytest.approx(twin.results.risk_capital)
    assert sum(hit.stressed_es for hit in outcome.sectors) == pytest.approx(outcome.stressed.es)
    assert Outcome.model_validate(outcome.model_dump(mode="json")) == outcome


def test_a_sensitivity_for_part_of_a_sector_is_a_sector_with_the_same_factor():
    rows = [{"region": region, "exposure": 1e4, "clients": 100.0} for region in ("North", "South")]
    shock = {"column": "region", "values": ["South"], "sensitivity_addon": 0.2}
    view = view_of(rows, model={"method": "gamma"}, sectors={"A": 0.3})
    twin = view_of(
        [rows[0], rows[1] | {"sector": "B"}],
        model={"method": "gamma"},
        sectors={"A": 0.3, "B": 0.5},
        correlation={"default": 1},
    )
    assert stressed_figures(stress(view, shocks=[shock])) == figures(twin)
    given = norm.cdf((norm.ppf(0.01) + 2 * np.array([0.3, 0.5])) / np.sqrt([0.91, 0.75]))
    fixed = stress(view, shocks=[shock], factors={"A": -2})
    assert fixed.stressed.expected_loss == pytest.approx(5000 * given.sum())


def test_other_sectors_follow_a_fixed_one_through_their_correlation():
    rows = [{"sector": name, "exposure": 1e4, "clients": 100.0} for name in "AB"]
    view = view_of(rows, model=SIMULATED, sectors={"A": 0.3, "B": 0.4}, correlation={"default": 0.6})
    outcome = stress(view, factors={" a": -2})
    # B's assets load 0.4 · 0.6 on A's factor.
    given = [norm.cdf((norm.ppf(0.01) + 2 * w) / np.sqrt(1 - w**2)) for w in (0.3, 0.24)]
    assert [hit.stressed_expected_loss for hit in outcome.sectors] == pytest.approx(5000 * np.array(given))
    assert [hit.stressed_pd for hit in outcome.clients] == pytest.approx(given)
    assert [(hit.factor, hit.is_fixed) for hit in outcome.sectors] == [
        (-2, True),
        (pytest.approx(-1.2), False),
    ]


@pytest.mark.parametrize("correlation", [0.5, -1])
def test_with_every_factor_fixed_defaults_are_binomial(correlation):
    rows = [{"sector": name, "exposure": 1.0, "lgd": 1.0} for name in "AB" * 100]
    view = view_of(rows, model={"scenarios": 32768}, correlation={"default": correlation})
    outcome = stress(view, all_sectors=factor_of(25))
    pd = norm.cdf((norm.ppf(0.01) - 0.4 * norm.ppf(0.04)) / np.sqrt(0.84))
    assert outcome.stressed.expected_loss == pytest.approx(200 * pd)
    assert outcome.stressed.var == binom.ppf(0.999, 200, pd)
    # Its VaR may lie below today's, and yet it must not seem to free capital.
    assert outcome.capital_needed == pytest.approx(outcome.base.capital + 200 * (pd - 0.01))
    assert "the base is simulated too" in str(outcome.notices[0])
    assert years_of(factor_of(25)) == pytest.approx(25)


def test_a_forced_default_keeps_its_loss_in_every_figure():
    others = [{"client": f"C{number}", "exposure": 10.0 + number} for number in range(30)]
    big = [{"client": "X", "name": name, "exposure": 400.0} for name in ("Big AG", "")]
    never = [{"client": "P", "exposure": 5e3, "clients": 5e3}, {"client": "D", "exposure": 900.0, "pd": 1.0}]
    model = {"method": "one-factor"}
    view, rest = view_of(others + big + never, model=model), view_of(others + never, model=model).results
    for part in (
        {"largest": 1},
        {"column": "client", "values": "X"},
        {"column": "client", "values": "big ag"},
    ):
        outcome = stress(view, shocks=[part | {"default": True}])
        assert stressed_figures(outcome) == pytest.approx(
            400 + np.array([rest.expected_loss, rest.level.var, rest.level.es])
        )
        assert (outcome.defaults, outcome.defaulted_exposure) == (1, 800)
        assert tables.client_table(view, outcome).rows[["name", "change"]].values.tolist() == [
            ["Big AG", 396]
        ]


def test_a_downgrade_moves_along_the_scale_and_never_into_or_out_of_default():
    rows = [{"client": name, "rating": name, "pd": np.nan} for name in SCALE]
    view = view_of([*rows, {"client": "own", "rating": "1", "pd": 0.003}], ratings=SCALE)

    def pds(*shocks):
        return apply_test(view, StressTest.from_dict({"shocks": shocks})).portfolio.pd

    assert pds({"downgrade": 1}) == pytest.approx([0.01, 0.04, 0.04, 1, 0.015])
    assert pds({"downgrade": 1}, {"downgrade": 1}) == pytest.approx(pds({"downgrade": 2}))
    assert pds({"pd_multiplier": 0.5}) == pytest.approx([0.001, 0.005, 0.02, 1, 0.0015])
    assert view.run.loans["rating"].tolist() == [*SCALE, "1"]


def test_a_loans_column_hits_its_clients_pd_but_only_its_own_lgd():
    view = view_of([{"client": "X", "region": "North", "lgd": 0.9}, {"client": "X", "region": "South"}])
    shock = {"column": "region", "values": "North", "pd_multiplier": 2, "lgd_addon": 0.2}
    outcome = stress(view, shocks=[shock])
    assert outcome.stressed.expected_loss == pytest.approx(0.02 * 100 * (1.0 + 0.5))
    assert "LGD: 1 values stop at 100%." in map(str, outcome.notices)


def test_a_funding_shift_gives_the_profit_of_a_book_that_is_funded_so():
    rows, pricing = [*mixed_rows(60), {"client": "no rates"}], {"tax_rate": 0.2}
    view = view_of(rows, pricing=pricing)
    outcome = stress(view, funding_shift=0.005)
    twin = view_of([row | {"funding_rate": 0.015} for row in rows], pricing=pricing)
    assert outcome.profit.stressed == pytest.approx(stress(twin).profit.base)
    assert outcome.funding_cost == pytest.approx(0.005 * (view.results.exposure - view.results.risk_capital))
    assert outcome.stressed == outcome.base
    assert stress(view_of([{}]), funding_shift=0.01).profit is None


def test_all_that_the_book_lacks_is_named():
    view = view_of([{"client": name, "name": "Twin AG", "sector": "Hotels"} for name in "XY"])
    with pytest.raises(InputError) as refusal:
        stress(
            view,
            factors={"Hotel": -1},
            shocks=[
                {"column": "colour", "values": "red"},
                {"column": "client", "values": ["X", "Nobody", "Twin AG"]},
            ],
        )
    found = [str(fault) for fault in refusal.value.faults]
    assert found[0].startswith("shocks.1: The book has no text column 'colour'")
    assert found[1].startswith("shocks.2: The book has no loans with 'Nobody'")
    assert found[2] == "shocks.2: 2 clients are named 'Twin AG'. Give the client's number: X, Y."
    assert found[3].endswith("Did you mean 'Hotels'?")


def test_the_examples_run_on_any_book_or_say_why_not(tmp_path):
    pools = view_of([RATES | {"exposure": 5e3, "clients": 500.0}], model=SIMULATED)
    with Store.open(tmp_path / "store.db") as store:
        publish(store, pools)
        assert all(each.is_pending for each in stress_results(pools, store))
        results = stress_results(pools, store, compute=True)
        assert stress_results(pools, store) == results
    refused = [each for each in results if each.faults]
    assert [each.entry.key for each in refused] == ["largest-clients", "largest-groups"]
    assert all("no single performing client" in str(each.faults[0]) for each in refused)
    assert all(each.outcome.capital_needed > pools.results.risk_capital for each in results if each.outcome)


def test_two_managers_cannot_overwrite_each_other(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        test = StressTest(name=" Hotels  fail ", all_sectors=-1.0)
        key = save_test(store, test, "first")
        with pytest.raises(InputError, match="already"):
            save_test(store, test.replace(name="hotels FAIL"), "second")
        save_test(store, test.replace(all_sectors=-2), "second", expected_version=1)
        with pytest.raises(Conflict):
            save_test(store, test.replace(all_sectors=-3), "first", expected_version=1)
        with pytest.raises(Conflict):
            delete_test(store, "Hotels fail", "first", 1)
        saved = all_tests(store)[0]
        assert (saved.key, saved.test.all_sectors, saved.document.updated_by) == (key, -2, "second")
