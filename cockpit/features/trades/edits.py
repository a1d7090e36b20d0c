"""A list of trades checked against a run: what it does to which loans, or every fault with its row."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cockpit.core.trade import ADD, SELL, Trade
from cockpit.errors import MOST_FAULTS_IN_TEXT, Fault, InputError, name_key
from cockpit.features.pricing.deal import Deal
from cockpit.features.trades.booked import booked_arrays
from cockpit.features.trades.targets import target_of
from cockpit.features.trades.terms import (
    Guarantee,
    column_names,
    guarantee_of,
    new_loan,
    share_of,
    unused_fields,
)
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message
from cockpit.workspace.view import RunView

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Hedge:
    positions: Indices
    shares: Floats  # of each of these loans as it is today
    guarantee: Guarantee


@dataclass(eq=False)
class Edits:
    resized: list[tuple[Indices, float]] = field(default_factory=list)  # loans, and the share that they gain
    hedges: list[Hedge] = field(default_factory=list)
    deals: list[Deal] = field(default_factory=list)
    sale_result: float = 0.0  # the prices less the drawn amounts sold, before tax and provisions
    warnings: list[Fault] = field(default_factory=list)  # where a trade does less than it seems to
    notices: list[Message] = field(default_factory=list)


def edits_of(view: RunView, trades: Sequence[Trade], source: str = "", rows: Sequence[int] = ()) -> Edits:
    """`source` and `rows` place the faults in a file. Without them the trades count from 1."""
    editor, faults = _Editor(view, source), list[Fault]()
    for row, trade in zip(rows or range(1, len(trades) + 1), trades, strict=True):
        try:
            editor.take(trade, row)
        except InputError as error:
            faults += [each.model_copy(update={"source": source, "row": row}) for each in error.faults]
        if len(faults) >= MOST_FAULTS_IN_TEXT:  # no more are shown, and each may search the book for a remedy
            break
    if faults := faults or editor.shares_beyond_all():
        raise InputError(_without_names(view, faults))
    edits = editor.finished()
    edits.warnings = _without_names(view, edits.warnings)
    edits.notices = [] if view.hide_names else list(dict.fromkeys(edits.notices))
    return edits


def _without_names(view: RunView, faults: list[Fault]) -> list[Fault]:
    """Those that quote what a user typed, or a name of the book, say less while names are hidden."""

    def quotes(fault: Fault) -> bool:
        values = [*fault.cause.values.values(), *(fault.remedy.values.values() if fault.remedy else ())]
        return any(isinstance(value, str | list) for value in values)

    hidden = Message("Show the names to read what is said of this trade.")
    return [
        Fault(cause=hidden, row=each.row) if view.hide_names and quotes(each) else each for each in faults
    ]


class _Editor:
    def __init__(self, view: RunView, source: str) -> None:
        self.view, self.source, self.booked, self.edits = view, source, booked_arrays(view), Edits()
        self.row = 0
        # By row: loans, and the shares of them that are sold, or else hedged.
        self.claims: list[tuple[int, Indices, Floats, bool]] = []
        self.outside_pds: dict[str, float] = {}
        self.unused: dict[str, int] = {}  # fields without effect, and the first row of each

    def take(self, trade: Trade, row: int) -> None:
        self.row, share = row, share_of(trade)
        for name in unused_fields(self.view, trade):
            self.unused.setdefault(name, row)
        if trade.action == ADD and not trade.segment:
            self._add(new_loan(self.view, trade, len(self.edits.deals) + 1))
            return
        positions = target_of(self.view, trade).positions
        if trade.action == ADD:
            self.edits.resized.append((positions, share or 0.0))
        elif trade.action == SELL:
            self._sell(positions, share or 1.0, 1.0 if trade.price is None else trade.price)
        else:
            self._hedge(positions, share, guarantee_of(self.view, trade))

    def _warn(self, *causes: Message) -> None:
        self.edits.warnings += [Fault(cause=cause, source=self.source, row=self.row) for cause in causes]

    def _sell(self, positions: Indices, share: float, price: float) -> None:
        self.claims.append((self.row, positions, np.full(len(positions), share), True))
        self.edits.resized.append((positions, -share))
        self.edits.sale_result += (price - 1) * share * float(self.booked.drawn[positions].sum())
        is_defaulted = self.booked.numbers("pd")[positions] >= 1
        if is_defaulted.any() and price >= 1:
            self._warn(
                Message("A defaulted loan is sold at {price:level}, which no buyer pays.", price=price)
            )
        if self.booked.has_rates and (~self.booked.priced[positions] & ~is_defaulted).any():
            self._warn(Message("A loan lacks a rate, so what it earns is left out of the profit."))

    def _hedge(self, positions: Indices, share: float | None, guarantee: Guarantee) -> None:
        pd, covered = self.booked.numbers("pd")[positions], self.booked.guaranteed[positions]
        if (pd >= 1).all():
            cause = Message("The client is in default, and can no longer be hedged.")
            raise InputError(cause, Message("Sell its loans instead."))
        if guarantee.guarantor is None:
            self._meet_outside(guarantee.fields["guarantor"], guarantee.fields["guarantor_pd"])
        self._warn(*guarantee.doubts)
        if (pd >= 1).any():
            self._warn(Message("Defaulted loans are left out."))
        if (no_better := pd <= guarantee.fields["guarantor_pd"]).any():
            self._warn(
                Message(
                    "Left out: a guarantor whose PD is no lower than the borrower's (loans: {n:count}).",
                    n=int(no_better.sum()),
                )
            )
        if share is None and covered.any():
            self._warn(Message("Only what is not guaranteed yet is hedged."))
        shares = 1 - covered if share is None else np.full(len(positions), share)
        if (counts := (pd < 1) & ~no_better & (shares > 0)).any():
            self.claims.append((self.row, positions[counts], shares[counts], False))
            self.edits.hedges.append(Hedge(positions[counts], shares[counts], guarantee))

    def _add(self, deal: Deal) -> None:
        loan = deal.loan
        for earlier in (each.loan for each in self.edits.deals if each.loan.client == loan.client):
            terms = [(each.pd, each.sector, each.group) for each in (earlier, loan)]
            if terms[0] != terms[1] or max(earlier.clients, loan.clients) > 1:
                cause = Message(
                    "An earlier trade gives this client another PD, sector or group, or is a pool."
                )
                raise InputError(cause, Message("Correct one of them."), field="client")
        if loan.guaranteed > 0 and deal.guarantor is None:
            self._meet_outside(loan.guarantor, loan.guarantor_pd)
        self._warn(*deal.doubts)
        if self.booked.has_rates and np.isnan(loan.interest_rate) and loan.drawn != 0:
            self._warn(Message("A loan lacks a rate, so what it earns is left out of the profit."))
        self.edits.notices += deal.notices
        self.edits.deals.append(deal)

    def _meet_outside(self, name: str, pd: float) -> None:
        if self.outside_pds.setdefault(name_key(name), pd) != pd:
            cause = Message("An earlier trade gives the guarantor '{name}' another PD.", name=name)
            raise InputError(cause, Message("Correct one of them."), field="guarantor")

    def shares_beyond_all(self) -> list[Fault]:
        """A sale takes its share of an existing guarantee along, and a hedge needs what is left uncovered."""
        if not self.claims:
            return []
        loans = np.unique(np.concatenate([positions for _, positions, _, _ in self.claims]))
        covered = self.booked.guaranteed[loans]
        sold, hedged = np.zeros((2, len(loans)))
        for number, (row, positions, shares, is_sale) in enumerate(self.claims):
            at = np.searchsorted(loans, positions)
            (sold if is_sale else hedged)[at] += shares
            total = sold[at] + hedged[at] + covered[at] * np.maximum(1 - sold[at], 0)
            if total.max() > 1 + _ROUNDING:
                worst = at[total.argmax()]
                cause = Message(
                    "The shares of one loan add up to {total:percent1}, which is above 100%: {sold:percent1} "
                    "sold, {hedged:percent1} hedged and {covered:percent1} guaranteed already.",
                    total=total.max(),
                    sold=sold[worst],
                    hedged=hedged[worst],
                    covered=total.max() - sold[worst] - hedged[worst],
                )
                involved = [each[0] for each in self.claims[: number + 1] if loans[worst] in each[1]]
                remedy = Message("Lower a share in these rows: {rows:count}.", rows=involved)
                return [Fault(cause=cause, remedy=remedy, source=self.source, row=row, field="share")]
        return []

    def finished(self) -> Edits:
        if self.unused:
            self.row = min(self.unused.values())
            self._warn(
                Message(
                    "Without effect on this or a later trade: {columns}.",
                    columns=column_names(list(self.unused)),
                )
            )
        self._give_outside_guarantors_one_sector()
        return self.edits

    def _give_outside_guarantors_one_sector(self) -> None:
        """As in a book: the one named with the largest loan that it covers, or else that loan's own."""
        edits, exposure, sectors = self.edits, self.booked.numbers("exposure"), self.booked.names("sector")
        candidates: list[tuple[bool, float, str, str]] = []
        for hedge in edits.hedges:
            fields, largest = hedge.guarantee.fields, hedge.positions[exposure[hedge.positions].argmax()]
            sector = fields["guarantor_sector"] or sectors.distinct[sectors.codes[largest]]
            candidates.append(
                (bool(fields["guarantor_sector"]), exposure[largest], fields["guarantor"], sector)
            )
        candidates += [
            (
                "guarantor_sector" in deal.given,
                deal.loan.exposure,
                deal.loan.guarantor,
                deal.loan.guarantor_sector,
            )
            for deal in edits.deals
            if deal.loan.guaranteed > 0
        ]
        sector_of = {name_key(name): sector for _, _, name, sector in sorted(candidates)}
        for hedge in edits.hedges:
            hedge.guarantee.fields["guarantor_sector"] = sector_of[
                name_key(hedge.guarantee.fields["guarantor"])
            ]
        edits.deals = [
            replace(deal, loan=replace(deal.loan, guarantor_sector=sector_of[name_key(deal.loan.guarantor)]))
            if deal.loan.guaranteed > 0
            else deal
            for deal in edits.deals
        ]
