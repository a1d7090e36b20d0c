"""Clients as the next run will have them, once their deals are booked.

A price rests on what a deal adds to the book. Limits and the client's total rest on the share of the book's
capital that a run allocates, which for a large client is up to twice as much.
"""

from collections.abc import Sequence
from functools import reduce

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Addition, Touched, limits_touched
from cockpit.features.limits.ledger import LARGE_EXPOSURE, held_by_loan
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.risk import DealRisk
from cockpit.model.marginal import NO_LOANS, ClientRisk
from cockpit.model.portfolio import Floats
from cockpit.workspace.view import RunView

# For each client its quotes, which agree on the PD and the sector.
ByClient = Sequence[Sequence[DealRisk]]


def added_ul(view: RunView, clients: ByClient) -> float:
    """The UL that the deals add together, leaving out what a new PD or sector does to booked loans."""
    firsts = [quotes[0] for quotes in clients]
    return context_of(view).book.marginal_ul(
        [risk for first in firsts for risk in first.booked_risk],
        [first.risk_of(first.deal.client.severity()) for first in firsts if first.deal.client],
        [_risk_after(quotes) for quotes in clients],
    )


def totals_after(quote: DealRisk) -> dict[str, float]:
    """The client's exposure, expected loss and capital, with all its loans at the deal's PD and sector."""
    view, client = quote.view, quote.deal.client
    before = client.totals if client else dict.fromkeys(quote.change, 0.0)
    gained = quote.change | {
        "expected_loss": quote.change["expected_loss"] + _loss_by_rerating(quote),
        "capital": _capital_gained(view, [[quote]], view.allocation, view.capital)[0],
    }
    return {key: before[key] + amount for key, amount in gained.items()}


def capital_once_booked(quote: DealRisk) -> float:
    """The deal's share of the risk capital, at today's multiplier. By ES, it rises as it does by UL."""
    book, whole = quote.context.book, quote.other_loans + quote.severity
    if quote.deal.client is None:
        client = own = quote.standalone_risk
    else:
        client = quote.risk_of(whole)
        own = book.loan(quote.sector, quote.context.horizon_pd(quote.deal.loan.pd), quote.severity, whole)
    (contribution,) = book.contributions(quote.booked_risk, [client], [own])
    return (
        quote.marginal_capital * contribution / quote.marginal_ul
        if quote.marginal_ul > 0
        else quote.marginal_capital
    )


def limits_after(view: RunView, policy: Policy, clients: ByClient) -> Touched:
    """The limits that the deals touch. Capital is allocated as the run says, whatever the reader chose."""
    gained = [0.0] * len(clients)
    if any(limit.measure == "capital" for limit in policy.limits):
        held = held_by_loan(view, "capital")
        gained = _capital_gained(view, clients, view.parameters.model.allocation, held)
    additions = []
    for quotes, capital in zip(clients, gained, strict=True):
        weights = [abs(quote.change_in_loss_on_default) for quote in quotes]
        for quote, weight in zip(quotes, weights, strict=True):
            part, loan = weight / sum(weights) if any(weights) else 1 / len(quotes), quote.deal.replaces
            exposure = quote.exposure - (loan.exposure if loan else 0.0)
            large = _added_large_exposure(quote) if policy.tier1 else 0.0
            position = loan.position if loan else None
            additions.append(Addition(quote.deal.loan.as_row(), exposure, part * capital, large, position))
    return limits_touched(view, policy, additions)


def _added_large_exposure(quote: DealRisk) -> float:
    old = quote.deal.replaces
    replaced = float(held_by_loan(quote.view, LARGE_EXPOSURE)[old.position]) if old else 0.0
    return quote.regulatory.large_exposure - replaced


def _risk_after(quotes: Sequence[DealRisk]) -> ClientRisk:
    client = quotes[0].deal.client
    replaced = [quote.deal.replaces.position for quote in quotes if quote.deal.replaces]
    kept = client.severity(replaced) if client else NO_LOANS
    return quotes[0].risk_of(reduce(lambda total, quote: total + quote.severity, quotes, kept))


def _capital_gained(view: RunView, clients: ByClient, allocation: str, held: Floats) -> list[float]:
    """The rise in each client's allocated capital. `held` is that of the book's loans, allocated alike."""
    context = context_of(view)
    if allocation == "es" and context.effect is not None:
        return [_capital_gained_by_es(view, quotes) for quotes in clients]
    booked = [risk for quotes in clients for risk in quotes[0].booked_risk]
    contributions = context.book.contributions(booked, [_risk_after(quotes) for quotes in clients])
    return [
        view.results.capital_multiplier * contribution
        - (float(held[client.positions].sum()) if (client := quotes[0].deal.client) else 0.0)
        for quotes, contribution in zip(clients, contributions, strict=True)
    ]


def _capital_gained_by_es(view: RunView, quotes: Sequence[DealRisk]) -> float:
    """The scenarios give one deal's effect at a time. Their interaction is taken from the UL."""
    first, results = quotes[0], view.results
    interaction = added_ul(view, [quotes]) - sum(added_ul(view, [[quote]]) for quote in quotes)
    gained = results.capital_multiplier * interaction + sum(
        quote.capital_by("es") - (quote.replaced.capital_by("es") if quote.replaced else 0.0)
        for quote in quotes
    )
    client, effect = first.deal.client, first.context.effect
    beyond = results.level.es - results.expected_loss
    if client and effect and first.rerates and beyond > 0:
        pd = first.context.horizon_pd(first.deal.loan.pd)
        rise = effect.of(sector=first.sector, pd=pd, exposure=0.0, lgd=0.0, client=client.index).es
        gained += results.risk_capital * (rise - _loss_by_rerating(first)) / beyond
    return gained


def _loss_by_rerating(quote: DealRisk) -> float:
    """What the deal's PD and sector add to the expected loss of the client's loans in the book."""
    if (client := quote.deal.client) is None or not quote.rerates:
        return 0.0
    context, loans = quote.context, client.loans[["exposure", "lgd", "lgd_volatility", "lgd_sensitivity"]]
    pd = context.horizon_pd(quote.deal.loan.pd)
    loss = sum(
        size * context.loss_rate(quote.sector, pd, tuple(lgd)) for size, *lgd in loans.to_numpy().tolist()
    )
    return float(loss) - client.totals["expected_loss"]
