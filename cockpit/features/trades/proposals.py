"""Rebalance's mix as trades, and the hedges that free the most capital for their cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cockpit.core.trade import ADD, HEDGE, SELL, Trade
from cockpit.errors import InputError
from cockpit.features.rebalance import Proposal, segments_of
from cockpit.features.trades.booked import booked_arrays
from cockpit.features.trades.break_even import hedged_today
from cockpit.features.trades.estimate import new_estimate
from cockpit.intake.tabular.questions import require_known
from cockpit.model.moments import share
from cockpit.model.portfolio import sum_by
from cockpit.text import Message, t
from cockpit.workspace.one_year import over_one_year
from cockpit.workspace.view import RunView

HEDGES_PROPOSED = 10
CANDIDATES = 50
_LEAST_MOVE = 1e-6


def trades_of_mix(view: RunView, proposal: Proposal) -> list[Trade]:
    """A segment that shrinks is sold at 100%, and one that grows gets more of the loans that it has."""
    by = proposal.wishes.by
    moves = zip(segments_of(view, by).values, (proposal.best.scale - 1).round(9).tolist(), strict=False)
    return [
        Trade.of(SELL if move < 0 else ADD, abs(move), segment=f"{by}={value}")
        for value, move in sorted(moves, key=lambda each: each[1])
        if abs(move) > _LEAST_MOVE
    ]


@dataclass(frozen=True)
class HedgeMarket:
    """What protection is taken to cost: a year's fee is `multiple` × the expected loss rate + `margin`."""

    rating: str  # of the banks that sell it
    sector: str = ""  # theirs; if empty, the borrower's
    multiple: float = 1.5
    margin: float = 0.002


def best_hedges(view: RunView, market: HedgeMarket, basis: str) -> list[Trade]:
    """Whole hedges of single clients, the most capital freed for each unit of fee first.

    Only the clients with the most capital compete: a tiny one may have a fine ratio, but frees nothing.
    Each hedge has a seller of its own, since one for all would be a larger risk than any that it covers.
    """
    require_known(market.rating, list(view.tables.ratings))
    if not (0 <= market.multiple <= 100 and 0 <= market.margin <= 1 and market.multiple + market.margin > 0):
        raise InputError(
            Message("A hedge must cost something."), Message("Enter a multiple or a margin above 0.")
        )
    view = over_one_year(view)
    booked, client, first = booked_arrays(view), view.run.client_index, view.first_loan
    uncovered, pd = 1 - booked.guaranteed, booked.numbers("pd")[first]
    capital = booked.numbers("regulatory_capital") if basis == "regulatory" else view.capital
    own_loss = view.by_obligor.run.loans["expected_loss"].to_numpy()[booked.parts[0]]
    held, loss, exposure = (
        sum_by(client, values, len(first))
        for values in (capital * uncovered, own_loss, booked.numbers("exposure") * uncovered)
    )
    fees = np.clip(np.round(market.multiple * share(loss, exposure) + market.margin, 5), 1e-5, 1)
    can_gain = (pd > view.tables.ratings[market.rating]) & (pd < 1) & (booked.numbers("clients")[first] == 1)
    candidates = np.flatnonzero(can_gain & (held > 0))
    seller: dict[str, Any] = {
        "guarantor_rating": market.rating,
        "guarantor_sector": market.sector,
        "guarantor_class": "bank",
    }
    ranked = []
    for index in candidates[np.argsort(-held[candidates], kind="stable")[:CANDIDATES]]:
        number, fee = view.run.loans["client"].iat[first[index]], float(fees[index])
        trade = Trade.of(HEDGE, client=number, guarantee_fee=fee, **seller)
        alone = new_estimate(view, (trade,))
        if (freed := -alone.change("rwa" if basis == "regulatory" else "risk_capital")) > 0:
            ranked.append((freed / (fee * hedged_today(alone)), trade))
    if not ranked:
        cause = Message("No hedge by a guarantor rated {rating} frees any capital.", rating=market.rating)
        raise InputError(cause, Message("Choose a better rating."))
    best = sorted(ranked, key=lambda each: -each[0])[:HEDGES_PROPOSED]
    return [
        Trade.from_dict(trade.to_dict() | {"guarantor": t("Hedging bank {number}", number=number)})
        for number, (_, trade) in enumerate(best, 1)
    ]
