"""Beta, gamma and lognormal distributions with the book's EL and UL."""

from typing import Any

import numpy as np
from scipy import stats

from cockpit.errors import InputError
from cockpit.model.analytic.distributions import Distribution, Tabulated
from cockpit.model.analytic.granularity import defaulted_loss
from cockpit.model.level import Level
from cockpit.model.moments import Moments
from cockpit.model.portfolio import Floats, Portfolio
from cockpit.text import Message

FAMILIES = ("beta", "gamma", "lognormal")


class Fitted(Distribution):
    """L = shift + min(Y, ceiling), for Y of a SciPy distribution `law`.

    `size_biased` has the density y·f(y)/E[Y], so that E[Y; Y > y] = E[Y]·size_biased.sf(y).
    """

    def __init__(self, law: Any, size_biased: Any, shift: float, ceiling: float) -> None:
        self._law, self._size_biased, self._shift, self._ceiling = law, size_biased, shift, ceiling
        self._mean = float(law.mean())

    def level(self, confidence: float) -> Level:
        """VaR and ES in currency, in closed form."""
        var = min(float(self._law.isf(1 - confidence)), self._ceiling)
        excess = max(self._excess(var) - self._excess(self._ceiling), 0)
        return Level(confidence, self._shift + var, self._shift + var + excess / (1 - confidence))

    def exceedance(self, grid: Floats) -> Floats:
        """P(L > x) for each loss x of the grid."""
        above_shift = np.asarray(grid) - self._shift
        return np.where(above_shift >= self._ceiling, 0.0, self._law.sf(above_shift))

    def _excess(self, loss: float) -> float:
        """E[(Y − loss)⁺]."""
        return float(self._mean * self._size_biased.sf(loss) - loss * self._law.sf(loss))


def fit(portfolio: Portfolio, moments: Moments, family: str) -> Distribution:
    """The distribution of a `family` that has the book's EL and UL.

    The EL of defaulted clients shifts it; μ is the remaining EL and c the exposure less that shift.

        gamma      shape (μ/UL)², scale UL²/μ
        lognormal  the logarithm has variance s² = ln(1 + UL²/μ²) and mean ln μ − s²/2
        beta       on [0, c], with shapes n·μ/c and n·(1 − μ/c), where n = μ·(c − μ)/UL² − 1

    Ong (1999), Internal Credit Risk Models.
    """
    shift = defaulted_loss(portfolio, moments)
    mean = float(moments.expected_loss[portfolio.pd[portfolio.client] < 1].sum())
    ceiling, ul = float(portfolio.exposure.sum()) - shift, moments.ul
    if ul == 0:
        return Tabulated.certain(shift + mean)
    if not 0 < mean < ceiling:
        raise InputError(
            Message(
                "A fitted distribution needs performing clients with an expected loss above 0 and below "
                "the exposure."
            ),
            Message("Use the simulation."),
            field="method",
        )
    if family == "gamma":
        shape, scale = (mean / ul) ** 2, ul**2 / mean
        laws = stats.gamma(shape, scale=scale), stats.gamma(shape + 1, scale=scale)
    elif family == "lognormal":
        spread = np.sqrt(np.log1p((ul / mean) ** 2))
        median = mean * np.exp(-(spread**2) / 2)
        laws = stats.lognorm(spread, scale=median), stats.lognorm(spread, scale=median * np.exp(spread**2))
    else:
        laws = _beta(mean, ul, ceiling)
    return Fitted(*laws, shift, ceiling)


def _beta(mean: float, ul: float, ceiling: float) -> tuple[Any, Any]:
    widest = np.sqrt(mean * (ceiling - mean))
    total_shape = (widest / ul) ** 2 - 1
    if total_shape < 1e-6:
        raise InputError(
            Message(
                "No beta distribution has this book's UL of {ul:amount}: it must be below {widest:amount}.",
                ul=ul,
                widest=widest,
            ),
            Message("Use the simulation."),
            field="method",
        )
    low, high = total_shape * mean / ceiling, total_shape * (1 - mean / ceiling)
    return stats.beta(low, high, scale=ceiling), stats.beta(low + 1, high, scale=ceiling)
