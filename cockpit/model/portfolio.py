"""A book as the model sees it: arrays by loan, by client and by sector."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cockpit.text import Message

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
# Called with the share done (0 to 1) and what is being done. It may raise, to cancel.
Progress = Callable[[float, Message], None]


def no_progress(share: float, step: Message) -> None:
    """The `Progress` of a caller that shows none."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The `Progress` of a step that fills the bar from `start` to `end`."""
    return lambda done, step: progress(min(start + done * (end - start), end), step)


@dataclass(frozen=True)
class Severity:
    """What defaulting costs: `mean − cyclical·X + √variance·ε`, with X the sector factor.

    These are A, B and V of docs/method/method.md. They add up over a client's loans.
    """

    mean: Floats
    cyclical: Floats
    variance: Floats

    @classmethod
    def of_loans(cls, exposure: Floats, lgd: Floats, volatility: Floats, sensitivity: Floats) -> "Severity":
        """By loan: A = e·m, B = e·σ·b and V = e²·σ²·(1 − b²). A and B are in currency, V in its square."""
        spread = exposure * volatility
        return cls(exposure * lgd, spread * sensitivity, spread**2 * (1 - sensitivity**2))

    def __add__(self, other: "Severity") -> "Severity":
        return Severity(
            self.mean + other.mean, self.cyclical + other.cyclical, self.variance + other.variance
        )

    def __neg__(self) -> "Severity":
        return Severity(-self.mean, -self.cyclical, -self.variance)

    def take(self, index: Indices) -> "Severity":
        """The entries at `index`, which may repeat."""
        return Severity(self.mean[index], self.cyclical[index], self.variance[index])


@dataclass(frozen=True, eq=False)
class Factors:
    """The systematic factors, each that of a sector in a region. Two correlate by ρ(sectors)·τ(regions)."""

    # By factor.
    sector: Indices
    region: Indices
    sector_correlation: Floats
    region_correlation: Floats

    @property
    def count(self) -> int:
        """The number of factors."""
        return len(self.sector)

    @property
    def has_regions(self) -> bool:
        """Whether there are several regions."""
        return len(self.region_correlation) > 1

    @cached_property
    def correlation(self) -> Floats:
        """The whole matrix, by factor and factor. With many regions it is large."""
        each = np.arange(self.count)
        return self.between(each[:, None], each)

    def between(self, first: Indices, second: Indices) -> Floats:
        """The correlation of each factor in `first` with its partner in `second`."""
        sectors = self.sector_correlation[self.sector[first], self.sector[second]]
        return sectors * self.region_correlation[self.region[first], self.region[second]]

    def grid(self, values: Floats) -> Floats:
        """An array by factor as one by sector and region, with 0 where there is no factor."""
        grid = np.zeros((len(self.sector_correlation), len(self.region_correlation)))
        grid[self.sector, self.region] = values
        return grid

    def pull(self, values: Floats) -> Floats:
        """ρ·v, for an array v by factor."""
        if not self.has_regions:
            return self.correlation @ values
        return (self.sector_correlation @ self.grid(values) @ self.region_correlation)[
            self.sector, self.region
        ]

    def variance(self, values: Floats, power: int) -> float:
        """vᵀ·ρ·v for an array v by factor, with ρ raised to `power` entry by entry."""
        if not self.has_regions:
            return float(values @ self.correlation**power @ values)
        grid = self.grid(values)
        return float((grid.T @ self.sector_correlation**power @ grid * self.region_correlation**power).sum())

    def take(self, index: np.ndarray) -> "Factors":
        """Some of the factors."""
        return replace(self, sector=self.sector[index], region=self.region[index])


@dataclass(frozen=True)
class Portfolio:
    """A book as arrays by loan, by client and by sector.

    Loans stand in a fixed order, grouped by client, so the file's row order changes nothing.

    A pool is one client with one loan and `granules` above 1: it behaves as that many equal clients that
    share its exposure. That is (Σe)²/Σe² over its loans, which need not be a whole number.

    A client loads on the factor of its sector in its region, and shares its Z with its group.
    """

    # By loan.
    client: Indices  # ascending
    exposure: Floats
    lgd: Floats
    lgd_volatility: Floats
    lgd_sensitivity: Floats
    # By client.
    sector: Indices
    pd: Floats  # 0 and 1 are valid
    granules: Floats
    # By sector. A sector may have no clients.
    sensitivity: Floats  # w, in [0, 1); the asset correlation is w²
    correlation: Floats  # between the sectors; valid, but perhaps singular
    # By client; None for a book without.
    group: Indices | None = None  # −1 for one that stands alone, as a pool always does
    region: Indices | None = None
    # By region. A region may have no clients.
    region_correlation: Floats = field(default_factory=lambda: np.ones((1, 1)))

    @cached_property
    def loan_severity(self) -> Severity:
        """A, B and V by loan."""
        return Severity.of_loans(self.exposure, self.lgd, self.lgd_volatility, self.lgd_sensitivity)

    @cached_property
    def severity(self) -> Severity:
        """A, B and V by client: the sums over its loans."""
        loans = self.loan_severity
        return Severity(*(self.by_client(part) for part in (loans.mean, loans.cyclical, loans.variance)))

    @cached_property
    def client_sensitivity(self) -> Floats:
        """By client, the sensitivity w of its sector."""
        return self.sensitivity[self.sector]

    @cached_property
    def client_region(self) -> Indices:
        """By client, its region; 0 in a book without."""
        return np.zeros(len(self.pd), np.int64) if self.region is None else self.region

    @cached_property
    def factors(self) -> Factors:
        """One for each sector. With regions, one for each pair of sector and region that has a client."""
        regions = len(self.region_correlation)
        pairs = np.arange(len(self.sensitivity))
        if regions > 1:
            pairs = np.flatnonzero(np.bincount(self.sector * regions + self.client_region))
        return Factors(pairs // regions, pairs % regions, self.correlation, self.region_correlation)

    @cached_property
    def factor(self) -> Indices:
        """By client, its position among the `factors`."""
        if not self.factors.has_regions:
            return self.sector
        positions = self.factors.grid(np.arange(self.factors.count, dtype=float)).astype(np.int64)
        return positions[self.sector, self.client_region]

    @cached_property
    def factor_sensitivity(self) -> Floats:
        """By factor, the sensitivity w of its sector."""
        return self.sensitivity[self.factors.sector]

    @cached_property
    def head(self) -> Indices:
        """By client, the first of those with whom it shares Z; else itself. One in default needs no Z."""
        head = np.arange(len(self.pd))
        if self.group is not None:
            members = np.flatnonzero((self.group >= 0) & (self.pd < 1))
            _, first, group = np.unique(self.group[members], return_index=True, return_inverse=True)
            head[members] = members[first[group]]
        return head

    @cached_property
    def in_group(self) -> np.ndarray:
        """By client, whether it shares Z with another."""
        return np.bincount(self.head, minlength=len(self.pd))[self.head] > 1

    def group_of(self, client: int) -> Indices:
        """The clients of this one's group, ascending; itself alone if it has none."""
        if self.group is None or self.group[client] < 0:
            return np.array([client])
        members, groups = self._by_group
        return members[slice(*np.searchsorted(groups, self.group[client] + np.arange(2)))]

    @cached_property
    def _by_group(self) -> tuple[Indices, Indices]:
        assert self.group is not None
        members = np.argsort(self.group, kind="stable")
        return members, self.group[members]

    @property
    def merged(self) -> "Portfolio":
        """The book with the members of a group that have one factor and one PD as one client.

        They always default as one. Loans keep their positions, so `client` need not ascend there: it serves
        the closed forms, not the simulation.
        """
        return self._merged or self

    @cached_property
    def _merged(self) -> "Portfolio | None":
        if self.group is None:
            return None
        members = np.flatnonzero(self.group >= 0)
        keys = np.array([self.pd[members], self.factor[members], self.group[members]])
        order = np.lexsort(keys)
        opens = np.diff(keys[:, order], prepend=-1).any(axis=0)
        if opens.all():
            return None
        twin = np.arange(len(self.pd))
        twin[members[order]] = members[order[opens]][np.cumsum(opens) - 1]
        is_kept = twin == np.arange(len(twin))
        return self.with_clients(np.flatnonzero(is_kept), client=(np.cumsum(is_kept) - 1)[twin[self.client]])

    def with_clients(self, clients: Indices, **by_loan: np.ndarray) -> "Portfolio":
        """A book of the clients at these positions, with the given arrays by loan replaced."""
        by_client = {name: getattr(self, name) for name in ("sector", "pd", "granules", "group", "region")}
        taken = {name: values[clients] for name, values in by_client.items() if values is not None}
        return replace(self, **taken, **by_loan)

    def by_client(self, loan_values: Floats) -> Floats:
        """Sums an array by loan into one by client."""
        return sum_by(self.client, loan_values, len(self.pd))

    def by_sector(self, client_values: Floats) -> Floats:
        """Sums an array by client into one by sector."""
        return sum_by(self.sector, client_values, len(self.sensitivity))

    def by_factor(self, client_values: Floats) -> Floats:
        """Sums an array by client into one by factor."""
        return sum_by(self.factor, client_values, self.factors.count)


def sum_by(index: Indices, values: Floats, size: int) -> Floats:
    """`size` sums, of which number k adds up the values whose `index` is k."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
