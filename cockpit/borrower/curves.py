"""What all models share: a default curve, a rate curve, and the bonds that the two price.

Time is in years. Rates, hazards and spreads are a year and continuously compounded.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cockpit.borrower import checks
from cockpit.model.portfolio import Floats
from cockpit.text import Message

# The probability of default up to each term.
DefaultCurve = Callable[[ArrayLike], Floats]


def floats(values: ArrayLike) -> Floats:
    """The values as an array in double precision."""
    return np.asarray(values, dtype=np.float64)


def integral(ends: tuple[float, ...], levels: tuple[float, ...], years: ArrayLike) -> Floats:
    """The integral from 0 to `years` of a step function: levels[i] up to ends[i], and the last for ever."""
    starts = np.array([0, *ends[:-1]])
    lengths = np.append(np.diff(starts), np.inf)
    return np.clip(floats(years)[..., None] - starts, 0, lengths) @ floats(levels)


@dataclass(frozen=True)
class RateCurve:
    """Risk-free forward rates, constant up to each term."""

    terms: tuple[float, ...]
    forwards: tuple[float, ...]

    @classmethod
    def flat(cls, rate: float) -> Self:
        """The same rate at every term."""
        checks.risk_free_rate(rate)
        return cls((1.0,), (rate,))

    @classmethod
    def of_zero_rates(cls, rates: Mapping[float, float]) -> Self:
        """The curve through zero rates z by term t: each forward rate is Δ(t·z)/Δt."""
        for term, rate in rates.items():
            checks.positive(term, Message("The term"), "rate_curve", checks.LONGEST_TERM)
            checks.risk_free_rate(rate, "rate_curve")
        terms = sorted(rates)
        forwards = np.diff([0, *(term * rates[term] for term in terms)]) / np.diff([0, *terms])
        return cls(tuple(terms), tuple(forwards.tolist()))

    def discount(self, years: ArrayLike) -> Floats:
        """The discount factor exp(−∫ forward rate dt) for each term."""
        return np.exp(-integral(self.terms, self.forwards, years))

    def zero_rate(self, years: float) -> float:
        """The zero rate −ln(discount factor)/t."""
        return float(integral(self.terms, self.forwards, years)) / years


def payment_dates(years: float, a_year: int = 1) -> Floats:
    """The times in years of `a_year` payments a year. Counted back from the end: a broken period is first."""
    return years - np.arange(max(math.ceil(years * a_year - 1e-9), 1))[::-1] / a_year


def bond_price(
    curve: DefaultCurve, rates: RateCurve, years: float, recovery: float, coupon: float = 0.0
) -> float:
    """The clean price of a face value of 1 with yearly coupons. Recovery is of the face, at maturity.

    D(T)·(1 − (1 − recovery)·F(T)) + coupon·Σ D(t)·(1 − F(t)) − accrued interest, where F is the default curve
    and D the discount factor.
    """
    dates = payment_dates(years)
    survival, discount = 1 - curve(dates), rates.discount(dates)
    principal = discount[-1] * (recovery + (1 - recovery) * survival[-1])
    return float(principal + coupon * (discount @ survival - (1 - dates[0])))


def through_points(pds: Mapping[float, float]) -> DefaultCurve:
    """The curve through PDs by term, held at its peak, with a constant hazard between them and flat after."""
    terms = sorted(pds)
    rising = np.minimum(np.maximum.accumulate([pds[term] for term in terms]), 1 - 1e-15)
    hazards = -np.log1p(-rising)
    return lambda years: -np.expm1(-np.interp(floats(years), [0, *terms], [0, *hazards]))


def having_survived(curve: DefaultCurve, elapsed: float) -> DefaultCurve:
    """The curve seen `elapsed` years after its start: (F(t + T) − F(t))/(1 − F(t))."""
    past = min(float(curve(elapsed)), 1 - 1e-15)
    return lambda years: np.clip((curve(floats(years) + elapsed) - past) / (1 - past), 0, 1)


def without_risk_premium(curve: DefaultCurve, sharpe_ratio: float) -> DefaultCurve:
    """The real-world curve Φ(Φ⁻¹(F(t)) − λ·√t) of a risk-neutral one, held at its peak. Exact for Merton."""
    steps = np.linspace(0, 1, 49)

    def real_world(years: ArrayLike) -> Floats:
        until = floats(years)[..., None] * steps
        return ndtr(ndtri(curve(until)) - sharpe_ratio * np.sqrt(until)).max(axis=-1)

    return real_world
