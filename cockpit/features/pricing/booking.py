"""Clients as the next run will have them, once their deals are booked.

A price rests on what a deal adds to the book. Limits and the client's total rest on the share of the book's
capital that a run allocates, which for a large client is up to twice as much.
"""

from collections.abc import Iterator, Sequence

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Addition, Touched, limits_touched
from cockpit.features.limits.ledger import LARGE_EXPOSURE, held_by_loan
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.parts import Part, by_obligor, interaction_ul, risk_after
from cockpit.features.pricing.regulatory import regulatory_capital_of
from cockpit.features.pricing.risk import DealRisk
from cockpit.model.portfolio import Floats
from cockpit.workspace.view import RunView


def totals_after(quote: DealRisk) -> dict[str, float]:
    """The client's exposure, expected loss and capital, with all its loans at the deal's PD and sector."""
    view, client, (borrower, *covered) = quote.view, quote.deal.client, quote.parts
    before = client.totals if client else dict.fromkeys(quote.change, 0.0)
    (capital,) = _capital_gained(view, [[borrower]], view.allocation, view.by_obligor.capital)
    gained = quote.change | {
        "expected_loss": quote.change["expected_loss"] + _loss_by_rerating(borrower),
        # A guaranteed part stays in its borrower's total, with the capital that it adds.
        "capital": capital + sum(part.change["capital"] for part in covered),
    }
    return {key: before[key] + amount for key, amount in gained.items()}


def capital_once_booked(quote: DealRisk) -> float:
    """The deal's share of the risk capital, at today's multiplier. By ES, it rises as it does by UL."""
    book, parts = quote.context.book, quote.parts
    own = [
        book.loan(part.sector, part.horizon_pd, part.severity, part.other_loans + part.severity)
        if part.deal.client
        else part.standalone_risk
        for part in parts
    ]
    booked = [risk for part in parts for risk in part.booked_risk]
    contribution = sum(book.contributions(booked, [part.risk_with for part in parts], own))
    return (
        quote.marginal_capital * contribution / quote.marginal_ul
        if quote.marginal_ul > 0
        else quote.marginal_capital
    )


def all_parts(quotes: Sequence[DealRisk]) -> list[Part]:
    """The borrowers' first, since a deal may give its own client a new PD, but not its guarantor."""
    return [quote.borrower for quote in quotes] + [part for quote in quotes for part in quote.parts[1:]]


def limits_after(view: RunView, policy: Policy, quotes: Sequence[DealRisk]) -> Touched:
    """The limits that the deals touch. Capital is allocated as the run says, whatever the reader chose.

    The quotes for one client must agree on its PD and sector.
    """
    obligors = by_obligor(all_parts(quotes))
    gained = [0.0] * len(obligors)
    if any(limit.measure == "capital" for limit in policy.limits):
        gained = _capital_gained(
            view, obligors, view.parameters.model.allocation, held_by_loan(view, "capital")
        )
    large = (
        {part: amount for quote in quotes for part, amount in _large_exposures(quote)} if policy.tier1 else {}
    )
    additions = []
    for parts, capital in zip(obligors, gained, strict=True):
        weights = [abs(part.change_in_loss_on_default) for part in parts]
        for part, weight in zip(parts, weights, strict=True):
            share, old = weight / sum(weights) if any(weights) else 1 / len(parts), part.deal.replaces
            exposure = part.exposure - (old.exposure if old else 0.0)
            row, position = part.deal.loan.as_row(), old.position if old else None
            additions.append(Addition(row, exposure, share * capital, large.get(part, 0.0), position))
    return limits_touched(view, policy, additions)


def _large_exposures(quote: DealRisk) -> Iterator[tuple[Part, float]]:
    """What each part adds. A covered part has its guarantor's class, which may be exempt."""
    view = quote.view
    for part in quote.parts:
        is_whole = part is quote.borrower and not quote.deal.loan.guaranteed > 0
        regulatory = quote.regulatory if is_whole else regulatory_capital_of(view.by_obligor, part.deal)
        old = part.deal.replaces
        replaced = float(held_by_loan(view, LARGE_EXPOSURE)[old.position]) if old else 0.0
        yield part, regulatory.large_exposure - replaced


def _capital_gained(
    view: RunView, obligors: Sequence[Sequence[Part]], allocation: str, held: Floats
) -> list[float]:
    """The rise in each obligor's allocated capital. `held` is that of the book's parts, allocated alike."""
    context = context_of(view)
    if allocation == "es" and context.effect is not None:
        return [_capital_gained_by_es(view, parts) for parts in obligors]
    booked = [risk for parts in obligors for risk in parts[0].booked_risk]
    contributions = context.book.contributions(booked, [risk_after(parts) for parts in obligors])
    return [
        view.results.capital_multiplier * contribution
        - (float(held[client.positions].sum()) if (client := parts[0].deal.client) else 0.0)
        for parts, contribution in zip(obligors, contributions, strict=True)
    ]


def _capital_gained_by_es(view: RunView, parts: Sequence[Part]) -> float:
    """The scenarios give one part's effect at a time. Their interaction is taken from the UL."""
    first, results = parts[0], view.results
    gained = results.capital_multiplier * interaction_ul(view, parts) + sum(
        part.capital_by("es") - (part.replaced.capital_by("es") if part.replaced else 0.0) for part in parts
    )
    client, effect = first.deal.client, first.context.effect
    beyond = results.level.es - results.expected_loss
    if client and effect and first.rerates and beyond > 0:
        rise = effect.of(
            sector=first.sector, pd=first.horizon_pd, exposure=0.0, lgd=0.0, client=client.index
        ).es
        gained += results.risk_capital * (rise - _loss_by_rerating(first)) / beyond
    return gained


def _loss_by_rerating(part: Part) -> float:
    """What the deal's PD and sector add to the expected loss of all that the client owes or guarantees."""
    if (client := part.deal.client) is None or not part.rerates:
        return 0.0
    loans = client.loans[["exposure", "lgd", "lgd_volatility", "lgd_sensitivity"]].to_numpy().tolist()
    loss = sum(
        size * part.context.loss_rate(part.sector, part.horizon_pd, tuple(lgd)) for size, *lgd in loans
    )
    return float(loss) - client.totals["expected_loss"]
