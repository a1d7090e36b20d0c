"""Merton's firm: lognormal assets and one zero-coupon debt, so that equity is a call on the assets.

V is the assets' value and σ their volatility, K the debt's face value and D = K·e^(−rT) its riskless value.

Merton (1974), On the Pricing of Corporate Debt, Journal of Finance. KMV's measures: Crosbie and Bohn (2003),
Modeling Default Risk.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import erfcx, log_ndtr, ndtr

from cockpit.borrower import checks
from cockpit.borrower.curves import floats
from cockpit.errors import InputError
from cockpit.model.portfolio import Floats
from cockpit.text import Message

SHORTEST = 1e-12  # stands in for a term of 0
HIGHEST_VOLATILITY = 5


def _check_debt(debt: float, years: float, rate: float) -> None:
    checks.positive(debt, Message("The debt"), "debt")
    checks.positive(years, Message("The term"), "years", checks.LONGEST_TERM)
    checks.risk_free_rate(rate)


@dataclass(frozen=True)
class Firm:
    """A firm with one debt. Amounts are in one currency; the rate is a year's, continuously compounded."""

    assets: float
    volatility: float  # of the assets, a year
    debt: float  # the face value, due after `years`
    years: float
    rate: float

    @classmethod
    def from_assets(cls, assets: float, volatility: float, debt: float, years: float, rate: float) -> Self:
        """The firm with these assets. Raises InputError for impossible figures."""
        checks.positive(assets, Message("The value of the assets"), "assets")
        name = Message("The asset volatility")
        checks.between(volatility, name, "asset_volatility", 0.001, HIGHEST_VOLATILITY, rate=True)
        _check_debt(debt, years, rate)
        return cls(assets, volatility, debt, years, rate)

    @classmethod
    def from_equity(cls, equity: float, volatility: float, debt: float, years: float, rate: float) -> Self:
        """Solves E = V·Φ(d₁) − D·Φ(d₂) and σ_E·E = σ·V·Φ(d₁), where D is the discounted debt.

        Given d₂, both σ and V follow in closed form. That leaves one equation free of units, whose
        root can be bracketed however safe or geared the firm is.
        """
        checks.positive(equity, Message("The value of the equity"), "equity")
        name = Message("The equity volatility")
        checks.between(volatility, name, "equity_volatility", 0.001, HIGHEST_VOLATILITY, rate=True)
        _check_debt(debt, years, rate)
        discounted = debt * math.exp(-rate * years)
        cover = equity / discounted
        if cover < 1e-9:
            cause = Message("The equity is less than a billionth of the debt.")
            raise InputError(cause, Message("Enter both in the same unit."), field="equity")

        def deviation_and_log_cover(d2: float) -> tuple[float, float]:
            held = cover + float(ndtr(d2))  # V·Φ(d₁)/D
            deviation = volatility * math.sqrt(years) * cover / held
            return deviation, math.log(held) - float(log_ndtr(d2 + deviation))

        def mismatch(d2: float) -> float:
            deviation, log_cover = deviation_and_log_cover(d2)
            return log_cover / deviation - deviation / 2 - d2

        reach = 1.0
        while mismatch(-reach) < 0 or mismatch(reach) > 0:
            reach *= 2
        deviation, log_cover = deviation_and_log_cover(
            brentq(mismatch, -reach, reach, xtol=1e-14, maxiter=500)
        )
        return cls(discounted * math.exp(log_cover), deviation / math.sqrt(years), debt, years, rate)

    @property
    def riskless_debt(self) -> float:
        """D = K·e^(−rT): the debt's value if it could not default."""
        return self.debt * math.exp(-self.rate * self.years)

    def log_drift(self, asset_return: float | None = None) -> float:
        """m = μ − σ²/2. Without an expected return on the assets it is risk-neutral: μ = r."""
        return (self.rate if asset_return is None else asset_return) - self.volatility**2 / 2

    def distance(self, years: ArrayLike, asset_return: float | None = None) -> Floats:
        """The distance to default d₂ = (ln(V/K) + m·t)/(σ√t), were the debt due at t."""
        term = np.maximum(floats(years), SHORTEST)
        log_cover = math.log(self.assets / self.debt) + self.log_drift(asset_return) * term
        return log_cover / (self.volatility * np.sqrt(term))

    def curve(self, years: ArrayLike, asset_return: float | None = None) -> Floats:
        """Φ(−d₂) as if the debt fell due at each term, held at its peak so that the curve never falls.

        With assets below the debt that peak is 1, at once. Such a firm's curve starts from its first year.
        """
        log_cover, drift = math.log(self.assets / self.debt), self.log_drift(asset_return)
        if log_cover <= 0:
            nearest = np.minimum(
                self.distance(np.maximum(years, 1), asset_return), self.distance(1, asset_return)
            )
            return ndtr(-nearest) * np.minimum(years, 1)
        peak = log_cover / drift if drift > 0 else np.inf
        return ndtr(-self.distance(np.minimum(floats(years), peak), asset_return))

    @property
    def _d(self) -> tuple[float, float]:
        d2 = float(self.distance(self.years))
        return d2 + self.volatility * math.sqrt(self.years), d2

    @property
    def pd(self) -> float:
        """Φ(−d₂): the risk-neutral probability of default at the debt's maturity."""
        return float(ndtr(-self._d[1]))

    @property
    def equity(self) -> float:
        """E = V·Φ(d₁) − D·Φ(d₂), with d₁ = d₂ + σ√T: a call on the assets, struck at the debt."""
        d1, d2 = self._d
        return float(self.assets * ndtr(d1) - self.riskless_debt * ndtr(d2))

    @property
    def equity_volatility(self) -> float:
        """σ_E = σ·V·Φ(d₁)/E, a year."""
        return float(self.volatility * self.assets * ndtr(self._d[0]) / self.equity)

    @property
    def debt_value(self) -> float:
        """V − E = D·exp(−spread·T): the debt's value today."""
        return self.riskless_debt * math.exp(-self.spread * self.years)

    @property
    def recovery(self) -> float:
        """E[V_T | V_T < K]/K = (V/D)·Φ(−d₁)/Φ(−d₂). Mills ratios keep it exact where both tails vanish."""
        d1, d2 = self._d
        if d2 > 0:
            return float(erfcx(d1 / math.sqrt(2)) / erfcx(d2 / math.sqrt(2)))
        return float(self.assets / self.riskless_debt * ndtr(-d1) / ndtr(-d2))

    @property
    def spread(self) -> float:
        """The debt's yearly yield above the risk-free rate: −ln(debt value/D)/T."""
        d1, d2 = self._d
        if d2 > 0:
            return -math.log1p(-self.pd * (1 - self.recovery)) / self.years
        recovered = math.log(self.assets / self.riskless_debt) + log_ndtr(-d1)
        return float(-np.logaddexp(log_ndtr(d2), recovered) / self.years)


def default_point(short_term_debt: float, long_term_debt: float) -> float:
    """KMV's default point: the debt that falls due within a year, and half of the rest."""
    return short_term_debt + long_term_debt / 2


def distance_to_default(firm: Firm, point: float) -> float:
    """KMV's distance to default, (V − default point)/(σ·V), in standard deviations of one year."""
    return (firm.assets - point) / (firm.volatility * firm.assets)


def mapped_default_rate(distance: float, rates: Mapping[float, float]) -> float:
    """The one-year default rate observed at this distance: log-linear between points, flat beyond them."""
    distances = sorted(rates)
    observed = [rates[point] for point in distances]
    if len(observed) < 2 or not all(0 < rate < 1 for rate in observed) or max(np.diff(observed)) > 0:
        raise InputError(
            Message("The mapping needs two or more default rates that fall as the distance grows."),
            Message("Enter rates above 0% and below 100%."),
            field="mapping",
        )
    return float(np.exp(np.interp(distance, distances, np.log(observed))))
