"""Guarantees. The covered part of a loan counts as a loan to the guarantor, at the loan's own LGD."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.collateral import COVER
from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.rulebook import Rulebook
from cockpit.core.rules import nearest_rating
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.text import Message

# Columns of resolved loans, if any guarantee counts. The index is −1 for a loan without one.
GUARANTOR_INDEX, GUARANTOR_HORIZON_PD = "guarantor_index", "guarantor_horizon_pd"
# Columns of resolved loans, if regions are factors: the region of the client, and that of its guarantor.
FACTOR_REGION, GUARANTOR_REGION = "factor_region", "guarantor_region"
_SHARED_AMOUNTS = ("exposure", "drawn", "limit", "collateral_value", "prior_liens", COVER)
_OF_A_BOOKED_GUARANTOR = ("client", "name", "group", "region", "rating", "rated", "turnover")


@dataclass(frozen=True)
class GuaranteeReport:
    whole: Mask  # names no share, and is taken to cover all
    nameless: Mask  # left out: a share, but no guarantor
    unrated: Mask  # left out: the guarantor has no PD
    no_better: Mask  # left out: its PD is no lower than the borrower's

    def notices(self) -> list[Message]:
        """The same for a book and for a deal."""
        counts = {name: int(np.count_nonzero(loans)) for name, loans in vars(self).items()}
        notices = {
            "whole": Message(
                "Assumed: a guarantee without a share covers all (loans: {n:count}).", n=counts["whole"]
            ),
            "nameless": Message(
                "Left out: a guarantee that names no guarantor (loans: {n:count}).", n=counts["nameless"]
            ),
            "unrated": Message(
                "Left out: a guarantor that is not in the book and has no rating or PD (loans: {n:count}).",
                n=counts["unrated"],
            ),
            "no_better": Message(
                "Left out: a guarantor whose PD is no lower than the borrower's (loans: {n:count}).",
                n=counts["no_better"],
            ),
        }
        return [notice for name, notice in notices.items() if counts[name]]


def fill_guarantor_pd(loans: LoanArrays, rulebook: Rulebook) -> None:
    loans.fill("guarantor_pd", loans.names("guarantor_rating").look_up(rulebook.pd_of))


def settle_guarantees(loans: LoanArrays) -> GuaranteeReport:
    """Sets `guaranteed` to the share that counts. Borrowers and guarantors must have their PDs."""
    share, guarantor_pd = loans.numbers("guaranteed"), loans.numbers("guarantor_pd")
    is_named = loans.names("guarantor").look_up(bool)
    is_given = is_named & (share != 0)
    counts = is_given & (guarantor_pd < loans.numbers("pd"))
    loans.set_numbers("guaranteed", np.where(counts, np.nan_to_num(share, nan=1.0), 0.0))
    return GuaranteeReport(
        whole=counts & np.isnan(share),
        nameless=~is_named & (share > 0),
        unrated=is_given & np.isnan(guarantor_pd),
        no_better=is_given & ~counts & ~np.isnan(guarantor_pd),
    )


@dataclass(frozen=True)
class Split:
    """The book with each guaranteed loan in two parts: what the borrower alone owes, and what is covered.

    Clients keep their indices, and guarantors outside the book follow them.
    """

    parts: pd.DataFrame  # like resolved loans
    loan: Indices  # by part
    is_covered: Mask  # by part
    positions: Indices  # two rows, by loan: where its own part stands, and its covered part or −1

    def by_loan(self, by_part: Floats) -> Floats:
        return sum_by(self.loan, by_part, self.positions.shape[1])

    def covered(self, by_part: Floats) -> Floats:
        """By loan, the amount of its covered part."""
        return self.by_loan(by_part * self.is_covered)


def split_by_guarantor(loans: pd.DataFrame, ratings: dict[str, float]) -> Split:
    """`loans` are resolved, and some guarantee counts."""
    share, guarantor = loans["guaranteed"].to_numpy(), loans[GUARANTOR_INDEX].to_numpy()
    guaranteed = np.flatnonzero(guarantor >= 0)
    owner = np.concatenate([loans["client_index"].to_numpy(), guarantor[guaranteed]])
    order = np.argsort(owner, kind="stable")
    loan = np.concatenate([np.arange(len(loans)), guaranteed])[order]
    is_covered = order >= len(loans)

    parts = loans.take(loan).reset_index(drop=True).drop(columns=[GUARANTOR_INDEX, GUARANTOR_HORIZON_PD])
    weight = np.where(is_covered, share[loan], 1 - share[loan])
    for name in _SHARED_AMOUNTS:
        parts[name] *= weight
    parts["sum_exposure_squared"] *= weight**2
    parts["client_index"], parts["guaranteed"] = owner[order], 0.0
    for name, values in _guarantors(loans, loan[is_covered], ratings).items():
        parts.loc[is_covered, name] = values.array
    if GUARANTOR_REGION in parts:
        parts[FACTOR_REGION] = parts[FACTOR_REGION].mask(is_covered, parts.pop(GUARANTOR_REGION))
    positions = np.full((2, len(loans)), -1)
    positions[is_covered.astype(int), loan] = np.arange(len(loan))
    return Split(parts, loan, is_covered, positions)


def _guarantors(loans: pd.DataFrame, guaranteed: Indices, ratings: dict[str, float]) -> pd.DataFrame:
    """What the covered parts of these loans take from their guarantors."""
    own = loans.take(guaranteed).reset_index(drop=True)
    nearest = pd.array(list(ratings), dtype="str").take(
        nearest_rating(ratings, own["guarantor_pd"].to_numpy())
    )
    rated = own["guarantor_rating"] != ""
    taken = pd.DataFrame(
        {
            "client": own["guarantor"],
            "name": own["guarantor"],
            "group": "",
            "region": own["region"],
            "rating": own["guarantor_rating"].where(rated, pd.Series(nearest)),
            "rated": rated,
            "turnover": np.nan,
            "sector": own["guarantor_sector"],
            "asset_class": own["guarantor_class"],
            "pd": own["guarantor_pd"],
            "horizon_pd": own[GUARANTOR_HORIZON_PD],
            "clients": 1.0,
            "granules": 1.0,
            "sum_exposure_squared": np.nan,
        }
    )
    client, index = loans["client_index"].to_numpy(), own[GUARANTOR_INDEX].to_numpy()
    is_booked = index <= client[-1]
    booked = loans.take(np.searchsorted(client, index[is_booked]))
    for name in _OF_A_BOOKED_GUARANTOR:
        taken.loc[is_booked, name] = booked[name].array
    return taken
