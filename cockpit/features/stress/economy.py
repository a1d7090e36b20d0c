"""The economy that a stress test fixes: the factors of some sectors and regions, and those that follow."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cockpit.core.stress import StressYear
from cockpit.errors import Fault, InputError, name_key, nearest
from cockpit.features.stress.macro import MacroFactors
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices, Portfolio, sum_by
from cockpit.model.simulation import Settings
from cockpit.model.simulation.copula import FactorLaw
from cockpit.text import Message
from cockpit.workspace.view import RunView, per_view


@dataclass(frozen=True)
class FixedFactors:
    """By position, in standard deviations. Where a fixed sector and a fixed region meet, the worse holds."""

    sectors: dict[int, float]
    regions: dict[int, float]

    def __bool__(self) -> bool:
        return bool(self.sectors or self.regions)

    def applied_to(self, settings: Settings) -> Settings:
        return replace(settings, fixed_factors=self.sectors, fixed_regions=self.regions)

    def cover(self, portfolio: Portfolio) -> bool:
        """Whether every client's factor is fixed by its sector, or every client's by its region."""
        sectors, regions = (
            set(np.unique(each).tolist()) for each in (portfolio.sector, portfolio.client_region)
        )
        return sectors <= self.sectors.keys() or regions <= self.regions.keys()


@dataclass(frozen=True)
class Economy:
    """A year's. Its macro variables stand behind the run's sectors, as further ones without clients."""

    fixed: FixedFactors
    sector_ties: Floats  # the correlations by which the other factors follow the fixed ones
    region_ties: Floats
    law: FactorLaw
    notices: tuple[Message, ...]

    @classmethod
    def of(
        cls, portfolio: Portfolio, correlation: Floats, fixed: FixedFactors, macro: MacroFactors | None
    ) -> "Economy":
        ties, region_ties, notices = correlation, portfolio.region_correlation, []
        if fixed.cover(portfolio):
            # Nothing is left to follow, so no correlation can contradict the factors.
            ties, region_ties = np.eye(len(ties)), np.eye(len(region_ties))
            if macro:
                notices.append(Message("Every factor is fixed, so the macro values move none of them."))
        elif macro:
            scores = dict(enumerate(macro.scores.tolist(), len(correlation)))
            fixed, (ties, notices) = replace(fixed, sectors=fixed.sectors | scores), macro.joined(correlation)
            notices += macro.notices
        factors = replace(portfolio.factors, sector_correlation=ties, region_correlation=region_ties)
        return cls(
            fixed, ties, region_ties, FactorLaw.of(factors, fixed.applied_to(Settings())), tuple(notices)
        )


def fixed_factors(view: RunView, year: StressYear) -> FixedFactors:
    """Raises InputError with every name that the run lacks."""
    sectors, regions = (pd.Index(names_of(view, by), dtype="str") for by in ("sector", "region"))
    fixed, faults = FixedFactors({}, {}), []
    for name, value in year.regions.items():
        if len(at := position_of(name, regions)):
            fixed.regions[int(at[0])] = value
        elif len(regions):
            faults.append(absent("region", name, regions).model_copy(update={"field": "regions"}))
        else:
            cause = Message("'{name}' has no factor, since this run's parameters have no regions.", name=name)
            faults.append(
                Fault(cause=cause, remedy=Message("Add them, or shock its loans instead."), field="regions")
            )
    for name, value in year.factors.items():
        if len(at := position_of(name, sectors)):
            fixed.sectors[int(at[0])] = value
        elif len(at := position_of(name, regions)):
            fixed.regions[int(at[0])] = value
        else:
            faults.append(
                absent("sector", name, sectors.append(regions)).model_copy(update={"field": "factors"})
            )
    if faults:
        raise InputError(faults)
    if year.riskiest_sector is not None:
        fixed.sectors.setdefault(riskiest_sector(view), year.riskiest_sector)
    if year.all_sectors is not None:
        return replace(fixed, sectors=dict.fromkeys(range(len(sectors)), year.all_sectors) | fixed.sectors)
    return fixed


def names_of(view: RunView, by: str) -> list[str]:
    """Those of the run's sectors, or of its regions if they are factors."""
    if by == "sector":
        return list(view.tables.sectors)
    return list(view.tables.regions.names) if view.tables.regions else []


def segments_of(portfolio: Portfolio, by: str) -> Indices:
    """By client, its position among `names_of`."""
    return portfolio.sector if by == "sector" else portfolio.client_region


def factor_weights(portfolio: Portfolio, by: str) -> Floats:
    """By sector or region, then by factor: the weights of its mean factor, which follow the exposure."""
    factors = portfolio.factors
    size = len(portfolio.correlation if by == "sector" else portfolio.region_correlation)
    segment = factors.sector if by == "sector" else factors.region
    exposure = portfolio.by_factor(portfolio.by_client(portfolio.exposure))
    exposure[sum_by(segment, exposure, size)[segment] == 0] = 1
    weights = np.where(segment == np.arange(size)[:, None], exposure, 0.0)
    return share(weights, weights.sum(axis=1, keepdims=True))


def position_of(name: str, known: pd.Index) -> Indices:
    """Where the name stands: exactly, or else whatever its case and spacing."""
    exact = np.flatnonzero(known == name)
    if len(exact):
        return exact
    return np.flatnonzero(known.str.replace(r"\s+", " ", regex=True).str.casefold() == name_key(name))


def absent(column: str, name: str, known: pd.Index) -> Fault:
    close = nearest(name, known[:20_000])
    cause = Message(
        "The book has no loans with '{name}' as {column}.", name=name, column=column.rpartition(":")[2]
    )
    remedy = Message("Did you mean '{name}'?", name=close) if close else Message("Correct or remove it.")
    return Fault(cause=cause, remedy=remedy)


@per_view
def riskiest_sector(view: RunView) -> int:
    portfolio = view.run.portfolio
    return int(
        np.argmax(portfolio.by_sector(portfolio.by_client(view.run.by_obligor.loans["ul"].to_numpy())))
    )
