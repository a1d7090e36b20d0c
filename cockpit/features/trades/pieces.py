"""The loans of the clients that trades touch, as they are afterwards.

A row of a book has one guarantor. So a loan that gets a second is cut into pieces, each with its share of the
amounts and of the collateral.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cockpit.core.collateral import COVER, Pledges
from cockpit.core.loan_arrays import LoanArrays, Names
from cockpit.features.pricing.deal import Deal
from cockpit.features.rebalance.study import POWERS
from cockpit.features.trades.booked import booked_arrays, rows_of
from cockpit.features.trades.edits import Edits
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices
from cockpit.workspace.view import RunView

NO_HEDGE = -1


@dataclass(frozen=True, eq=False)
class Pieces:
    """By piece. Each of `loans` has one in its own place, and further ones follow. New loans come last."""

    view: RunView
    edits: Edits
    loans: Indices  # positions in the run, ascending
    loan: Indices  # the position of the loan that a piece is cut from
    scale: Floats  # its size against that loan's
    covered: Floats  # the part that is guaranteed, also against that loan's size
    hedge: Indices  # the one of `edits.hedges` that guarantees it, or NO_HEDGE

    @property
    def guaranteed(self) -> Floats:
        return np.minimum(share(self.covered, self.scale), 1)

    def of_hedges(self, field: str) -> list[Any]:
        return [hedge.guarantee.fields[field] for hedge in self.edits.hedges]

    def only(self, pieces: Indices) -> "Pieces":
        """Some of those cut from the book's loans, and all the new loans."""
        by_piece = {name: getattr(self, name)[pieces] for name in ("loan", "scale", "covered", "hedge")}
        return replace(self, **by_piece)

    def arrays(self) -> LoanArrays:
        """As loans that have been through the rules. A rating that is not a loan's own is blank."""
        return LoanArrays(self._numbers, self._names)

    def _is_of_hedges(self, field: str) -> bool:
        return bool(self.edits.hedges) and field in self.edits.hedges[0].guarantee.fields

    def _numbers(self, field: str) -> Floats:
        values = booked_arrays(self.view).numbers(field)[self.loan]
        if field == "guaranteed":
            values = self.guaranteed
        elif field in POWERS:
            values = values * self.scale ** POWERS[field]
        elif self._is_of_hedges(field):
            values = np.where(self.hedge == NO_HEDGE, values, np.array(self.of_hedges(field))[self.hedge])
        return np.append(values, [_of_deal(deal, field) for deal in self.edits.deals])

    def _names(self, field: str) -> Names:
        booked = booked_arrays(self.view)
        names = Names(booked.names(field).codes[self.loan], booked.names(field).distinct)
        if field == "rating":
            names = names.replaced(~booked.rated[self.loan], [""])
        elif self._is_of_hedges(field):
            names = names.replaced(self.hedge != NO_HEDGE, self.of_hedges(field), self.hedge)
        new = [_of_deal(deal, field) for deal in self.edits.deals]
        return Names(
            np.append(names.codes, len(names.distinct) + np.arange(len(new))), [*names.distinct, *new]
        )

    def pledges(self) -> Pledges:
        booked = self.view.run.pledges
        items, piece = rows_of(booked.loan, self.loan)
        own, scale = booked.take(items), self.scale[piece]
        pledges = Pledges(piece, own.kind, own.value * scale, own.prior_liens * scale)
        for piece_number, deal in enumerate(self.edits.deals, len(self.loan)):
            if len(deal.pledges):
                pledges += replace(deal.pledges, loan=deal.pledges.loan + piece_number)
        return pledges


def _of_deal(deal: Deal, field: str) -> Any:
    if field == COVER:  # it only tells whether the LGD rests on a value
        return np.nan if "lgd" in deal.given else 0.0
    return own_rating(deal) if field == "rating" else getattr(deal.loan, field)


def own_rating(deal: Deal) -> str:
    """Blank where the deal is only shown under the rating nearest to its PD."""
    return deal.loan.rating if deal.rated else deal.internal_rating


def pieces_of(view: RunView, edits: Edits) -> Pieces:
    client = view.run.client_index
    touched = [client[each] for each, _ in edits.resized] + [client[each.positions] for each in edits.hedges]
    touched.append(np.array([deal.client.index for deal in edits.deals if deal.client], np.int64))
    loans = rows_of(client, np.unique(np.concatenate(touched)))[0]

    scale, hedge = np.ones(len(loans)), np.full(len(loans), NO_HEDGE)
    for positions, gain in edits.resized:
        scale[np.searchsorted(loans, positions)] += gain
    scale[scale < 1e-9] = 0  # thirds add up to a whole
    covered = scale * booked_arrays(view).guaranteed[loans]
    further = []
    for number, each in enumerate(edits.hedges):
        at = np.searchsorted(loans, each.positions)
        is_free = covered[at] == 0
        hedge[at[is_free]], covered[at[is_free]] = number, each.shares[is_free]
        cut = each.shares[~is_free]
        scale[at[~is_free]] -= cut
        further.append((each.positions[~is_free], cut, cut, np.full(len(cut), number)))
    first = (loans, np.maximum(scale, covered), covered, hedge)
    return Pieces(view, edits, loans, *map(np.concatenate, zip(first, *further, strict=True)))
