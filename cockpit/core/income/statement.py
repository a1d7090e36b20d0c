"""The margin statement over the term: each line is the weighted mean of its yearly values.

Arrays by year have a row for each loan and a column for each year. docs/method/method.md has the formulas.
"""

from dataclasses import dataclass, replace

import numpy as np

from cockpit.core.facility import drawn_and_undrawn, schedule_of
from cockpit.core.income.assumptions import IncomeAssumptions
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.regulatory.facts import RegulatoryFacts
from cockpit.core.term_structure import TermYears
from cockpit.lazy import lazy
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats
from cockpit.model.pricing import Margins, Position, Terms, fixed_point, margins, ratio
from cockpit.model.security import Covers

_FIRST_GUESS = 0.03  # of the required rate of an annuity that has no rate yet


@dataclass(frozen=True)
class Outlook:
    """Loans over their term, at one interest rate each."""

    terms: Terms
    by_year: Position
    mean: Position


class TermStatement:
    """`loans` have been through the rules, and `capital` is what each needs today, for one year.

    With `regulatory` that is regulatory capital. A loan without a term, or past it, runs for a year.
    """

    def __init__(
        self,
        loans: LoanArrays,
        covers: Covers,
        capital: Floats,
        assumptions: IncomeAssumptions,
        regulatory: RegulatoryFacts | None = None,
    ) -> None:
        self.loans, self.covers, self.capital, self.assumptions = loans, covers, capital, assumptions
        self._regulatory = regulatory
        self.exposure, self.rate = loans.numbers("exposure"), loans.numbers("interest_rate")
        self.drawn, self.undrawn = drawn_and_undrawn(loans)
        self.maturity = np.where(loans.numbers("maturity") > 0, loans.numbers("maturity"), 1.0)
        self.schedule = schedule_of(loans, self.maturity)
        self.years = assumptions.years(loans.numbers("pd"), self.maturity)

    @lazy
    def outlook(self) -> Outlook:
        """At the loans' own rates."""
        return self.at(self.rate)

    def at(self, rate: Floats) -> Outlook:
        """As if the loans had these interest rates."""
        owed = self.schedule.mean_balances(rate, self.years.count)
        if self.schedule.amortises:
            exposure = self._repaid_exposure[:, None] * owed + self._converted[:, None]
            loss = self.covers.loss_on_default(exposure)
            at_stake = held = self._against_today(loss, exposure)
            if self._regulatory is not None:
                held = self._rwa_against_today(self._regulatory, rate, owed, exposure, share(loss, exposure))
        else:
            exposure, at_stake, held = self.exposure[:, None] * owed, owed, owed
        by_year = Position(
            balance=self.drawn[:, None] * owed,
            exposure=exposure,
            expected_loss=self._expected_loss_if_unrepaid * at_stake,
            capital=self.capital[:, None] * held,
            undrawn=self.undrawn[:, None],
            upfront_fee=self._upfront_fee[:, None],
        )
        mean = Position(
            balance=self.years.mean(by_year.balance),
            exposure=self.years.mean(by_year.exposure),
            expected_loss=self.years.mean(by_year.expected_loss),
            capital=self.years.mean(by_year.capital),
            undrawn=self.undrawn,
            upfront_fee=self._upfront_fee,
        )
        return Outlook(self._terms(rate), by_year, mean)

    def margins(self, outlook: Outlook, above_hurdle: float = 0.0) -> Margins:
        """The mean year's. Every line is linear in the position, so they are the means of the years' too."""
        hurdle_rate, tax_rate = self.assumptions.hurdle_rate + above_hurdle, self.assumptions.tax_rate
        return margins(outlook.mean, outlook.terms, hurdle_rate, tax_rate)

    def this_year(self, expected_loss: Floats) -> Outlook:
        """Today's amounts held for a year, with that year's expected loss."""
        today = Position(
            self.drawn, self.exposure, expected_loss, self.capital, self.undrawn, self._upfront_fee
        )
        by_year = Position(**{name: values[:, None] for name, values in vars(today).items()})
        return Outlook(self._terms(self.rate), by_year, today)

    def required_rate(self, above_hurdle: float = 0.0) -> Floats:
        """The interest rate that makes the economic profit zero; NaN where nothing is drawn."""

        def break_even(outlook: Outlook) -> Floats:
            return ratio(self.margins(outlook, above_hurdle).required_interest, outlook.mean.balance)

        if not self._depends_on_rate:
            return break_even(self.outlook)
        is_missing = np.isnan(self.rate)
        start = np.where(is_missing, _FIRST_GUESS, self.rate)
        first = self.at(start) if np.count_nonzero(is_missing) else self.outlook
        # No loan can be booked outside these rates, and far outside them the instalments would overflow.
        return fixed_point(
            lambda rate: break_even(self.at(np.minimum(np.maximum(rate, -1), 1))), start, break_even(first)
        )

    @property
    def _depends_on_rate(self) -> bool:
        """Interest also moves Basel's maturity of a linear loan."""
        return bool(np.count_nonzero(self.schedule.is_annuity)) or (
            self._regulatory is not None and self.schedule.amortises
        )

    def _terms(self, rate: Floats) -> Terms:
        funding_rate, curve = self.loans.numbers("funding_rate"), self.assumptions.curve
        if curve is not None:
            on_curve = self.schedule.funding_rate(rate, curve)
            funding_rate = np.where(np.isnan(funding_rate), on_curve, funding_rate)
        # A line with nothing drawn needs no interest rate.
        return Terms(np.where(self.drawn > 0, rate, 0.0), funding_rate, *self._costs_and_fees)

    @lazy
    def _costs_and_fees(self) -> tuple[Floats, Floats, Floats, Floats]:
        fee_rate = self.loans.numbers("fee_rate")  # the only one that may be negative
        return (
            self.loans.numbers("operating_cost"),
            np.where(np.isnan(fee_rate), 0.0, fee_rate),
            np.fmax(self.loans.numbers("commitment_fee"), 0),
            np.fmax(self.loans.numbers("guarantee_fee"), 0) * self._guaranteed,
        )

    @lazy
    def _upfront_fee(self) -> Floats:
        amount = np.fmax(self.loans.numbers("upfront_fee"), 0) * (self.drawn + self.undrawn)
        return amount / self.years.annuity_factor

    @lazy
    def _converted(self) -> Floats:
        """CCF · undrawn: the part of the exposure that instalments leave as it is."""
        return np.minimum(np.maximum(self.exposure - self.drawn, 0), self.undrawn)

    @lazy
    def _repaid_exposure(self) -> Floats:
        """The drawn amount, unless a loan's own exposure lies below it or above its limit."""
        return self.exposure - self._converted

    @lazy
    def _loss_today(self) -> Floats:
        return self.covers.loss_on_default(self.exposure[:, None])

    def _against_today(self, loss: Floats, exposure: Floats) -> Floats:
        """L / today's L. Where a default costs nothing on average, the exposures stand in."""
        if np.count_nonzero(self._loss_today) == len(self.exposure):
            return loss / self._loss_today
        by_exposure = share(exposure, self.exposure[:, None])
        return np.where(self._loss_today > 0, share(loss, self._loss_today), by_exposure)

    @lazy
    def _guaranteed(self) -> Floats:
        counts = self.loans.numbers("guarantor_pd") < self.loans.numbers("pd")
        return np.fmax(self.loans.numbers("guaranteed"), 0) * counts

    @lazy
    def _expected_loss_if_unrepaid(self) -> Floats:
        """By year, on today's exposure. The guaranteed share follows the guarantor's PDs."""
        sensitivity = self.assumptions.sensitivity(self.loans, "sector")
        own = self._loss_by_year(self.years, sensitivity)
        if not np.count_nonzero(self._guaranteed):
            return own
        pd = np.where(self._guaranteed > 0, self.loans.numbers("guarantor_pd"), 0.0)
        years = replace(self.years, pd=self.assumptions.years(pd, self.maturity).pd)
        theirs = self.assumptions.sensitivity(self.loans, "guarantor_sector")
        covered = self._loss_by_year(years, np.where(np.isnan(theirs), sensitivity, theirs))
        return own + self._guaranteed[:, None] * (covered - own)

    def _loss_by_year(self, years: TermYears, sensitivity: Floats) -> Floats:
        lgd = self.assumptions.lgd_in_default(self.loans, np.minimum(years.mean(years.pd), 1), sensitivity)
        return (self.exposure * lgd)[:, None] * years.pd

    def _rwa_against_today(
        self, today: RegulatoryFacts, rate: Floats, owed: Floats, exposure: Floats, lgd: Floats
    ) -> Floats:
        """Each year's RWA / today's. A year is the same loan, at today's M, with that year's amounts."""
        maturity = np.where(np.isnan(today.maturity), np.nan, self.schedule.cash_weighted_time(rate))
        later = replace(today, maturity=np.where(self.schedule.instalments > 1, maturity, today.maturity))
        later = later.at(exposure.T, today.amounts.drawn * owed.T, lgd.T)
        return share(self.assumptions.binding_rwa(later), self.assumptions.binding_rwa(today)).T
