"""What the Losses page says, on books whose figures are known."""

import json
from dataclasses import replace

import numpy as np
import pytest

from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.demo.benchmark import benchmark_book
from cockpit.features.losses import charts, model_risk
from cockpit.features.losses.distribution import (
    confidence_table,
    histogram,
    lumpiness_warnings,
    methods_table,
    tail_in_words,
    ul_check_table,
)
from cockpit.model.portfolio import no_progress
from cockpit.presentation.figures import figure
from cockpit.presentation.palette import LIGHT
from cockpit.workspace.view import RunView


def view_of(loans, model=None, **columns):
    book, parameters = benchmark_book(loans)
    return RunView(
        compute(replace(book, loans=book.loans.assign(**columns)), parameters.with_model(**model or {}))
    )


@pytest.fixture(scope="module")
def view():
    return view_of(10_000)


def test_the_histogram_holds_the_probability_and_the_mean(view):
    edges, probability = histogram(view)
    assert probability.sum() == pytest.approx(1, abs=1e-4)
    assert probability @ (edges[1:] + edges[:-1]) / 2 == pytest.approx(1_457_071, rel=0.005)


def test_the_distribution_marks_el_var_es_and_capital(view):
    chart = charts.distribution_chart(view)
    marked = {marker.label: marker.value for marker in chart.markers}
    assert marked == pytest.approx({"EL": 1_457_071, "VaR": 6_828_000, "ES": 7_738_400}, rel=0.004)
    assert chart.span == (marked["EL"], marked["VaR"], "Risk capital")


def test_each_tail_meets_the_line_at_its_var(view):
    chart, rows = charts.tail_chart(view), methods_table(view).rows
    assert chart.y.log
    assert [series.name for series in chart.series] == list(rows["method"])
    for series, var in zip(chart.series, rows["var"], strict=True):
        assert np.interp(var, series.x, series.values) == pytest.approx(chart.markers[0].value, rel=0.02)


def test_one_factor_says_that_it_ignores_correlations(view):
    row = methods_table(view, 0.99).rows.set_index("method").loc["One factor"]
    assert "Ignores the sector correlations" in row["note"]
    assert row["against"] > 0.1
    assert lumpiness_warnings(view) == []


def test_errors_are_shares_of_their_figures(view):
    row, level = confidence_table(view).rows.set_index("confidence").loc[0.999], view.results.level
    assert [row["var_error"], row["es_error"]] == [level.var_error / level.var, level.es_error / level.es]


def test_the_ul_check(view):
    rows = ul_check_table(view).rows.set_index("kind")
    assert list(rows["ul"][["Headline", "Exact"]]) == pytest.approx([1_017_318.47, 974_159.11])
    assert rows["ul"]["Simulated"] == pytest.approx(974_159.11, rel=0.003)


def test_a_lumpy_book_warns_in_the_chart_and_the_table():
    lumpy = view_of(30)
    assert "Gamma" in lumpiness_warnings(lumpy)[0]
    styles = {series.name: series.style for series in charts.tail_chart(lumpy).series}
    assert styles["Gamma (book too lumpy)"] == "dashed"
    assert "Simulation" in styles


@pytest.mark.parametrize(
    ("model", "columns"),
    [
        ({}, {"pd": 0.0}),
        ({}, {"pd": 1.0}),
        ({}, {"pd": 1e-6}),
        ({"method": "gamma"}, {}),
        ({"horizon": 3}, {}),
    ],
)
def test_unusual_runs_can_be_shown(model, columns):
    unusual = view_of(20, {"scenarios": 8192} | model, **columns)
    assert histogram(unusual)[1].sum() == pytest.approx(1, abs=1e-3)
    for chart in (charts.distribution_chart(unusual), charts.tail_chart(unusual)):
        json.dumps(figure(chart, LIGHT), allow_nan=False)
    for table in (confidence_table, methods_table, ul_check_table):
        assert "nan" not in str(table(unusual).cells())
    assert ("within 3.0 years" in tail_in_words(unusual)) == ("horizon" in model)


def test_model_risk_sets_the_run_among_the_other_models():
    pool = {"exposure": 10_000.0, "clients": 10_000, "pd": 0.005, "lgd": 1.0}
    book = benchmark_book(1)[0]
    parameters = Parameters.from_dict(
        {
            "model": {"copula": "t", "dof": 4, "confidence": 0.99},
            "ratings": {"R1": 0.005},
            "sectors": {"S0": 0.038**0.5},
        }
    )
    pooled = RunView(compute(replace(book, loans=book.loans.assign(**pool)), parameters))
    result = json.loads(json.dumps(model_risk.STUDY.compute(pooled, {}, no_progress)))
    chart = charts.model_risk_chart(pooled, result)
    assert chart.categories == ["Gaussian", "Student t(50)", "Student t(10)", "Student t(4)"]
    for series in chart.series:  # with an LGD of 100% the LGD models agree
        assert series.values[:3] == pytest.approx([155, 260, 596], rel=0.015)
    own = model_risk.model_risk_table(pooled, result).rows.set_index("lgd").loc["Normal LGD (this run)"]
    assert (own["copula"], own["var"]) == ("Student t(4)", pooled.results.level.var)
