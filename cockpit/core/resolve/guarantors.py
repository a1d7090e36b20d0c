"""Who a book's guarantors are: clients of the book, or others with a rating and a sector of their own."""

import numpy as np
import pandas as pd

from cockpit.core.guarantees import GUARANTOR_INDEX, fill_guarantor_pd, settle_guarantees
from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.ratings import is_unrated, on_scale
from cockpit.core.remedies import with_option
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.core.rulebook import Rulebook
from cockpit.core.tables import some
from cockpit.errors import name_key
from cockpit.model.portfolio import Indices
from cockpit.text import Message


def resolve_guarantors(sheet: Worksheet, rulebook: Rulebook) -> None:
    """The loans must be in their order, and each client must have one PD and one sector."""
    if not {"guarantor", "guaranteed"} & sheet.given:
        return
    _place_ratings(sheet, rulebook)
    index = _clients_meant(sheet)
    _take_from_clients(sheet, index)
    arrays = LoanArrays.of_book(sheet.loans)
    fill_guarantor_pd(arrays, rulebook)
    sheet.loans = arrays.applied_to_book(sheet.loans)

    is_outside = (index < 0) & ~sheet.blank("guarantor")
    if is_outside.any():
        _one_identity_each(sheet, is_outside)
    arrays = LoanArrays.of_book(sheet.loans)
    sheet.notices += settle_guarantees(arrays).notices()
    sheet.loans = arrays.applied_to_book(sheet.loans)

    counts = sheet.numbers("guaranteed") > 0
    if counts.any():
        outside = pd.factorize(sheet.loans.loc[is_outside & counts, "guarantor"], sort=True)[0]
        index[is_outside & counts] = sheet.loans["client_index"].iat[-1] + 1 + outside
        sheet.loans[GUARANTOR_INDEX] = np.where(counts, index, -1)


def _place_ratings(sheet: Worksheet, rulebook: Rulebook) -> None:
    scale, written = rulebook.ratings, sheet.loans["guarantor_rating"]
    names = {
        name: "" if is_unrated(name, scale) else on_scale(name, scale) or name for name in written.unique()
    }
    sheet.loans["guarantor_rating"] = ratings = written.map(names).astype("str")
    unknown = [name for name in ratings.unique() if name and np.isnan(rulebook.pd_of(name))]
    sheet.refuse(
        ratings.isin(unknown).to_numpy() & sheet.blank("guarantor_pd"),
        "guarantor_rating",
        lambda at: (
            Message("The rating '{name}' is unknown.", name=ratings.iat[at]),
            Message("Use one of {names}, or add it to the parameters.", names=some(scale, 12)),
        ),
    )


def _clients_meant(sheet: Worksheet) -> Indices:
    """By loan, its guarantor's index among the clients, or −1. A number counts before a name."""
    codes, guarantors = pd.factorize(sheet.loans["guarantor"])
    singles = sheet.loans.loc[sheet.numbers("clients") == 1, ["client", "name", "client_index"]]
    numbered = singles[singles["client"].isin(guarantors)].drop_duplicates("client")
    index = numbered.set_index("client")["client_index"].reindex(guarantors).to_numpy(float, copy=True)

    keys = pd.Index([name_key(name) for name in guarantors], dtype="str")
    names = singles["name"].str.replace(r"\s+", " ", regex=True).str.casefold()
    named = singles.assign(name=names)[names.isin(keys) & (names != "")].drop_duplicates(
        ["name", "client_index"]
    )
    by_name = named.groupby("name")["client_index"].agg(["first", "size"]).reindex(keys)
    sheet.refuse(
        (np.isnan(index) & (by_name["size"].to_numpy() > 1))[codes],
        "guarantor",
        lambda at: (
            Message("Several clients are named '{name}'.", name=guarantors[codes[at]]),
            Message("Give the guarantor's client number."),
        ),
    )
    index = np.where(np.isnan(index), by_name["first"].to_numpy(float), index)
    return np.nan_to_num(index, nan=-1).astype(np.int64)[codes]


def _take_from_clients(sheet: Worksheet, index: Indices) -> None:
    """A client has one PD and one sector, whatever a guaranteed row says of it."""
    loans, rows = sheet.loans, index >= 0
    own = loans[np.isin(loans["client_index"], index[rows])].sort_values("exposure", kind="stable")
    largest = own.drop_duplicates("client_index", keep="last").set_index("client_index").loc[index[rows]]
    taken = {
        "guarantor_pd": largest["pd"],
        "guarantor_rating": largest["rating"].where(largest["rated"], ""),
        "guarantor_sector": largest["sector"],
        "guarantor_class": largest["asset_class"],
    }
    for field, values in taken.items():
        loans.loc[rows, field] = values.array


def _one_identity_each(sheet: Worksheet, rows: Mask) -> None:
    """An outside guarantor defaults once for all that it guarantees, so it has one PD and one sector."""
    loans = sheet.loans
    own = loans[rows].assign(key=[name_key(name) for name in loans.loc[rows, "guarantor"]])
    own["guarantor_sector"] = own["guarantor_sector"].mask(own["guarantor_sector"] == "")
    own["guarantor_class"] = own["guarantor_class"].mask(own["guarantor_class"] == "")

    def of_each(field: str, largest_by: str) -> pd.Series:
        """The value in the row with the largest `largest_by`, of those rows that have one."""
        ranked = own.sort_values([largest_by, "guarantor"], kind="stable", na_position="first")
        return ranked.groupby("key")[field].transform("last").reindex(own.index)

    worst = of_each("guarantor_pd", "guarantor_pd")
    differs = np.zeros(len(loans), bool)
    differs[rows] = own["guarantor_pd"] < worst
    if differs.any() and sheet.info.resolve_conflicts:
        sheet.notices.append(Message("Guarantors with several PDs were given their worst."))
    else:
        remedy = with_option(Message("Correct the rows, or give it its worst PD."), "--resolve-conflicts")
        sheet.refuse(
            differs,
            "guarantor",
            lambda at: (
                Message(
                    "The guarantor '{name}' has a higher PD in another row.", name=loans["guarantor"].iat[at]
                ),
                remedy,
            ),
            "conflict",
        )
    sectors = of_each("guarantor_sector", "exposure").fillna(of_each("sector", "exposure"))
    is_named = of_each("guarantor_sector", "exposure").notna()
    if (sectors != own["guarantor_sector"].fillna(sectors.where(is_named, own["sector"]))).any():
        sheet.notices.append(
            Message("A guarantor has one sector: that which goes with the largest loan it covers.")
        )
    loans.loc[rows, "guarantor"] = of_each("guarantor", "exposure")
    loans.loc[rows, "guarantor_pd"] = worst
    loans.loc[rows, "guarantor_rating"] = of_each("guarantor_rating", "guarantor_pd")
    loans.loc[rows, "guarantor_sector"] = sectors
    loans.loc[rows, "guarantor_class"] = of_each("guarantor_class", "exposure").fillna("corporate")
