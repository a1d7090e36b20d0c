"""Realised default rates against the range that a PD and a sensitivity allow."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, betainc, ndtri

from cockpit.estimation.defaults.history import SectorHistory
from cockpit.estimation.estimate import TAIL
from cockpit.model.moments import conditional_pd
from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats

_FACTORS = np.linspace(-5, 5, 251)
_WEIGHTS = normal_density(_FACTORS) / normal_density(_FACTORS).sum()


@dataclass(frozen=True)
class Backtest:
    """How often a sector's yearly default rate left the model's central 95% band."""

    years: int
    above: int  # years over the 95% band
    below: int
    chance: float  # of at least so many years outside the band, if the model is right


def rate_quantile(series: SectorHistory, pd: float, sensitivity: float, level: float) -> Floats:
    """For each year, the default rate that is not exceeded with probability `level`.

    With obligors, defaults are binomial given the factor. Without, it is Φ((Φ⁻¹(PD) + w·Φ⁻¹(level))/√(1−w²)):
    Vasicek (2002), The Distribution of Loan Portfolio Value, Risk.
    """
    if (obligors := series.obligors) is None:
        return conditional_pd(np.array(pd), np.array(sensitivity), np.full(len(series.rates), -ndtri(level)))
    too_few, enough = np.full_like(obligors, -1), obligors.copy()
    while (enough - too_few > 1).any():
        middle = np.ceil((too_few + enough) / 2)
        reached = _at_most(middle, obligors, pd, sensitivity) >= level
        too_few, enough = np.where(reached, too_few, middle), np.where(reached, middle, enough)
    return enough / obligors


def _at_most(defaults: Floats, obligors: Floats, pd: float, sensitivity: float) -> Floats:
    """P(D ≤ defaults) = E[binomial distribution function at p(X)]."""
    chance = conditional_pd(np.array(pd), np.array(sensitivity), _FACTORS)
    inside = np.clip(defaults, 0, obligors - 1)[:, None]
    mixed = 1 - betainc(inside + 1, obligors[:, None] - inside, chance) @ _WEIGHTS
    return np.where(defaults < 0, 0.0, np.where(defaults >= obligors, 1.0, mixed))


def backtest(series: SectorHistory, pd: float, sensitivity: float) -> Backtest:
    """Counts the years outside the central 95% band. If the model is right, that count is binomial at 5%."""
    if series.obligors is None or series.defaults is None:
        above = series.rates > rate_quantile(series, pd, sensitivity, 1 - TAIL) + 1e-12
        below = series.rates < rate_quantile(series, pd, sensitivity, TAIL) - 1e-12
    else:
        above = _at_most(series.defaults - 1, series.obligors, pd, sensitivity) >= 1 - TAIL
        below = _at_most(series.defaults, series.obligors, pd, sensitivity) < TAIL
    years, outside = len(series.rates), int(above.sum() + below.sum())
    chance = float(bdtrc(outside - 1, years, 2 * TAIL)) if outside else 1.0
    return Backtest(years, int(above.sum()), int(below.sum()), chance)
