"""Beta, gamma and lognormal distributions with the book's EL and UL."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincc, betainccinv, gammaincc, gammainccinv, ndtr, ndtri

from cockpit.errors import InputError
from cockpit.model.analytic.distributions import Distribution, Tabulated
from cockpit.model.analytic.granularity import defaulted_loss
from cockpit.model.level import Level
from cockpit.model.moments import Moments
from cockpit.model.portfolio import Floats, Portfolio
from cockpit.text import Message

FAMILIES = ("beta", "gamma", "lognormal")


class _Law(NamedTuple):
    """The distribution of some Y ≥ 0. It does without `scipy.stats`, which is slow to import."""

    exceedance: Callable[[Any], Any]  # P(Y > y)
    exceeded_with: Callable[[float], float]  # its inverse


class Fitted(Distribution):
    """L = shift + min(Y, ceiling), for Y of the distribution `law` with this mean.

    `size_biased` has the density y·f(y)/E[Y], so that E[Y; Y > y] = E[Y]·size_biased.exceedance(y).
    """

    def __init__(self, law: _Law, size_biased: _Law, mean: float, shift: float, ceiling: float) -> None:
        self._law, self._size_biased = law, size_biased
        self._mean, self._shift, self._ceiling = mean, shift, ceiling

    def level(self, confidence: float) -> Level:
        """VaR and ES in currency, in closed form."""
        var = min(float(self._law.exceeded_with(1 - confidence)), self._ceiling)
        excess = max(self._excess(var) - self._excess(self._ceiling), 0)
        return Level(confidence, self._shift + var, self._shift + var + excess / (1 - confidence))

    def exceedance(self, grid: Floats) -> Floats:
        """P(L > x) for each loss x of the grid."""
        above_shift = np.maximum(np.asarray(grid) - self._shift, 0)
        return np.where(above_shift >= self._ceiling, 0.0, self._law.exceedance(above_shift))

    def _excess(self, loss: float) -> float:
        """E[(Y − loss)⁺]."""
        return float(self._mean * self._size_biased.exceedance(loss) - loss * self._law.exceedance(loss))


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
        laws = _gamma(shape, scale), _gamma(shape + 1, scale)
    elif family == "lognormal":
        spread = np.sqrt(np.log1p((ul / mean) ** 2))
        median = mean * np.exp(-(spread**2) / 2)
        laws = _lognormal(spread, median), _lognormal(spread, median * np.exp(spread**2))
    else:
        low, high = _beta_shapes(mean, ul, ceiling)
        laws = _beta(low, high, ceiling), _beta(low + 1, high, ceiling)
    return Fitted(*laws, mean, shift, ceiling)


def _gamma(shape: float, scale: float) -> _Law:
    return _Law(lambda y: gammaincc(shape, y / scale), lambda p: scale * gammainccinv(shape, p))


def _lognormal(spread: float, median: float) -> _Law:
    def exceedance(y: Any) -> Any:
        with np.errstate(divide="ignore"):
            return ndtr(-np.log(y / median) / spread)

    return _Law(exceedance, lambda p: median * np.exp(-spread * ndtri(p)))


def _beta(low: float, high: float, ceiling: float) -> _Law:
    return _Law(
        lambda y: betaincc(low, high, np.minimum(y / ceiling, 1)),
        lambda p: ceiling * betainccinv(low, high, p),
    )


def _beta_shapes(mean: float, ul: float, ceiling: float) -> tuple[float, float]:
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
    return total_shape * mean / ceiling, total_shape * (1 - mean / ceiling)
