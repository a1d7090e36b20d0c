"""The RAROC of all a client's loans, before and after a quote, as the Profitability page measures it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cockpit.features.pricing.booking import totals_after
from cockpit.features.profitability.loans import loan_earnings, priced_loans
from cockpit.model.pricing import ratio

if TYPE_CHECKING:
    from cockpit.features.pricing.quote import Quote

_SUMMED = ("return", "capital", "expected_loss", "funding_saved")


@dataclass(frozen=True)
class Relationship:
    """Over the term. NaN where no loan counts, or the quote has no interest rate yet."""

    raroc_before: float
    raroc_after: float
    loans_left_out: int  # defaulted, or without all their rates


def relationship_of(facilities: Sequence["Quote"]) -> Relationship | None:
    """None for a new client."""
    first = facilities[0]
    if (client := first.deal.client) is None:
        return None
    view, earnings = first.view, loan_earnings(first.view, first.basis)
    replaced = [each.deal.replaces.position for each in facilities if each.deal.replaces]
    before = {key: float(earnings[key][client.positions].sum()) for key in _SUMMED}
    kept = {key: before[key] - sum(float(earnings[key][at]) for at in replaced) for key in _SUMMED}
    capitals, growth = _capital_once_booked(facilities)

    after_tax = 1 - view.parameters.pricing.tax_rate
    earned = kept["return"] + (growth - 1) * kept["funding_saved"]
    earned -= after_tax * kept["expected_loss"] * _rise_in_loss(facilities)
    capital = growth * kept["capital"]
    for facility, today in zip(facilities, capitals, strict=True):
        margins = (
            facility.income.with_capital(today) if facility.income.capital_today > 0 else facility.margins
        )
        earned += float(margins.margin_one - margins.tax)
        capital += facility.income.mean_capital_with(today) if facility.income.capital_today > 0 else 0.0
    return Relationship(
        raroc_before=ratio(before["return"], before["capital"]),
        raroc_after=ratio(earned, float(capital)),
        loans_left_out=int((~priced_loans(view)[client.positions]).sum()),
    )


def _capital_once_booked(facilities: Sequence["Quote"]) -> tuple[list[float], float]:
    """Each facility's share of the book's capital, and the factor by which the other loans' shares grow."""
    risks = [each.over_one_year for each in facilities]
    first, client = risks[0], risks[0].deal.client
    if client is None or facilities[0].basis == "regulatory":
        return [each.income.capital_today for each in facilities], 1.0
    before, after = client.totals["capital"], first.client_totals["capital"]
    together = 0.0
    if len(risks) > 1:
        together = after - before - sum(totals_after(risk.alone)["capital"] - before for risk in risks)
    capitals = [risk.capital_once_booked + risk.share_of_quote * together for risk in risks]
    held = before - sum(
        first.view.capital[risk.deal.replaces.position] for risk in risks if risk.deal.replaces
    )
    has_others = not math.isclose(held, 0, abs_tol=1e-9 * abs(before))
    return capitals, float((after - sum(capitals)) / held) if has_others else 1.0


def _rise_in_loss(facilities: Sequence["Quote"]) -> float:
    """The share by which a new PD or sector raises the expected loss of the client's booked loans."""
    first = facilities[0]
    if not (first.borrower.rerates and first.deal.client):
        return 0.0
    before = first.deal.client.totals["expected_loss"]
    added = sum(each.change["expected_loss"] for each in facilities)
    return (first.client_totals["expected_loss"] - added) / before - 1 if before else 0.0
