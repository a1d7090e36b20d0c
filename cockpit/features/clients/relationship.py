"""All that the book holds of one client, pool, guarantor or group."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from cockpit.errors import name_key
from cockpit.lazy import lazy
from cockpit.model.portfolio import Indices
from cockpit.presentation.parties import Party
from cockpit.workspace.value_keys import is_key, value_keys
from cockpit.workspace.view import ADDITIVE, RunView, per_book

_MOST_SLICES = 40


@dataclass(frozen=True, eq=False)
class Relationship:
    """Its figures are those of its own loans, guaranteed or not. An outside guarantor has none."""

    view: RunView
    party: Party
    key: str  # in an address
    name: str  # to show
    positions: Indices  # of its loans in the run
    parts: Indices  # in `view.by_obligor`: what it alone owes, and what it guarantees

    @property
    def is_group(self) -> bool:
        return self.party.kind == "group"

    @property
    def is_pool(self) -> bool:
        return not self.is_group and bool((self.loans["clients"] > 1).any())

    @property
    def is_borrower(self) -> bool:
        """Whether it is one client of the book, for whom a deal can be priced."""
        return not self.is_group and len(self.positions) > 0 and not self.is_pool

    @lazy
    def loans(self) -> pd.DataFrame:
        """Rows of `view.loans`, in the run's order."""
        return loans_at(self.view, self.positions)

    @lazy
    def obligations(self) -> pd.DataFrame:
        """Rows of `view.by_obligor.loans`. `loan` is the position of the loan that each is a part of."""
        obligors = self.view.by_obligor
        if obligors is self.view:
            return self.loans.assign(loan=self.positions)
        return loans_at(obligors, self.parts).assign(loan=self.view.run.loan_of_part[self.parts])

    @lazy
    def guaranteed_parts(self) -> pd.DataFrame:
        """Those of `obligations` that others have borrowed, also within a group."""
        parts = self.obligations
        return parts[parts["client_index"].to_numpy() != self.view.run.client_index[parts["loan"].to_numpy()]]

    @lazy
    def totals(self) -> dict[str, float]:
        return {key: float(self.loans[key].to_numpy().sum()) for key in ADDITIVE}


def find_relationship(view: RunView, kind: str, given: str) -> Relationship | None:
    """By its key in an address, or else by a client's number or a group's name. None if the run lacks it."""
    return _finder(view)(kind, key_of_party(view, kind, given)) if given.strip() else None


def key_of_party(view: RunView, kind: str, given: str) -> str:
    """A client's number may look like a key, so what the run has by that number comes first."""
    value, groups = given.strip(), view.run.groups
    if kind == "group" and name_key(value) in groups.by_key:  # a group within another leads to the top one
        value = groups.names[groups.by_key[name_key(value)]]
    (key,) = value_keys(kind, [value])
    return given if is_key(given) and _finder(view)(kind, key) is None else key


@per_book
def _finder(view: RunView) -> Callable[[str, str], Relationship | None]:
    return lru_cache(64)(partial(_relationship, view))


def _relationship(view: RunView, kind: str, key: str) -> Relationship | None:
    own, parts = (_positions(each, kind, key) for each in (view, view.by_obligor))
    if not len(parts):
        return None
    known_to = view if len(own) else view.by_obligor
    first = loans_at(known_to, (own if len(own) else parts)[:1])
    value = str(first[kind].iat[0])
    name = known_to.label(kind, value) if kind == "group" else str(first["name"].iat[0])
    return Relationship(view, Party(kind, value), key, name, own, parts) if value else None


def _positions(view: RunView, column: str, key: str) -> Indices:
    if (code := view.code_of_key(column, key)) is None:
        return np.zeros(0, dtype=np.int64)
    order, starts = _loans_by_value(view, column)
    return order[starts[code] : starts[code + 1]]


@per_book
def _loans_by_value(view: RunView, column: str) -> tuple[Indices, Indices]:
    """The loans in the order of their codes, and where each code's begin."""
    codes, values = view.codes(column)
    return np.argsort(codes, kind="stable"), np.append(
        0, np.cumsum(np.bincount(codes, minlength=len(values)))
    )


def loans_at(view: RunView, positions: Indices) -> pd.DataFrame:
    """A client's loans lie together. Slices cost the same in any book, but `take` may copy its texts."""
    stretches = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    if len(stretches) > _MOST_SLICES:
        return view.loans.take(positions)
    if not len(positions):
        return view.loans.iloc[:0]
    slices = [view.loans.iloc[each[0] : each[-1] + 1] for each in stretches]
    return pd.concat(slices) if len(slices) > 1 else slices[0]
