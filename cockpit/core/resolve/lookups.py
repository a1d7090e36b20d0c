"""A book's rating scale and sectors, and what it is told about its ratings and collateral."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cockpit.core.loan_arrays import Mask
from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.core.ratings import DEFAULTED, on_scale
from cockpit.core.resolve.worksheet import MOST_FAULTS_OF_A_KIND, Worksheet
from cockpit.core.rulebook import Rulebook
from cockpit.core.rules import RuleReport
from cockpit.core.tables import AGENCY_SCALE, counts_as_unsecured, some, unknown_name, value_does_not_count
from cockpit.text import Message

MOST_SECTORS = 500
NO_SECTOR = "Unassigned"


def choose_scale(sheet: Worksheet, parameters: Parameters) -> dict[str, float]:
    """The parameters' scale or else an agency's, with the ratings added that only the book has PDs for."""
    named = parameters.ratings or AGENCY_SCALE
    sheet.respell("rating", named)
    # A book with its own PDs and no scale may have its own A1 or D, which are not an agency's.
    has_own_names = not parameters.ratings and not sheet.blank("pd").any()
    if not has_own_names:
        _place_on_scale(sheet, named)
    unrated, needs_scale = sheet.blank("rating"), sheet.blank("pd")
    own = _median_pds(sheet.loans.loc[~unrated & ~needs_scale, ["rating", "pd"]])
    scale = dict(parameters.ratings)
    if DEFAULTED in own and _implies_default(named):
        own[DEFAULTED] = 1.0  # whatever PDs of their own some of those loans have
    if not scale and ((needs_scale & ~unrated).any() or own.empty):
        scale = dict(AGENCY_SCALE)
        if needs_scale.any():
            sheet.notices.append(Message("Assumed: the illustrative PDs of the shipped agency scale."))
    on_the_scale = sheet.loans["rating"].isin(list(scale)).to_numpy()
    _refuse_unknown(sheet, "rating", needs_scale & ~unrated & ~on_the_scale, scale)
    sheet.refuse_missing(needs_scale & unrated, "pd")

    if added := {str(name): float(value) for name, value in own.items() if name not in scale}:
        sheet.notices.append(
            Message(
                "Assumed: a new deal rated {names} has the median PD of the book's loans with that rating.",
                names=some(added),
            )
        )
        scale = dict(sorted((scale | added).items(), key=lambda item: item[1]))
    if (by_pd := unrated & ~needs_scale).any():
        sheet.notices.append(
            Message(
                "{n:count} loans without a rating are shown under the one nearest to their PD.", n=by_pd.sum()
            )
        )
    return scale


def _median_pds(loans: pd.DataFrame) -> pd.Series:
    """By rating, lowest first. Defaulted loans count only for a rating that has no others."""
    performing = loans["pd"].where(loans["pd"] < 1)
    return performing.groupby(loans["rating"]).median().fillna(1.0).sort_values(kind="stable")


def _implies_default(scale: dict[str, float]) -> bool:
    """Whether D means default, though the scale does not list it."""
    return DEFAULTED not in scale and bool(on_scale(DEFAULTED, scale))


def _place_on_scale(sheet: Worksheet, scale: dict[str, float]) -> None:
    if changes := sheet.translate("rating", lambda name: on_scale(name, scale)):
        pairs = some(f"{old} → {new}" for old, new in changes.items())
        sheet.notices.append(Message("Ratings were placed on the scale: {pairs}.", pairs=pairs))
    if _implies_default(scale):
        sheet.fill("pd", np.where(sheet.loans["rating"] == DEFAULTED, 1.0, np.nan))


def report_collateral(sheet: Worksheet, rules: RuleReport, rulebook: Rulebook) -> None:
    report = rules.collateral
    if report.matched:
        pairs = some(f"{old} → {new}" for old, new in report.matched.items())
        sheet.notices.append(Message("Collateral was matched by its meaning: {pairs}.", pairs=pairs))
    _refuse_unknown(sheet, "collateral", report.refused, rulebook.collateral)
    if report.supervisory.any():
        sheet.notices.append(Message("Assumed: the supervisory LGDs for standard kinds of collateral."))
    if report.unknown.any():
        sheet.notices.append(
            counts_as_unsecured(sorted(sheet.loans.loc[report.unknown, "collateral"].unique()))
        )
    if report.uncounted.any():
        pledges = rules.pledges.take(report.uncounted[rules.pledges.loan])
        kinds = {pledges.kind.distinct[code] for code in np.unique(pledges.kind.codes)}
        sheet.notices.append(
            value_does_not_count(sorted(k for k in kinds if np.isnan(rulebook.haircut_of(k))))
        )
    if report.unsecured.any():
        sheet.notices.append(
            Message(
                "Assumed: an LGD of {lgd:percent0} for {n:count} loans with no LGD and no known collateral.",
                lgd=rulebook.unsecured_lgd,
                n=report.unsecured.sum(),
            )
        )


def resolve_sectors(sheet: Worksheet, parameters: Parameters) -> dict[str, float]:
    sheet.respell("sector", parameters.sectors)
    if (blank := sheet.blank("sector")).any():
        sheet.loans["sector"] = sheet.loans["sector"].mask(blank, NO_SECTOR)
        sheet.notices.append(
            Message(
                "{n:count} loans without a sector form the sector '{name}'.", n=blank.sum(), name=NO_SECTOR
            )
        )
    used = sheet.respell("sector", parameters.sectors)
    if "guarantor_sector" in sheet.given:
        used = sorted({*used, *sheet.respell("guarantor_sector", [*used, *parameters.sectors])})
    unlisted = [name for name in used if name not in parameters.sectors]
    default = parameters.model.default_sensitivity
    if parameters.sectors and default is None:
        unknown = sheet.loans["sector"].isin(unlisted).to_numpy()
        _refuse_unknown(sheet, "sector", unknown & ~blank, parameters.sectors)
        of_guarantors = sheet.loans["guarantor_sector"].isin(unlisted).to_numpy()
        for position, name in sheet.loans.loc[of_guarantors, "guarantor_sector"].drop_duplicates().items():
            place = sheet.place("guarantor_sector", position)
            sheet.faults.append(unknown_name("sector", name, parameters.sectors, kind="", **place))
        if (unknown & blank).any():
            sheet.refuse_missing(blank, "sector")
    sensitivity = DEFAULT_SENSITIVITY if default is None else default
    if unlisted:
        sheet.notices.append(
            Message(
                "Assumed: a sensitivity of {value:number} for {names}.",
                value=sensitivity,
                names=some(unlisted),
            )
        )
    sectors = dict(sorted((dict.fromkeys(unlisted, sensitivity) | parameters.sectors).items()))
    if len(sectors) > MOST_SECTORS:
        sheet.add_fault(
            Message(
                "There are {n:count} sectors; the limit is {limit:count}.", n=len(sectors), limit=MOST_SECTORS
            ),
            Message("Check that this column holds the sector, or merge small sectors."),
            sheet.place("sector"),
        )
    return sectors


def _refuse_unknown(sheet: Worksheet, field: str, rows: Mask, known: Iterable[str]) -> None:
    """One fault for each unknown name, at its first row."""
    for position, name in sheet.loans.loc[rows, field].drop_duplicates().head(MOST_FAULTS_OF_A_KIND).items():
        sheet.faults.append(unknown_name(field, name, known, **sheet.place(field, position)))
