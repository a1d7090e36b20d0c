"""A deal by obligor: what its borrower alone owes, and what a guarantor covers.

Each part is a deal without a guarantee in the book that is split alike, `view.by_obligor`.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from cockpit.core.rules import nearest_rating
from cockpit.core.schema import Loan
from cockpit.errors import name_key
from cockpit.features.pricing.clients import BookedLoan, Client, client_at
from cockpit.features.pricing.connections import booked_obligor, group_key, location_of
from cockpit.features.pricing.context import PricingContext, context_of
from cockpit.features.pricing.deal import Deal
from cockpit.lazy import lazy
from cockpit.model.marginal import NO_LOANS, ClientRisk, Obligor, loan_severity
from cockpit.model.portfolio import Severity
from cockpit.model.simulation import Effect
from cockpit.workspace.view import RunView


@dataclass(frozen=True, eq=False)
class Part:
    """What a deal changes for one obligor. Amounts are in the run's currency."""

    view: RunView  # of the whole loans
    deal: Deal  # its `client` and `replaces` are those of `view.by_obligor`

    @lazy
    def context(self) -> PricingContext:
        return context_of(self.view)

    @property
    def obligor(self) -> Hashable:
        """A new one is known by its number or name. Without either it is no other deal's obligor."""
        deal = self.deal
        return deal.client.index if deal.client else deal.loan.client or name_key(deal.loan.name) or self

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
        """The loss on default of all else that the obligor owes or guarantees, but for what is replaced."""
        client, loan = self.deal.client, self.deal.replaces
        return client.severity([loan.position] if loan else []) if client else NO_LOANS

    @lazy
    def in_model(self) -> Obligor:
        """The obligor's factor, PD and group, as the deal has them."""
        view, loan, client = self.view, self.deal.loan, self.deal.client
        return Obligor(
            location_of(view, loan, client, self.sector), self.horizon_pd, group_key(view, loan, client)
        )

    def risk_of(self, severity: Severity) -> ClientRisk:
        """The obligor's risk, at the deal's PD and sector, if its loans had this severity."""
        return self.context.book.client(self.in_model, severity)

    @lazy
    def horizon_pd(self) -> float:
        return self.context.horizon_pd(self.deal.loan.pd)

    @lazy
    def standalone_risk(self) -> ClientRisk:
        """The risk of an obligor that had only this part."""
        return self.risk_of(self.severity)

    @lazy
    def booked_risk(self) -> list[ClientRisk]:
        """The obligor's risk in the run; empty for a new one."""
        if (client := self.deal.client) is None:
            return []
        return [self.context.book.client(booked_obligor(self.view, client.index), client.severity())]

    @lazy
    def risk_without(self) -> list[ClientRisk]:
        return [self.risk_of(self.other_loans)] if self.deal.client else []

    @lazy
    def risk_with(self) -> ClientRisk:
        return self.risk_of(self.other_loans + self.severity) if self.deal.client else self.standalone_risk

    @property
    def rerates(self) -> bool:
        """Whether the deal gives a client of the book another PD or sector."""
        client, loan = self.deal.client, self.deal.loan
        return client is not None and (client.largest.pd, client.largest.sector) != (loan.pd, loan.sector)

    def with_terms(self, **terms: Any) -> "Part":
        """The part with other values in these fields of its loan."""
        loan = self.deal.loan
        if all(getattr(loan, name) == value for name, value in terms.items()):
            return self
        return Part(self.view, replace(self.deal, loan=replace(loan, **terms)))

    def loss_at(self, pd: float) -> float:
        """The expected loss at this PD, under the run's copula and LGD model."""
        return self.exposure * self.context.loss_rate(self.sector, pd, self.deal.loan.random_lgd)

    @lazy
    def horizon_loss(self) -> float:
        """The expected loss over the run's horizon, which its VaR and ES include."""
        return self.loss_at(self.horizon_pd)

    @lazy
    def marginal_ul(self) -> float:
        """The book's UL with this part, less its UL without it and without what it replaces."""
        return self.context.book.marginal_ul(self.booked_risk, self.risk_without, [self.risk_with])

    @lazy
    def tail(self) -> Effect:
        """The effect on ES and VaR. A run without scenarios has only its multiples of UL to go by."""
        deal = self.deal
        if not (self.severity.mean[0] or self.severity.cyclical[0] or self.severity.variance[0]):
            return Effect(es=0.0, var=0.0)
        if (effect := self.context.effect) is None:
            beyond = tail_of_ul(self.view, self.marginal_ul)
            return Effect(es=self.horizon_loss + beyond.es, var=self.horizon_loss + beyond.var)
        client: dict[str, Any] = {
            "sector": self.sector,
            "region": self.in_model.location.region,
            "relative": group if isinstance(group := self.in_model.group, int) else None,
            "pd": self.horizon_pd,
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

    def capital_by(self, allocation: str) -> float:
        """By UL: multiplier × marginal UL. By ES: risk capital × (ΔES − ΔEL) / (ES − EL)."""
        results = self.view.results
        if allocation == "es" and (beyond := results.level.es - results.expected_loss) > 0:
            return results.risk_capital * (self.tail.es - self.horizon_loss) / beyond
        return results.capital_multiplier * self.marginal_ul

    @lazy
    def replaced(self) -> "Part | None":
        """What this part replaces, at the deal's PD and sector."""
        if (old := self.deal.replaces) is None:
            return None
        loan = replace(old, pd=self.deal.loan.pd, sector=self.deal.loan.sector)
        return Part(self.view, replace(self.deal, loan=loan))

    @lazy
    def change(self) -> dict[str, float]:
        """What the book gains: this part, less what it replaces."""
        gained = self._figures()
        if self.replaced is None:
            return gained
        return {key: gained[key] - lost for key, lost in self.replaced._figures().items()}

    def _figures(self) -> dict[str, float]:
        capital = self.capital_by(self.view.allocation)
        return {"exposure": self.exposure, "expected_loss": self.horizon_loss, "capital": capital}

    @lazy
    def risk_before(self) -> list[ClientRisk]:
        """The obligor's risk with its booked loans, at the deal's PD and sector; empty for a new one."""
        client = self.deal.client
        return [self.risk_of(client.severity())] if client and self.deal.replaces else self.risk_without

    @lazy
    def added_ul(self) -> float:
        """The UL that this part adds, less that of what it replaces."""
        return _added_ul(self.view, [self]) if self.deal.replaces else self.marginal_ul

    @property
    def change_in_loss_on_default(self) -> float:
        return float(self.severity.mean[0] - (self.replaced.severity.mean[0] if self.replaced else 0.0))


def tail_of_ul(view: RunView, ul: float) -> Effect:
    """So much UL's share of the book's ES and VaR beyond its expected loss."""
    results = view.results
    share = ul / results.ul if results.ul else 0.0
    return Effect(
        es=share * (results.level.es - results.expected_loss),
        var=share * (results.level.var - results.expected_loss),
    )


def parts_of(view: RunView, deal: Deal) -> list[Part]:
    """The borrower's first. A guarantor that the deal releases has a part of no amount."""
    split, share = view.by_obligor, deal.loan.guaranteed if deal.loan.guaranteed > 0 else 0.0
    if split is view and not share:
        return [Part(view, deal)]
    client = client_at(split, deal.client.index) if deal.client else None
    own, covered = view.run.parts_of(deal.replaces.position) if deal.replaces else (-1, -1)
    parts = [_part(view, deal, _scaled(deal.loan, 1 - share), client, own)]

    former = client_at(split, int(split.run.client_index[covered])) if covered >= 0 else None
    stays = bool(share and former and deal.guarantor and former.index == deal.guarantor.index)
    if share:
        parts.append(_part(view, deal, _covered(view, deal), deal.guarantor, covered if stays else -1))
    if former and not stays:
        parts.append(_part(view, deal, _scaled(former.loan(covered), 0.0), former, covered))
    return parts


def _part(view: RunView, deal: Deal, loan: Loan, obligor: Client | None, replaced: int) -> Part:
    replaces: BookedLoan | None = obligor.loan(replaced) if obligor and replaced >= 0 else None
    return Part(view, replace(deal, loan=loan, client=obligor, replaces=replaces, guarantor=None))


def _scaled(loan: Loan, share: float) -> Loan:
    amounts = {name: share * getattr(loan, name) for name in ("exposure", "drawn", "limit")}
    return replace(loan, guaranteed=0.0, **amounts)


def _covered(view: RunView, deal: Deal) -> Loan:
    """The covered part, as a loan to the guarantor."""
    loan, booked, scale = deal.loan, deal.guarantor, view.tables.ratings
    nearest = list(scale)[nearest_rating(scale, np.array([loan.guarantor_pd]))[0]]
    return replace(
        _scaled(loan, loan.guaranteed),
        client=booked.largest.client if booked else "",
        name=booked.largest.name if booked else loan.guarantor,
        group=booked.group if booked else "",
        region=booked.largest.region if booked else loan.region,
        rating=booked.largest.rating if booked else loan.guarantor_rating or nearest,
        pd=loan.guarantor_pd,
        sector=loan.guarantor_sector,
        asset_class=loan.guarantor_class,
        turnover=math.nan,
    )


def by_obligor(parts: Sequence[Part]) -> list[list[Part]]:
    """Each obligor's parts. The first says what its PD and sector are, so a borrower's own come first."""
    grouped: dict[Hashable, list[Part]] = {}
    for part in parts:
        grouped.setdefault(part.obligor, []).append(part)
    return list(grouped.values())


def risk_after(parts: Sequence[Part]) -> ClientRisk:
    """One obligor's risk, with all these parts booked."""
    if len(parts) == 1:
        return parts[0].risk_with
    client = parts[0].deal.client
    replaced = [part.deal.replaces.position for part in parts if part.deal.replaces]
    kept = client.severity(replaced) if client else NO_LOANS
    return parts[0].risk_of(reduce(lambda total, part: total + part.severity, parts, kept))


def interaction_ul(view: RunView, parts: Sequence[Part]) -> float:
    """The UL that the parts add together, beyond what they add one by one."""
    if len(parts) < 2:
        return 0.0
    return _added_ul(view, parts) - sum(part.added_ul for part in parts)


def _added_ul(view: RunView, parts: Sequence[Part]) -> float:
    """It leaves out what a new PD or sector does to booked loans."""
    obligors = by_obligor(parts)
    firsts = [own[0] for own in obligors]
    return context_of(view).book.marginal_ul(
        [risk for first in firsts for risk in first.booked_risk],
        [risk for first in firsts for risk in first.risk_before],
        [risk_after(own) for own in obligors],
    )
