"""What one deal adds to the book's risk and capital. Each figure is computed when it is first asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cockpit.core.regulatory import DealCapital
from cockpit.features.pricing.context import PricingContext, context_of
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.parts import Part, interaction_ul, parts_of, tail_of_ul
from cockpit.features.pricing.regulatory import regulatory_capital_of
from cockpit.lazy import lazy
from cockpit.model.simulation import Effect
from cockpit.workspace.view import RunView


@dataclass(frozen=True, eq=False)
class DealRisk:
    """Amounts are in the run's currency. NaN is a figure that cannot be had."""

    view: RunView
    deal: Deal

    @lazy
    def context(self) -> PricingContext:
        return context_of(self.view)

    @property
    def exposure(self) -> float:
        return self.deal.loan.exposure

    @lazy
    def parts(self) -> list[Part]:
        """The borrower's, and with a guarantee the guarantor's."""
        return parts_of(self.view, self.deal)

    @property
    def borrower(self) -> Part:
        return self.parts[0]

    @lazy
    def expected_loss(self) -> float:
        """The expected loss within one year."""
        return sum(part.loss_at(part.deal.loan.pd) for part in self.parts)

    @property
    def horizon_loss(self) -> float:
        """The expected loss over the run's horizon, which its VaR and ES include."""
        return sum(part.horizon_loss for part in self.parts)

    @property
    def loss_on_default(self) -> float:
        return self.exposure * self.deal.loan.lgd

    @lazy
    def marginal_ul(self) -> float:
        """The book's UL with the deal, less its UL without the deal and without the loan replaced."""
        if len(parts := self.parts) == 1:
            return parts[0].marginal_ul
        return self.context.book.marginal_ul(
            [risk for part in parts for risk in part.booked_risk],
            [risk for part in parts for risk in part.risk_without],
            [part.risk_with for part in parts],
        )

    @lazy
    def tail(self) -> Effect:
        """The effect on ES and VaR. The scenarios give one part's at a time, and the UL their interaction."""
        if len(self.parts) == 1:
            return self.borrower.tail
        together = tail_of_ul(self.view, self.marginal_ul - sum(part.marginal_ul for part in self.parts))
        effects = [together, *(part.tail for part in self.parts)]
        return Effect(es=sum(each.es for each in effects), var=sum(each.var for each in effects))

    @lazy
    def marginal_capital(self) -> float:
        """The risk capital added, by the view's allocation, so that it compares with the book's loans."""
        return self.capital_by(self.view.allocation)

    def capital_by(self, allocation: str) -> float:
        together = self.marginal_ul - sum(part.marginal_ul for part in self.parts)
        own = sum(part.capital_by(allocation) for part in self.parts)
        return own + self.view.results.capital_multiplier * together

    @lazy
    def concentration_indicator(self) -> float:
        standalone_ul = sum(part.standalone_risk.standalone_ul for part in self.parts)
        return self.context.book.concentration_indicator(self.marginal_ul, standalone_ul)

    @property
    def opens_segment(self) -> bool:
        return (self.deal.loan.sector, self.deal.loan.rating) not in self.context.segments

    @lazy
    def segment_risk(self) -> float:
        """Share of risk / share of exposure − 1, for the deal's sector and rating.

        Where the book has nothing there, the deal is the segment.
        """
        results = self.view.results
        if self.opens_segment:
            by_es = self.view.allocation == "es"
            own, whole = (
                (self.marginal_capital, results.risk_capital) if by_es else (self.marginal_ul, results.ul)
            )
            exposure, part = self.exposure, own / whole if whole else math.nan
        else:
            exposure, part = self.context.segments[self.deal.loan.sector, self.deal.loan.rating]
        return float(part * results.exposure / exposure - 1) if exposure else math.nan

    @lazy
    def regulatory(self) -> DealCapital:
        return regulatory_capital_of(self.view, self.deal)

    @lazy
    def change(self) -> dict[str, float]:
        """What the book gains: the deal, less the loan that it replaces."""
        return change_of(self.view, self.parts)


def change_of(view: RunView, parts: Sequence[Part]) -> dict[str, float]:
    """Each part has its own capital, by UL or ES. Their interaction is taken from the UL."""
    change = {
        key: sum(part.change[key] for part in parts) for key in ("exposure", "expected_loss", "capital")
    }
    change["capital"] += view.results.capital_multiplier * interaction_ul(view, parts)
    return change
