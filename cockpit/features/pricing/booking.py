"""Clients as the next run will have them, once their deals are booked.

A price rests on what a deal adds to the book. Limits and the client's total rest on the share of the book's
capital that a run allocates, which for a large client is up to twice as much.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Addition, Touched, limits_touched
from cockpit.features.limits.ledger import LARGE_EXPOSURE, held_by_loan
from cockpit.features.pricing.connections import lone_parent
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.parts import Part, interaction_ul, risk_after
from cockpit.features.pricing.regulatory import regulatory_capital_of
from cockpit.features.pricing.risk import DealRisk
from cockpit.model.portfolio import Floats
from cockpit.workspace.view import RunView


def totals_after(*quotes: DealRisk) -> dict[str, float]:
    """The client's exposure, expected loss and capital, with all its loans at the deals' PD and sector."""
    view, client = quotes[0].view, quotes[0].deal.client
    borrowers = [quote.borrower for quote in quotes]
    gained = {key: sum(quote.change[key] for quote in quotes) for key in ("exposure", "expected_loss")}
    gained["expected_loss"] += _loss_by_rerating(borrowers[0])
    (capital,) = _capital_gained(view, [borrowers], view.allocation, view.by_obligor.capital)
    # A guaranteed part stays in its borrower's total, with the capital that it adds.
    gained["capital"] = capital + sum(part.change["capital"] for quote in quotes for part in quote.parts[1:])
    return {key: (client.totals[key] if client else 0.0) + amount for key, amount in gained.items()}


def capital_once_booked(quote: DealRisk) -> float:
    """The deal's share of the risk capital, at today's multiplier. By ES, it rises as it does by UL."""
    book, parts = quote.context.book, quote.parts
    own = [
        book.loan(part.in_model, part.severity, part.other_loans + part.severity)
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


@dataclass(frozen=True, eq=False)
class Claim:
    """One part of a deal, as limits count it."""

    part: Part
    large_exposure: float
    is_borrowers: bool  # and not a guarantor's
    is_earlier: bool = False


def claims_of(policy: Policy, quotes: Sequence[DealRisk]) -> list[Claim]:
    claims = []
    for quote in quotes:
        large = dict(_large_exposures(quote)) if policy.tier1 else {}
        claims += [Claim(part, large.get(part, 0.0), part is quote.borrower) for part in quote.parts]
    return claims


def with_one_pd(claims: Sequence[Claim]) -> list[Claim]:
    """One obligor's claims, its own loans first: at the worst of their PDs, in the sector of the largest."""
    own = [claim for claim in claims if claim.is_borrowers]
    if len(own) > 1:
        loans = [claim.part.deal.loan for claim in own]
        worst, largest = max(loans, key=lambda loan: loan.pd), max(loans, key=lambda loan: loan.exposure)
        terms = {"pd": worst.pd, "rating": worst.rating, "sector": largest.sector}
        terms["group"] = next(filter(None, (loan.group for loan in loans)), "")
        own = [replace(claim, part=claim.part.with_terms(**terms)) for claim in own]
    return own + [claim for claim in claims if not claim.is_borrowers]


def limits_after(
    view: RunView, policy: Policy, claims: Sequence[Claim], earlier: Sequence[Claim] = ()
) -> Touched:
    """The limits that the claims touch, with the earlier ones made too.

    Capital is allocated as the run says, whatever the reader chose.
    """
    grouped: dict[Hashable, list[Claim]] = {}
    for claim in (*(replace(each, is_earlier=True) for each in earlier), *claims):
        grouped.setdefault(claim.part.obligor, []).append(claim)
    settled = [with_one_pd(each) for each in grouped.values()]
    obligors = [[claim.part for claim in each] for each in settled]
    gained = [0.0] * len(obligors)
    if any(limit.measure == "capital" for limit in policy.limits):
        gained = _capital_gained(
            view, obligors, view.parameters.model.allocation, held_by_loan(view, "capital")
        )
    # A client that stood alone brings its loans into the group that a deal makes by naming it as the parent.
    additions = [
        Addition({"client": parent, "group": group}, 0.0, 0.0, 0.0, is_earlier=True)
        for group in dict.fromkeys(part.deal.loan.group for parts in obligors for part in parts)
        if (parent := lone_parent(view, group))
    ]
    for own, capital in zip(settled, gained, strict=True):
        weights = [abs(claim.part.change_in_loss_on_default) for claim in own]
        for claim, weight in zip(own, weights, strict=True):
            part, old = claim.part, claim.part.deal.replaces
            addition = Addition(
                part.deal.loan.as_row(),
                exposure=part.exposure - (old.exposure if old else 0.0),
                capital=capital * (weight / sum(weights) if any(weights) else 1 / len(own)),
                large_exposure=claim.large_exposure,
                replaces=old.position if old else None,
                is_earlier=claim.is_earlier,
                stand_in=str(id(part)),
            )
            additions.append(addition)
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
