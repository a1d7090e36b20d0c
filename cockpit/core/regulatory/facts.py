"""What the regulator needs to know of some loans, read from a book or from a deal."""

from dataclasses import dataclass, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from cockpit.core.collateral import Pledges
from cockpit.core.facility import effective_maturity
from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.regulatory import names
from cockpit.core.regulatory.classes import Classes, ClassFacts
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.security import Security, security_of
from cockpit.model.portfolio import Floats, Indices

# No borrower's yearly sales are this small, so such figures are millions.
_MILLIONS_BELOW = 10_000
_ByLoan = TypeVar("_ByLoan")


@dataclass(frozen=True)
class Amounts:
    """By loan. With a row for each of several dates, the weights have such rows too."""

    exposure: Floats  # the bank's own
    drawn: Floats  # without a limit, the exposure
    undrawn: Floats
    lgd: Floats  # the bank's own, at this exposure


@dataclass(frozen=True)
class Obligors:
    """By loan, its borrower or its guarantor."""

    asset_class: Indices
    grade: Indices  # UNKNOWN for a rating of the bank's own
    pd: Floats  # over one year
    turnover: Floats  # in euros, for corporates; NaN where it is unknown


@dataclass(frozen=True)
class RegulatoryFacts:
    """By loan."""

    classes: Classes
    borrowers: Obligors
    guarantors: Obligors | None  # None if no loan has one
    guaranteed: Floats
    amounts: Amounts
    drawn_assumed: Mask  # an exposure beside a limit stands for the drawn amount
    security: Security
    maturity: Floats  # M before its bounds; NaN where it is not given
    amortises: Mask
    income_producing: Mask
    turnover_in_millions: bool

    def at(self, exposure: Floats, drawn: Floats, lgd: Floats) -> "RegulatoryFacts":
        """The same loans with other balances. What is repaid is not drawn again."""
        return replace(self, amounts=Amounts(exposure, drawn, self.amounts.undrawn, lgd))


def take_loans(by_loan: _ByLoan, loans: Indices | slice) -> _ByLoan:
    """Of facts whose arrays are all by loan, at whatever depth, those of some loans."""

    def taken(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            return part[loans]
        if isinstance(part, dict):
            return {key: taken(values) for key, values in part.items()}
        return type(part)(**taken(vars(part))) if is_dataclass(part) and not isinstance(part, type) else part

    return cast(_ByLoan, taken(by_loan))


def looks_like_millions(turnover: Floats) -> bool:
    given = turnover[turnover > 0]
    return bool(2 * (given < _MILLIONS_BELOW).sum() > len(given))


def class_facts(
    loans: LoanArrays, client: Indices, has_legal_form: Mask, regulation: Regulation, in_millions: bool
) -> ClassFacts:
    words, euro = regulation.vocabulary, regulation.euro or 1
    unit = regulation.settings.turnover_unit or (1e6 if in_millions else 1)
    turnover, clients = loans.numbers("turnover"), np.fmax(loans.numbers("clients"), 1)
    amount = np.fmax(np.fmax(loans.numbers("exposure"), loans.numbers("drawn")), loans.numbers("limit"))
    return ClassFacts(
        client=client,
        stated=loans.names("asset_class").look_up(words.asset_class),
        collateral_kind=loans.names("collateral").look_up(words.collateral_kind),
        amount=amount / (clients * euro),
        # A turnover of 0 is how many books say that it is unknown.
        turnover=np.where(turnover > 0, turnover * (unit / euro), np.nan),
        has_legal_form=has_legal_form & (clients == 1),
    )


def regulatory_facts(
    loans: LoanArrays,
    pledges: Pledges,
    classes: Classes,
    collateral_kind: Indices,
    regulation: Regulation,
    in_millions: bool,
) -> RegulatoryFacts:
    """The loans have been through the rules. A rating that is not a loan's own must be blank."""
    exposure, drawn, limit = loans.numbers("exposure"), loans.numbers("drawn"), loans.numbers("limit")
    lacks_drawn = np.isnan(drawn)
    drawn = np.where(lacks_drawn | np.isnan(limit), exposure, drawn)
    undrawn = np.fmax(limit - drawn, 0)
    amortises = loans.names("repayment").look_up(lambda name: name in ("linear", "annuity"))
    guaranteed = np.where(np.isnan(loans.numbers("guarantor_pd")), 0, np.fmax(loans.numbers("guaranteed"), 0))
    return RegulatoryFacts(
        classes=classes,
        borrowers=Obligors(
            asset_class=classes.asset_class,
            grade=loans.names("rating").look_up(regulation.vocabulary.grade),
            pd=loans.numbers("pd"),
            turnover=np.where(classes.asset_class == names.CORPORATE, classes.turnover, np.nan),
        ),
        guarantors=_guarantors(loans, regulation) if np.count_nonzero(guaranteed) else None,
        guaranteed=guaranteed,
        amounts=Amounts(exposure, drawn, undrawn, loans.numbers("lgd")),
        drawn_assumed=lacks_drawn & (undrawn > 0),
        security=security_of(
            collateral_kind, classes, pledges, drawn + undrawn, loans.numbers("ltv"), regulation
        ),
        maturity=effective_maturity(loans) if np.count_nonzero(amortises) else loans.numbers("maturity"),
        amortises=amortises,
        income_producing=loans.names("income_producing").look_up(lambda answer: answer == "yes"),
        turnover_in_millions=in_millions and regulation.settings.turnover_unit is None,
    )


def _guarantors(loans: LoanArrays, regulation: Regulation) -> Obligors:
    """A guarantee never earns retail weights, so any class but the four for companies is corporate."""
    stated = loans.names("guarantor_class").look_up(regulation.vocabulary.asset_class)
    pd = loans.numbers("guarantor_pd")
    return Obligors(
        asset_class=np.where((stated < 0) | (stated >= names.MORTGAGE), names.CORPORATE, stated),
        grade=loans.names("guarantor_rating").look_up(regulation.vocabulary.grade),
        pd=np.where(np.isnan(pd), loans.numbers("pd"), pd),
        turnover=np.full(len(pd), np.nan),
    )
