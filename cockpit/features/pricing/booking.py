"""Clients as the next run will have them, once their deals are booked.

A price rests on what a deal adds to the book. Limits and the client's total rest on the share of the book's
capital that a run allocates, which for a large client is up to twice as much.
"""

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Addition, Touched, limits_touched
from cockpit.features.limits.ledger import held_by_loan
from cockpit.features.pricing.context import desk_of
from cockpit.model.marginal import NO_LOANS, ClientRisk
from cockpit.model.portfolio import Floats
from cockpit.workspace.view import RunView

if TYPE_CHECKING:
    from cockpit.features.pricing.quote import Quote

# For each client its quotes, which agree on the PD and the sector.
ByClient = Sequence[Sequence["Quote"]]


def added_ul(view: RunView, clients: ByClient) -> float:
    """Without what a new PD or sector does to the loans in the book."""
    firsts = [quotes[0] for quotes in clients]
    return desk_of(view).book.marginal_ul(
        [risk for first in firsts for risk in first.booked_risk],
        [first.risk_of(first.deal.client.severity()) for first in firsts if first.deal.client],
        [_risk_after(quotes) for quotes in clients],
    )


def totals_after(quote: "Quote") -> dict[str, float]:
    """The client's exposure, expected loss and capital, with all its loans at the deal's PD and sector."""
    view, client = quote.view, quote.deal.client
    before = client.totals if client else dict.fromkeys(quote.change, 0.0)
    gained = quote.change | {
        "expected_loss": quote.change["expected_loss"] + _loss_by_rerating(quote),
        "capital": _capital_gained(view, [[quote]], view.allocation, view.capital)[0],
    }
    return {key: before[key] + amount for key, amount in gained.items()}


def limits_after(view: RunView, policy: Policy, clients: ByClient) -> Touched:
    """Capital is allocated as the run says, whatever the reader's switch."""
    gained = [0.0] * len(clients)
    if any(limit.measure == "capital" for limit in policy.limits):
        held = held_by_loan(view, "capital")
        gained = _capital_gained(view, clients, view.parameters.model.allocation, held)
    additions = []
    for quotes, capital in zip(clients, gained, strict=True):
        weights = [abs(quote.change_in_loss_on_default) for quote in quotes]
        for quote, weight in zip(quotes, weights, strict=True):
            part, loan = weight / sum(weights) if any(weights) else 1 / len(quotes), quote.deal.loan
            exposure = quote.exposure - (loan["exposure"] if loan else 0.0)
            additions.append(
                Addition(quote.deal.values, exposure, part * capital, loan["index"] if loan else None)
            )
    return limits_touched(view, policy, additions)


def _risk_after(quotes: Sequence["Quote"]) -> ClientRisk:
    client = quotes[0].deal.client
    replaced = [quote.deal.loan["index"] for quote in quotes if quote.deal.loan]
    kept = client.severity(replaced) if client else NO_LOANS
    return quotes[0].risk_of(reduce(lambda total, quote: total + quote.severity, quotes, kept))


def _capital_gained(view: RunView, clients: ByClient, allocation: str, held: Floats) -> list[float]:
    """By client, at the run's multiplier. `held` is the capital of the book's loans by that allocation."""
    desk = desk_of(view)
    if allocation == "es" and desk.effect is not None:
        return [_capital_gained_by_es(view, quotes) for quotes in clients]
    booked = [risk for quotes in clients for risk in quotes[0].booked_risk]
    contributions = desk.book.contributions(booked, [_risk_after(quotes) for quotes in clients])
    return [
        view.results.capital_multiplier * contribution
        - (float(held[client.positions].sum()) if (client := quotes[0].deal.client) else 0.0)
        for quotes, contribution in zip(clients, contributions, strict=True)
    ]


def _capital_gained_by_es(view: RunView, quotes: Sequence["Quote"]) -> float:
    """The scenarios give one deal's effect at a time. What deals add by meeting is taken from the UL."""
    first, results = quotes[0], view.results
    meeting = added_ul(view, [quotes]) - sum(added_ul(view, [[quote]]) for quote in quotes)
    gained = results.capital_multiplier * meeting + sum(
        quote.capital_by("es") - (quote.replaced.capital_by("es") if quote.replaced else 0.0)
        for quote in quotes
    )
    client, effect = first.deal.client, first.desk.effect
    beyond = results.level.es - results.expected_loss
    if client and effect and first.rerates and beyond > 0:
        pd = first.desk.horizon_pd(first.deal["pd"])
        rise = effect.of(sector=first.sector, pd=pd, exposure=0.0, lgd=0.0, client=client.index).es
        gained += results.risk_capital * (rise - _loss_by_rerating(first)) / beyond
    return gained


def _loss_by_rerating(quote: "Quote") -> float:
    """What the deal's PD and sector add to the expected loss of the client's loans in the book."""
    if (client := quote.deal.client) is None or not quote.rerates:
        return 0.0
    desk, loans = quote.desk, client.loans[["exposure", "lgd", "lgd_volatility", "lgd_sensitivity"]]
    pd = desk.horizon_pd(quote.deal["pd"])
    loss = sum(
        size * desk.loss_rate(quote.sector, pd, tuple(lgd)) for size, *lgd in loans.to_numpy().tolist()
    )
    return float(loss) - client.totals["expected_loss"]
