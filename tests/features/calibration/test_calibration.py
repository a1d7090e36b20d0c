from dataclasses import replace

import numpy as np
import pytest

from cockpit.core.compute import compute
from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.core.tables import STANDARD_COLLATERAL, correlation_matrix
from cockpit.demo.histories import MARKETS
from cockpit.estimation.defaults.fit import fit_summary
from cockpit.estimation.defaults.history import DefaultSummary
from cockpit.estimation.estimate import Estimate, SectorFit
from cockpit.estimation.markets.credit import equivalent_factor
from cockpit.estimation.workouts import CollateralFit, WorkoutFit
from cockpit.features.calibration import markets
from cockpit.features.calibration.changes import ParameterChange, matching, matching_collateral
from cockpit.features.calibration.common import vague_pairs
from cockpit.features.calibration.defaults import rating_table
from cockpit.features.calibration.study import impact, impact_request, impact_table
from cockpit.features.stress.outcome import stress_outcome
from cockpit.model.analytic.conditional import factor_means
from cockpit.model.moments import conditional_pd
from cockpit.model.portfolio import no_progress
from cockpit.workspace.view import RunView
from tests.helpers import books, published, worked_example


def two_sectors(correlation=0.4, low=0.1, high=0.7):
    estimates = [Estimate(0.3, 0.2, 0.45), Estimate(0.0, 0.0, 0.25)]
    return SectorFit.of(["X", "Y"], estimates, *(np.full((2, 2), end) for end in (correlation, low, high)))


def test_a_change_touches_only_what_was_estimated():
    pairs = [("b", "A", 0.9), ("A", "D", 0.2)]
    before = Parameters.from_dict({"sectors": {"a": 0.5, "D": 0.1}, "correlation": {"pairs": pairs}})
    change = ParameterChange.of_sectors(
        two_sectors(), {"A": "X", "B": "Y", "C": "X"}, "high", correlations=True
    )
    after = change.applied_to(before)
    assert after.sectors == {"a": 0.45, "D": 0.1, "B": 0.25, "C": 0.45}
    assert set(after.correlation.pairs) == {("A", "D", 0.2), ("A", "B", 0.4), ("A", "C", 1), ("B", "C", 0.4)}


def test_other_sectors_keep_their_default_and_unknown_pairs_their_value():
    change = ParameterChange.of_sectors(two_sectors(np.nan), {"A": "X", "B": "Y"}, "value", correlations=True)
    after = change.applied_to(Parameters())
    assert (after.model.default_sensitivity, after.correlation.pairs) == (DEFAULT_SENSITIVITY, ())


def test_a_repaired_matrix_needs_no_second_repair_as_parameters():
    means, volatilities, _ = np.array(list(published.SECTORS.values())).T
    names = list(published.SECTORS)
    summary = DefaultSummary(tuple(names), means, volatilities, published.RATE_CORRELATIONS)
    fit = fit_summary(summary).methods["moments"]
    change = ParameterChange.of_sectors(fit, matching(names, names), "value", correlations=True)
    matrix, notices = correlation_matrix(change.applied_to(Parameters()), names)
    assert notices == []
    assert matrix == pytest.approx(fit.correlation, abs=0.001)


def test_collateral_keeps_its_sensitivity_and_takes_the_rule_where_asked():
    blanko = CollateralFit("Blanko", np.zeros(9), Estimate(0.6, 0.5, 0.7), 0.6, Estimate(0.2), False)
    mapping = matching_collateral(STANDARD_COLLATERAL, ["Blanko"])
    change = ParameterChange.of_collateral(
        WorkoutFit((blanko,), (), ()), mapping, "value", {"receivables": 0.2}
    )
    before = Parameters.from_dict({"collateral": {"Unsecured": {"lgd": 0.4, "sensitivity": 0.3}}})
    assert change.applied_to(before).to_dict()["collateral"] == {
        "Unsecured": {"lgd": 0.6, "volatility": 0.2, "sensitivity": 0.3},
        "receivables": {"lgd": 0.2, "volatility": 0.2},
    }
    assert change.applied_to(Parameters()).collateral.keys() == STANDARD_COLLATERAL.keys()


def test_a_correlation_with_a_wide_interval_is_named():
    assert vague_pairs(two_sectors()) == []
    assert "X / Y" in str(*vague_pairs(two_sectors(low=-0.5)))


def test_the_table_by_rating_is_the_published_one():
    rows = rating_table(dict(zip("ABCDEFG", published.RATING_PDS, strict=True)), 0.4).rows
    pairs = np.triu_indices(7)
    assert 100 * rows["joint"].to_numpy() == pytest.approx(published.JOINT_PDS[0.4][pairs], abs=0.1)
    assert rows["correlation"].to_numpy() == pytest.approx(
        published.DEFAULT_CORRELATIONS[0.4][pairs], abs=0.01
    )


def test_the_effect_on_var_is_that_of_the_worked_example():
    """From a sensitivity of 0.1 to the example's, whose gamma VaR at 99.9% is 599.7."""
    parameters = worked_example.parameters(method="gamma", confidence=0.999)
    sectors = list(parameters.sectors)
    view = RunView(compute(worked_example.book(), parameters.replace(sectors=dict.fromkeys(sectors, 0.1))))
    ends = {"value": books.UL_SENSITIVITY, "low": 0.1, "high": 0.4}
    request = impact_request(lambda end: ParameterChange(sectors=dict.fromkeys(sectors, ends[end])))
    run, value, low, high = impact_table(view, impact(view, request, no_progress)).rows.to_dict("records")
    assert value["var"] == pytest.approx(599.7, abs=0.05)
    assert value["change"] == pytest.approx(value["var"] / run["var"] - 1)
    assert low["var"] == pytest.approx(run["var"])
    assert high["var"] > value["var"]


@pytest.mark.parametrize("correlation", [0, 0.6, -0.3, 1])
def test_the_fixed_factor_gives_the_mean_loss_of_such_years(correlation):
    """Given the index, a client follows it with the sensitivity w·c."""
    losses = factor_means(books.portfolio([100], 0.01, lgd=1, sensitivity=0.45)).sum(axis=0)
    factor, loss = equivalent_factor(losses, -1.75, correlation)
    exact = 100 * conditional_pd(0.01, 0.45 * correlation, -1.75)
    assert (loss, 100 * conditional_pd(0.01, 0.45, factor)) == pytest.approx((exact, exact), rel=1e-3)


def test_a_book_that_ignores_its_factors_takes_their_mean():
    losses = factor_means(books.portfolio([100], 0.01, lgd=1, sensitivity=0)).sum(axis=0)
    assert equivalent_factor(losses, -2, 0.5) == pytest.approx((-1, 1))


def test_the_stress_test_loses_what_the_outcome_says(demo_view):
    model = replace(MARKETS, kind="vasicek", rate_volatility=0.01)
    stress = markets.market_stress(demo_view, model, 25, "high", 0.6, "rates.csv")
    outcome = stress_outcome(demo_view, stress.test)
    assert outcome.stressed.expected_loss == pytest.approx(stress.expected_loss, rel=1e-3)
    assert stress.test.funding_shift == pytest.approx(stress.year_ahead.rate_change, abs=1e-6)
    unrelated = markets.market_stress(demo_view, model, 25, "high", 0, "rates.csv")
    assert unrelated.expected_loss == pytest.approx(demo_view.results.expected_loss, rel=1e-3)
