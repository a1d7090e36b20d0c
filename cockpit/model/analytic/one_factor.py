"""All sectors share one factor, so the systematic loss at its quantile is the systematic VaR."""

import numpy as np

from cockpit.model.analytic import granularity
from cockpit.model.analytic.conditional import FACTOR_STEP, FACTORS, mean_and_variance
from cockpit.model.analytic.distributions import Tabulated
from cockpit.model.moments import Moments
from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats, Portfolio

_FINE_FACTORS = np.linspace(FACTORS[0], FACTORS[-1], 16_001)


def one_factor(portfolio: Portfolio, moments: Moments, adjust_by: str) -> Tabulated:
    """The distribution with VaR(q) = E[L | X = Φ⁻¹(1 − q)] + the granularity adjustment `adjust_by`.

    Vasicek (2002), The Distribution of Loan Portfolio Value, Risk; Gordy (2003), A Risk-Factor Model
    Foundation for Ratings-Based Bank Capital Rules, Journal of Financial Intermediation.
    """
    mean, variance = mean_and_variance(portfolio)
    defaulted = granularity.defaulted_loss(portfolio, moments)
    if adjust_by != "none":
        granularity.require_systematic_risk(moments)
    if adjust_by == "first-order":
        adjustment = granularity.first_order(mean, variance)
    elif adjust_by == "homogeneous":
        adjustment = granularity.homogeneous(portfolio)
    elif adjust_by == "ul-ratio":
        unsystematic = moments.ul_unsystematic_one_factor
        adjustment = granularity.ul_ratio(mean, defaulted, moments.sector_ul.sum(), unsystematic)
    else:
        adjustment = np.zeros_like(mean)
    losses = granularity.adjusted_loss(mean, adjustment, defaulted, portfolio.exposure.sum())
    return Tabulated(_refined(losses), normal_density(_FINE_FACTORS))


def _refined(values: Floats) -> Floats:
    """From FACTORS to _FINE_FACTORS, by cubic pieces that never overshoot.

    It is SciPy's `PchipInterpolator`, whose import takes longer than a small run.
    """
    rise = np.diff(values)
    # Harmonic means, which overflow harmlessly where losses underflow.
    with np.errstate(all="ignore"):
        inner = np.where(np.sign(rise[:-1]) == np.sign(rise[1:]), 2 / (1 / rise[:-1] + 1 / rise[1:]), 0)
    outer = rise[[0, -1]]
    ends = np.clip((3 * outer - rise[[1, -2]]) / 2, np.minimum(3 * outer, 0), np.maximum(3 * outer, 0))
    slope = np.concatenate([ends[:1], np.nan_to_num(inner), ends[1:]])

    position = (_FINE_FACTORS - FACTORS[0]) / FACTOR_STEP
    piece = np.minimum(position.astype(np.int64), len(rise) - 1)
    t, left, right, rise = position - piece, slope[piece], slope[piece + 1], rise[piece]
    return values[piece] + t * (left + t * (3 * rise - 2 * left - right + t * (left + right - 2 * rise)))
