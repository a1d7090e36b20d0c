"""Regulatory capital of a book and of one deal: IRB, standardised, and the output floor on their totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.collateral import Pledges
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.core.regulatory.assumptions import (
    Finding,
    assumptions,
    reclassifications,
    unknown_class,
    unrated,
)
from cockpit.core.regulatory.classes import ClassFacts, classify, has_legal_form, have_legal_form
from cockpit.core.regulatory.facts import class_facts, looks_like_millions, regulatory_facts, take_loans
from cockpit.core.regulatory.names import ASSET_CLASSES, UNKNOWN
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.weights import Weights
from cockpit.core.run import Run
from cockpit.core.schema import Loan
from cockpit.lazy import lazy
from cockpit.model.portfolio import Floats
from cockpit.text import Message, mark

REGULATORY_COLUMNS = ("irb_rwa", "standardised_rwa", "regulatory_capital")
NOTICE = mark("Assumed for regulatory capital: {what} (loans: {n:count}).")
RECLASSIFIED = mark("Reclassified for regulatory capital: {what} (loans: {n:count}).")


@dataclass(frozen=True)
class RegulatoryCapital:
    """By loan, in the book's currency. Each adds up to the book's figure."""

    irb_rwa: Floats
    standardised_rwa: Floats
    regulatory_capital: Floats
    notices: tuple[Message, ...]

    @property
    def columns(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in REGULATORY_COLUMNS}


@dataclass(frozen=True, eq=False)
class DealCapital:
    weights: Weights  # of the one loan
    stated_class: str
    moves_other_loans: bool  # booking the deal would give other loans of its client another class
    book_irb_rwa: float  # without the deal, and without a loan that it replaces
    book_standardised_rwa: float

    @property
    def asset_class(self) -> str:
        return ASSET_CLASSES[self.weights.asset_class[0]]

    @property
    def irb_rwa(self) -> float:
        return float(self.weights.irb_rwa[0])

    @property
    def standardised_rwa(self) -> float:
        return float(self.weights.standardised_rwa[0])

    @property
    def large_exposure(self) -> float:
        """What counts towards the limit on large exposures."""
        return float(self.weights.large_exposure[0])

    @lazy
    def regulatory_capital(self) -> float:
        """What the book's capital rises by."""
        return self.capital_for(self.irb_rwa, self.standardised_rwa)

    def capital_for(self, irb_rwa: float, standardised_rwa: float) -> float:
        """What the book's capital would rise by with these further RWA."""
        irb, standardised, settings = self.book_irb_rwa, self.book_standardised_rwa, self.weights.settings
        after = binding_rwa(irb + irb_rwa, standardised + standardised_rwa, settings)
        return settings.capital_ratio * (after - binding_rwa(irb, standardised, settings))

    @lazy
    def doubts(self) -> list[Message]:
        """Notices that move the capital much, and that the entries do not lead one to expect."""
        doubts = [
            Message("Reclassified for regulatory capital: {what}.", what=each.what)
            for each in reclassifications(self.weights)
        ]
        if self.moves_other_loans:
            doubts.append(
                Message(
                    "With this deal, other loans of the client get another Basel class. "
                    "The deal is not charged for that change."
                )
            )
        return doubts + [_assumed(each.what) for each in unrated(self.weights)]

    @lazy
    def notices(self) -> list[Message]:
        assumed = [each.what for each in assumptions(self.weights)]
        if self.weights.facts.classes.stated[0] == UNKNOWN:
            assumed.insert(0, unknown_class([self.stated_class], self.weights.settings))
        return [_assumed(what) for what in assumed]


def _assumed(what: Message) -> Message:
    return Message("Assumed for regulatory capital: {what}.", what=what)


def binding_rwa(irb_rwa: float, standardised_rwa: float, settings: Regulatory) -> float:
    """The RWA that capital is held against, from a book's totals."""
    return max(irb_rwa, settings.output_floor * standardised_rwa) if settings.uses_irb else standardised_rwa


def regulatory_capital(loans: pd.DataFrame, pledges: Pledges, regulation: Regulation) -> RegulatoryCapital:
    """Where the floor binds, each loan bears its share of standardised RWA: that is what it adds."""
    settings, weights = regulation.settings, book_weights(loans, pledges, regulation)
    irb, standardised = weights.irb_rwa, weights.standardised_rwa
    if not settings.uses_irb:
        rwa = standardised
    elif irb.sum() >= settings.output_floor * standardised.sum():
        rwa = irb
    else:
        rwa = settings.output_floor * standardised

    assumed = [*assumptions(weights), *unrated(weights)]
    if (unknown := weights.facts.classes.stated == UNKNOWN).any():
        words = sorted(loans["asset_class"][unknown].unique())
        assumed.insert(0, Finding(unknown_class(words, settings), int(unknown.sum())))
    notices = (
        *(Message(RECLASSIFIED, what=what, n=count) for what, count in reclassifications(weights)),
        *(Message(NOTICE, what=what, n=count) for what, count in assumed),
    )
    return RegulatoryCapital(irb, standardised, settings.capital_ratio * rwa, notices)


def deal_capital(
    loan: Loan,
    pledges: Pledges,
    regulation: Regulation,
    book_rwa: tuple[float, float] = (0.0, 0.0),
    *,
    other_loans: ClassFacts | None = None,
    turnover_in_millions: bool | None = None,
) -> DealCapital:
    """The loan has been through the rules, and its rating is blank if it has none of its own.

    `book_rwa` is by IRB and standardised, and `other_loans` are those of the client that stay in the book.
    """
    arrays, settings = LoanArrays.of_loan(loan), regulation.settings
    if turnover_in_millions is None:
        turnover_in_millions = looks_like_millions(arrays.numbers("turnover"))
    legal_form = np.array([has_legal_form(loan.name)])
    own = class_facts(arrays, np.zeros(1, np.int64), legal_form, regulation, turnover_in_millions)
    classes, moves_others = classify(own + other_loans if other_loans else own, settings), False
    if other_loans:
        if np.count_nonzero(classes.claimed[1:] != classes.asset_class[1:]):
            moves_others = bool(
                (classify(other_loans, settings).asset_class != classes.asset_class[1:]).any()
            )
        classes = take_loans(classes, slice(1))
    facts = regulatory_facts(arrays, pledges, classes, own.collateral_kind, regulation, turnover_in_millions)
    return DealCapital(Weights(facts, regulation), loan.asset_class, moves_others, *book_rwa)


def book_class_facts(loans: pd.DataFrame, regulation: Regulation) -> ClassFacts:
    """A frame without `client_index` has a client for each loan."""
    arrays = LoanArrays.of_book(loans)
    client = loans["client_index"].to_numpy() if "client_index" in loans else np.arange(len(loans))
    legal_form = have_legal_form(loans["name"]) if "name" in loans else np.zeros(len(loans), bool)
    return class_facts(
        arrays, client, legal_form, regulation, looks_like_millions(arrays.numbers("turnover"))
    )


def book_weights(loans: pd.DataFrame, pledges: Pledges, regulation: Regulation) -> Weights:
    arrays = LoanArrays.of_book(loans)
    if "rated" in loans:
        arrays.set_names("rating", arrays.names("rating").replaced(~loans["rated"].to_numpy(bool), [""]))
    stated = book_class_facts(loans, regulation)
    classes, in_millions = (
        classify(stated, regulation.settings),
        looks_like_millions(arrays.numbers("turnover")),
    )
    facts = regulatory_facts(arrays, pledges, classes, stated.collateral_kind, regulation, in_millions)
    return Weights(facts, regulation)


def run_weights(run: Run) -> Weights:
    return book_weights(run.loans, run.pledges, Regulation(run.parameters, run.results.tables))
