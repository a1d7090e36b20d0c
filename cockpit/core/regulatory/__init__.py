"""Regulatory capital of a book and of one deal: IRB, standardised, and the output floor on their totals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.core.regulatory.names import ASSET_CLASSES, UNKNOWN, UNRATED, Vocabulary
from cockpit.core.regulatory.weights import Facts, Weights
from cockpit.core.tables import Tables
from cockpit.model.portfolio import Floats, Indices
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
    notices: tuple[Message, ...]


def binding_rwa(irb_rwa: float, standardised_rwa: float, settings: Regulatory) -> float:
    """The RWA that capital is held against, from a book's totals."""
    if settings.approach == "standardised":
        return standardised_rwa
    return max(irb_rwa, settings.output_floor * standardised_rwa)


def regulatory_capital(loans: pd.DataFrame, parameters: Parameters, tables: Tables) -> RegulatoryCapital:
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
    deal: Mapping[str, Any],
    parameters: Parameters,
    tables: Tables,
    book_irb_rwa: float = 0.0,
    book_standardised_rwa: float = 0.0,
    *,
    turnover_in_millions: bool | None = None,
) -> DealCapital:
    """`deal` has the fields of a resolved loan; all but `exposure`, `pd` and `lgd` may be missing."""
    settings = parameters.regulatory
    words = Vocabulary(settings, tables.ratings)
    facts = Facts(
        asset_class=np.array([words.asset_class(deal.get("asset_class") or "")]),
        collateral_kind=np.array([words.collateral_kind(deal.get("collateral") or "")]),
        grade=np.array([words.grade(deal.get("rating") or "")]),
        **{name: np.array([deal.get(name)], dtype=float) for name in _NUMBERS},
    )
    weights = Weights(facts, parameters, tables.currency, turnover_in_millions)
    irb, standardised = (float(rwa[0]) for rwa in _rwa(weights))
    before = binding_rwa(book_irb_rwa, book_standardised_rwa, settings)
    after = binding_rwa(book_irb_rwa + irb, book_standardised_rwa + standardised, settings)
    assumptions = [what for what, _ in weights.assumptions()]
    if facts.asset_class[0] == UNKNOWN:
        assumptions.insert(0, _unknown_class([deal["asset_class"]], settings))
    return DealCapital(
        asset_class=ASSET_CLASSES[weights.asset_class[0]],
        irb_rwa=irb,
        standardised_rwa=standardised,
        regulatory_capital=settings.capital_ratio * (after - before),
        notices=tuple(Message("Assumed for regulatory capital: {what}.", what=what) for what in assumptions),
    )


def book_weights(loans: pd.DataFrame, parameters: Parameters, tables: Tables) -> Weights:
    words = Vocabulary(parameters.regulatory, tables.ratings)

    def meanings(column: str, meaning: Callable[[str], int]) -> Indices:
        if column not in loans:
            return np.full(len(loans), meaning(""))
        codes, texts = pd.factorize(loans[column])
        return np.array([meaning(text) for text in texts], dtype=np.int64)[codes]

    missing = np.full(len(loans), np.nan)
    facts = Facts(
        asset_class=meanings("asset_class", words.asset_class),
        collateral_kind=meanings("collateral", words.collateral_kind),
        grade=np.where(loans.get("rated", True), meanings("rating", words.grade), UNRATED),
        **{name: loans[name].to_numpy(float) if name in loans else missing for name in _NUMBERS},
    )
    return Weights(facts, parameters, tables.currency)


def _rwa(weights: Weights) -> tuple[Floats, Floats]:
    return weights.irb * weights.facts.exposure, weights.standardised * weights.standardised_exposure


def _unknown_class(words: list[str], settings: Regulatory) -> Message:
    return Message(
        "the unknown asset class {names} counts as '{name}'; regulatory.asset_classes can say otherwise",
        names=[f"'{word}'" for word in words[:5]] + ["…"] * (len(words) > 5),
        name=settings.default_asset_class,
    )
