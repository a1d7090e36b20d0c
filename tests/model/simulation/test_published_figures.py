"""The worked example, the benchmark book and the copula table, whose figures come from other programs."""

import numpy as np
import pytest
from scipy.special import ndtri

from cockpit.model.simulation import Settings, expected_loss, simulate
from cockpit.model.simulation.lgd import lgd_of, loan_moments
from tests.helpers.books import benchmark, portfolio, three_segments
from tests.helpers.exact_losses import three_segments_exactly

LEVELS = (0.99, 0.995, 0.999, 0.9997)
# The example's figures were themselves simulated, and are good to about this.
TOLERANCES = (0.003, 0.003, 0.003, 0.005)
# Errors are measured on 24 to 32 replicates. Student's t then exceeds this once in 10,000 comparisons.
ERRORS = 4.7
LONG = Settings(scenarios=2**18)


def assert_levels(scenarios, measure, printed, exact):
    for confidence, figure, true, tolerance in zip(LEVELS, printed, exact, TOLERANCES, strict=True):
        level = scenarios.level(confidence)
        value, error = getattr(level, measure), getattr(level, f"{measure}_error")
        assert error < 0.0025 * value
        assert value == pytest.approx(true, abs=ERRORS * error)
        assert value == pytest.approx(figure, abs=tolerance * figure + ERRORS * error)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_three_segments(pooled):
    book, (var, es, _) = three_segments(pooled=pooled), three_segments_exactly(LEVELS)
    found = simulate(book, LONG, contributions=False)
    assert_levels(found.scenarios, "var", (427.2, 484.8, 620.7, 724), var)
    # The example has 810 at 99.97%, which is 0.7% below the exact figure.
    assert_levels(found.scenarios, "es", (511.0, 569.4, 706.7, 815.5), es)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_three_segments_share_es_as_the_exact_distribution_does(pooled):
    book, (_, (es,), (exact,)) = three_segments(pooled=pooled), three_segments_exactly([0.999])
    assert exact.sum() == pytest.approx(es, abs=0.05)  # the reference's blur belongs to no segment
    # The example's own split was simulated. No draw of ours enters this comparison.
    assert exact / es == pytest.approx(np.array([28.3, 74.5, 603.8]) / 706.6, rel=0.005)
    runs = [simulate(book, Settings(scenarios=2**14, seed=seed)) for seed in range(24)]
    splits = np.array([np.bincount(book.sector[book.client], run.es_contribution) for run in runs])
    error = splits.std(axis=0, ddof=1) / np.sqrt(len(runs))
    assert (error < 0.004 * exact).all()
    assert (np.abs(splits.mean(axis=0) - exact) < ERRORS * error).all()


def test_the_three_segments_on_one_factor():
    found = simulate(three_segments(pooled=True, correlation=1), LONG, contributions=False)
    exact = three_segments_exactly(LEVELS, correlation=1)[0]
    assert_levels(found.scenarios, "var", (442.5, 503.8, 650.0, 762.5), exact)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_three_segments_with_lgds_that_follow_the_cycle(pooled):
    book = three_segments(pooled=pooled, lgd_sensitivity=0.5)
    scenarios = simulate(book, LONG, contributions=False).scenarios
    assert_levels(scenarios, "var", (537.3, 623.4, 837.3, 1007), three_segments_exactly(LEVELS, b=0.5)[0])
    assert expected_loss(book, LONG).sum() == pytest.approx(129.396, abs=0.001)
    assert scenarios.loss @ scenarios.weight == pytest.approx(129.396, rel=0.003)
    assert np.sqrt(np.cov(scenarios.loss, aweights=scenarios.weight)) == pytest.approx(113.337, rel=0.003)


def test_the_benchmark_book():
    found = simulate(benchmark(10_000), Settings())
    level = found.scenarios.level(0.999)
    assert level.var_error <= 0.0025 * level.var
    assert found.notices == ()
    assert level.var == pytest.approx(6_828_000, abs=ERRORS * np.hypot(level.var_error, 1000))
    assert level.es == pytest.approx(7_738_400, abs=ERRORS * np.hypot(level.es_error, 600))
    assert found.scenarios.loss @ found.scenarios.weight == pytest.approx(1_457_070.90, rel=0.003)


def test_the_frye_jacobs_lgd():
    w = np.sqrt(0.2)
    lgd = lgd_of(portfolio([1], 0.08, lgd=0.4, sensitivity=w), Settings(lgd_model="frye-jacobs"))
    year_with_pd_of_5_percent = (ndtri(0.08) - np.sqrt(0.8) * ndtri(0.05)) / w
    assert loan_moments(lgd, 0, 0, year_with_pd_of_5_percent, 1.0)[0] == pytest.approx(0.3197, abs=5e-5)


@pytest.mark.parametrize(
    ("pd", "correlation", "dof", "quantiles"),
    [
        (0.0006, 0.0258, None, (14, 21)),
        (0.0006, 0.0258, 50, (23, 49)),
        (0.0006, 0.0258, 10, (24, 122)),
        (0.005, 0.038, None, (109, 155)),
        (0.005, 0.038, 50, (152, 260)),
        (0.005, 0.038, 10, (239, 596)),
        (0.075, 0.0921, None, (1620, 2209)),
        (0.075, 0.0921, 50, (1721, 2400)),
        (0.075, 0.0921, 10, (2067, 3041)),
    ],
)
def test_defaults_among_ten_thousand_like_clients(pd, correlation, dof, quantiles):
    book = portfolio([10_000], pd, lgd=1, granules=10_000, sensitivity=np.sqrt(correlation))
    settings = Settings((0.99,), "t" if dof else "gauss", dof or 10, scenarios=2**17)
    scenarios = simulate(book, settings, contributions=False).scenarios
    found = [round(scenarios.level(confidence).var) for confidence in (0.95, 0.99)]
    assert found == pytest.approx(quantiles, rel=0.002, abs=1)
