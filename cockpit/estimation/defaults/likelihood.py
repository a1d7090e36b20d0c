"""Maximum likelihood: given its factor, a year's defaults are binomial with probability p(x)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtri, log_ndtr, logsumexp, ndtri

from cockpit.estimation.defaults.history import SectorHistory
from cockpit.estimation.estimate import HIGHEST_SENSITIVITY, TAIL, Estimate
from cockpit.model.portfolio import Floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
_LOG_WEIGHTS = np.log(_WEIGHTS / np.sqrt(2 * np.pi)) + _NODES**2 / 2
_CORRELATIONS = np.linspace(-1, 1, 201)
_SCALES = np.geomspace(0.5, 3, 19)


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """The sensitivity, and what each year's defaults say about that year's factor."""

    sensitivity: Estimate
    factor_mean: Floats
    factor_variance: Floats


def fit_series(series: SectorHistory) -> SeriesFit | None:
    """The w that maximises Π E[p(X)ᵈ·(1 − p(X))ⁿ⁻ᵈ] over years with d defaults among n obligors.

    Rates without counts are taken as those of a very large portfolio. If one of them is 0 or 1 they have no
    likelihood, and the result is None.

    Gordy and Heitfield (2002), Estimating Default Correlations from Short Panels of Credit Rating Performance
    Data.
    """
    if series.obligors is not None and series.defaults is not None:
        return _fit_counts(series.obligors, series.defaults)
    if series.rates.min() <= 0 or series.rates.max() >= 1:
        return None
    return _fit_rates(series.rates)


def _fit_rates(rates: Floats) -> SeriesFit:
    """In a large portfolio Φ⁻¹(rate) is normal with variance w²/(1−w²), so the interval is exact."""
    scores = ndtri(rates) - ndtri(rates).mean()
    years, squares = len(rates), float(scores @ scores) if np.ptp(rates) else 0.0
    variances = squares / np.array([years, chdtri(years - 1, TAIL), chdtri(years - 1, 1 - TAIL)])
    sensitivity = Estimate(*np.minimum(np.sqrt(variances / (1 + variances)), HIGHEST_SENSITIVITY).tolist())
    factors = -scores / np.sqrt(variances[0]) if squares else np.zeros(years)
    return SeriesFit(sensitivity, factors, np.full(years, 1e-6 if squares else 1.0))


def _fit_counts(obligors: Floats, defaults: Floats) -> SeriesFit:
    """The PD is profiled out; the interval holds the w that a likelihood-ratio test does not reject."""
    start = float(ndtri(defaults.sum() / obligors.sum()))

    def profile(sensitivity: float) -> float:
        return _best_threshold(obligors, defaults, sensitivity, start)[1]

    best = minimize_scalar(
        lambda w: -profile(w), bounds=(0, HIGHEST_SENSITIVITY), method="bounded", options={"xatol": 1e-5}
    )
    at_zero = profile(0.0)
    value, top = (0.0, at_zero) if at_zero >= -best.fun - 1e-7 else (float(best.x), -best.fun)
    floor = top - _likelihood_drop(len(obligors), bartlett=11 / 6)

    def end(bound: float) -> float:
        return (
            bound
            if profile(bound) >= floor
            else brentq(lambda w: profile(w) - floor, bound, value, xtol=1e-4)
        )

    threshold = _best_threshold(obligors, defaults, value, start)[0]
    factors, weights, _ = _posterior(obligors, defaults, threshold, value)
    mean = (weights * factors).sum(axis=1)
    variance = (weights * (factors - mean[:, None]) ** 2).sum(axis=1)
    return SeriesFit(Estimate(value, end(0.0), end(HIGHEST_SENSITIVITY)), mean, variance)


def _likelihood_drop(years: int, *, bartlett: float) -> float:
    """χ²/2, widened for a short history by Bartlett's factor for the like test on normal data."""
    return float(chdtri(1, 2 * TAIL)) / 2 * (1 + bartlett / years)


def _best_threshold(
    obligors: Floats, defaults: Floats, sensitivity: float, start: float
) -> tuple[float, float]:
    """The likeliest S = Φ⁻¹(PD) for this sensitivity, and its log-likelihood, by Newton's method."""
    threshold, spread = start, np.sqrt(1 - sensitivity**2)
    for _ in range(50):
        factors, weights, total = _posterior(obligors, defaults, threshold, sensitivity)
        _, slope, bend = _binomial(
            obligors[:, None], defaults[:, None], (threshold - sensitivity * factors) / spread
        )
        score = (weights * slope).sum(axis=1)
        curvature = (weights * (bend + (slope - score[:, None]) ** 2)).sum()
        step = float(np.clip(spread * score.sum() / max(-curvature, 1e-9), -0.5, 0.5))
        if abs(step) < 1e-6:
            break
        threshold += step
    return threshold, total


def _posterior(
    obligors: Floats, defaults: Floats, threshold: float, sensitivity: float
) -> tuple[Floats, Floats, float]:
    """Nodes and weights of each year's factor given its defaults, and the log-likelihood up to a constant.

    Many obligors pin the factor down sharply, so the quadrature is centred on each year's mode.
    """
    spread = np.sqrt(1 - sensitivity**2)
    level, tilt = threshold / spread, sensitivity / spread
    mode = np.zeros_like(obligors)
    for _ in range(60):
        _, slope, bend = _binomial(obligors, defaults, level - tilt * mode)
        precision = 1 - tilt**2 * bend
        step = (-tilt * slope - mode) / precision
        mode = mode + step
        if np.abs(step).max() < 1e-7:
            break
    width = precision[:, None] ** -0.5
    factors = mode[:, None] + width * _NODES
    terms = _binomial(obligors[:, None], defaults[:, None], level - tilt * factors)[0]
    terms += _LOG_WEIGHTS + np.log(width) - factors**2 / 2
    by_year = logsumexp(terms, axis=1, keepdims=True)
    return factors, np.exp(terms - by_year), float(by_year.sum())


def _binomial(obligors: Floats, defaults: Floats, score: Floats) -> tuple[Floats, Floats, Floats]:
    """d·ln Φ(z) + (n−d)·ln Φ(−z), and its first two derivatives in z."""
    log_density = -(score**2 + np.log(2 * np.pi)) / 2
    log_fail, log_survive, survivors = log_ndtr(score), log_ndtr(-score), obligors - defaults
    fail, survive = np.exp(log_density - log_fail), np.exp(log_density - log_survive)
    return (
        defaults * log_fail + survivors * log_survive,
        defaults * fail - survivors * survive,
        -defaults * fail * (fail + score) - survivors * survive * (survive - score),
    )


def pair_correlation(means: Floats, variances: Floats) -> Estimate:
    """Two sectors' correlation, to 0.01, from their factors' posteriors (two rows, a column a year).

    Each posterior is taken as normal, which makes a year a noisy reading of its factor. The factors'
    common scale is profiled out, because it was estimated from the same years.
    """
    precision = np.maximum(1 / variances - 1, 0)
    signal = means / variances
    correlation, scale = _CORRELATIONS[:, None, None], _SCALES[None, :, None]
    free = scale**2 * (1 - correlation**2)
    determinant = 1 + scale * precision.sum(axis=0) + free * precision.prod(axis=0)
    explained = scale * ((signal**2).sum(axis=0) + 2 * correlation * signal.prod(axis=0))
    explained = explained + free * (signal**2 * precision[::-1]).sum(axis=0)
    profile = ((explained / determinant - np.log(determinant)) / 2).sum(axis=2).max(axis=1)
    inside = _CORRELATIONS[profile >= profile.max() - _likelihood_drop(means.shape[1], bartlett=2.5)]
    half_step = (_CORRELATIONS[1] - _CORRELATIONS[0]) / 2
    return Estimate(float(_CORRELATIONS[profile.argmax()]), inside[0] - half_step, inside[-1] + half_step)
