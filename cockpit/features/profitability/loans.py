"""What each loan of the book earns, by the statement that a quote uses. Worked out when first asked for."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cockpit.core.book import ROW
from cockpit.core.facility import drawn_and_undrawn
from cockpit.core.income import TermStatement
from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.regulatory import run_weights
from cockpit.core.regulatory.facts import RegulatoryFacts, take_loans
from cockpit.model.portfolio import Floats, Indices
from cockpit.workspace.one_year import income_assumptions, over_one_year
from cockpit.workspace.view import RunView, per_book, per_view

OVER_THE_TERM, THIS_YEAR = "term", "year"
_LOANS_AT_ONCE = 8192  # so that the arrays by year stay small
_AMOUNTS = (
    "priced",  # today's exposure
    "balance",
    "undrawn",
    "mean_exposure",
    "capital",
    "expected_loss",
    "interest",
    "return",  # after tax
    "economic_profit",
    "funding_saved",  # by the capital, after tax
)


@per_book
def capital_on(view: RunView, basis: str) -> Floats:
    """By loan, today's capital for one year."""
    if basis == "regulatory":
        return view.run.loans["regulatory_capital"].to_numpy()
    return _of_one_year(view, over_one_year(view).capital)


@per_book
def drawn_amounts(view: RunView) -> Floats:
    return drawn_and_undrawn(LoanArrays.of_book(view.run.loans))[0]


@per_book
def missing_rates(view: RunView) -> dict[str, Mask]:
    """The performing loans that lack each rate. What is not drawn needs no interest rate."""
    loans = view.run.loans
    needed = {
        "interest_rate": drawn_amounts(view) > 0,
        "funding_rate": not view.parameters.pricing.funding_curve,
        "operating_cost": True,
    }
    return {name: (loans[name].isna() & (loans["pd"] < 1)).to_numpy() & need for name, need in needed.items()}


@per_book
def priced_loans(view: RunView) -> Mask:
    """Those that count: they perform, and have all their rates."""
    return (view.run.loans["pd"] < 1).to_numpy() & ~np.any(list(missing_rates(view).values()), axis=0)


@per_view
def has_rates(view: RunView) -> bool:
    """Whether any of the selected exposure counts."""
    return bool(view.run.loans["exposure"].to_numpy()[view.chosen][priced_loans(view)[view.chosen]].any())


def loan_earnings(view: RunView, basis: str, period: str = OVER_THE_TERM) -> dict[str, Floats]:
    """Amounts a year that add up over loans. All but `exposure` are 0 for a loan that does not count."""
    return _loan_earnings(view, basis, period)


@per_book
def _loan_earnings(view: RunView, basis: str, period: str) -> dict[str, Floats]:
    loans, priced = view.run.loans, priced_loans(view)
    earnings = {name: np.zeros(len(loans)) for name in _AMOUNTS}
    for rows, statement in _statements(view, basis):
        outlook = (
            statement.this_year(_loss_this_year(view)[rows]) if period == THIS_YEAR else statement.outlook
        )
        mean, margins = outlook.mean, statement.margins(outlook)
        amounts = {
            "priced": statement.exposure,
            "balance": mean.balance,
            "undrawn": mean.undrawn,
            "mean_exposure": mean.exposure,
            "capital": mean.capital,
            "expected_loss": mean.expected_loss,
            "interest": margins.interest,
            "return": margins.margin_one - margins.tax,
            "economic_profit": margins.economic_profit,
            "funding_saved": (1 - view.parameters.pricing.tax_rate)
            * outlook.terms.funding_rate
            * mean.capital,
        }
        for name, values in amounts.items():
            earnings[name][rows] = np.where(priced[rows], values, 0.0)
    return {"exposure": np.where(loans["pd"] < 1, loans["exposure"], 0.0), **earnings}


@per_book
def required_rates(view: RunView, basis: str) -> Floats:
    """By loan, over the term; NaN for one that does not count."""
    rates = np.full(len(view.run.loans), np.nan)
    for rows, statement in _statements(view, basis):
        rates[rows] = statement.required_rate()
    return np.where(priced_loans(view), rates, np.nan)


def statement_of(view: RunView, basis: str, positions: Indices, loans: pd.DataFrame) -> TermStatement:
    """For a few loans, given with their rows, without a pass over the book."""
    return TermStatement(
        LoanArrays.of_book(loans),
        view.run.covers.take(positions),
        capital_on(view, basis)[positions],
        income_assumptions(view.whole),
        take_loans(_regulatory_facts(view), positions) if basis == "regulatory" else None,
    )


@per_book
def _regulatory_facts(view: RunView) -> RegulatoryFacts:
    return run_weights(view.run).facts


def _statements(view: RunView, basis: str) -> Iterator[tuple[slice, TermStatement]]:
    """The book in pieces, but for those in which no loan counts."""
    run, priced = view.run, priced_loans(view)
    if not priced.any():
        return
    capital, assumptions = capital_on(view, basis), income_assumptions(view)
    facts = _regulatory_facts(view) if basis == "regulatory" else None
    for start in range(0, len(priced), _LOANS_AT_ONCE):
        rows = slice(start, start + _LOANS_AT_ONCE)
        if not priced[rows].any():
            continue
        statement = TermStatement(
            LoanArrays.of_book(run.loans.iloc[rows]),
            run.covers.part(rows.start, rows.stop),
            capital[rows],
            assumptions,
            None if facts is None else take_loans(facts, rows),
        )
        yield rows, statement


@per_book
def _loss_this_year(view: RunView) -> Floats:
    return _of_one_year(view, over_one_year(view).run.loans["expected_loss"].to_numpy())


def _of_one_year(view: RunView, by_loan: Floats) -> Floats:
    """Figures of `over_one_year(view)` in this view's order, which an earlier version may have set."""
    own, theirs = view.run.loans[ROW], over_one_year(view).run.loans[ROW]
    return by_loan if own.equals(theirs) else by_loan[pd.Index(theirs).get_indexer(own)]
