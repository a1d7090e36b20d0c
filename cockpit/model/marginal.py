"""What changing a few clients does to the portfolio's UL, from the sums by factor and their own groups."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cockpit.model.correlation import with_one_more
from cockpit.model.groups import PairMoments
from cockpit.model.moments import DefaultMoments, share
from cockpit.model.portfolio import Floats, Portfolio, Severity

NO_LOANS = Severity(np.zeros(1), np.zeros(1), np.zeros(1))
# A group that has a client of the book goes by its first client's index, and a new one by its name.
GroupKey = int | str


def loan_severity(exposure: float, lgd: float, volatility: float, sensitivity: float) -> Severity:
    """A, B and V of a single loan, as arrays of length 1."""
    return Severity.of_loans(*np.array([[exposure], [lgd], [volatility], [sensitivity]], dtype=float))


@lru_cache(maxsize=1024)
def default_moments(pd: float, sensitivity: float) -> DefaultMoments:
    """`DefaultMoments` of a single client, cached because quotes repeat ratings and sectors."""
    return DefaultMoments.of(np.array([pd]), np.array([sensitivity]))


class Location(NamedTuple):
    """Which factor a client loads on. A region new to the run has the index after its last, and a name."""

    sector: int
    region: int = 0
    new_region: str = ""


class Obligor(NamedTuple):
    """What decides a client's default. Clients of a group that agree in this default as one."""

    location: Location
    pd: float
    group: GroupKey | None = None  # None: it stands alone


@dataclass(frozen=True, eq=False)
class ClientRisk:
    """Some loans of one client. The UL, in currency, and the variance leave out the rest of its group."""

    obligor: Obligor
    severity: Severity
    systematic_ul: float
    unsystematic_variance: float

    @property
    def standalone_ul(self) -> float:
        """√(systematic UL² + unsystematic variance): the client's UL outside any book."""
        return math.sqrt(self.systematic_ul**2 + self.unsystematic_variance)


class _Change(NamedTuple):
    """Some clients in place of others."""

    variance: float  # the rise in UL²
    shifts: dict[Location, float]  # the rise in u
    in_groups: dict[Obligor, Severity]  # the rise in A, B and V


class BookRisk:
    """A book as marginal figures need it. Their cost follows the size of the groups touched, not the book's.

    `factor_ul` is u by factor, and `ul_standalone` the sum over clients. A region that the book lacks
    correlates with every other by `new_region_correlation`, as far as that is possible.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        factor_ul: Floats,
        ul: float,
        ul_standalone: float,
        new_region_correlation: float = 0.0,
    ) -> None:
        self.sensitivity, self.ul, self.ul_standalone = portfolio.sensitivity, ul, ul_standalone
        factors, self._portfolio = portfolio.factors, portfolio
        self._sectors, self._between_new = factors.sector_correlation, new_region_correlation
        self.region_correlation = with_one_more(factors.region_correlation, new_region_correlation)
        self._pull = self._sectors @ factors.grid(factor_ul) @ self.region_correlation[:-1]
        self._booked = lru_cache(256)(self._members_of)
        self._booked_slopes = lru_cache(1024)(lambda own: self._slopes(own, self._booked(own.group)))

    def client(self, obligor: Obligor, severity: Severity) -> ClientRisk:
        """The risk of one client. `severity` holds the sums over its loans."""
        moments = self._moments(obligor)
        unsystematic = float(moments.unsystematic_covariance(severity, severity)[0])
        return ClientRisk(
            obligor, severity, float(moments.systematic_ul(severity)[0]), max(unsystematic, 0.0)
        )

    def loan(self, obligor: Obligor, own: Severity, clients: Severity) -> ClientRisk:
        """One loan's part of its client's risk. `clients` holds the sums over all that client's loans."""
        moments = self._moments(obligor)
        systematic = share(moments.systematic_covariance(own, clients), moments.systematic_ul(clients))
        unsystematic = moments.unsystematic_covariance(own, clients)
        return ClientRisk(obligor, own, float(systematic[0]), float(unsystematic[0]))

    def marginal_ul(
        self, booked: Sequence[ClientRisk], without: Sequence[ClientRisk], with_deals: Sequence[ClientRisk]
    ) -> float:
        """The UL that deals add, in currency; negative where they hedge the book.

        It is the UL with the clients `with_deals` in place of those `booked`, less the UL with those
        `without`. Shifting the factors' ULs u by d changes UL² by 2·dᵀρu + dᵀρd, plus the change in
        unsystematic variance.
        """
        before, after = (self._change(booked, instead).variance for instead in (without, with_deals))
        # A difference of roots would lose a small deal in a large book to rounding.
        roots = sum(math.sqrt(max(self.ul**2 + change, 0.0)) for change in (before, after))
        return (after - before) / roots if roots else 0.0

    def contributions(
        self, booked: Sequence[ClientRisk], instead: Sequence[ClientRisk], parts: Sequence[ClientRisk] = ()
    ) -> list[float]:
        """The UL contribution of each client `instead`, in a book that has them and not those `booked`.

        (systematic UL·(ρu) of its factor + unsystematic variance)/UL, in currency. With `parts`, the
        contributions of these loans, which may also be those of other members of their groups.
        """
        change = self._change(booked, instead)
        ul = math.sqrt(max(self.ul**2 + change.variance, 0.0))
        return [self._covariance(part, change) / ul if ul else 0.0 for part in parts or instead]

    def concentration_indicator(self, marginal_ul: float, standalone_ul: float) -> float:
        """(ΔUL / standalone UL of the deal) ÷ (UL / Σ standalone ULs) − 1; NaN where there is no risk."""
        if not standalone_ul or not self.ul:
            return math.nan
        return marginal_ul / standalone_ul * self.ul_standalone / self.ul - 1

    def at_stake(self, group: GroupKey | None) -> float:
        """What the book would lose on the default of all performing clients of a group, in currency."""
        return sum(float(loans.mean[0]) for member, loans in self._booked(group).items() if member.pd < 1)

    def _moments(self, obligor: Obligor) -> DefaultMoments:
        return default_moments(obligor.pd, float(self.sensitivity[obligor.location.sector]))

    def _correlation(self, first: Location, second: Location) -> float:
        are_two_new = first.new_region and second.new_region and first.new_region != second.new_region
        regions = self._between_new if are_two_new else self.region_correlation[first.region, second.region]
        return float(self._sectors[first.sector, second.sector] * regions)

    def _shifted_pull(self, at: Location, shifts: dict[Location, float]) -> float:
        """(ρu) at one factor, after u was shifted."""
        added = sum(self._correlation(at, other) * size for other, size in shifts.items())
        return float(self._pull[at.sector, at.region]) + added

    def _change(self, removed: Sequence[ClientRisk], added: Sequence[ClientRisk]) -> _Change:
        units: list[tuple[int, ClientRisk]] = []
        in_groups: dict[Obligor, Severity] = {}
        for sign, clients in ((-1, removed), (1, added)):
            for client in clients:
                if client.obligor.group is None:
                    units.append((sign, client))
                else:
                    so_far = in_groups.get(client.obligor, NO_LOANS)
                    in_groups[client.obligor] = so_far + (client.severity if sign > 0 else -client.severity)
        variance = 0.0
        for obligor, rise in in_groups.items():
            before = self._booked(obligor.group).get(obligor, NO_LOANS)
            units += [(-1, self.client(obligor, before)), (1, self.client(obligor, before + rise))]
            variance += _times(rise, 2 * self._booked_slopes(obligor) + self._slopes(obligor, in_groups))
        shifts: defaultdict[Location, float] = defaultdict(float)
        for sign, unit in units:
            shifts[unit.obligor.location] += sign * unit.systematic_ul
            variance += sign * unit.unsystematic_variance
        for at, shift in shifts.items():
            variance += shift * (self._pull[at.sector, at.region] + self._shifted_pull(at, shifts))
        return _Change(float(variance), shifts, in_groups)

    def _covariance(self, part: ClientRisk, change: _Change) -> float:
        """That of some loans with the changed book."""
        obligor, with_group = part.obligor, 0.0
        if obligor.group is not None:
            unit = self._booked(obligor.group).get(obligor, NO_LOANS) + change.in_groups.get(
                obligor, NO_LOANS
            )
            part = self.loan(obligor, part.severity, unit)
            slopes = self._booked_slopes(obligor) + self._slopes(obligor, change.in_groups)
            with_group = _times(part.severity, slopes)
        pull = self._shifted_pull(obligor.location, change.shifts)
        return part.systematic_ul * pull + part.unsystematic_variance + with_group

    def _members_of(self, group: GroupKey | None) -> dict[Obligor, Severity]:
        """The book's clients in a group, with those that default as one added up."""
        book, members = self._portfolio, defaultdict[Obligor, Severity](lambda: NO_LOANS)
        for client in book.group_of(group) if isinstance(group, int) else ():
            location = Location(int(book.sector[client]), int(book.client_region[client]))
            members[Obligor(location, float(book.pd[client]), group)] += book.severity.take(
                np.array([client])
            )
        return dict(members)

    def _slopes(self, own: Obligor, loans: dict[Obligor, Severity]) -> Floats:
        """What sharing Z with the rest of its group among `loans` adds, for each unit of its A and its B."""
        others = [other for other in loans if other.group == own.group and other != own]
        if not others:
            return np.zeros(2)
        pairs = PairMoments.of(
            np.array([own.pd]),
            self.sensitivity[[own.location.sector]],
            np.array([other.pd for other in others]),
            self.sensitivity[[other.location.sector for other in others]],
            np.array([self._correlation(own.location, other.location) for other in others]),
        )
        mean, cyclical = np.array([(loans[other].mean[0], loans[other].cyclical[0]) for other in others]).T
        return pairs.slopes(Severity(mean, cyclical, np.zeros(len(others)))).sum(axis=1)


def _times(severity: Severity, slopes: Floats) -> float:
    return float(severity.mean[0] * slopes[0] + severity.cyclical[0] * slopes[1])
