"""Regulatory capital of a book and of one deal: IRB, standardised, and the output floor on their totals."""

from dataclasses import dataclass

import pandas as pd

from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import Parameters
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.core.regulatory.names import ASSET_CLASSES, UNKNOWN, Vocabulary
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.weights import RegulatoryFacts, Weights
from cockpit.core.schema import Loan
from cockpit.core.tables import ResolvedParameters, some
from cockpit.model.portfolio import Floats
from cockpit.text import Message, mark

REGULATORY_COLUMNS = ("irb_rwa", "standardised_rwa", "regulatory_capital")
NOTICE = mark("Assumed for regulatory capital: {what} (loans: {n:count}).")
_NUMBERS = ("exposure", "pd", "lgd", "maturity", "turnover", "ltv", "drawn", "limit")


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


@dataclass(frozen=True)
class DealCapital:
    asset_class: str
    irb_rwa: float
    standardised_rwa: float
    regulatory_capital: float  # what the book's capital rises by
    large_exposure: float  # what counts towards the limit on large exposures
    notices: tuple[Message, ...]


def binding_rwa(irb_rwa: float, standardised_rwa: float, settings: Regulatory) -> float:
    """The RWA that capital is held against, from a book's totals."""
    if settings.approach == "standardised":
        return standardised_rwa
    return max(irb_rwa, settings.output_floor * standardised_rwa)


def regulatory_capital(
    loans: pd.DataFrame, parameters: Parameters, tables: ResolvedParameters
) -> RegulatoryCapital:
    """Where the floor binds, each loan bears its share of standardised RWA: that is what it adds."""
    settings, weights = parameters.regulatory, book_weights(loans, parameters, tables)
    irb, standardised = _rwa(weights)
    total = binding_rwa(irb.sum(), standardised.sum(), settings)
    by_irb = settings.approach == "irb" and total == irb.sum()
    rwa = irb if by_irb else standardised * (1 if settings.approach != "irb" else settings.output_floor)

    unknown = weights.facts.asset_class == UNKNOWN
    assumptions = weights.assumptions()
    if unknown.any():
        words = sorted(loans["asset_class"][unknown].unique())
        assumptions.insert(0, (_unknown_class(words, settings), int(unknown.sum())))
    notices = tuple(Message(NOTICE, what=what, n=count) for what, count in assumptions)
    return RegulatoryCapital(irb, standardised, settings.capital_ratio * rwa, notices)


def deal_capital(
    loan: Loan,
    regulation: Regulation,
    book_irb_rwa: float = 0.0,
    book_standardised_rwa: float = 0.0,
    *,
    turnover_in_millions: bool | None = None,
) -> DealCapital:
    """The loan needs its exposure, PD and LGD. Its rating is blank if it has none of its own."""
    settings = regulation.settings
    facts = _facts(LoanArrays.of_loan(loan), regulation.vocabulary)
    weights = Weights(facts, regulation, turnover_in_millions)
    irb, standardised = (float(rwa[0]) for rwa in _rwa(weights))
    before = binding_rwa(book_irb_rwa, book_standardised_rwa, settings)
    after = binding_rwa(book_irb_rwa + irb, book_standardised_rwa + standardised, settings)
    assumptions = [what for what, _ in weights.assumptions()]
    if facts.asset_class[0] == UNKNOWN:
        assumptions.insert(0, _unknown_class([loan.asset_class], settings))
    return DealCapital(
        asset_class=ASSET_CLASSES[weights.asset_class[0]],
        irb_rwa=irb,
        standardised_rwa=standardised,
        regulatory_capital=settings.capital_ratio * (after - before),
        large_exposure=float(weights.large_exposure[0]),
        notices=tuple(Message("Assumed for regulatory capital: {what}.", what=what) for what in assumptions),
    )


def book_weights(loans: pd.DataFrame, parameters: Parameters, tables: ResolvedParameters) -> Weights:
    arrays = LoanArrays.of_book(loans)
    if "rated" in loans:
        arrays.set_names("rating", arrays.names("rating").replaced(~loans["rated"].to_numpy(bool), [""]))
    regulation = Regulation(parameters, tables)
    return Weights(_facts(arrays, regulation.vocabulary), regulation)


def _facts(loans: LoanArrays, words: Vocabulary) -> RegulatoryFacts:
    return RegulatoryFacts(
        asset_class=loans.names("asset_class").look_up(words.asset_class),
        collateral_kind=loans.names("collateral").look_up(words.collateral_kind),
        grade=loans.names("rating").look_up(words.grade),
        **{name: loans.numbers(name) for name in _NUMBERS},
    )


def _rwa(weights: Weights) -> tuple[Floats, Floats]:
    return weights.irb * weights.facts.exposure, weights.standardised * weights.standardised_exposure


def _unknown_class(words: list[str], settings: Regulatory) -> Message:
    return Message(
        "the unknown asset class {names} counts as '{name}'; regulatory.asset_classes can say otherwise",
        names=some((f"'{word}'" for word in words), 5),
        name=settings.default_asset_class,
    )
