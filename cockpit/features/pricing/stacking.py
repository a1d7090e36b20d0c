"""A deal's risk on top of its client's other unbooked deals, so that splitting a loan saves no capital."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cockpit.features.pricing.booking import all_parts, capital_once_booked, totals_after
from cockpit.features.pricing.clients import client_numbered
from cockpit.features.pricing.parts import Part, interaction_ul, tail_of_ul
from cockpit.features.pricing.reading import read_deal
from cockpit.features.pricing.risk import DealRisk
from cockpit.features.pricing.unbooked import as_one_loan
from cockpit.lazy import lazy
from cockpit.model.simulation import Effect
from cockpit.workspace.view import RunView

_OF_AN_OBLIGOR = ("pd", "sector", "group", "region", "further")


@dataclass(frozen=True, eq=False)
class StackedRisk(DealRisk):
    """Deals with one client add more risk together than one by one. The difference is the surcharge.

    A quote pays all that it adds to the deals ahead of it. Its facilities share that by their loss on
    default, so their order does not matter.
    """

    ahead: tuple[Part, ...] = field(default=(), kw_only=True)
    siblings: tuple[DealRisk, ...] = field(default=(), kw_only=True)  # the quote's other facilities

    @lazy
    def alone(self) -> DealRisk:
        """Against the book only."""
        return DealRisk(self.view, self.deal)

    @lazy
    def parts(self) -> list[Part]:
        return self.alone.parts

    @property
    def is_stacked(self) -> bool:
        return bool(self.ahead or self.siblings)

    @lazy
    def marginal_ul(self) -> float:
        return self.alone.marginal_ul + self._surcharge_ul

    @lazy
    def tail(self) -> Effect:
        alone, surcharge = self.alone.tail, self._surcharge_tail
        return Effect(es=alone.es + surcharge.es, var=alone.var + surcharge.var)

    def capital_by(self, allocation: str) -> float:
        results, alone = self.view.results, self.alone.capital_by(allocation)
        if allocation == "es" and (beyond := results.level.es - results.expected_loss) > 0:
            return alone + results.risk_capital * self._surcharge_tail.es / beyond
        return alone + results.capital_multiplier * self._surcharge_ul

    @property
    def surcharge(self) -> float:
        """The part of the marginal capital that comes from meeting the other deals."""
        return self.marginal_capital - self.alone.marginal_capital if self.is_stacked else 0.0

    @lazy
    def capital_once_booked(self) -> float:
        """In a book that has this deal and no other."""
        return capital_once_booked(self.alone)

    @lazy
    def client_totals(self) -> dict[str, float]:
        """With all the quote's facilities."""
        return totals_after(self.alone, *self.siblings)

    @lazy
    def share_of_quote(self) -> float:
        total = self.loss_on_default + sum(each.loss_on_default for each in self.siblings)
        return self.loss_on_default / total if total else 1 / (1 + len(self.siblings))

    def in_view(self, view: RunView) -> "StackedRisk":
        """The same deals against another run of the same book."""
        return StackedRisk(
            view,
            read_deal(view, self.deal.given),
            ahead=tuple(_in_view(view, part) for part in self.ahead),
            siblings=tuple(DealRisk(view, read_deal(view, each.deal.given)) for each in self.siblings),
        )

    @lazy
    def _groupings(self) -> list[Sequence[Part]]:
        """Each facility's parts, and last those ahead. An obligor is as this quote describes it."""
        facilities = [self.alone, *self.siblings]
        own = {part.obligor: part.deal.loan for part in reversed(all_parts(facilities))}
        ahead = [
            part.with_terms(**{name: getattr(loan, name) for name in _OF_AN_OBLIGOR})
            if (loan := own.get(part.obligor))
            else part
            for part in self.ahead
        ]
        return [*(each.parts for each in facilities), ahead]

    @lazy
    def _surcharge_ul(self) -> float:
        if not self.is_stacked:
            return 0.0
        return self.share_of_quote * _meeting_ul(self.view, self._groupings)

    @lazy
    def _surcharge_tail(self) -> Effect:
        """From the scenarios for the client's own new loans, and from the UL for all else."""
        if not self.is_stacked:
            return Effect(es=0.0, var=0.0)
        view, share, client = self.view, self.share_of_quote, self.borrower.obligor
        new = [
            [part for part in parts if part.obligor == client and not part.deal.replaces]
            for parts in self._groupings
        ]
        loans = [as_one_loan(parts) for parts in new if parts]
        if len(loans) < 2 or self.context.effect is None:
            return tail_of_ul(view, self._surcharge_ul)
        whole = as_one_loan(loans).tail
        rest = tail_of_ul(view, self._surcharge_ul - share * interaction_ul(view, loans))
        return Effect(
            es=rest.es + share * (whole.es - sum(loan.tail.es for loan in loans)),
            var=rest.var + share * (whole.var - sum(loan.tail.var for loan in loans)),
        )


def _meeting_ul(view: RunView, groupings: Sequence[Sequence[Part]]) -> float:
    """The UL that the groupings add together, beyond what each adds as a whole."""
    everything = [part for parts in groupings for part in parts]
    return interaction_ul(view, everything) - sum(interaction_ul(view, parts) for parts in groupings)


def _in_view(view: RunView, part: Part) -> Part:
    deal = part.deal
    if deal.client and (client := client_numbered(view.by_obligor, deal.client.largest.client)):
        old = deal.replaces
        offset = int(client.positions[0] - deal.client.positions[0])
        deal = replace(deal, client=client, replaces=client.loan(old.position + offset) if old else None)
    return Part(view, deal)
