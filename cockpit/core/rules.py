"""The rules that give a loan its exposure, PD and LGD. A book and a deal both pass through `apply_rules`.

A rule fills arrays and reports where it had to assume something. It words nothing: a book counts such loans
and names rows, where a deal names a field of its form.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cockpit.core.collateral import COVER, Pledges, all_pledges, covering, stack
from cockpit.core.loan_arrays import LoanArrays, Mask, Names
from cockpit.core.rulebook import Rulebook
from cockpit.core.schema import Kind, fields_of_kind
from cockpit.errors import name_key
from cockpit.model.portfolio import Floats, Indices, sum_by

DEFAULT_CCF = 0.4  # Basel's factor for commitments
_ROUNDING = 0.001  # of the limit, for an exposure that was rounded
LGD_FIELDS = ("lgd", "lgd_volatility", "lgd_sensitivity")


@dataclass(frozen=True)
class CollateralReport:
    """The masks are of loans without an LGD of their own."""

    matched: dict[str, str]  # names that the table has under another word
    supervisory: Mask  # the LGD is the regulator's, as the parameters have no table
    unsecured: Mask  # no collateral, or one that counts as none
    unknown: Mask  # counts as none, as the regulator's table does not list it
    refused: Mask  # the bank's own table does not list it
    uncounted: Mask  # has a collateral value that does not count, as its kind has no haircut


@dataclass(frozen=True)
class RuleReport:
    default_ccf: Mask  # the exposure rests on DEFAULT_CCF
    sets_ccf: Mask  # a line whose own exposure is not the one that its CCF gives
    exchange_rates: dict[str, float]  # of the foreign currencies in use; NaN where there is none
    rated: Mask  # the others are shown under the rating nearest to their PD
    collateral: CollateralReport
    pledges: Pledges


def apply_rules(
    loans: LoanArrays, rulebook: Rulebook, listed: Callable[[LoanArrays], Pledges | None] | None = None
) -> RuleReport:
    """Ratings must be spelled as on the scale. An exposure or PD that cannot be had stays NaN.

    `listed` gives the collateral that stands in a table of its own, once the loans have their exposures.
    """
    sets_ccf = _overrides_ccf(loans, rulebook)
    default_ccf = _fill_exposure(loans, rulebook)
    exchange_rates = _convert_amounts(loans, rulebook)
    rated = _fill_pd_and_rating(loans, rulebook)
    matched = _spell_collateral(loans, rulebook)
    pledges = all_pledges(loans, listed(loans) if listed else None, rulebook)
    return RuleReport(
        default_ccf, sets_ccf, exchange_rates, rated, _fill_lgd(loans, pledges, rulebook, matched), pledges
    )


def exposure_at_default(loans: LoanArrays, rulebook: Rulebook) -> Floats:
    """A loan's own exposure, or else drawn + CCF·(limit − drawn), in the loan's currency.

    An overdrawn loan counts in full, and without a limit nothing is undrawn.
    """
    own, drawn, ccf = loans.numbers("exposure"), loans.numbers("drawn"), _ccf(loans, rulebook)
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


def _ccf(loans: LoanArrays, rulebook: Rulebook) -> Floats:
    """A loan's own, or else that of its rating or of the rating nearest to its PD; NaN if there is none."""
    own = loans.numbers("ccf")
    if not rulebook.ccf_by_rating:
        return own
    by_rating = _shown_ratings(loans, rulebook).look_up(rulebook.ccf_of)
    return np.where(np.isnan(own), by_rating, own)


def _shown_ratings(loans: LoanArrays, rulebook: Rulebook) -> Names:
    """A loan without a rating is shown under the one nearest to its PD."""
    ratings = loans.names("rating")
    if "" not in ratings.distinct:
        return ratings
    nearest = nearest_rating(rulebook.ratings, loans.numbers("pd"))
    return ratings.replaced(ratings.look_up(lambda name: not name), list(rulebook.ratings), nearest)


def _overrides_ccf(loans: LoanArrays, rulebook: Rulebook) -> Mask:
    drawn, limit = loans.numbers("drawn"), loans.numbers("limit")
    if not np.count_nonzero(is_line := limit > drawn):
        return is_line
    by_ccf = drawn + np.nan_to_num(_ccf(loans, rulebook), nan=DEFAULT_CCF) * (limit - drawn)
    return is_line & (np.abs(loans.numbers("exposure") - by_ccf) > _ROUNDING * limit)


def _fill_exposure(loans: LoanArrays, rulebook: Rulebook) -> Mask:
    missing = np.isnan(loans.numbers("exposure"))
    if not np.count_nonzero(missing):
        return missing
    is_line = loans.numbers("limit") > loans.numbers("drawn")
    default_ccf = missing & is_line & np.isnan(_ccf(loans, rulebook))
    loans.set_numbers("exposure", exposure_at_default(loans, rulebook))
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
        loans.set_names("rating", _shown_ratings(loans, rulebook))
    return ratings.look_up(bool)


def _spell_collateral(loans: LoanArrays, rulebook: Rulebook) -> dict[str, str]:
    """Returns the names that the table has under another word."""
    written = loans.names("collateral")
    spelled = {name: rulebook.kind_named(name) for name in written.distinct if name}
    loans.set_names("collateral", written.renamed(spelled))
    return {name: known for name, known in spelled.items() if name_key(known) != name_key(name)}


def _fill_lgd(
    loans: LoanArrays, pledges: Pledges, rulebook: Rulebook, matched: dict[str, str]
) -> CollateralReport:
    """The LGD, its volatility and its sensitivity are the collateral's, unless the loan has its own.

    A loan with neither LGD nor collateral is unsecured: it takes the table's unsecured kind, or else 45%.
    """
    needs_lgd = np.isnan(loans.numbers("lgd"))
    nowhere = np.zeros(len(needs_lgd), bool)
    loans.set_numbers(COVER, np.full(len(needs_lgd), np.nan))
    uncounted = _fill_lgd_by_value(loans, pledges, rulebook) if len(pledges) else nowhere

    names, own_table = loans.names("collateral"), rulebook.has_own_collateral
    unsecured = np.isnan(loans.numbers("lgd")) & names.look_up(lambda name: name not in rulebook.collateral)
    unlisted = unsecured & names.look_up(bool)
    by_kind = names.replaced(unsecured, [rulebook.unsecured]).look_up(rulebook.lgd_of)
    for position, field in enumerate(LGD_FIELDS):
        loans.fill(field, by_kind[:, position])
    return CollateralReport(
        matched=matched,
        supervisory=nowhere if own_table else needs_lgd & ~unsecured,
        unsecured=unsecured,
        unknown=nowhere if own_table else unlisted,
        refused=unlisted if own_table else nowhere,
        uncounted=uncounted,
    )


def _fill_lgd_by_value(loans: LoanArrays, pledges: Pledges, rulebook: Rulebook) -> Mask:
    """LGD(E) = [Σ covered · secured LGD + uncovered · unsecured LGD] / E.

    Its volatility and sensitivity blend alike. Returns the loans with a value that does not count.
    """
    exposure, needs_lgd = np.nan_to_num(loans.numbers("exposure")), np.isnan(loans.numbers("lgd"))
    _name_by_largest(loans, pledges)
    counted = covering(pledges, needs_lgd, rulebook)
    all_items, counted_items = (
        np.bincount(each.loan, minlength=len(exposure)) for each in (pledges, counted)
    )
    if len(counted):
        covers, has_cover = stack(counted, loans.numbers("lgd"), rulebook), counted_items > 0
        secured = counted.kind.look_up(rulebook.lgd_of)
        secured[:, 0] = covers.secured_lgd
        for position, field in enumerate(LGD_FIELDS):
            blended = covers.blend(
                exposure, secured[:, position], rulebook.lgd_of(rulebook.unsecured)[position]
            )
            loans.fill(field, np.where(has_cover, blended, np.nan))
        loans.set_numbers(
            COVER, np.where(has_cover, sum_by(covers.loan, covers.amount, len(exposure)), np.nan)
        )
    is_worth_something = sum_by(pledges.loan, pledges.value, len(exposure)) > 0
    return needs_lgd & is_worth_something & (counted_items < all_items)


def _name_by_largest(loans: LoanArrays, pledges: Pledges) -> None:
    """A loan that names no collateral is shown under the kind of its most valuable item."""
    names = loans.names("collateral")
    by_value = np.argsort(pledges.value, kind="stable")
    largest = np.full(len(names.codes), -1)
    largest[pledges.loan[by_value]] = pledges.kind.codes[by_value]
    unnamed = (largest >= 0) & ~names.look_up(bool)
    loans.set_names("collateral", names.replaced(unnamed, pledges.kind.distinct, largest))
