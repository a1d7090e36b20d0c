"""What one deal earns over its term, on one kind of capital."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from cockpit.core.income import Outlook, TermStatement
from cockpit.core.loan_arrays import LoanArrays
from cockpit.features.pricing.risk import DealRisk
from cockpit.lazy import lazy
from cockpit.model.pricing import Margins, Position, Terms, margins, ratio

_Figures = TypeVar("_Figures", Position, Terms)


@dataclass(frozen=True, eq=False)
class DealIncome:
    """Amounts are a year's, in the run's currency. NaN is a figure that cannot be had."""

    risk: DealRisk  # over one year
    basis: str  # "economic" or "regulatory"

    @property
    def capital_today(self) -> float:
        risk = self.risk
        return risk.regulatory.regulatory_capital if self.basis == "regulatory" else risk.marginal_capital

    @lazy
    def _statement(self) -> TermStatement:
        risk = self.risk
        return TermStatement(
            LoanArrays.of_loan(risk.deal.loan),
            risk.deal.covers,
            np.array([self.capital_today]),
            risk.context.assumptions,
            risk.regulatory.weights.facts if self.basis == "regulatory" else None,
        )

    @lazy
    def _outlook(self) -> Outlook:
        """An annuity without a rate is repaid as it would be at the required one."""
        statement = self._statement
        if math.isnan(statement.rate[0]) and statement.schedule.amortises and abs(self.required_rate) <= 1:
            outlook = statement.at(np.array([self.required_rate]))
            return replace(outlook, terms=replace(outlook.terms, interest_rate=statement.rate))
        return statement.outlook

    @lazy
    def mean(self) -> Position:
        """The balance, exposure, expected loss and capital, in the mean over the term."""
        return _as_floats(self._outlook.mean)

    @lazy
    def terms(self) -> Terms:
        """The rates that the deal was priced with; the funding rate may be the curve's."""
        return _as_floats(self._outlook.terms)

    @lazy
    def margins(self) -> Margins:
        return self._margins_of(self.mean)

    def with_capital(self, capital_today: float) -> Margins:
        """The statement if the deal needed so much capital today, running off as its own does."""
        return self._margins_of(replace(self.mean, capital=self.mean_capital_with(capital_today)))

    def mean_capital_with(self, capital_today: float) -> float:
        return float(self.mean.capital * ratio(capital_today, float(self.capital_today)))

    @property
    def is_undrawn(self) -> bool:
        """A line with nothing drawn has a required commitment fee instead of a rate."""
        return bool(self._statement.drawn[0] == 0 and self._statement.undrawn[0] > 0)

    @lazy
    def required_rate(self) -> float:
        return self.rate_for(0.0)

    def rate_for(self, above_hurdle: float) -> float:
        """The interest rate at which RAROC is so much above the hurdle rate."""
        if self._statement.schedule.amortises:
            return float(self._statement.required_rate(above_hurdle)[0])
        return float(ratio(self._margins_of(self.mean, above_hurdle).required_interest, self.mean.balance))

    @property
    def required_commitment_fee(self) -> float:
        return self.commitment_fee_for(0.0)

    def commitment_fee_for(self, above_hurdle: float) -> float:
        """As `rate_for`, for a line with nothing drawn; NaN for any other deal."""
        if not self.is_undrawn:
            return math.nan
        lacking = self._margins_of(self.mean, above_hurdle).required_interest
        return float(self.terms.commitment_fee + lacking / self.mean.undrawn)

    @property
    def lifetime_loss(self) -> float:
        """The expected loss over the whole term, each year's discounted from that year's start."""
        years = self._statement.years
        # A year's PD is the rate at which it would default in a whole year.
        of_the_year = 1 - (1 - years.pd[0]) ** years.length[0]
        per_default = np.divide(of_the_year, years.pd[0], out=years.length[0].copy(), where=years.pd[0] > 0)
        alive = years.weight[0] * years.annuity_factor[0] / years.length[0]
        return float(alive * per_default @ self._outlook.by_year.expected_loss[0])

    @lazy
    def years(self) -> list[dict[str, float]]:
        """A row for each year. Its amounts are at a whole year's pace, also if the last year is shorter.

        The statement over the term is their sum, each times its `weight`.
        """
        years, by_year = self._statement.years, self._outlook.by_year
        lines = self._margins_of(by_year)
        columns = {
            "length": years.length,
            "weight": years.weight,
            "balance": by_year.balance,
            "exposure": by_year.exposure,
            "interest": lines.interest,
            "fees": lines.fees,
            "expected_loss": by_year.expected_loss,
            "capital": by_year.capital,
            "economic_profit": lines.economic_profit,
        }
        rows = zip(*(values[0].tolist() for values in columns.values()), strict=True)
        return [{"year": year, **dict(zip(columns, row, strict=True))} for year, row in enumerate(rows, 1)]

    def to_json(self) -> dict[str, Any]:
        return {
            "balance": self.mean.balance,
            "funding_rate": self.terms.funding_rate,
            "fees": self.margins.fees,
            "expected_loss": self.mean.expected_loss,
            "capital": self.mean.capital,
            "years": self.years,
        }

    def _margins_of(self, position: Position, above_hurdle: float = 0.0) -> Margins:
        assumptions = self._statement.assumptions
        return margins(position, self.terms, assumptions.hurdle_rate + above_hurdle, assumptions.tax_rate)


def _as_floats(figures: _Figures) -> _Figures:
    return type(figures)(*(values.item() for values in vars(figures).values()))
