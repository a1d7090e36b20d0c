"""The three-segment example's figures are those of the manual, recomputed from its published inputs."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from cockpit.errors import InputError
from cockpit.model.analytic import GRANULARITIES, METHODS, distribution
from cockpit.model.analytic.conditional import FACTORS, factor_means, mean_and_variance
from cockpit.model.analytic.one_factor import _FINE_FACTORS, _refined
from cockpit.model.moments import conditional_pd, portfolio_moments
from tests.helpers.books import UL_SENSITIVITY, VAR_SENSITIVITY, benchmark, portfolio, three_segments

VARIANTS = [("one-factor", granularity) for granularity in GRANULARITIES] + [
    (method, "first-order") for method in METHODS if method != "one-factor"
]
CONFIDENCES = 1 - np.geomspace(0.5, 1e-5, 25)


def of(book, method, granularity="first-order", seed=1):
    return distribution(book, portfolio_moments(book), method, granularity=granularity, seed=seed)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(
    ("method", "granularity", "sensitivity", "expected"),
    [
        ("lognormal", "none", UL_SENSITIVITY, [459.5, 543.8, 769.6, 969.0]),
        ("gamma", "none", UL_SENSITIVITY, [424.7, 477.9, 599.7, 689.5]),
        ("beta", "none", VAR_SENSITIVITY, [426.3, 479.4, 600.2, 688.7]),
        ("one-factor", "none", VAR_SENSITIVITY, [456.0, 589.7, 693.7]),
        ("one-factor", "ul-ratio", VAR_SENSITIVITY, [520.1, 672.6, 791.2]),
        ("one-factor", "homogeneous", VAR_SENSITIVITY, [467.7, 604.6, 711.0]),
        ("one-factor", "first-order", VAR_SENSITIVITY, [504.7, 650.9, 763.7]),
    ],
)
def test_three_segment_var(method, granularity, sensitivity, expected, pooled):
    losses = of(three_segments(sensitivity, pooled), method, granularity)
    confidences = [0.99, 0.995, 0.999, 0.9997][-len(expected) :]
    assert [losses.level(confidence).var for confidence in confidences] == approx(expected, abs=0.05)


@pytest.mark.parametrize("pooled", [False, True])
def test_three_segment_semi_analytic_var(pooled):
    losses = of(three_segments(pooled=pooled), "semi-analytic")
    found = [losses.level(confidence).var for confidence in (0.99, 0.995, 0.999, 0.9997)]
    assert found == approx([441.7, 500.7, 641.5, 752.1], rel=0.003)  # the reference's own simulation error


def test_semi_analytic_is_near_the_full_simulation_of_a_fine_book():
    level = of(benchmark(10_000), "semi-analytic").level(0.999)
    assert (level.var, level.es) == approx((6_828_000, 7_738_400), rel=0.004)


@pytest.mark.parametrize("confidence", [0.5, 0.999, 0.99999])
def test_semi_analytic_with_one_shared_factor_is_the_one_factor_method(confidence):
    book = three_segments(lgd_sensitivity=0.5, correlation=1)
    sampled, exact = of(book, "semi-analytic").level(confidence), of(book, "one-factor", "ul-ratio")
    assert (sampled.var, sampled.es) == approx(
        (exact.level(confidence).var, exact.level(confidence).es), rel=0.001
    )


@pytest.mark.parametrize("correlation", [-0.8, 0.0, 0.6])
@pytest.mark.parametrize("confidence", [0.99, 0.99999])
def test_two_sectors_against_quadrature(correlation, confidence):
    book = portfolio([100, 100], 0.01, lgd=1, sector=[0, 1], sensitivity=0.6, correlation=correlation)
    first = np.linspace(-8, 8, 40_001)

    def exceedance(loss):
        needed = np.clip(loss / 100 - conditional_pd(0.01, 0.6, first), 0, 1)
        second = (stats.norm.ppf(0.01) - 0.8 * stats.norm.ppf(needed)) / 0.6
        given = stats.norm.cdf((second - correlation * first) / np.sqrt(1 - correlation**2))
        return np.trapezoid(given * stats.norm.pdf(first), first)

    level = of(book, "semi-analytic", "none").level(confidence)
    exact = brentq(lambda x: exceedance(x) - (1 - confidence), 1, 190)
    assert level.var_error < 0.01 * exact
    # The error comes from 16 batches, and Student's t exceeds 5.2 once in 10,000 seeds.
    assert level.var == approx(exact, abs=5.2 * level.var_error)


def test_standard_errors_match_the_scatter_between_seeds():
    book = three_segments(pooled=True)
    levels = [of(book, "semi-analytic", seed=seed).level(0.999) for seed in range(25)]
    for figure in ("var", "es"):
        scatter = np.std([getattr(level, figure) for level in levels], ddof=1)
        assert 0.6 < scatter / np.mean([getattr(level, f"{figure}_error") for level in levels]) < 1.6
    assert of(book, "semi-analytic", seed=3).level(0.999) == levels[3]


@pytest.mark.parametrize(("method", "granularity"), VARIANTS)
def test_es_is_the_mean_var_beyond_and_exceedance_inverts_var(method, granularity):
    losses = of(three_segments(pooled=True, lgd_sensitivity=0.5), method, granularity)
    depth = (np.arange(400) + 0.5) * 0.04
    beyond = [losses.level(1 - 0.01 * np.exp(-step)).var for step in depth]
    assert losses.level(0.99).es == approx(np.average(beyond, weights=np.exp(-depth)), rel=3e-4)
    assert losses.exceedance([losses.level(c).var for c in CONFIDENCES]) == approx(1 - CONFIDENCES, rel=1e-6)


def test_a_fit_stops_at_the_exposure():
    book = portfolio([100], 0.2, lgd=0.9, granules=3)
    moments = portfolio_moments(book)
    mean = moments.expected_loss.sum()
    law, losses = stats.gamma((mean / moments.ul) ** 2, scale=moments.ul**2 / mean), of(book, "gamma")
    var = law.ppf(0.9)
    assert losses.level(0.9).es == approx(var + quad(law.sf, var, 100)[0] / 0.1)
    assert losses.level(0.9999).var == losses.level(0.9999).es == 100


@pytest.mark.parametrize(("method", "granularity"), VARIANTS)
def test_a_defaulted_client_only_shifts_the_loss(method, granularity):
    performing = portfolio([1000], 0.02, lgd=1, granules=500)
    both = portfolio([1000, 700], [0.02, 1], lgd=1, granules=[500, 1])
    before, after = (of(book, method, granularity).level(0.999) for book in (performing, both))
    assert (after.var - 700, after.es - 700) == approx((before.var, before.es), rel=1e-6)


@pytest.mark.parametrize(("method", "granularity"), VARIANTS)
@pytest.mark.parametrize(
    ("book", "loss"),
    [(portfolio([5, 7], 0), 0), (portfolio([0, 0]), 0), (portfolio([10, 4], [1, 0]), 5), (portfolio([]), 0)],
)
def test_a_book_without_risk_loses_its_el(method, granularity, book, loss):
    losses = of(book, method, granularity)
    assert losses.level(0.999).var == losses.level(0.999).es == loss
    assert list(losses.exceedance([loss - 1, loss, loss + 1])) == [1, 0, 0]
    assert losses.warning is None


AWKWARD = {
    "edge PDs": portfolio([9, 9, 0, 500], [0, 1, 0.1, 0.01], lgd_volatility=0.2, granules=[1, 1, 1, 80.5]),
    "a sector without sensitivity": portfolio([50, 50], sector=[0, 1], sensitivity=[0, 0.3], granules=99),
    "an empty sector": portfolio([50], sector=2, correlation=0.5, granules=99),
    "faint sensitivity": portfolio([100], sensitivity=1e-4, granules=200),
    "extreme sensitivity": portfolio([100], sensitivity=0.9999, lgd_volatility=0.2, granules=200),
    "LGD against the cycle": portfolio([100], lgd_volatility=0.3, lgd_sensitivity=-1, granules=900),
    "cyclical LGD alone": portfolio([9], sensitivity=0, lgd_volatility=0.2, lgd_sensitivity=1, granules=99),
    "opposed sectors": portfolio([50, 50], sector=[0, 1], correlation=-1, granules=900),
    "singular correlations": three_segments(pooled=True, correlation=-0.5),
    "one loan": portfolio([100], 0.005),
    "tiny PD": portfolio([1e9], 1e-12),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("method", "granularity"), VARIANTS)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_books_give_a_distribution(name, method, granularity):
    losses, exposure = of(AWKWARD[name], method, granularity), AWKWARD[name].exposure.sum()
    var, es = np.array([(level.var, level.es) for level in map(losses.level, CONFIDENCES)]).T
    assert (np.diff(var) >= 0).all() and (es >= var).all()
    assert var[0] >= 0 and es[-1] <= exposure * (1 + 1e-6)
    exceedance = losses.exceedance(np.linspace(-exposure, 2 * exposure, 91))
    # A normal LGD is unbounded, so even a negative loss has some probability.
    assert (np.diff(exceedance) <= 0).all() and exceedance[[0, -1]] == approx([1, 0], abs=1e-12)


def test_opposed_sectors_do_not_inflate_the_ul_ratio():
    book = replace(AWKWARD["opposed sectors"], granules=np.full(2, 1e5))
    adjusted, systematic = (of(book, "semi-analytic", g).level(0.999).var for g in ("ul-ratio", "none"))
    assert systematic < adjusted < 1.02 * systematic


@pytest.mark.parametrize(
    ("book", "method", "cause"),
    [
        (portfolio([1] * 9, sensitivity=0), "one-factor", "systematic risk"),
        (portfolio([1] * 9, sensitivity=0), "semi-analytic", "systematic risk"),
        (portfolio([100], 0.005, lgd=1), "beta", "No beta distribution"),
        (portfolio([100], 1, lgd_volatility=0.1), "gamma", "performing clients"),
    ],
)
def test_a_method_that_cannot_apply_says_why(book, method, cause):
    with pytest.raises(InputError, match=f"{cause}.*Use the simulation"):
        of(book, method)


def test_without_sensitivity_the_systematic_loss_is_the_el():
    book = portfolio([1] * 100, 0.02, sensitivity=0)
    for method in ("one-factor", "semi-analytic"):
        assert of(book, method, "none").level(0.999).es == approx(1)


@pytest.mark.parametrize(("sensitivity", "tolerance"), [(0.2, 1e-4), (0.5, 4e-4), (0.9, 2e-3)])
def test_compressing_own_pds_keeps_the_conditional_moments(sensitivity, tolerance):
    rng = np.random.default_rng(1)
    book = portfolio(
        rng.lognormal(0, 1.5, 900),
        np.r_[0, 1, 10 ** rng.uniform(-4, -1, 898)],
        lgd_volatility=0.1,
        lgd_sensitivity=0.5,
        sector=np.arange(900) % 3,
        sensitivity=sensitivity,
    )
    tail = (FACTORS >= -5) & (FACTORS <= 0)
    x, severity = FACTORS[tail, None], book.severity
    pd, loss = conditional_pd(book.pd, sensitivity, x), severity.mean - severity.cyclical * x
    mean, variance = mean_and_variance(book)
    assert mean[tail] == approx((loss * pd).sum(axis=1), rel=tolerance)
    assert variance[tail] == approx((loss**2 * pd * (1 - pd) + severity.variance * pd).sum(1), rel=tolerance)
    assert factor_means(book)[2, tail] == approx((loss * pd)[:, 2::3].sum(axis=1), rel=tolerance)


def exact_var(small, large, large_pd):
    """At 99.9%, for `small` clients that lose 1 with PD 1% and one that loses `large`; w = 0.3."""
    x, counts = np.linspace(-7, 7, 281)[:, None], np.arange(small + large)
    pd, large_defaults = conditional_pd(0.01, 0.3, x), conditional_pd(large_pd, 0.3, x)
    without, with_it = (stats.binom.sf(counts - loss, small, pd) for loss in (0, large))
    beyond = (1 - large_defaults) * without + large_defaults * with_it
    return np.argmax(np.average(beyond, axis=0, weights=stats.norm.pdf(x[:, 0])) <= 0.001)


@pytest.mark.parametrize(
    ("large", "large_pd", "warning"),
    [(20, 0.01, None), (200, 0.0015, "times the UL"), (250, 0.01, "of the loss variance")],
)
def test_the_warning_comes_when_the_approximation_fails(large, large_pd, warning):
    book = portfolio([2000, large], [0.01, large_pd], lgd=1, granules=[2000, 1])
    losses = of(book, "one-factor")
    error = abs(losses.level(0.999).var / exact_var(2000, large, large_pd) - 1)
    if warning:
        assert error > 0.1 and warning in str(losses.warning)
    else:
        assert error < 0.01 and losses.warning is None


def test_methods_that_ignore_client_sizes_warn_sooner():
    warned = [variant for variant in VARIANTS if of(three_segments(), *variant).warning]
    assert warned == [("one-factor", "homogeneous"), ("one-factor", "none")]


def test_the_one_factor_curve_is_refined_as_by_scipys_pchip():
    for values in np.random.default_rng(1).integers(4, size=(20, len(FACTORS))).astype(float):
        assert np.allclose(_refined(values), PchipInterpolator(FACTORS, values)(_FINE_FACTORS), atol=1e-11)
