"""Capital plans against closed forms, runs of edited books, and a slow twin that draws ratings at random."""

import json
import math

import numpy as np
import pytest
from scipy.stats import norm

from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.regulatory.tables import regulatory_summary
from cockpit.features.stress import ratio_tables, tables
from cockpit.features.stress.outcome import stress_outcome
from cockpit.features.stress.plan import capital_plan
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.reverse_ratio import RatioAim, years_to_ratio
from cockpit.features.stress.study import KIND, stress_results
from cockpit.intake.forms.stress import form_of, stress_test_of
from cockpit.intake.parameters.stress_file import read_stress_test, write_stress_test
from cockpit.store import Store
from tests.helpers.steering_books import publish, view_of

SCALE = {"AA": 0.002, "BBB": 0.015, "B": 0.08}
MATRIX = np.array([[0.898, 0.08, 0.02, 0.002], [0.06, 0.805, 0.12, 0.015], [0.0, 0.15, 0.77, 0.08]])
MIGRATION = {
    "matrix": {
        name: dict(zip([*SCALE, "D"], row, strict=True)) for name, row in zip(SCALE, MATRIX, strict=True)
    }
}
SECTORS = {"A": 0.3, "B": 0.5}
GAMMA, SIMULATED = {"method": "gamma"}, {"method": "simulation", "scenarios": 2048}
MACRO = {
    "gdp": {"mean": 0.02, "sd": 0.02, "correlation": 0.6, "sectors": {"b": 0.4}},
    "jobless": {"mean": 0.05, "sd": 0.01, "correlation": -0.5, "variables": {"GDP": -0.4}},
    "homes": {"mean": 0.0, "sd": 0.1, "correlation": 0.0, "collateral": ["residential property"]},
}
LOANS = [
    {"client": "X", "rating": "AA", "sector": "A", "exposure": 300.0, "maturity": 4.0},
    {"client": "Y", "rating": "BBB", "sector": "B", "exposure": 200.0},
    {"client": "Z", "rating": "B", "sector": "B", "exposure": 500.0, "guarantor": "Y", "guaranteed": 0.6},
]


def book(rows=LOANS, model=GAMMA, **given):
    defaults = {"ratings": SCALE, "sectors": SECTORS, "correlation": {"default": 0.5}, "macro": MACRO}
    return view_of([{"pd": math.nan} | row for row in rows], model=model, **defaults | given)


def plan_of(view, **test):
    return capital_plan(view, StressTest.from_dict(test))


def given(pd, w, mean, variance):
    return norm.cdf((norm.ppf(pd) - w * mean) / np.sqrt(1 - w**2 * (1 - variance)))


@pytest.mark.parametrize("approach", ["irb", "foundation", "standardised"])
def test_the_plan_is_the_mean_of_a_twin_that_draws_ratings_at_random(approach):
    """The twin's RWA are those of runs of the book, one for each way that it can be rated."""
    regulatory, names, count = {"approach": approach, "output_floor": 0}, list(SCALE), 200_000
    rwa = np.zeros((3, 3, 3))
    rows = [
        row
        | {"client": f"{row['client']}{at}", "rating": names[rating]}
        | ({"guarantor": f"Y{at}"} if "guarantor" in row else {})
        for at, ratings in enumerate(np.ndindex(rwa.shape))
        for row, rating in zip(LOANS, ratings, strict=True)
    ]
    loans = book(rows, regulatory=regulatory).run.loans
    rwa.flat = loans.groupby(loans["client"].str[1:].astype(int))["regulatory_capital"].sum() / 0.08
    years = [{"factors": {"A": -2.0}}, {"macro": {"gdp": -0.03}, "shocks": [{"downgrade": 1}]}, {}]
    plan = plan_of(book(regulatory=regulatory, migration=MIGRATION, plan={"growth": 0.1}), years=years)

    random, start, w = np.random.default_rng(), np.arange(3), np.array([0.3, 0.5, 0.5])
    rating, thresholds = np.tile(start, (count, 1)), norm.ppf(np.cumsum(MATRIX[:, :0:-1], axis=1).clip(0, 1))
    laws = [([-2, -1, -1], [0, 0.75, 0.75]), ([-1.5, -1, -1], [0.64, 0.84, 0.84]), (0, 1)]
    for past, ((mean, variance), year) in enumerate(zip(laws, plan.stressed, strict=True)):
        rating = np.minimum(rating + (past == 1), 2)
        # Clients are drawn independently, which is how the plan pairs a borrower with its guarantor.
        factor = mean + np.sqrt(variance) * random.standard_normal(rating.shape)
        assets = w * factor + np.sqrt(1 - w**2) * random.standard_normal(rating.shape)
        rating = (assets[:, :, None] < thresholds[rating]).sum(axis=2)
        loss = (rating == 3) @ (0.5 * np.array([300, 500, 200])) * 1.1**past
        rating = np.where(rating == 3, start, rating)
        for drawn, planned in ((loss, year.loss), (rwa[tuple(rating.T)] * 1.1 ** (past + 1), year.rwa)):
            assert planned == pytest.approx(drawn.mean(), abs=6 * drawn.std() / count**0.5)


@pytest.mark.parametrize(
    "model", [SIMULATED, SIMULATED | {"copula": "t"}, SIMULATED | {"lgd_model": "frye-jacobs"}]
)
def test_the_first_years_loss_is_the_tests_expected_loss_on_what_performs(model):
    further = [
        {"client": "Pool", "pd": 0.03, "clients": 50.0, "exposure": 900.0, "region": "South"},
        {"client": "Sister", "pd": 0.004, "group": "G"},
        {"client": "Doomed", "pd": 0.02, "group": "G"},
        {"client": "Gone", "pd": 1.0, "exposure": 50.0, "lgd": 1.0, "lgd_sensitivity": 0.0},
    ]
    rows = [
        {"region": "North", "lgd_volatility": 0.2, "lgd_sensitivity": 0.5} | row for row in LOANS + further
    ]
    view = book(rows, model | {"groups": "together"}, migration=MIGRATION, regions={"default": 0.6})
    shocks = [
        {"column": "sector", "values": "B", "downgrade": 1, "lgd_addon": 0.1, "sensitivity_addon": 0.1},
        {"pd_multiplier": 1.5},
        {"column": "client", "values": "Doomed", "default": True},
    ]
    test = {"regions": {"South": -2.0}, "macro": {"gdp": 0.0}, "shocks": shocks}
    outcome = stress_outcome(view, StressTest.from_dict(test))
    assert outcome.plan.base[0].loss == pytest.approx(view.results.expected_loss - 50)
    assert outcome.plan.stressed[0].loss == pytest.approx(outcome.stressed.expected_loss - 50)


@pytest.mark.parametrize("regulatory", [{}, {"output_floor": 1.0}, {"approach": "standardised"}])
def test_without_a_matrix_the_rwa_are_those_of_the_book_shocked_by_hand(regulatory):
    home = {"client": "H", "rating": "AA", "lgd": math.nan, "collateral": "residential property"}
    rows = [*LOANS[:2], home | {"collateral_value": 180.0}, {"client": "Gone", "pd": 1.0}]
    view = book(rows, regulatory=regulatory)
    years = [{"macro": {"homes": -0.2}}, {"shocks": [{"collateral_cut": 0.25}]}, {}]
    plan = plan_of(view, years=years)
    assert [year.rwa for year in plan.base] == pytest.approx([regulatory_summary(view).rwa] * 3)
    for year, value in zip(plan.stressed, (144.0, 108.0, 108.0), strict=True):
        twin = book([*rows[:2], home | {"collateral_value": value}, rows[3]], regulatory=regulatory)
        assert year.rwa == pytest.approx(regulatory_summary(twin).rwa)
        assert year.loss == pytest.approx(twin.results.expected_loss - 50)


def test_a_downgrade_lasts_until_default_and_a_multiplier_for_its_year():
    views = {name: book([{"rating": name}]) for name in SCALE}
    plan = plan_of(views["BBB"], years=[{"shocks": [{"downgrade": 1, "pd_multiplier": 2}]}, {}])
    assert [year.loss for year in plan.stressed] == pytest.approx(
        [50 * 0.16, 50 * (0.84 * 0.08 + 0.16 * 0.015)]
    )
    still_down = 0.84 * 0.92
    rwa = {name: regulatory_summary(view).rwa for name, view in views.items()}
    assert plan.stressed[1].rwa == pytest.approx(still_down * rwa["B"] + (1 - still_down) * rwa["BBB"])


def test_a_matrix_with_other_ratings_than_the_scale_moves_clients_by_their_pds():
    names = {"AA": "K1", "BBB": "K2", "B": "K3", "D": "D"}
    matrix = {
        names[start]: {names[end]: p for end, p in row.items()} for start, row in MIGRATION["matrix"].items()
    }
    view = view_of([{"pd": 0.015}], model=GAMMA | {"horizon": 2}, migration={"matrix": matrix})
    shares = MATRIX[1, :3] + [0, 0.015, 0]
    assert [year.loss for year in plan_of(view, years=[{}, {}]).base] == pytest.approx(
        [0.75, 50 * shares @ MATRIX[:, 3]]
    )


def test_several_macro_variables_act_by_their_regression_also_where_the_sectors_must_give_way():
    view = book([{"pd": 0.01, "sector": name} for name in "AB"], SIMULATED, correlation={"default": -0.7})
    outcome = stress_outcome(view, StressTest(macro={"gdp": -0.02, "Jobless": 0.06}))
    ties = np.array([[0.6, -0.5], [0.4, -0.5]])
    slopes = ties @ np.linalg.inv([[1, -0.4], [-0.4, 1]])
    pds = given(0.01, np.array([0.3, 0.5]), slopes @ [-2, 1], 1 - (slopes * ties).sum(axis=1))
    assert [hit.stressed_expected_loss for hit in outcome.sectors] == pytest.approx(50 * pds)
    assert any("closer ties" in str(notice) for notice in outcome.notices)


def test_tier_1_takes_profits_after_tax_and_payout_and_losses_in_full():
    planning = {"earnings": 3.0, "payout": 0.5, "growth": 0.1}
    regulatory = {"tier1": 20.0, "other_rwa": 30.0}
    view = book([{"pd": 0.02}], plan=planning, regulatory=regulatory, pricing={"tax_rate": 0.2})
    outcome = stress_outcome(
        view, StressTest.from_dict({"years": [{}, {"shocks": [{"lgd_addon": 0.5, "pd_multiplier": 5}]}]})
    )
    first, second = tables.outcome_json(view, outcome)["stressed"]["years"]
    assert (first["tier1"], second["tier1"]) == pytest.approx((20.8, 20.8 + 3 - 11))
    assert first["tier1_ratio"] == pytest.approx(20.8 / (1.1 * regulatory_summary(view).rwa + 30))
    position = CapitalPosition.of(view)
    split = position.split(outcome.plan, outcome.plan.stressed)
    assert position.ratio + sum(split.values()) == pytest.approx(second["tier1_ratio"])
    assert split["losses"] == pytest.approx(-12 / (position.rwa + 30))
    assert position.split(outcome.plan, outcome.plan.base)["migration"] == pytest.approx(0, abs=1e-12)

    without = json.loads(json.dumps(tables.outcome_json(book([{"pd": 0.02}]), outcome), allow_nan=False))
    assert without["base"]["years"][0] == {"loss": 1, "rwa": first["rwa"], "tier1": None, "tier1_ratio": None}


@pytest.mark.parametrize("variable", ["", "jobless"])
def test_reverse_stress_finds_the_years_that_end_at_the_ratio(variable):
    view = book(migration=MIGRATION, plan={"earnings": 25.0})
    position = CapitalPosition(view, 200.0)
    answer = years_to_ratio(view, RatioAim(ratio=0.085, years=2, tier1=200, variable=variable))
    assert answer.score < 0
    assert position.lowest(capital_plan(view, answer.test).stressed)["ratio"] == pytest.approx(
        0.085, abs=1e-4
    )
    with pytest.raises(InputError, match="takes no stress"):
        years_to_ratio(view, RatioAim(ratio=0.9, years=2, tier1=200))


def test_an_outcome_of_the_first_release_keeps_its_figures_and_gains_a_plan(tmp_path, monkeypatch):
    monkeypatch.setattr("cockpit.features.stress.saved.EXAMPLES", {"downgrades": ("Down", "")})
    with Store.open(tmp_path / "store.db") as store:
        view, test = publish(store, book()), StressTest.from_dict({"shocks": [{"downgrade": 1}]})
        outcome = stress_outcome(view, test)
        old = outcome.model_dump(mode="json", exclude={"plan"}) | {"capital": 123.0}
        store.studies.put(view.run.id, KIND, test.assumptions, {"outcome": old})
        assert [(each.is_pending, each.outcome.capital) for each in stress_results(view, store)] == [
            (True, 123)
        ]
        stress_results(view, store, compute=True)
        assert [(each.plan, each.outcome.capital) for each in stress_results(view, store)] == [
            (outcome.plan, 123)
        ]


def test_years_survive_the_file_and_the_form(tmp_path):
    years = [{"all_sectors": -1.7507}, {"macro": {"gdp": -0.025}, "shocks": [{"lgd_addon": 0.05}]}, {}]
    test = StressTest.from_dict({"name": "Long", "funding_shift": 0.01, "years": years})
    (path := tmp_path / "test.toml").write_bytes(write_stress_test(test))
    assert read_stress_test(path) == test
    assert stress_test_of(form_of(test)).assumptions == test.assumptions


@pytest.mark.parametrize(
    ("test", "fault"),
    [
        ({"years": [{}] * 6}, "has 6 years"),
        ({"years": [{}], "all_sectors": -1.0}, "all_sectors: The test has years"),
        ({"years": [{}, {"macro": {"gpd": 0.0}}]}, "years.2.macro: .* no macro variable 'gpd'"),
        ({"years": [{}, {"factors": {"Q": 0.0}}]}, "years.2.factors"),
        ({"macro": {"gdp": -3.0}}, "rates are fractions"),
        ({"macro": {"gdp": 0.0, "homes": 0.0}}, "have no correlation"),
    ],
)
def test_faults_name_their_year(test, fault):
    with pytest.raises(InputError, match=fault):
        plan_of(book(), **test)


def test_the_chart_keeps_each_other_tests_path_and_name_in_one_grey_series():
    view = book(regulatory={"tier1": 100.0})
    position = CapitalPosition.of(view)
    mild, hard = (plan_of(view, all_sectors=factor) for factor in (-1, -2))
    others = [("Mild", mild.stressed), ("Hard", hard.stressed)]
    grey = ratio_tables.path_chart(position, mild.base, [], others).series[0]
    ends = [position.lowest(years)["ratio"] for _, years in others]
    np.testing.assert_array_equal(
        grey.values, [position.ratio, ends[0], np.nan, position.ratio, ends[1], np.nan]
    )
    assert (grey.labels[1], grey.labels[4]) == ("Mild", "Hard")
