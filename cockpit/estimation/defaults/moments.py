"""The method of moments: the sensitivity whose joint default probability is the observed one."""

import numpy as np
from scipy.special import ndtri

from cockpit.estimation.defaults.joint import implied_asset_correlation
from cockpit.estimation.estimate import HIGHEST_SENSITIVITY, TAIL, Estimate, invert_test
from cockpit.model.correlation import square_root
from cockpit.model.moments import conditional_pd
from cockpit.model.normal import default_threshold, normal_density
from cockpit.model.portfolio import Floats

# Intervals come from simulated histories; the seed is fixed, so the same file gives the same interval.
_HISTORIES = 600
_SEED = 1
_GRID = np.linspace(0, HIGHEST_SENSITIVITY, 34)


def systematic_variance(rates: Floats, obligors: Floats | None) -> Floats:
    """Joint PD − PD², over the last axis.

    With counts the joint PD is the mean of d(d−1)/(n(n−1)), which takes out what chance alone adds in
    a small portfolio; for a constant n the default correlation is then (n·σ²/(p(1−p)) − 1)/(n − 1).
    With rates alone it is their sample variance.
    """
    if obligors is None:
        return rates.var(axis=-1, ddof=1)
    return np.mean(rates * (rates * obligors - 1) / (obligors - 1), axis=-1) - rates.mean(axis=-1) ** 2


def sensitivity_by_moments(
    pd: float, variance: float, years: int | None, obligors: Floats | None
) -> Estimate:
    """The w with Φ₂(S,S;w²) = variance + p², or 0 if the variance is negative.

    The interval inverts a test on simulated histories of as many `years`; without them there is none. Gordy
    (2000), A Comparative Anatomy of Credit Risk Models, Journal of Banking and Finance.
    """
    value = min(
        float(np.sqrt(np.maximum(implied_asset_correlation(pd, pd, variance), 0))), HIGHEST_SENSITIVITY
    )
    if years is None:
        return Estimate(value)
    random = np.random.default_rng(_SEED)
    factor = random.standard_normal((_HISTORIES, years))
    rates = _with_chance(conditional_pd(np.array(pd), _GRID[:, None, None], factor), obligors, random)
    simulated = _pivot(rates.mean(axis=-1), systematic_variance(rates, obligors))
    low, high = invert_test(_GRID, simulated, float(_pivot(np.array(pd), np.array(variance))))
    if high == 0:  # steadier than chance allows under any w: say how small a w would go unnoticed
        high = invert_test(_GRID, simulated, float(np.median(simulated[0])))[1]
    return Estimate(value, min(low, value), max(high, value))


def _with_chance(rates: Floats, obligors: Floats | None, random: np.random.Generator) -> Floats:
    """The default rates that so many obligors realise at these conditional PDs."""
    return rates if obligors is None else random.binomial(obligors.astype(np.int64), rates) / obligors


def _pivot(pd: Floats, variance: Floats) -> Floats:
    """Nearly the asset correlation, whatever the PD, and far cheaper: joint PD ≈ p²·exp(r·(φ(S)/p)²)."""
    pd = np.clip(pd, 1e-12, 1 - 1e-12)
    return np.log(np.maximum(1 + variance / pd**2, 1e-3)) * (pd / normal_density(default_threshold(pd))) ** 2


def sector_correlation(pds: Floats, sensitivities: Floats, covariance: Floats) -> Floats:
    """ρ = r/(w₁·w₂), where Φ₂(S₁,S₂;r) = covariance of the default rates + p₁·p₂. NaN where a w is 0."""
    across = implied_asset_correlation(pds[:, None], pds[None, :], covariance)
    scale = np.outer(sensitivities, sensitivities)
    return np.divide(across, scale, out=np.full_like(across, np.nan), where=scale > 0)


def rate_correlation_range(
    observed: Floats,
    pds: Floats,
    sensitivities: Floats,
    correlation: Floats,
    obligors: Floats | None,
    years: Floats,
) -> tuple[Floats, Floats]:
    """Fisher's interval for the default rates' correlations, from `years` common years of each pair.

    Default rates are skewed, so the standard error is taken from histories simulated under the fit.
    """
    random, length = np.random.default_rng(_SEED), int(years.max())
    factors = random.standard_normal((_HISTORIES, length, len(pds))) @ square_root(correlation).T
    rates = _with_chance(conditional_pd(pds, sensitivities, factors), obligors, random)
    centred = rates - rates.mean(axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    spread = np.maximum(_fisher(unit.transpose(0, 2, 1) @ unit).std(axis=0), 1 / np.sqrt(length - 3))
    reach = ndtri(1 - TAIL) * spread * np.sqrt((length - 3) / np.maximum(years - 3, 1))
    return np.tanh(_fisher(observed) - reach), np.tanh(_fisher(observed) + reach)


def _fisher(correlation: Floats) -> Floats:
    return np.arctanh(np.clip(correlation, -0.9999, 0.9999))
