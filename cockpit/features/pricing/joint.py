"""What several deals would do to the book if all were made."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from cockpit.core.regulatory import binding_rwa
from cockpit.features.pricing.booking import all_parts
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.risk import DealRisk, change_of
from cockpit.workspace.view import RunView


@dataclass(frozen=True)
class JointEffect:
    """What the deals together add to the book, in the run's currency."""

    exposure: float
    expected_loss: float
    capital: float  # risk capital, at the run's multiplier
    capital_one_by_one: float
    regulatory_capital: float


def joint_effect(view: RunView, quotes: Sequence[DealRisk]) -> JointEffect:
    """Deals with one client default together: at the worst of their PDs, in the sector of the largest."""
    by_client: defaultdict[object, list[DealRisk]] = defaultdict(list)
    for quote in quotes:
        by_client[quote.borrower.obligor].append(quote)
    settled = [quote for each in by_client.values() for quote in _as_one_client(each)]
    return JointEffect(
        **change_of(view, all_parts(settled)),
        capital_one_by_one=sum(quote.change["capital"] for quote in quotes),
        regulatory_capital=_added_regulatory_capital(view, settled),
    )


def _as_one_client(quotes: list[DealRisk]) -> list[DealRisk]:
    if len(quotes) == 1:
        return quotes
    worst = max(quotes, key=lambda quote: quote.deal.loan.pd).deal
    sector = max(quotes, key=lambda quote: quote.exposure).deal.loan.sector
    group = next(filter(None, (quote.deal.loan.group for quote in quotes)), "")

    def settled(deal: Deal) -> Deal:
        loan = replace(deal.loan, pd=worst.loan.pd, rating=worst.loan.rating, sector=sector, group=group)
        return replace(deal, loan=loan, rated=worst.rated)

    terms = (worst.loan.pd, worst.loan.rating, sector, group)
    return [
        quote
        if attrgetter("pd", "rating", "sector", "group")(quote.deal.loan) == terms
        else DealRisk(quote.view, settled(quote.deal))
        for quote in quotes
    ]


def _added_regulatory_capital(view: RunView, quotes: Sequence[DealRisk]) -> float:
    settings, before = view.parameters.regulatory, context_of(view).rwa
    irb, standardised = before
    for quote in quotes:
        irb += quote.regulatory.irb_rwa
        standardised += quote.regulatory.standardised_rwa
        if old := quote.deal.replaces:
            irb -= old.irb_rwa
            standardised -= old.standardised_rwa
    return settings.capital_ratio * (
        binding_rwa(irb, standardised, settings) - binding_rwa(*before, settings)
    )
