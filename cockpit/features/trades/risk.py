"""The book's EL and UL after trades, from its sums by factor and the obligors touched.

Those obligors and their groups form a small portfolio, before and after. All else in the book keeps its
unsystematic variance and its systematic UL, so the book's new UL is exact.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cockpit.core.compute import simulation_settings
from cockpit.core.rules import LGD_FIELDS
from cockpit.core.schema import Loan
from cockpit.features.pricing.clients import client_at
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.parts import Part, parts_of
from cockpit.features.trades.booked import booked_arrays, rows_of
from cockpit.features.trades.pieces import NO_HEDGE, Pieces
from cockpit.model.moments import portfolio_moments, share
from cockpit.model.portfolio import Floats, Indices, Portfolio, sum_by
from cockpit.model.simulation import expected_loss
from cockpit.workspace.view import RunView, per_book

_BY_LOAN = ("exposure", *LGD_FIELDS)


@dataclass(frozen=True, eq=False)
class NewPart:
    """What an obligor owes or guarantees only after the trades."""

    part: Part
    piece: int


@dataclass(frozen=True, eq=False)
class RiskAfter:
    """Amounts are in the run's currency."""

    added_loss: float  # the rise in the book's expected loss
    ul: float  # the book's
    by_piece: Floats  # contributions to that UL
    # The parts of `view.by_obligor` that the obligors touched and their groups have today.
    parts: Indices
    part_scale: Floats  # their sizes afterwards, against today's
    part_ul: Floats
    new_parts: list[NewPart]
    new_ul: Floats


def risk_after(pieces: Pieces) -> RiskAfter:
    view, book, new_parts = pieces.view, pieces.view.run.portfolio, _new_parts(pieces)
    changed, piece, scale = _changed_parts(pieces)
    obligors = _obligors(book, changed, [each.part for each in new_parts])
    parts, owner = rows_of(book.client, obligors)
    at, part_scale = np.searchsorted(parts, changed), np.ones(len(parts))
    part_scale[at] = scale

    after = _with_new_parts(pieces, obligors, parts, owner, [each.part for each in new_parts])
    before = replace(after, exposure=np.append(book.exposure[parts], np.zeros(len(new_parts))))
    after = replace(after, exposure=after.exposure * np.append(part_scale, np.ones(len(new_parts))))
    ul, contributions = _ul_with(view, before, after)
    settings = simulation_settings(view.parameters)
    losses = [float(expected_loss(each, settings).sum()) for each in (before, after)]

    part_ul, new_ul = np.split(contributions, [len(parts)])
    by_piece = sum_by(
        np.append(piece, np.array([each.piece for each in new_parts], np.int64)),
        np.append(part_ul[at], new_ul),
        len(pieces.loan) + len(pieces.edits.deals),
    )
    return RiskAfter(losses[1] - losses[0], ul, by_piece, parts, part_scale, part_ul, new_parts, new_ul)


def _changed_parts(pieces: Pieces) -> tuple[Indices, Indices, Floats]:
    """The parts of the touched clients' loans, each with its piece and its size against today's."""
    booked, count = booked_arrays(pieces.view), len(pieces.loans)
    (own, covered), today = booked.parts[:, pieces.loans], booked.guaranteed[pieces.loans]
    own_scale = share((pieces.scale - pieces.covered)[:count], 1 - today)
    covered_scale = share(np.where(pieces.hedge == NO_HEDGE, pieces.covered, 0)[:count], today)
    has_cover = np.flatnonzero(covered >= 0)
    return (
        np.append(own, covered[has_cover]),
        np.append(np.arange(count), has_cover),
        np.append(own_scale, covered_scale[has_cover]),
    )


def _new_parts(pieces: Pieces) -> list[NewPart]:
    """Borrowers' come first, since they say most about a new obligor."""
    view, deals = pieces.view, pieces.edits.deals
    by_deal = {piece: parts_of(view, deal) for piece, deal in enumerate(deals, len(pieces.loan))}
    borrowers = [NewPart(parts[0], piece) for piece, parts in by_deal.items()]
    covered = [NewPart(part, piece) for piece, parts in by_deal.items() for part in parts[1:]]
    hedged = np.flatnonzero(pieces.hedge != NO_HEDGE).tolist()
    covered += [NewPart(parts_of(view, _hedged_loan(pieces, piece))[1], piece) for piece in hedged]
    return borrowers + sorted(covered, key=lambda each: -each.part.exposure)


def _hedged_loan(pieces: Pieces, piece: int) -> Deal:
    """Today's loan with the hedge as its only guarantee."""
    view, position = pieces.view, int(pieces.loan[piece])
    client = client_at(view, int(view.run.client_index[position]))
    loan, guarantee = client.loan(position), pieces.edits.hedges[pieces.hedge[piece]].guarantee
    return Deal(
        given={},
        loan=replace(loan, guaranteed=float(pieces.covered[piece]), **guarantee.fields),
        pledges=view.run.pledges.of_loan(position),
        covers=view.run.covers.take(np.array([position])),
        rated=loan.rated,
        internal_rating="",
        pd_source="",
        client=client,
        replaces=None,
        guarantor=guarantee.guarantor,
        notices=(),
        doubts=(),
    )


def _obligors(book: Portfolio, changed: Indices, new_parts: list[Part]) -> Indices:
    """The book's obligors that are touched, and all with whom they or a new one default together."""
    known = [part.deal.client.index for part in new_parts if part.deal.client]
    relatives = [group for part in new_parts if isinstance(group := part.in_model.group, int)]
    obligors = np.union1d(book.client[changed], np.array(known + relatives, np.int64))
    if book.group is None:
        return obligors
    one_of_each = obligors[np.unique(book.group[obligors], return_index=True)[1]]
    return np.unique(np.concatenate([obligors, *map(book.group_of, one_of_each.tolist())]))


def _with_new_parts(
    pieces: Pieces, obligors: Indices, parts: Indices, owner: Indices, new_parts: list[Part]
) -> Portfolio:
    """These obligors with their parts at today's size, followed by the new parts and the new obligors."""
    view, book = pieces.view, pieces.view.run.portfolio
    granules: dict[Hashable, float] = {deal.loan.client: _granules(deal.loan) for deal in pieces.edits.deals}
    first_parts: dict[Hashable, Part] = {}
    for part in new_parts:
        if part.deal.client is None:
            first_parts.setdefault(part.obligor, part)
    place = {obligor: at for at, obligor in enumerate(first_parts, len(obligors))}
    new_owner = [
        np.searchsorted(obligors, part.deal.client.index) if part.deal.client else place[part.obligor]
        for part in new_parts
    ]
    newcomers = [part.in_model for part in first_parts.values()]

    def joined(booked: np.ndarray, new: list[Any]) -> np.ndarray:
        return np.append(booked, np.array(new, booked.dtype))

    return replace(
        book,
        client=joined(owner, new_owner),
        **{
            name: joined(getattr(book, name)[parts], [getattr(part.deal.loan, name) for part in new_parts])
            for name in _BY_LOAN
        },
        sector=joined(book.sector[obligors], [each.location.sector for each in newcomers]),
        region=joined(book.client_region[obligors], [each.location.region for each in newcomers]),
        pd=joined(book.pd[obligors], [each.pd for each in newcomers]),
        granules=joined(book.granules[obligors], [granules.get(obligor, 1.0) for obligor in first_parts]),
        group=_groups(view, obligors, [each.group for each in newcomers]),
        region_correlation=context_of(view).book.region_correlation,
    )


def _granules(loan: Loan) -> float:
    """E²/Q of a pool, as in a book."""
    if not loan.sum_exposure_squared > 0:
        return loan.clients
    return float(np.clip(loan.exposure**2 / loan.sum_exposure_squared, 1, loan.clients))


def _groups(view: RunView, obligors: Indices, of_newcomers: list[Hashable]) -> Indices | None:
    """One that stands alone is a group of its own here, since a newcomer may name it as its parent."""
    if view.parameters.model.groups != "together":
        return None
    book = view.run.portfolio
    count = len(book.pd)
    booked = np.full(len(obligors), -1) if book.group is None else book.group[obligors]
    booked = np.where(booked >= 0, booked, count + obligors)
    named: dict[Hashable, int] = {None: -1}
    new = [
        booked[np.searchsorted(obligors, key)]
        if isinstance(key, int)
        else named.setdefault(key, 2 * count + len(named))
        for key in of_newcomers
    ]
    return np.append(booked, np.array(new, np.int64))


@per_book
def _factor_ul(view: RunView) -> Floats:
    """By sector and region, with a last column for the regions that the book lacks."""
    results = view.results
    grid = view.run.portfolio.factors.grid(np.array(results.factor_ul or results.sector_ul))
    return np.pad(grid, ((0, 0), (0, 1)))


def _ul_with(view: RunView, before: Portfolio, after: Portfolio) -> tuple[float, Floats]:
    """The book's UL with `after` in place of `before`, and the contribution of each loan of `after`."""
    old, new, factors = portfolio_moments(before), portfolio_moments(after), after.factors
    factor_ul = _factor_ul(view) + factors.grid(new.factor_ul - old.factor_ul)
    pull = factors.sector_correlation @ factor_ul @ factors.region_correlation
    unsystematic = view.results.ul_unsystematic**2 + new.ul_unsystematic**2 - old.ul_unsystematic**2
    variance = float((factor_ul * pull).sum()) + unsystematic
    # What is left of a book that is sold whole is rounding.
    ul = float(np.sqrt(variance)) if variance > 1e-12 * view.results.ul**2 else 0.0

    # Each loan's systematic covariance follows the pull on its factor, which is now the whole book's.
    by_book = share(pull[factors.sector, factors.region], factors.pull(new.factor_ul))[
        after.factor[after.client]
    ]
    covariance = new.ul * (new.systematic_contribution * by_book + new.unsystematic_contribution)
    return ul, share(covariance, ul)
