"""The rules that give a loan its exposure, PD and LGD. A book and a deal both pass through `apply_rules`.

A rule fills arrays and reports where it had to assume something. It words nothing: a book counts such loans
and names rows, where a deal names a field of its form.
"""

import math
from dataclasses import dataclass

import numpy as np

from cockpit.core.loan_arrays import LoanArrays, Mask
from cockpit.core.parameters import DEFAULT_LGD, Collateral, Parameters
from cockpit.core.ratings import DEFAULTED, on_scale
from cockpit.core.schema import Kind, fields_of_kind
from cockpit.core.tables import STANDARD_COLLATERAL, collateral_named, unsecured_kind
from cockpit.errors import name_key
from cockpit.model.portfolio import Floats, Indices

DEFAULT_CCF = 0.4  # Basel's factor for commitments
LGD_FIELDS = ("lgd", "lgd_volatility", "lgd_sensitivity")
_UNLISTED = Collateral(lgd=DEFAULT_LGD)


class Rulebook:
    """What the rules look up. The currency and the rating scale may be the book's own."""

    def __init__(self, parameters: Parameters, currency: str, ratings: dict[str, float]) -> None:
        self.currency, self.ratings = currency, ratings
        self.collateral = dict(parameters.collateral or STANDARD_COLLATERAL)
        self.has_own_collateral = bool(parameters.collateral)
        self.unsecured = unsecured_kind(self.collateral)
        self.unsecured_lgd = self.lgd_of(self.unsecured)[0]
        self._exchange_rates = {name_key(name): rate for name, rate in parameters.exchange_rates.items()}

    def is_foreign(self, currency: str) -> bool:
        return bool(currency) and name_key(currency) != name_key(self.currency)

    def exchange_rate(self, currency: str) -> float:
        """One unit, in the run's currency; NaN if the parameters have no rate."""
        return self._exchange_rates.get(name_key(currency), math.nan) if self.is_foreign(currency) else 1.0

    def lgd_of(self, collateral: str) -> tuple[float, float, float]:
        """The values of LGD_FIELDS."""
        kind = self.collateral.get(collateral, _UNLISTED)
        return kind.lgd, kind.volatility, kind.sensitivity

    def pd_of(self, rating: str) -> float:
        """NaN for an unknown rating. A scale need not list the default."""
        if rating in self.ratings:
            return self.ratings[rating]
        return 1.0 if rating == DEFAULTED and on_scale(rating, self.ratings) else math.nan


@dataclass(frozen=True)
class CollateralReport:
    """The masks are of loans without an LGD of their own."""

    matched: dict[str, str]  # names that the table has under another word
    supervisory: Mask  # the LGD is the regulator's, as the parameters have no table
    unsecured: Mask  # no collateral, or one that counts as none
    unknown: Mask  # counts as none, as the regulator's table does not list it
    refused: Mask  # the bank's own table does not list it


@dataclass(frozen=True)
class RuleReport:
    default_ccf: Mask  # the exposure rests on DEFAULT_CCF
    exchange_rates: dict[str, float]  # of the foreign currencies in use; NaN where there is none
    rated: Mask  # the others are shown under the rating nearest to their PD
    collateral: CollateralReport


def apply_rules(loans: LoanArrays, rulebook: Rulebook) -> RuleReport:
    """Ratings must be spelled as on the scale. An exposure or PD that cannot be had stays NaN."""
    return RuleReport(
        default_ccf=_fill_exposure(loans),
        exchange_rates=_convert_amounts(loans, rulebook),
        rated=_fill_pd_and_rating(loans, rulebook),
        collateral=_fill_lgd(loans, rulebook),
    )


def exposure_at_default(loans: LoanArrays) -> Floats:
    """A loan's own exposure, or else drawn + CCF·(limit − drawn), in the loan's currency.

    An overdrawn loan counts in full, and without a limit nothing is undrawn.
    """
    own, drawn, ccf = loans.numbers("exposure"), loans.numbers("drawn"), loans.numbers("ccf")
    undrawn = np.fmax(loans.numbers("limit") - drawn, 0)
    return np.where(np.isnan(own), drawn + np.where(np.isnan(ccf), DEFAULT_CCF, ccf) * undrawn, own)


def nearest_rating(scale: dict[str, float], pds: Floats) -> Indices:
    """The position in `scale` of the rating nearest to each PD on a log scale. Only PD 1 is a default."""
    values = np.array(list(scale.values()))
    order = np.argsort(values, kind="stable")
    performing = order[values[order] < 1] if values.min() < 1 else order
    logs = np.log(np.maximum(values[performing], 1e-9))
    nearest = performing[np.searchsorted((logs[1:] + logs[:-1]) / 2, np.log(np.maximum(pds, 1e-9)))]
    return np.where(pds >= 1, order[-1], nearest)


def _fill_exposure(loans: LoanArrays) -> Mask:
    missing = np.isnan(loans.numbers("exposure"))
    if not np.count_nonzero(missing):
        return missing
    default_ccf = missing & (loans.numbers("limit") > loans.numbers("drawn")) & np.isnan(loans.numbers("ccf"))
    loans.set_numbers("exposure", exposure_at_default(loans))
    return default_ccf


def _convert_amounts(loans: LoanArrays, rulebook: Rulebook) -> dict[str, float]:
    currencies = loans.names("currency")
    foreign = {
        name: rulebook.exchange_rate(name) for name in currencies.distinct if rulebook.is_foreign(name)
    }
    if foreign:
        # A missing rate is a fault of its own, and must not make the amounts look missing too.
        rate = np.nan_to_num(currencies.look_up(rulebook.exchange_rate), nan=1.0)
        for field in fields_of_kind(Kind.AMOUNT):
            loans.set_numbers(field, loans.numbers(field) * rate)
        loans.set_numbers("sum_exposure_squared", loans.numbers("sum_exposure_squared") * rate**2)
    return foreign


def _fill_pd_and_rating(loans: LoanArrays, rulebook: Rulebook) -> Mask:
    ratings = loans.names("rating")
    loans.fill("pd", ratings.look_up(rulebook.pd_of))
    if "" in ratings.distinct:
        nearest = nearest_rating(rulebook.ratings, loans.numbers("pd"))
        unrated = ratings.look_up(lambda name: not name)
        loans.set_names("rating", ratings.replaced(unrated, list(rulebook.ratings), nearest))
    return ratings.look_up(bool)


def _fill_lgd(loans: LoanArrays, rulebook: Rulebook) -> CollateralReport:
    """The LGD, its volatility and its sensitivity are the collateral's, unless the loan has its own.

    A loan with neither LGD nor collateral is unsecured: it takes the table's unsecured kind, or else 45%.
    """
    table, written = rulebook.collateral, loans.names("collateral")
    spelled = {name: collateral_named(name, table) for name in written.distinct if name and name not in table}
    names = written.renamed({name: known for name, known in spelled.items() if known})
    needs_lgd = np.isnan(loans.numbers("lgd"))
    unsecured = needs_lgd & names.look_up(lambda name: name not in table)
    unlisted = unsecured & names.look_up(bool)
    by_kind = names.replaced(unsecured, [rulebook.unsecured]).look_up(rulebook.lgd_of)
    for position, field in enumerate(LGD_FIELDS):
        loans.fill(field, by_kind[:, position])
    loans.set_names("collateral", names)
    nowhere, own_table = np.zeros(len(needs_lgd), bool), rulebook.has_own_collateral
    return CollateralReport(
        matched={
            name: known for name, known in spelled.items() if known and name_key(known) != name_key(name)
        },
        supervisory=nowhere if own_table else needs_lgd & ~unsecured,
        unsecured=unsecured,
        unknown=nowhere if own_table else unlisted,
        refused=unlisted if own_table else nowhere,
    )
