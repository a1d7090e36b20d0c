"""Black and Cox's firm, which defaults as soon as its assets touch a barrier. PDs are risk-neutral.

Black and Cox (1976), Valuing Corporate Securities: Some Effects of Bond Indenture Provisions, Journal of
Finance.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr

from cockpit.borrower import checks
from cockpit.borrower.curves import floats
from cockpit.borrower.merton import SHORTEST, Firm
from cockpit.errors import InputError
from cockpit.model.portfolio import Floats
from cockpit.text import Message


def passage_probability(
    barrier: float, drift: float, volatility: float, years: ArrayLike, floor: ArrayLike | None = None
) -> Floats:
    """The probability that a Brownian motion from 0 touches `barrier` < 0 in time, or ends below `floor`.

    With the drift m, t `years`, and floor ≥ barrier (by default they are equal):

        Φ((floor − m·t)/(σ√t)) + exp(2·m·barrier/σ²)·Φ((2·barrier − floor + m·t)/(σ√t))
    """
    term = np.maximum(floats(years), SHORTEST)
    end, deviation = barrier if floor is None else floats(floor), volatility * np.sqrt(term)
    reflected = 2 * drift * barrier / volatility**2 + log_ndtr((2 * barrier - end + drift * term) / deviation)
    return np.minimum(ndtr((end - drift * term) / deviation) + np.exp(np.minimum(reflected, 0)), 1)


@dataclass(frozen=True)
class FirstPassage:
    """A firm that defaults when its assets touch barrier·exp(growth·t), or cannot repay at maturity."""

    firm: Firm
    barrier: float  # today
    growth: float = 0.0

    def __post_init__(self) -> None:
        checks.positive(self.barrier, Message("The barrier"), "barrier", math.inf)
        if self.barrier >= self.firm.assets:
            raise InputError(
                Message(
                    "The barrier of {barrier:amount} is not below the firm's value of {assets:amount}, so "
                    "the firm would be in default already.",
                    barrier=self.barrier,
                    assets=self.firm.assets,
                ),
                Message("Check the amounts, or lower the barrier."),
                field="barrier",
            )

    @classmethod
    def moving(cls, firm: Firm, growth: float) -> Self:
        """The barrier K·exp(−growth·(T − t)), which reaches the debt at maturity."""
        checks.between(growth, Message("The barrier's growth"), "barrier_growth", -0.2, 0.5, rate=True)
        return cls(firm, firm.debt * math.exp(-growth * firm.years), growth)

    def curve(self, years: ArrayLike) -> Floats:
        """The probability of default up to each term. It stays flat after the debt's maturity."""
        return self._default(years, self.firm.log_drift())

    def _default(self, years: ArrayLike, drift: float) -> Floats:
        firm, barrier = self.firm, math.log(self.barrier / self.firm.assets)
        due = max(barrier, math.log(firm.debt / firm.assets) - self.growth * firm.years)
        floor = np.where(floats(years) >= firm.years, due, barrier)
        term = np.minimum(floats(years), firm.years)  # once repaid, the debt cannot default
        return passage_probability(barrier, drift - self.growth, firm.volatility, term, floor)

    @property
    def pd(self) -> float:
        """The probability of default up to and including the debt's maturity."""
        return float(self.curve(self.firm.years))

    @property
    def equity(self) -> float:
        """A down-and-out call: V·Q*(survival) − D·Q(survival), where Q* has the assets as numeraire."""
        firm = self.firm
        by_assets = float(self._default(firm.years, firm.log_drift() + firm.volatility**2))
        return firm.assets * (1 - by_assets) - firm.riskless_debt * (1 - self.pd)

    @property
    def debt_value(self) -> float:
        """Assets less equity, in currency: the creditors take over the assets on default."""
        return self.firm.assets - self.equity

    @property
    def spread(self) -> float:
        """−ln(debt value/D)/T. It is negative if the barrier hands the creditors more than they are owed."""
        return -math.log(max(self.debt_value / self.firm.riskless_debt, 1e-300)) / self.firm.years

    def coupon_bond(self, coupon: float, recovery: float) -> float:
        """The debt's value if it pays `coupon` of its face continuously, and recovers a share at maturity."""
        firm = self.firm
        annuity, *_ = quad(
            lambda t: math.exp(-firm.rate * t) * (1 - float(self.curve(t))), 0, firm.years, full_output=True
        )
        return firm.riskless_debt * (1 - (1 - recovery) * self.pd) + coupon * firm.debt * annuity
