"""Collateral with a value: which loan each item secures, and what it covers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from cockpit.core.loan_arrays import LoanArrays, Mask, Names
from cockpit.core.rulebook import Rulebook
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.model.security import Covers, cover_of

# A resolved loan's column: the sum of its covers. NaN where its LGD does not depend on a value.
COVER = "cover"


@dataclass(frozen=True)
class Pledges:
    """Items of collateral, in the run's currency. A loan may have several, or none."""

    loan: Indices
    kind: Names
    value: Floats
    prior_liens: Floats

    @classmethod
    def on_own_rows(cls, loans: LoanArrays) -> Self:
        """Those that loans name in their own fields."""
        values = loans.numbers("collateral_value")
        rows = np.flatnonzero(~np.isnan(values))
        if not len(rows):
            return cls(rows, Names(rows, [""]), values[rows], values[rows])
        codes, names = loans.names("collateral")
        return cls(
            rows, Names(codes[rows], names), values[rows], np.nan_to_num(loans.numbers("prior_liens")[rows])
        )

    def __len__(self) -> int:
        return len(self.loan)

    def __add__(self, other: "Pledges") -> "Pledges":
        codes = np.concatenate([self.kind.codes, len(self.kind.distinct) + other.kind.codes])
        return Pledges(
            np.concatenate([self.loan, other.loan]),
            Names(codes, [*self.kind.distinct, *other.kind.distinct]),
            np.concatenate([self.value, other.value]),
            np.concatenate([self.prior_liens, other.prior_liens]),
        )

    def take(self, items: Indices | Mask) -> "Pledges":
        kind = Names(self.kind.codes[items], self.kind.distinct)
        return Pledges(self.loan[items], kind, self.value[items], self.prior_liens[items])

    def of_loan(self, position: int) -> "Pledges":
        """As those of a book of this one row. The items must be sorted by loan."""
        own = self.take(np.arange(*np.searchsorted(self.loan, [position, position + 1])))
        return replace(own, loan=own.loan - position)

    def in_order_of_use(self, rulebook: Rulebook) -> "Pledges":
        """By loan, the lowest secured LGD first. Kind and value settle ties, so the file's order does not."""
        by_name = np.argsort(np.argsort(self.kind.distinct))[self.kind.codes]
        secured_lgd = self.kind.look_up(rulebook.secured_lgd_of)
        return self.take(np.lexsort((self.prior_liens, self.value, by_name, secured_lgd, self.loan)))


def listed_pledges(table: pd.DataFrame, loans: LoanArrays, rulebook: Rulebook) -> Pledges:
    """The rows of a book's collateral table, each with its loan. The loans must have their exposures.

    A row that names only a client is shared among that client's loans by their exposure.
    """
    by_loan = (table["transaction"] != "").to_numpy()
    items, owners = [], []
    for key, rows in (("transaction", by_loan), ("client", ~by_loan)):
        codes, names = loans.names(key)
        wanted = pd.DataFrame(
            {"code": pd.Index(names).get_indexer(table[key][rows]), "item": np.flatnonzero(rows)}
        )
        pairs = wanted.merge(pd.DataFrame({"code": codes, "loan": np.arange(len(codes))}), on="code")
        items.append(pairs["item"].to_numpy())
        owners.append(pairs["loan"].to_numpy())
    item, loan = np.concatenate(items), np.concatenate(owners)
    # Loans without exposure share alike.
    weight = np.nan_to_num(loans.numbers("exposure")[loan])
    weight = np.where(sum_by(item, weight, len(table))[item] > 0, weight, 1.0)
    columns = LoanArrays.of_book(table)
    currency, kind = (
        _own_or_loans(columns.names(field), item, loans.names(field), loan)
        for field in ("currency", "collateral")
    )
    share = currency.look_up(rulebook.exchange_rate) * weight / sum_by(item, weight, len(table))[item]
    return Pledges(
        loan,
        Names(kind.codes, [rulebook.kind_named(name) for name in kind.distinct]),
        share * columns.numbers("collateral_value")[item],
        share * np.nan_to_num(columns.numbers("prior_liens"))[item],
    )


def _own_or_loans(own: Names, item: Indices, of_loans: Names, loan: Indices) -> Names:
    """An item that names no kind or currency has its loan's."""
    names = Names(own.codes[item], own.distinct)
    return names.replaced(~names.look_up(bool).astype(bool), of_loans.distinct, of_loans.codes[loan])


def all_pledges(loans: LoanArrays, listed: Pledges | None, rulebook: Rulebook) -> Pledges:
    """In their order of use. A value in the loan's own row wins over those of a collateral table."""
    pledges = Pledges.on_own_rows(loans)
    if listed is not None:
        pledges += listed.take(np.isnan(loans.numbers("collateral_value"))[listed.loan])
    return pledges.in_order_of_use(rulebook) if len(pledges) > 1 else pledges


def book_pledges(resolved_loans: pd.DataFrame, table: pd.DataFrame | None, rulebook: Rulebook) -> Pledges:
    """Those in the loans' own rows, and those of the book's collateral table."""
    loans = LoanArrays.of_book(resolved_loans)
    return all_pledges(loans, None if table is None else listed_pledges(table, loans, rulebook), rulebook)


def covering(pledges: Pledges, depends: Mask, rulebook: Rulebook) -> Pledges:
    """Those whose kind has a haircut, of the loans whose LGD `depends` on them."""
    if not len(pledges):
        return pledges
    return pledges.take(depends[pledges.loan] & ~np.isnan(pledges.kind.look_up(rulebook.haircut_of)))


def stack(pledges: Pledges, lgd: Floats, rulebook: Rulebook) -> Covers:
    """`pledges` are covering ones. A loan that has none keeps its `lgd`."""
    if not len(pledges):
        return Covers.none(lgd)
    uncovered_lgd = lgd.copy()
    uncovered_lgd[pledges.loan] = rulebook.unsecured_lgd
    amount = cover_of(pledges.value, pledges.kind.look_up(rulebook.haircut_of), pledges.prior_liens)
    return Covers.stacked(pledges.loan, amount, pledges.kind.look_up(rulebook.secured_lgd_of), uncovered_lgd)


def covers_of(loans: LoanArrays, pledges: Pledges, rulebook: Rulebook) -> Covers:
    """For loans that have been through the rules: their loss on default at any exposure."""
    if not len(pledges):
        return Covers.none(loans.numbers("lgd"))
    return stack(covering(pledges, ~np.isnan(loans.numbers(COVER)), rulebook), loans.numbers("lgd"), rulebook)
