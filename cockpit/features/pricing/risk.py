"""What one deal adds to the book's risk and capital. Each figure is computed when it is first asked for."""

import math
from dataclasses import dataclass, replace
from typing import Any

from cockpit.core.regulatory import DealCapital
from cockpit.features.pricing.context import PricingContext, context_of
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.regulatory import regulatory_capital_of
from cockpit.lazy import lazy
from cockpit.model.marginal import NO_LOANS, ClientRisk, loan_severity
from cockpit.model.portfolio import Severity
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

    @property
    def sector(self) -> int:
        return self.context.sectors[self.deal.loan.sector]

    @lazy
    def severity(self) -> Severity:
        return loan_severity(self.exposure, *self.deal.loan.random_lgd)

    @lazy
    def other_loans(self) -> Severity:
        """The loss on default of the client's loans in the book, without the one that is replaced."""
        client, loan = self.deal.client, self.deal.replaces
        return client.severity([loan.position] if loan else []) if client else NO_LOANS

    def risk_of(self, severity: Severity) -> ClientRisk:
        """The risk of the deal's client, at the deal's PD and sector, if its loans had this severity."""
        return self.context.book.client(self.sector, self.context.horizon_pd(self.deal.loan.pd), severity)

    @lazy
    def standalone_risk(self) -> ClientRisk:
        """The risk of a client that had only this deal."""
        return self.risk_of(self.severity)

    @lazy
    def booked_risk(self) -> list[ClientRisk]:
        """The client's risk in the run; empty for a new client."""
        if (client := self.deal.client) is None:
            return []
        sector, pd = self.context.sectors[client.largest.sector], client.largest.horizon_pd
        return [self.context.book.client(sector, pd, client.severity())]

    @property
    def rerates(self) -> bool:
        """Whether the deal gives a client of the book another PD or sector."""
        client, loan = self.deal.client, self.deal.loan
        return client is not None and (client.largest.pd, client.largest.sector) != (loan.pd, loan.sector)

    def loss_at(self, pd: float) -> float:
        """The expected loss at this PD, under the run's copula and LGD model."""
        return self.exposure * self.context.loss_rate(self.sector, pd, self.deal.loan.random_lgd)

    @lazy
    def expected_loss(self) -> float:
        """The expected loss within one year."""
        return self.loss_at(self.deal.loan.pd)

    @lazy
    def horizon_loss(self) -> float:
        """The expected loss over the run's horizon, which its VaR and ES include."""
        return self.loss_at(self.context.horizon_pd(self.deal.loan.pd))

    @lazy
    def marginal_ul(self) -> float:
        """The book's UL with the deal, less its UL without the deal and without the loan replaced."""
        if self.deal.client is None:
            return self.context.book.marginal_ul([], [], [self.standalone_risk])
        without, with_deal = self.risk_of(self.other_loans), self.risk_of(self.other_loans + self.severity)
        return self.context.book.marginal_ul(self.booked_risk, [without], [with_deal])

    @lazy
    def tail(self) -> Effect:
        """The effect on ES and VaR. A run without scenarios has only its multiples of UL to go by."""
        deal, results = self.deal, self.view.results
        if not (self.severity.mean[0] or self.severity.cyclical[0] or self.severity.variance[0]):
            return Effect(es=0.0, var=0.0)
        if (effect := self.context.effect) is None:
            part = self.marginal_ul / results.ul if results.ul else 0.0
            es, var = (
                part * (each - results.expected_loss) for each in (results.level.es, results.level.var)
            )
            return Effect(es=self.horizon_loss + es, var=self.horizon_loss + var)
        client: dict[str, Any] = {
            "sector": self.sector,
            "pd": self.context.horizon_pd(deal.loan.pd),
            "client": deal.client.index if deal.client else None,
            **({"instead_of": deal.replaces.position} if deal.replaces else {}),
        }
        lgd, volatility, sensitivity = deal.loan.random_lgd
        with_deal = effect.of(
            exposure=self.exposure, lgd=lgd, lgd_volatility=volatility, lgd_sensitivity=sensitivity, **client
        )
        if not self.rerates:
            return with_deal
        rerating = effect.of(exposure=0.0, lgd=lgd, **client)
        return Effect(es=with_deal.es - rerating.es, var=with_deal.var - rerating.var)

    @lazy
    def marginal_capital(self) -> float:
        """The risk capital added, by the view's allocation, so that it compares with the book's loans."""
        return self.capital_by(self.view.allocation)

    def capital_by(self, allocation: str) -> float:
        """By UL: multiplier × marginal UL. By ES: risk capital × (ΔES − ΔEL) / (ES − EL)."""
        results = self.view.results
        if allocation == "es" and (beyond := results.level.es - results.expected_loss) > 0:
            return results.risk_capital * (self.tail.es - self.horizon_loss) / beyond
        return results.capital_multiplier * self.marginal_ul

    @lazy
    def concentration_indicator(self) -> float:
        return self.context.book.concentration_indicator(self.marginal_ul, self.standalone_risk)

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
    def replaced(self) -> "DealRisk | None":
        """The loan that the deal replaces, at the deal's PD and sector."""
        if (old := self.deal.replaces) is None:
            return None
        loan = replace(old, pd=self.deal.loan.pd, sector=self.deal.loan.sector)
        return DealRisk(self.view, replace(self.deal, loan=loan))

    @lazy
    def change(self) -> dict[str, float]:
        """What the book gains: the deal, less the loan that it replaces."""
        gained = {
            "exposure": self.exposure,
            "expected_loss": self.horizon_loss,
            "capital": self.marginal_capital,
        }
        if (old := self.replaced) is None:
            return gained
        lost = {"exposure": old.exposure, "expected_loss": old.horizon_loss, "capital": old.marginal_capital}
        return {key: gained[key] - lost[key] for key in gained}

    @property
    def change_in_loss_on_default(self) -> float:
        return float(self.severity.mean[0] - (self.replaced.severity.mean[0] if self.replaced else 0.0))
