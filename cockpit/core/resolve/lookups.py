"""Ratings, collateral and sectors, looked up in the parameters."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cockpit.core.parameters import DEFAULT_LGD, DEFAULT_SENSITIVITY, Collateral, Parameters
from cockpit.core.ratings import DEFAULTED, on_scale
from cockpit.core.resolve.worksheet import MOST_FAULTS_OF_A_KIND, Mask, Worksheet
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL, collateral_named, unknown_name
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

MOST_SECTORS = 500
NO_SECTOR = "Unassigned"


def nearest_rating(scale: dict[str, float], pds: Floats) -> Indices:
    """The position in `scale` of the rating nearest to each PD on a log scale. Only PD 1 is a default."""
    values = np.array(list(scale.values()))
    order = np.argsort(values, kind="stable")
    performing = order[values[order] < 1] if values.min() < 1 else order
    logs = np.log(np.maximum(values[performing], 1e-9))
    found = performing[np.searchsorted((logs[1:] + logs[:-1]) / 2, np.log(np.maximum(pds, 1e-9)))]
    return np.where(pds >= 1, order[-1], found)


def resolve_ratings(sheet: Worksheet, parameters: Parameters) -> dict[str, float]:
    sheet.respell("rating", parameters.ratings or AGENCY_SCALE)
    _place_on_scale(sheet, parameters.ratings or AGENCY_SCALE, own_scale=bool(parameters.ratings))
    unrated, needs_scale = sheet.blank("rating"), sheet.blank("pd")
    sheet.loans["rated"] = ~unrated
    own = _median_pds(sheet.loans.loc[~unrated & ~needs_scale, ["rating", "pd"]])
    scale = dict(parameters.ratings)
    if not scale and ((needs_scale & ~unrated).any() or own.empty):
        scale = dict(AGENCY_SCALE)
        if needs_scale.any():
            sheet.notices.append(Message("Assumed: the illustrative PDs of the shipped agency scale."))
    sheet.fill("pd", sheet.look_up("rating", scale))
    _refuse_unknown(sheet, "rating", sheet.blank("pd") & ~unrated, scale)
    sheet.refuse_missing(needs_scale & unrated, "pd")

    if added := {str(name): float(value) for name, value in own.items() if name not in scale}:
        sheet.notices.append(
            Message(
                "Assumed: a new deal rated {names} has the median PD of the book's loans with that rating.",
                names=_some(added),
            )
        )
        scale = dict(sorted((scale | added).items(), key=lambda item: item[1]))
    if (by_pd := unrated & ~needs_scale).any():
        names = pd.array(list(scale), dtype="str").take(nearest_rating(scale, sheet.numbers("pd")))
        sheet.loans["rating"] = sheet.loans["rating"].mask(by_pd, pd.Series(names))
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


def _place_on_scale(sheet: Worksheet, scale: dict[str, float], *, own_scale: bool) -> None:
    """A book with its own PDs and no scale may have its own A1 or D, which are not an agency's."""
    if not own_scale and not sheet.blank("pd").any():
        return
    if changes := sheet.translate("rating", lambda name: on_scale(name, scale)):
        pairs = _some(f"{old} → {new}" for old, new in changes.items())
        sheet.notices.append(Message("Ratings were placed on the scale: {pairs}.", pairs=pairs))
    if DEFAULTED not in scale and on_scale(DEFAULTED, scale):
        sheet.fill("pd", sheet.look_up("rating", {DEFAULTED: 1.0}))


def resolve_collateral(sheet: Worksheet, parameters: Parameters) -> dict[str, Collateral]:
    table = dict(parameters.collateral or STANDARD_COLLATERAL)
    sheet.respell("collateral", table)
    if changes := sheet.translate("collateral", lambda name: collateral_named(name, table)):
        pairs = _some(f"{old} → {new}" for old, new in changes.items())
        sheet.notices.append(Message("Collateral was matched by its meaning: {pairs}.", pairs=pairs))
    needs_table = sheet.blank("lgd")
    sheet.fill("lgd", sheet.look_up("collateral", {name: kind.lgd for name, kind in table.items()}))
    for field, key in (("lgd_volatility", "volatility"), ("lgd_sensitivity", "sensitivity")):
        sheet.fill(
            field, sheet.look_up("collateral", {name: getattr(kind, key) for name, kind in table.items()})
        )
        sheet.fill(field, 0.0)
    missing = sheet.blank("lgd")
    if parameters.collateral:
        _refuse_unknown(sheet, "collateral", missing & ~sheet.blank("collateral"), table)
    elif (needs_table & ~missing).any():
        sheet.notices.append(Message("Assumed: the supervisory LGDs for standard kinds of collateral."))
    if missing.any():
        sheet.fill("lgd", DEFAULT_LGD)
        sheet.notices.append(
            Message(
                "Assumed: an LGD of {lgd:percent0} for {n:count} loans with no LGD and no known collateral.",
                lgd=DEFAULT_LGD,
                n=missing.sum(),
            )
        )
    return table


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
    unlisted = [name for name in used if name not in parameters.sectors]
    default = parameters.model.default_sensitivity
    if parameters.sectors and default is None:
        unknown = sheet.loans["sector"].isin(unlisted).to_numpy()
        _refuse_unknown(sheet, "sector", unknown & ~blank, parameters.sectors)
        if (unknown & blank).any():
            sheet.refuse_missing(blank, "sector")
    sensitivity = DEFAULT_SENSITIVITY if default is None else default
    if unlisted:
        sheet.notices.append(
            Message(
                "Assumed: a sensitivity of {value:number} for {names}.",
                value=sensitivity,
                names=_some(unlisted),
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


def _some(names: Iterable[str], most: int = 6) -> list[str]:
    names = list(names)
    return names[:most] + ["…"] * (len(names) > most)
