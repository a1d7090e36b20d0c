"""What the clients' idiosyncratic risk adds to the systematic loss. Amounts are in currency."""

import numpy as np

from cockpit.errors import InputError
from cockpit.model.analytic.conditional import FACTOR_STEP, FACTORS
from cockpit.model.moments import Moments, conditional_pd
from cockpit.model.portfolio import Floats, Portfolio
from cockpit.text import Message

# Empirical: the full ratio of the ULs overstates the VaR.
_UL_RATIO_DAMPING = 0.8


def defaulted_loss(portfolio: Portfolio, moments: Moments) -> float:
    """The EL of clients with PD 1. It shifts the distribution, and must not be scaled with the risk."""
    return float(moments.expected_loss[portfolio.pd[portfolio.client] == 1].sum())


def require_systematic_risk(moments: Moments) -> None:
    """Raises InputError for a book without systematic risk, by which the adjustments divide."""
    if moments.sector_ul.sum() <= 1e-9 * moments.ul_unsystematic:
        raise InputError(
            Message("This method builds on systematic risk, and the book has none."),
            Message("Use the simulation, or give the sectors a sensitivity above 0."),
            field="method",
        )


def ul_ratio(systematic: Floats, defaulted: float, ul_systematic: float, ul_unsystematic: float) -> Floats:
    """The adjustment (systematic loss − EL of defaulted clients)·0.8·(UL/UL_sys − 1), for each loss.

    Risk Consulting Group (2023), Credit Analyzer: Technische Dokumentation des Kreditrisikomodells.
    """
    ratio = np.hypot(ul_systematic, ul_unsystematic) / ul_systematic
    return (systematic - defaulted) * _UL_RATIO_DAMPING * (ratio - 1)


def first_order(mean: Floats, variance: Floats) -> Floats:
    """The adjustment −(1/2φ)·d/dx[φ·Var(L|x)/μ′(x)], with μ(x) = E[L|x]. All arrays are at FACTORS.

    The expansion has a pole where μ is flat. It is held within max(|x|, 1) conditional standard deviations:
    |x| of them are what normal noise adds where the factor explains nothing.

    Martin and Wilde (2002), Unsystematic Credit Risk, Risk; Gordy (2003), A Risk-Factor Model Foundation for
    Ratings-Based Bank Capital Rules, Journal of Financial Intermediation.
    """
    slope = np.gradient(mean, FACTOR_STEP, edge_order=2)
    bend = np.gradient(slope, FACTOR_STEP, edge_order=2)
    variance_slope = np.gradient(variance, FACTOR_STEP, edge_order=2)
    bound = np.maximum(np.abs(FACTORS), 1) * np.sqrt(variance)
    flat = np.abs(slope) <= 1e-12 * np.abs(mean).max()
    slope = np.where(flat, 1.0, slope)
    adjustment = (variance * (FACTORS + bend / slope) - variance_slope) / (2 * slope)
    return np.where(flat, -FACTORS * np.sqrt(variance), np.clip(adjustment, -bound, bound))


def homogeneous(portfolio: Portfolio) -> Floats:
    """Wilde's adjustment at FACTORS, for n equal clients with the book's average PD, LGD and sensitivity.

    It is the first-order one with μ = E·m·p(x) and the Poisson variance E²/n·(m² + σ²)·p(x).

    Wilde (2001), Probing Granularity, Risk.
    """
    exposure = portfolio.by_client(portfolio.exposure)
    at_risk = (portfolio.pd > 0) & (portfolio.pd < 1) & (exposure > 0)
    if not at_risk.any():
        return np.zeros_like(FACTORS)
    defaulting = np.where(at_risk, portfolio.pd, 0)
    by_loan = portfolio.exposure * defaulting[portfolio.client]
    lgd = np.average(portfolio.lgd, weights=by_loan)
    lgd_square = np.average(portfolio.lgd**2 + portfolio.lgd_volatility**2, weights=by_loan)
    sensitivity = np.average(portfolio.client_sensitivity, weights=exposure * defaulting)
    # A group counts as one client.
    total, clients = exposure[at_risk].sum(), portfolio.granules[np.unique(portfolio.head[at_risk])].sum()
    pd = conditional_pd(by_loan.sum() / total, np.asarray(sensitivity), FACTORS)
    return first_order(total * lgd * pd, total**2 / clients * lgd_square * pd)


def adjusted_loss(systematic: Floats, adjustment: Floats, defaulted: float, exposure: float) -> Floats:
    """Systematic loss plus adjustment, which takes no loss below what has defaulted or above the exposure."""
    return np.clip(
        systematic + adjustment, np.minimum(systematic, defaulted), np.maximum(systematic, exposure)
    )
