"""All sectors share one factor, so the systematic loss at its quantile is the systematic VaR."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from cockpit.model.analytic import granularity
from cockpit.model.analytic.conditional import FACTORS, mean_and_variance
from cockpit.model.analytic.distributions import Tabulated
from cockpit.model.moments import Moments, normal_density
from cockpit.model.portfolio import Portfolio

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
        adjustment = granularity.ul_ratio(mean, defaulted, moments.sector_ul.sum(), moments.ul_unsystematic)
    else:
        adjustment = np.zeros_like(mean)
    losses = granularity.adjusted_loss(mean, adjustment, defaulted, portfolio.exposure.sum())
    # Pchip never overshoots. Its harmonic means overflow harmlessly where losses underflow.
    with np.errstate(over="ignore"):
        curve = PchipInterpolator(FACTORS, losses)
    return Tabulated(curve(_FINE_FACTORS), normal_density(_FINE_FACTORS))
