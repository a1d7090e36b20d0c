"""A book as the model sees it: arrays by loan, by client and by sector."""

from collections.abc import Callable
from dataclasses import dataclass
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

    These are A, B and V of docs/method.md. They add up over a client's loans.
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

    def take(self, index: Indices) -> "Severity":
        """The entries at `index`, which may repeat."""
        return Severity(self.mean[index], self.cyclical[index], self.variance[index])


@dataclass(frozen=True)
class Portfolio:
    """A book as arrays by loan, by client and by sector.

    Loans stand in a fixed order, grouped by client, so the file's row order changes nothing.

    A pool is one client with one loan and `granules` above 1: it behaves as that many equal clients that
    share its exposure. That is (Σe)²/Σe² over its loans, which need not be a whole number.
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
    correlation: Floats  # valid, but perhaps singular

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

    def by_client(self, loan_values: Floats) -> Floats:
        """Sums an array by loan into one by client."""
        return sum_by(self.client, loan_values, len(self.pd))

    def by_sector(self, client_values: Floats) -> Floats:
        """Sums an array by client into one by sector."""
        return sum_by(self.sector, client_values, len(self.sensitivity))


def sum_by(index: Indices, values: Floats, size: int) -> Floats:
    """`size` sums, of which number k adds up the values whose `index` is k."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
