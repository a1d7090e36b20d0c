"""A deal's regulatory capital, given the book and its client's other loans."""

from dataclasses import replace

from cockpit.core.regulatory import DealCapital, book_class_facts, deal_capital
from cockpit.core.regulatory.classes import Classes, ClassFacts, classify
from cockpit.core.regulatory.names import ASSET_CLASSES, MORTGAGE, REVOLVING
from cockpit.features.pricing.clients import Client
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.deal import Deal
from cockpit.workspace.view import RunView, per_view


def regulatory_capital_of(view: RunView, deal: Deal) -> DealCapital:
    context, client, old, loan = context_of(view), deal.client, deal.replaces, deal.loan
    irb, standardised = context.rwa
    if old:
        irb, standardised = irb - old.irb_rwa, standardised - old.standardised_rwa
    if not deal.rated:
        # A PD of the deal's own does not take the client's rating away.
        booked = old or (client.largest if client else None)
        loan = replace(
            loan, rating=deal.internal_rating or (booked.rating if booked and booked.rated else "")
        )
    other_loans = None
    if client:
        facts = _class_facts(view)
        staying = client.positions[client.positions != old.position] if old else client.positions
        other_loans = facts.of_client(staying) if len(staying) else None
        if old and view.hide_names:  # its legal form still counts
            loan = replace(loan, name=view.run.loans["name"].iat[old.position])
    return deal_capital(
        loan,
        deal.pledges,
        context.regulation,
        (irb, standardised),
        other_loans=other_loans,
        turnover_in_millions=None if "turnover" in deal.given else context.assumptions.turnover_in_millions,
    )


def class_of_next_loan(view: RunView, client: Client, collateral: str) -> str:
    """That of the client's largest loan, as the regulator sees it.

    Mortgage and revolving are kinds of loan, so they carry over only with the same collateral.
    """
    largest, classes = client.largest, _classes(view)
    asset_class = classes.asset_class[largest.position]
    if asset_class != classes.claimed[largest.position]:
        return ASSET_CLASSES[asset_class]
    is_another_kind = asset_class in (MORTGAGE, REVOLVING) and largest.collateral != collateral
    return "retail" if is_another_kind else largest.asset_class


@per_view
def _class_facts(view: RunView) -> ClassFacts:
    return book_class_facts(view.run.loans, context_of(view).regulation)


@per_view
def _classes(view: RunView) -> Classes:
    return classify(_class_facts(view), view.parameters.regulatory)
