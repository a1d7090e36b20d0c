"""Entries of a deal that overrule others or have no effect, and so may be slips."""

import math
from collections.abc import Iterator

from cockpit.core.schema import Loan
from cockpit.features.pricing.deal import Fields
from cockpit.text import Message


def possible_slips(given: Fields, loan: Loan) -> list[Message]:
    return [*_amount_beside_limit(given, loan), *_without_effect(given, loan)]


def _amount_beside_limit(given: Fields, loan: Loan) -> Iterator[Message]:
    if "exposure" not in given:
        return
    if math.isnan(loan.drawn):
        if loan.limit > loan.exposure:
            yield Message(
                "The amount of {amount:short} counts as drawn and as the exposure, with nothing "
                "for the rest of the limit. For a credit line, enter it as the drawn amount.",
                amount=loan.exposure,
            )
    elif loan.limit > loan.drawn and loan.drawn <= loan.exposure <= loan.limit:
        yield Message(
            "The amount of {amount:short} counts as the exposure, which sets the CCF to "
            "{ccf:percent0}. Leave it out to have the exposure follow from the limit.",
            amount=loan.exposure,
            ccf=(loan.exposure - loan.drawn) / (loan.limit - loan.drawn),
        )
    elif loan.exposure != loan.drawn:
        yield Message(
            "The amount of {amount:short} counts as the exposure, though {drawn:short} is drawn. "
            "Interest and funding are on what is drawn.",
            amount=loan.exposure,
            drawn=loan.drawn,
        )


def _without_effect(given: Fields, loan: Loan) -> Iterator[Message]:
    if loan.repayment in ("", "bullet"):
        if any(given.get(field) for field in ("grace", "balloon")):
            yield Message("A grace period or a balloon counts only with linear or annuity repayment.")
    elif loan.grace >= loan.maturity:
        yield Message("The grace period covers the whole term, so this is a bullet loan.")
    if given.get("commitment_fee") and math.isnan(loan.limit):
        yield Message("Without a limit, the commitment fee earns nothing.")
