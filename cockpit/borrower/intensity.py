"""Default as the first jump of a Poisson process: survival is E[exp(−∫λ dt)].

Jarrow and Turnbull (1995), Pricing Derivatives on Financial Securities Subject to Credit Risk; Lando (1998),
On Cox Processes and Credit Risky Securities.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, nnls

from cockpit.borrower import checks
from cockpit.borrower.curves import RateCurve, bond_price, floats, integral
from cockpit.errors import InputError
from cockpit.model.portfolio import Floats
from cockpit.text import Message

HIGHEST_HAZARD = 20.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


@dataclass(frozen=True)
class Hazards:
    """An intensity that is constant up to each term, and stays at its last level."""

    terms: tuple[float, ...]
    levels: tuple[float, ...]

    @classmethod
    def constant(cls, pd: float, years: float) -> Self:
        """The one intensity λ = −ln(1 − PD)/T that gives this PD over T `years`."""
        return cls((years,), (-math.log1p(-pd) / years,))

    def cumulative(self, years: ArrayLike) -> Floats:
        """The cumulative hazard ∫λ dt up to each term."""
        return integral(self.terms, self.levels, years)

    def curve(self, years: ArrayLike) -> Floats:
        """The probability of default up to each term: 1 − exp(−∫λ dt)."""
        return -np.expm1(-self.cumulative(years))


def implied_by_bond(price: float, coupon: float, years: float, recovery: float, rates: RateCurve) -> Hazards:
    """The constant intensity at which the bond has this clean price, as a share of its face value."""
    checks.positive(years, Message("The bond's term"), "bond_years", checks.LONGEST_TERM)
    checks.between(coupon, Message("The coupon"), "bond_coupon", 0, 0.5, rate=True)
    checks.recovery_rate(recovery)

    def value(hazard: float) -> float:
        return bond_price(Hazards((years,), (hazard,)).curve, rates, years, recovery, coupon)

    if price > value(0) + 1e-12:
        cause = Message(
            "The bond's price of {price:percent} is above its risk-free value of {bound:percent}.",
            price=price,
            bound=value(0),
        )
        raise InputError(cause, Message("Check the price, the coupon and the rate."), field="bond_price")
    if not price > max(value(HIGHEST_HAZARD), 0):
        cause = Message(
            "The bond's price of {price:percent} is below the {bound:percent} that certain default leaves.",
            price=price,
            bound=max(value(HIGHEST_HAZARD), 0),
        )
        raise InputError(cause, Message("Check the price, or lower the recovery rate."), field="bond_price")
    target = min(price, value(0))
    return Hazards((years,), (brentq(lambda hazard: value(hazard) - target, 0, HIGHEST_HAZARD, xtol=1e-15),))


@dataclass(frozen=True)
class StochasticIntensity:
    """dλ = speed·(mean − λ)·dt + volatility·√λ·dW + dJ: Cox, Ingersoll and Ross's process.

    J jumps `jump_rate` times a year by an exponential amount of mean `jump_size` (Duffie and Gârleanu).

    Duffie and Gârleanu (2001), Risk and Valuation of Collateralized Debt Obligations, Financial Analysts
    Journal.
    """

    start: float
    mean: float
    speed: float
    volatility: float
    jump_rate: float = 0.0
    jump_size: float = 0.0

    def __post_init__(self) -> None:
        checks.between(self.speed, Message("The speed of mean reversion"), "speed", 0.001, 10)
        name = Message("The intensity's volatility")
        checks.between(self.volatility, name, "intensity_volatility", 0, 2, rate=True)
        checks.between(self.jump_rate, Message("The number of jumps"), "jump_rate", 0, 100)
        checks.between(self.jump_size, Message("The size of jumps"), "jump_size", 0, 1, rate=True)

    def _loading(self, years: Floats) -> Floats:
        """B(t), which solves B′ = 1 − speed·B − volatility²·B²/2."""
        root = math.sqrt(self.speed**2 + 2 * self.volatility**2)
        grown = -np.expm1(-root * years)
        return 2 * grown / (2 * root + (self.speed - root) * grown)

    def _parts(self, years: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """−ln(survival) is start·first + mean·second + third. Quadrature also covers a volatility of 0."""
        term = floats(years)
        along = self._loading(term[..., None] * (_NODES + 1) / 2)
        jumps = self.jump_rate * self.jump_size * along / (1 + self.jump_size * along)
        return self._loading(term), self.speed * (along @ _WEIGHTS) * term / 2, (jumps @ _WEIGHTS) * term / 2

    def curve(self, years: ArrayLike) -> Floats:
        """The probability of default up to each term.

        1 − exp(−start·B(t) − speed·mean·∫B − jump_rate·∫ jump_size·B/(1 + jump_size·B)), where B(0) = 0 and
        B′ = 1 − speed·B − volatility²·B²/2.
        """
        by_start, by_mean, by_jumps = self._parts(years)
        return -np.expm1(-self.start * by_start - self.mean * by_mean - by_jumps)

    def fitted_to(self, market: Hazards) -> Self:
        """With the start and mean that come nearest to the market's average hazard up to each of its terms.

        One term cannot tell the two apart, and makes them equal.
        """
        terms = floats(market.terms)
        by_start, by_mean, by_jumps = self._parts(terms)
        left = market.cumulative(terms) - by_jumps
        if left[-1] < 0:
            cause = Message("The jumps alone imply more defaults than the market does.")
            raise InputError(cause, Message("Make them rarer or smaller."), field="jump_rate")
        columns = [by_start, by_mean] if len(terms) > 1 else [by_start + by_mean]
        levels, _ = nnls((floats(columns) / terms).T, left / terms)
        return replace(self, start=float(levels[0]), mean=float(levels[-1]))
