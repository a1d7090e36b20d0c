import numpy as np
import pytest
from scipy import integrate, optimize, stats

from cockpit.demo.histories import simulate_defaults
from cockpit.errors import InputError
from cockpit.estimation.defaults import joint, likelihood, moments
from cockpit.estimation.defaults.backtest import backtest, rate_quantile
from cockpit.estimation.defaults.fit import fit_history, fit_summary
from cockpit.estimation.defaults.history import DefaultHistory, DefaultSummary, SectorHistory
from cockpit.model.correlation import is_valid
from cockpit.model.moments import conditional_pd
from cockpit.model.normal import default_threshold
from tests.helpers import published


def history(defaults, obligors=500):
    defaults = np.array(defaults, dtype=float).T
    counts = np.where(np.isnan(defaults), np.nan, obligors)
    names = tuple("ABCDEF"[: defaults.shape[1]])
    return DefaultHistory(2000 + np.arange(len(defaults)), names, defaults / counts, counts)


def texts(messages):
    return " ".join(map(str, messages))


def test_thresholds_are_the_published_ones():
    thresholds = default_threshold(np.array([0.1, 0.4, 1, 1.5, 3.5, 7.5]) / 100)
    assert thresholds == pytest.approx([-3.090, -2.652, -2.326, -2.170, -1.812, -1.440], abs=0.0005)


@pytest.mark.parametrize("asset_correlation", [0.2, 0.4])
def test_tables_by_rating_are_the_published_ones_to_their_last_digit(asset_correlation):
    pair = published.RATING_PDS[:, None], published.RATING_PDS, asset_correlation
    assert 100 * joint.joint_default_probability(*pair) == pytest.approx(
        published.JOINT_PDS[asset_correlation], abs=0.1
    )
    assert joint.default_correlation(*pair) == pytest.approx(
        published.DEFAULT_CORRELATIONS[asset_correlation], abs=0.01
    )


@pytest.mark.parametrize("correlation", [-0.6, 0.05, 0.5, 0.95])
def test_joint_default_probability_is_the_bivariate_normal_and_can_be_inverted(correlation):
    normal = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    exact = normal.cdf(stats.norm.ppf([0.03, 0.2]))
    assert joint.joint_default_probability(0.03, 0.2, correlation) == pytest.approx(exact, rel=1e-6)
    assert joint.implied_asset_correlation(0.03, 0.2, exact - 0.006) == pytest.approx(correlation, abs=1e-4)


def test_published_sector_tables_are_reproduced_and_repaired():
    means, volatilities, sensitivities = np.array(list(published.SECTORS.values())).T
    fit = fit_summary(
        DefaultSummary(tuple(published.SECTORS), means, volatilities, published.RATE_CORRELATIONS)
    )
    result = fit.methods["moments"]
    assert [one.value for one in result.sensitivities] == pytest.approx(sensitivities, abs=0.002)
    assert result.pairwise == pytest.approx(published.SECTOR_CORRELATIONS, abs=0.022)
    assert not is_valid(result.pairwise)
    assert is_valid(result.correlation)
    assert "repaired" in texts(result.notices)
    assert "uncertainty of these estimates is unknown" in texts(fit.warnings)


def test_the_small_sample_correction_is_the_formula_for_a_constant_portfolio():
    rates, size = np.array([1, 9, 3, 0, 14, 5]) / 200, 200
    binomial = rates.mean() * (1 - rates.mean())
    expected = (size * rates.var() / binomial - 1) / (size - 1)
    assert fit_history(history([rates * size], size)).default_correlations == pytest.approx([expected])


def test_maximum_likelihood_agrees_with_plain_integration():
    obligors, defaults = np.array([90.0, 150, 300, 310, 800, 950, 40]), np.array([0.0, 9, 2, 21, 11, 60, 0])
    factor = np.linspace(-8, 8, 4001)[:, None]

    def loss(point):
        chance = stats.binom.pmf(defaults, obligors, conditional_pd(*point, factor)) * stats.norm.pdf(factor)
        return -np.log(integrate.trapezoid(chance, factor, axis=0)).sum()

    plain = optimize.minimize(loss, [0.03, 0.3], method="Nelder-Mead", options={"xatol": 1e-5}).x[1]
    fit = likelihood.fit_series(SectorHistory(np.arange(7), defaults / obligors, obligors))
    assert fit.sensitivity.value == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize(("size", "years"), [(400, 15), (1_000_000, 15), (None, 25)])
def test_intervals_cover_the_true_parameters(size, years):
    random, truth = np.random.default_rng(1), np.array([0.25, 0.45])
    obligors = None if size is None else np.full((years, 2), float(size))
    covered = []
    for _ in range(8):
        rates = simulate_defaults(
            random, np.array([0.03, 0.02]), truth, np.array([[1, 0.6], [0.6, 1]]), years
        )
        rates = rates if size is None else random.binomial(size, rates) / size
        for fit in fit_history(
            DefaultHistory(np.arange(years), ("A", "B"), rates, obligors)
        ).methods.values():
            covered += [
                *map(lambda one, w: one.covers(w), fit.sensitivities, truth),
                fit.pair(0, 1).covers(0.6),
            ]
    assert len(covered) == 48
    assert np.mean(covered) > 0.85


def test_a_long_history_gives_the_true_parameters_and_narrow_intervals():
    random = np.random.default_rng(2)
    rates = simulate_defaults(
        random, np.array([0.05, 0.08]), np.array([0.2, 0.35]), np.array([[1, 0.5], [0.5, 1]]), 300
    )
    for fit in fit_history(history(random.binomial(300, rates).T, 300)).methods.values():
        for estimate, truth in zip([*fit.sensitivities, fit.pair(0, 1)], [0.2, 0.35, 0.5], strict=True):
            assert estimate.covers(truth)
            assert estimate.high - estimate.low < 0.6 * truth


def test_steady_defaults_give_zero_with_an_upper_end_and_an_explanation():
    fit = fit_history(history([[5, 5, 4, 5, 6, 5, 5, 5], [0, 9, 2, 30, 1, 0, 12, 4]]))
    assert fit.default_correlations[0] < 0
    for result in fit.methods.values():
        assert result.sensitivities[0].value == 0 < result.sensitivities[0].high
        assert np.isnan(result.pairwise[0, 1])
        assert "prudent" in texts(result.notices)
    assert "An estimate is zero for A" in texts(fit.warnings)
    assert "Fewer than 15 years" in texts(fit.warnings)
    assert "Years without a default, over all sectors: 2" in texts(fit.notices)


def test_sectors_without_defaults_or_years_are_left_out_by_name():
    fit = fit_history(history([[0] * 6, [3, 9, 1, 20, 2, 7], [4, 8, 1, *[np.nan] * 3]]))
    assert fit.sectors == ("B",)
    assert "fewer than 5 years: C" in texts(fit.warnings)
    assert "every client defaulted: A" in texts(fit.warnings)


@pytest.mark.parametrize(
    ("defaults", "cause"), [([3, 9, 1, 20], "too short"), ([0] * 20, "nothing to estimate")]
)
def test_a_history_that_says_nothing_is_refused(defaults, cause):
    with pytest.raises(InputError, match=cause):
        fit_history(history([defaults]))


def test_rates_with_a_zero_have_moments_only():
    rates = np.array([[0, 0.01, 0.03, 0.005, 0.02, 0.01]]).T
    fit = fit_history(DefaultHistory(np.arange(6), ("A",), rates))
    assert list(fit.methods) == ["moments"]
    assert fit.variances == pytest.approx(moments.systematic_variance(rates[:, 0], None))
    assert "no likelihood" in texts(fit.notices)


def test_bands_are_the_published_quantiles_of_the_number_of_defaults():
    """10,000 like clients with PD 0.5% and asset correlation 3.8%: 109 at 95% and 155 at 99%."""
    series = SectorHistory(np.array([2000]), np.array([0.0]), np.array([10_000.0]))
    quantiles = [10_000 * rate_quantile(series, 0.005, 0.038**0.5, level)[0] for level in (0.95, 0.99)]
    assert quantiles == pytest.approx([109, 155])


@pytest.mark.parametrize("size", [5000, None])
def test_the_backtest_passes_the_true_model_and_fails_too_low_a_sensitivity(size):
    random = np.random.default_rng(3)
    rates = simulate_defaults(random, np.array([0.02]), np.array([0.35]), np.eye(1), 400)[:, 0]
    if size:
        series = SectorHistory(np.arange(400), random.binomial(size, rates) / size, np.full(400, float(size)))
    else:
        series = SectorHistory(np.arange(400), rates, None)
    right = backtest(series, 0.02, 0.35)
    assert right.above == (series.rates > rate_quantile(series, 0.02, 0.35, 0.975)).sum()
    assert right.below == (series.rates < rate_quantile(series, 0.02, 0.35, 0.025)).sum()
    assert right.chance > 0.05
    assert backtest(series, 0.02, 0.15).chance < 1e-6
