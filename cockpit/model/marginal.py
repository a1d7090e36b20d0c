"""What changing a few clients does to the portfolio's UL, from the sector sums alone."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cockpit.model.moments import DefaultMoments, share
from cockpit.model.portfolio import Floats, Severity

NO_LOANS = Severity(np.zeros(1), np.zeros(1), np.zeros(1))


def loan_severity(exposure: float, lgd: float, volatility: float, sensitivity: float) -> Severity:
    """A, B and V of a single loan, as arrays of length 1."""
    return Severity.of_loans(*np.array([[exposure], [lgd], [volatility], [sensitivity]], dtype=float))


@lru_cache(maxsize=1024)
def default_moments(pd: float, sensitivity: float) -> DefaultMoments:
    """`DefaultMoments` of a single client, cached because quotes repeat ratings and sectors."""
    return DefaultMoments.of(np.array([pd]), np.array([sensitivity]))


@dataclass(frozen=True)
class ClientRisk:
    """All that the book's UL depends on of one client. The UL is in currency, the variance in its square."""

    sector: int
    systematic_ul: float
    unsystematic_variance: float

    @property
    def standalone_ul(self) -> float:
        """√(systematic UL² + unsystematic variance): the client's UL outside any book."""
        return math.sqrt(self.systematic_ul**2 + self.unsystematic_variance)


@dataclass(frozen=True, eq=False)
class BookRisk:
    """All that a marginal figure needs of the book. Its size is that of the sectors."""

    sensitivity: Floats
    correlation: Floats
    sector_ul: Floats  # u
    ul: float
    ul_standalone: float  # the sum over clients

    @cached_property
    def _pull(self) -> Floats:
        return self.correlation @ self.sector_ul

    def client(self, sector: int, pd: float, severity: Severity) -> ClientRisk:
        """The risk of one client of this sector and PD. `severity` holds the sums over its loans."""
        moments = default_moments(pd, float(self.sensitivity[sector]))
        unsystematic = float(moments.unsystematic_covariance(severity, severity)[0])
        return ClientRisk(sector, float(moments.systematic_ul(severity)[0]), max(unsystematic, 0.0))

    def loan(self, sector: int, pd: float, own: Severity, clients: Severity) -> ClientRisk:
        """One loan's part of its client's risk. `clients` holds the sums over all that client's loans."""
        moments = default_moments(pd, float(self.sensitivity[sector]))
        systematic = share(moments.systematic_covariance(own, clients), moments.systematic_ul(clients))
        return ClientRisk(
            sector, float(systematic[0]), float(moments.unsystematic_covariance(own, clients)[0])
        )

    def marginal_ul(
        self, booked: Sequence[ClientRisk], without: Sequence[ClientRisk], with_deals: Sequence[ClientRisk]
    ) -> float:
        """The UL that deals add, in currency; negative where they hedge the book.

        It is the UL with the clients `with_deals` in place of those `booked`, less the UL with those
        `without`. Shifting the sector ULs u by d changes UL² by 2·dᵀρu + dᵀρd, plus the change in
        unsystematic variance.
        """
        before, after = self._variance_change(booked, without), self._variance_change(booked, with_deals)
        # A difference of roots would lose a small deal in a large book to rounding.
        roots = sum(math.sqrt(max(self.ul**2 + change, 0.0)) for change in (before, after))
        return (after - before) / roots if roots else 0.0

    def contributions(
        self, booked: Sequence[ClientRisk], instead: Sequence[ClientRisk], parts: Sequence[ClientRisk] = ()
    ) -> list[float]:
        """The UL contribution of each client `instead`, in a book that has them and not those `booked`.

        (systematic UL·(ρu) of its sector + unsystematic variance)/UL, in currency. With `parts`, the
        contributions of these loans of theirs.
        """
        sector_ul = self.sector_ul.copy()
        for sign, clients in ((-1, booked), (1, instead)):
            for client in clients:
                sector_ul[client.sector] += sign * client.systematic_ul
        ul = math.sqrt(max(self.ul**2 + self._variance_change(booked, instead), 0.0))
        covariances = (
            client.systematic_ul * (self.correlation[client.sector] @ sector_ul)
            + client.unsystematic_variance
            for client in parts or instead
        )
        return [float(each / ul) if ul else 0.0 for each in covariances]

    def concentration_indicator(self, marginal_ul: float, standalone_ul: float) -> float:
        """(ΔUL / standalone UL of the deal) ÷ (UL / Σ standalone ULs) − 1; NaN where there is no risk."""
        if not standalone_ul or not self.ul:
            return math.nan
        return marginal_ul / standalone_ul * self.ul_standalone / self.ul - 1

    def _variance_change(self, removed: Sequence[ClientRisk], added: Sequence[ClientRisk]) -> float:
        shifts: defaultdict[int, float] = defaultdict(float)
        change = 0.0
        for sign, clients in ((-1, removed), (1, added)):
            for client in clients:
                shifts[client.sector] += sign * client.systematic_ul
                change += sign * client.unsystematic_variance
        for sector, shift in shifts.items():
            among = sum(self.correlation[sector, other] * size for other, size in shifts.items())
            change += shift * (2 * self._pull[sector] + among)
        return float(change)
