"""Merton's firm with yearly coupons, which the shareholders pay as long as their shares are worth it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from cockpit.borrower.curves import payment_dates
from cockpit.borrower.merton import Firm
from cockpit.model.normal import normal_density
from cockpit.model.portfolio import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
_NEGLIGIBLE_COUPON = 1e-9


@dataclass(frozen=True)
class CouponDebt:
    """Today's value of coupon debt in currency, and its risk of default."""

    value: float
    pd: float  # risk-neutral, over the whole term
    critical_assets: tuple[float, ...]  # at each payment date; below them the firm defaults


@dataclass(frozen=True)
class _Date:
    """Just before a payment. Amounts are in units of the face value, and assets in logs."""

    owed: float  # this and all later payments, at the risk-free rate
    critical: float
    nodes: Floats  # above `critical`, as far as a later default is possible
    weighted_shortfall: Floats  # the creditors' expected later loss at each node, times its weight
    weighted_pd: Floats

    def seen_from(self, log_assets: Floats, gap: float, firm: Firm) -> tuple[Floats, Floats]:
        """The creditors' expected loss and the PD, `gap` years earlier."""
        deviation, centre = firm.volatility * math.sqrt(gap), log_assets + firm.log_drift() * gap
        below = (self.critical - centre) / deviation
        density = normal_density((self.nodes - centre[:, None]) / deviation) / deviation
        unpaid = math.exp(-firm.rate * gap) * (self.owed * ndtr(below) + density @ self.weighted_shortfall)
        return unpaid - np.exp(log_assets) * ndtr(below - deviation), ndtr(below) + density @ self.weighted_pd


def coupon_debt(firm: Firm, coupon: float) -> CouponDebt:
    """Geske's compound option, rolled back from date to date by quadrature. `coupon` is a share of the face.

    The creditors' loss is rolled back, not the equity: it vanishes for large assets, which bounds the grid.

    Geske (1977), The Valuation of Corporate Liabilities as Compound Options.
    """
    if coupon < _NEGLIGIBLE_COUPON:
        return CouponDebt(firm.debt_value, firm.pd, (firm.debt,))
    dates = payment_dates(firm.years)
    nothing = np.zeros(0)
    steps = [_Date(1 + coupon, math.log1p(coupon), nothing, nothing, nothing)]
    for date in dates[-2::-1]:
        steps.append(_year_before(steps[-1], firm, coupon, firm.years - date))
    shortfall, pd = steps[-1].seen_from(np.array([math.log(firm.assets / firm.debt)]), dates[0], firm)
    value = steps[-1].owed * math.exp(-firm.rate * dates[0]) - float(shortfall[0])
    critical = tuple(firm.debt * math.exp(step.critical) for step in reversed(steps))
    return CouponDebt(firm.debt * value, min(float(pd[0]), 1.0), critical)


def _year_before(later: _Date, firm: Firm, coupon: float, years_left: float) -> _Date:
    owed = coupon + later.owed * math.exp(-firm.rate)

    def equity_less_coupon(log_assets: float) -> float:
        return math.exp(log_assets) - owed + float(later.seen_from(np.array([log_assets]), 1, firm)[0][0])

    critical = brentq(equity_less_coupon, math.log(coupon) - 1, math.log(owed) + 1e-6, xtol=1e-15)
    deviation = firm.volatility * math.sqrt(years_left)
    half = (math.log(owed) + 8 * deviation + deviation**2 / 2 - critical) / 2
    nodes = critical + half * (_NODES + 1)
    shortfall, pd = later.seen_from(nodes, 1, firm)
    return _Date(owed, critical, nodes, half * _WEIGHTS * shortfall, half * _WEIGHTS * pd)
