"""The formulas of Basel's IRB approach (CRE31). Every figure in them is the caller's to give."""

import numpy as np

from cockpit.model.moments import conditional_pd
from cockpit.model.normal import default_threshold
from cockpit.model.portfolio import Floats

RWA_PER_CAPITAL = 12.5
# The maturity adjustment has a pole at a PD of 2.93e-6. Held at this PD, capital still rises with the PD.
LEAST_PD_FOR_MATURITY = 2e-5


def blended_correlation(pd: Floats, low: Floats, high: Floats, decay: Floats) -> Floats:
    """R = low·blend + high·(1 − blend), with blend = (1 − e^(−decay·PD)) / (1 − e^(−decay))."""
    return high + (low - high) * np.expm1(-decay * pd) / np.expm1(-decay)


def size_discount(turnover: Floats, least: float, most: float) -> Floats:
    """The share of the SME relief on R: 1 up to `least`, 0 from `most` and where the turnover is NaN."""
    return np.minimum(np.fmax((most - turnover) / (most - least), 0), 1)


def maturity_adjustment(pd: Floats, maturity: Floats, intercept: float, slope: float) -> Floats:
    """(1 + (M − 2.5)·b) / (1 − 1.5·b), with b = (intercept − slope·ln PD)². It is 1 at one year."""
    steepness = (intercept - slope * np.log(np.maximum(pd, LEAST_PD_FOR_MATURITY))) ** 2
    return (1 + (maturity - 2.5) * steepness) / (1 - 1.5 * steepness)


def unexpected_default_rate(pd: Floats, asset_correlation: Floats, confidence: float) -> Floats:
    """Φ((Φ⁻¹(PD) + √R·Φ⁻¹(confidence)) / √(1−R)) − PD, never negative; 0 at a PD of 0 or 1."""
    bad_year = -default_threshold(np.array(confidence))
    return np.maximum(conditional_pd(pd, np.sqrt(asset_correlation), bad_year) - pd, 0)
