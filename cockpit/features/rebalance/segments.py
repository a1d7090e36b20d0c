"""The book summed by segment, which is all that the optimiser sees of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cockpit.core.book import ROW
from cockpit.errors import InputError
from cockpit.features.limits.ledger import held_by_loan
from cockpit.features.limits.rules import Rule
from cockpit.features.profitability.loans import capital_on, loan_earnings, priced_loans
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.model.rebalance import Economics, segment_covariance
from cockpit.text import Message
from cockpit.workspace.naming import NAMING_COLUMNS
from cockpit.workspace.one_year import over_one_year
from cockpit.workspace.view import RunView, per_view

MOST_SEGMENTS = 40


def segment_columns(view: RunView) -> list[str]:
    return [name for name in view.columns if name not in NAMING_COLUMNS] or ["sector"]


@dataclass(frozen=True, eq=False)
class Segments:
    """After those of `values` comes one that never moves: defaulted loans, unpriced ones, small segments."""

    values: tuple[str, ...]
    of_loan: Indices
    left_out: int  # segments beyond MOST_SEGMENTS

    def sums(self, by_loan: Floats) -> Floats:
        return sum_by(self.of_loan, by_loan, len(self.values) + 1)


@per_view
def segments_of(view: RunView, by: str) -> Segments:
    """The largest first; ratings in their order."""
    (codes, values), priced = view.codes(by), priced_loans(view)
    exposure = sum_by(codes, view.run.loans["exposure"].to_numpy() * priced, len(values))
    count = int((exposure > 0).sum())
    if not count:
        raise InputError(
            Message("No loan has an interest rate, a funding rate and an operating cost."),
            Message("Load a book with these columns, or give defaults for them on the Data page."),
        )
    moving = np.argsort(-exposure, kind="stable")[: min(count, MOST_SEGMENTS)]
    if by == "rating":
        moving.sort()
    position = np.full(len(values), len(moving))
    position[moving] = np.arange(len(moving))
    return Segments(
        tuple(values[moving]), np.where(priced, position[codes], len(moving)), count - len(moving)
    )


@per_view
def economics_of(view: RunView, by: str, basis: str) -> Economics:
    segments, earnings, loans = segments_of(view, by), loan_earnings(view, basis), view.run.loans
    one_year = over_one_year(view).run
    settings, regulatory, capital = view.parameters.regulatory, None, one_year.results.risk_capital
    if basis == "regulatory":
        irb, standardised = (
            segments.sums(loans[name].to_numpy()) for name in ("irb_rwa", "standardised_rwa")
        )
        rows = [irb, settings.output_floor * standardised] if settings.uses_irb else [standardised]
        regulatory = settings.capital_ratio * np.array(rows)
        capital = float(loans["regulatory_capital"].sum())
    held = capital_on(view, basis) * priced_loans(view)
    priced_capital = held.sum()
    if capital <= 0 or priced_capital <= 0:
        raise InputError(
            Message("The loans that could move need no capital, so no budget can steer them."),
            Message("Choose the other capital basis, or compute the run at a higher confidence."),
        )
    # The budget binds today's capital, while a loan pays for its mean capital over the term.
    paid = view.parameters.hurdle_rate * earnings["capital"] - earnings["funding_saved"]
    charge = paid.sum() / priced_capital
    # The optimiser takes one charge for all. Giving it back here leaves each segment its own profit.
    margin = segments.sums(earnings["economic_profit"] + charge * held)
    # Loans whose profit is unknown are not charged for today's capital, as on the Profitability page.
    margin[-1] += charge * (capital - priced_capital)
    segment = segments.of_loan
    if one_year is not view.run:
        segment = segment[pd.Index(loans[ROW]).get_indexer(one_year.loans[ROW])]
    return Economics(
        exposure=segments.sums(loans["exposure"].to_numpy()),
        margin=margin,
        capital_charge=charge,
        covariance=segment_covariance(one_year.portfolio, segment[one_year.loan_of_part], len(margin)),
        multiplier=one_year.results.capital_multiplier,
        regulatory=regulatory,
    )


@per_view
def use_by_segment(view: RunView, by: str, rule: Rule) -> csr_array:
    """A row for each value of a limited column, a column for each segment."""
    ledger, segments = rule.ledger, segments_of(view, by)
    counted = ledger.codes >= 0
    places = (ledger.codes[counted], segments.of_loan[view.run.loan_of_part][counted])
    shape = (len(ledger.keys), len(segments.values) + 1)
    return csr_array((held_by_loan(view, rule.measure)[counted], places), shape=shape)
