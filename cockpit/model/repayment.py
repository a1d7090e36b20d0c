"""How loans are repaid: their balances year by year, their funding rate, and the mean time of their cash.

Instalments fall due every 1/payments years, counted back from maturity to the end of the grace period. Their
principal grows by rate/payments each time for an annuity, and is constant for a linear loan. The balloon
is paid with the last one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cockpit.model import instalments as kernels
from cockpit.model.portfolio import Floats, Indices

DEFAULT_PAYMENTS = 4
# A term that comes from a date misses whole periods by a day or two. That makes no further instalment.
_SLACK_IN_PERIODS = 0.05


@dataclass(frozen=True)
class FundingCurve:
    """Linear between its points, and flat outside."""

    years: Floats  # ascending
    rates: Floats


@dataclass(frozen=True)
class Schedule:
    """The repayment of one unit, by loan. A bullet loan has one instalment."""

    maturity: Floats  # years
    payments: Floats  # a year
    instalments: Indices
    balloon: Floats
    is_annuity: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        maturity: Floats,
        is_linear: NDArray[np.bool_],
        is_annuity: NDArray[np.bool_],
        payments: Floats,
        grace: Floats,
        balloon: Floats,
    ) -> Self:
        """A loan that is neither linear nor an annuity is a bullet. NaN takes the field's default."""
        payments = np.where(np.isnan(payments), float(DEFAULT_PAYMENTS), payments)
        periods = np.ceil((maturity - np.fmax(grace, 0)) * payments - _SLACK_IN_PERIODS)
        instalments = np.where(is_linear | is_annuity, np.fmax(periods, 1), 1).astype(np.int64)
        return cls(
            np.array(maturity), payments, instalments, np.fmax(balloon, 0), is_annuity & (instalments > 1)
        )

    @property
    def amortises(self) -> bool:
        """Whether any loan is repaid in instalments."""
        return bool(np.count_nonzero(self.instalments > 1))

    def mean_balances(self, rate: Floats, years: int) -> Floats:
        """The balance averaged over each year's time, with a row for each loan and a column for each year.

        The last year ends at maturity. Columns after it mean nothing. `rate` shapes only annuities.
        """
        balances = np.ones((len(self.maturity), years))
        if self.amortises:
            kernels.mean_balances(*self._terms(rate), balances)
        return balances

    def funding_rate(self, rate: Floats, curve: FundingCurve) -> Floats:
        """The curve's mean over the repayments, each weighted by principal × time."""
        funding = np.interp(self.maturity, curve.years, curve.rates)
        if self.amortises:
            kernels.funding_rates(*self._terms(rate), curve.years, curve.rates, funding)
        return funding

    def cash_weighted_time(self, rate: Floats) -> Floats:
        """Σ t·CF(t) / Σ CF(t) over principal and interest: Basel's effective maturity M (CRE32.47).

        A bullet loan keeps its maturity, NaN included. A rate that is missing or negative brings no interest.
        """
        times = self.maturity.copy()
        if self.amortises:
            kernels.cash_weighted_times(*self._terms(rate), np.fmax(rate, 0), times)
        return times

    def _terms(self, rate: Floats) -> tuple[Floats, Floats, Indices, Floats, Floats]:
        """What each kernel takes first. An annuity without a rate is repaid like a linear loan."""
        has_growth = self.is_annuity & ~np.isnan(rate)
        growth = np.where(has_growth, np.maximum(rate / self.payments, -0.99), 0.0)
        return self.maturity, self.payments, self.instalments, self.balloon, growth
