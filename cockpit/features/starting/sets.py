"""The starting sets: sensitivities and correlations for a book's sectors, each with its source."""

from collections.abc import Mapping
from datetime import date
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cockpit.core.collateral import Pledges
from cockpit.core.parameters import Parameters
from cockpit.core.regulatory import book_weights
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.tables import ResolvedParameters, some
from cockpit.errors import InputError
from cockpit.features.calibration.changes import rounded_correlations
from cockpit.features.starting.industries import AVERAGE, published_correlations, sensitivity_of
from cockpit.model.correlation import is_valid, nearest_correlation
from cockpit.model.portfolio import Floats
from cockpit.model.regulatory import unexpected_default_rate
from cockpit.text import Message, mark, t

_BASEL_CONFIDENCE = 0.999
_TYPICAL_CORRELATION = 0.7


class StartingSet(NamedTuple):
    label: str
    about: str
    needs_industries: bool = False


STARTING_SETS = {
    "basel": StartingSet(
        mark("Basel's correlations"),
        mark(
            "From each loan's asset class, PD and turnover. All sectors move as one, so spreading loans over "
            "sectors earns nothing."
        ),
    ),
    "industries": StartingSet(
        mark("S&P industries"),
        mark(
            "From the defaults of rated companies worldwide, up to 2005. The sectors of one country usually "
            "move together more than these do."
        ),
        needs_industries=True,
    ),
    "industries-domestic": StartingSet(
        mark("S&P industries, correlated at 0.70"),
        mark("The same sensitivities, with the correlation that their source suggests for a typical book."),
        needs_industries=True,
    ),
    "shipped": StartingSet(
        mark("Illustrative: 0.40 for all"),
        mark("Round figures without a source. The header and the board pack will call them illustrative."),
    ),
}


class SectorBasis(NamedTuple):
    """What the sets need to know of a book's sectors."""

    basel: Mapping[str, float]  # every sector, with its sensitivity by Basel's correlations
    industries: Mapping[str, str]  # the sectors that have been given one

    @property
    def unassigned(self) -> list[str]:
        return [sector for sector in self.basel if sector not in self.industries]

    @property
    def completed(self) -> "SectorBasis":
        """For a provisional effect only: the unassigned sectors at the table's average."""
        return self._replace(industries=dict.fromkeys(self.basel, AVERAGE) | dict(self.industries))


def basel_sensitivities(
    loans: pd.DataFrame, pledges: Pledges, parameters: Parameters, tables: ResolvedParameters
) -> dict[str, float]:
    """By sector, the one w that gives its loans the capital that their own asset correlations give (CRE31).

    A sector with nothing at risk takes the w of the whole book.
    """
    correlation = book_weights(loans, pledges, Regulation(parameters, tables)).irb.asset_correlation
    risks = loans[["sector", "pd"]].assign(correlation=correlation, loss=loans["exposure"] * loans["lgd"])
    risks = risks[(risks["pd"] > 0) & (risks["pd"] < 1) & (risks["loss"] > 0)]
    cells = risks.groupby(["sector", "pd", "correlation"], as_index=False)["loss"].sum()
    own = {name: _equivalent_sensitivity(part) for name, part in cells.groupby("sector")}
    if own.keys() >= tables.sectors.keys():
        return {name: own[name] for name in tables.sectors}
    whole = _equivalent_sensitivity(cells) if len(cells) else round(float(np.sqrt(correlation.mean())), 4)
    return {name: own.get(name, whole) for name in tables.sectors}


def _equivalent_sensitivity(cells: pd.DataFrame) -> float:
    pds, own, loss = (cells[name].to_numpy() for name in ("pd", "correlation", "loss"))

    def capital(correlation: Floats) -> float:
        return float(loss @ unexpected_default_rate(pds, correlation, _BASEL_CONFIDENCE))

    target, low, high = capital(own), own.min(), own.max()
    if capital(low) < target < capital(high):
        correlation = brentq(lambda value: capital(value) - target, low, high, xtol=1e-7)
    else:  # all but equal correlations
        correlation = np.average(own, weights=loss)
    return round(float(np.sqrt(correlation)), 4)


def with_starting_set(parameters: Parameters, key: str, basis: SectorBasis) -> Parameters:
    """The parameters with this set's sectors and correlations in place of their own, and with its source."""
    if STARTING_SETS[key].needs_industries and basis.unassigned:
        raise InputError(
            Message("These sectors have no industry yet: {names}.", names=some(basis.unassigned)),
            Message("Choose one for each, or the average for all others."),
        )
    tables = parameters.to_dict()
    tables.get("model", {}).pop("default_sensitivity", None)
    if key == "shipped":
        record = {"source": t("Chosen as a start")}
        if tables.pop("sectors", None):  # their correlations go with them
            tables.pop("correlation", None)
            tables.get("sources", {}).pop("correlation", None)
        return Parameters.from_dict(tables).with_sources(sectors=record)

    correlation: dict[str, Any]
    if key == "basel":
        sectors, correlation = dict(basis.basel), {"default": 1.0}
        of_sectors = t("Basel Framework, CRE31: the asset correlations of the book's loans, by sector")
        of_correlation = t("Basel Framework, CRE31: one factor for all sectors")
    else:
        industries = {sector: basis.industries[sector] for sector in basis.basel}
        sectors = {sector: sensitivity_of(industry) for sector, industry in industries.items()}
        of_sectors = t("S&P default rates by industry to 2005, in Credit Analyzer 5.0 (2023), table 4.8")
        if AVERAGE in industries.values():
            of_sectors += "; " + t("its average where no industry fits")
        if key == "industries":
            correlation, of_correlation = _industry_correlations(industries)
        else:
            correlation = {"default": _TYPICAL_CORRELATION}
            of_correlation = t("Credit Analyzer 5.0 (2023), section 4.4.3: a typical book's average")
    today = date.today()
    return Parameters.from_dict(tables | {"sectors": sectors, "correlation": correlation}).with_sources(
        sectors={"source": of_sectors, "date": today}, correlation={"source": of_correlation, "date": today}
    )


def _industry_correlations(industries: Mapping[str, str]) -> tuple[dict[str, Any], str]:
    """The table and its source. Sectors of one industry share a factor, also after a repair."""
    factors = [(industry, sector if industry == AVERAGE else "") for sector, industry in industries.items()]
    distinct = list(dict.fromkeys(factors))
    matrix = published_correlations([industry for industry, _ in distinct])
    source = t("S&P default rates by industry to 2005, in Credit Analyzer 5.0 (2023), table 4.10")
    if not is_valid(matrix):
        matrix = rounded_correlations(nearest_correlation(matrix))
        source += "; " + t("repaired to the nearest valid matrix")
    positions = zip(industries, map(distinct.index, factors), strict=True)
    pairs = [(first, second, float(matrix[i, j])) for (first, i), (second, j) in combinations(positions, 2)]
    return {"pairs": pairs}, source
