"""The three forms in which a bank knows its defaults."""

from dataclasses import dataclass

import numpy as np

from cockpit.model.portfolio import Floats, Indices


@dataclass(frozen=True, eq=False)
class DefaultHistory:
    """Yearly default rates as fractions. Shape: (years, sectors), with NaN where a year is missing."""

    years: Indices
    sectors: tuple[str, ...]
    rates: Floats
    obligors: Floats | None = None  # at the start of the year; None where only rates are known

    def series(self, sector: int) -> "SectorHistory":
        """The years that are known of one sector."""
        known = ~np.isnan(self.rates[:, sector])
        obligors = None if self.obligors is None else self.obligors[known, sector]
        return SectorHistory(self.years[known], self.rates[known, sector], obligors)

    def take(self, sectors: list[int]) -> "DefaultHistory":
        """The history of these sectors alone."""
        obligors = None if self.obligors is None else self.obligors[:, sectors]
        names = tuple(self.sectors[index] for index in sectors)
        return DefaultHistory(self.years, names, self.rates[:, sectors], obligors)


@dataclass(frozen=True, eq=False)
class SectorHistory:
    """One sector's yearly default rates. Missing years are left out."""

    years: Indices
    rates: Floats
    obligors: Floats | None

    @property
    def defaults(self) -> Floats | None:
        """The number of defaults in each year; None where only rates are known."""
        return None if self.obligors is None else np.round(self.rates * self.obligors)


@dataclass(frozen=True, eq=False)
class DefaultSummary:
    """Mean and standard deviation of each sector's yearly default rate, and the rates' correlations."""

    sectors: tuple[str, ...]
    means: Floats
    volatilities: Floats
    correlation: Floats | None = None
    years: int | None = None  # without it there are no intervals
