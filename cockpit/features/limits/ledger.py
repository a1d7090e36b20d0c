"""The sums that limits are held against.

A guaranteed part counts towards the guarantor. So a loan here is one of `view.by_obligor`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA
from cockpit.core.regulatory import run_weights
from cockpit.errors import name_key
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.presentation.measures import TEXT_COLUMNS
from cockpit.presentation.parties import Party, party_in
from cockpit.text import Message
from cockpit.workspace.view import RunView, per_view

# In place of a column: a client's group or, if it has none, the client.
COUNTERPARTY = "counterparty"
# The measure of a counterparty's limit. It is not the exposure, which rests on the bank's own CCFs.
LARGE_EXPOSURE = "large_exposure"
AMBER_FROM = 0.9
BREACH_FROM = 1 + 1e-9  # a sum that equals its limit may be a rounding error above it


def status_of(use: float) -> str:
    return "red" if use > BREACH_FROM else "amber" if use >= AMBER_FROM else "green"


def column_name(column: str) -> Message | str:
    if column == COUNTERPARTY:
        return Message("Large exposure")
    return Message(TEXT_COLUMNS[column]) if column in TEXT_COLUMNS else column.removeprefix(EXTRA)


def column_label(column: str) -> str:
    return str(column_name(column))


def key_of(column: str, value: str) -> str:
    """Clients are identifiers; every other value matches whatever its case and spacing."""
    return value.strip() if column == "client" else name_key(value)


def party_of(column: str, key: str) -> Party | None:
    """The client or group at a key of the column's ledger; None for a sector or the like."""
    if column == COUNTERPARTY:
        column, _, key = key.partition(":")
    return party_in({column: key})


def new_client_key(name: str) -> str:
    """For a client that the book lacks. No client's number begins with a line break."""
    return f"\n{name_key(name)}"


@dataclass(frozen=True, eq=False)
class Ledger:
    keys: pd.Index
    names: pd.api.extensions.ExtensionArray  # to show
    codes: Indices  # each loan's position; −1 if it counts towards none
    sums: dict[str, Floats]  # by measure and position

    def position(self, key: str) -> int:
        """−1 for a value that the book lacks."""
        try:
            return int(self.keys.get_loc(key))
        except KeyError:
            return -1

    @cached_property
    def a_loan(self) -> Indices:
        """One loan at each position."""
        loans = np.zeros(len(self.keys) + 1, dtype=np.int64)
        loans[self.codes] = np.arange(len(self.codes))
        return loans[:-1]


@per_view
def held_by_loan(view: RunView, measure: str) -> Floats:
    """Capital is allocated as the run says, so that no reader's switch makes or cures a breach."""
    view = view.by_obligor
    if measure == LARGE_EXPOSURE:
        return run_weights(view.run).large_exposure
    return RunView(view.run).capital if measure == "capital" else view.run.loans[measure].to_numpy()


@per_view
def ledger_of(view: RunView, column: str) -> Ledger:
    """Loans with an empty value count towards none, and pools towards no client."""
    view = view.by_obligor
    codes, keys, names = (_counterparties if column == COUNTERPARTY else _values)(view, column)
    used = np.bincount(codes + 1, minlength=len(keys) + 1)[1:] > 0
    codes = np.append(np.cumsum(used) - 1, -1)[codes]
    sums = {
        measure: sum_by(codes + 1, held_by_loan(view, measure), int(used.sum()) + 1)[1:]
        for measure in ((LARGE_EXPOSURE,) if column == COUNTERPARTY else ("exposure", "capital"))
    }
    return Ledger(keys[used], names[used].array, codes, sums)


def _values(view: RunView, column: str) -> tuple[Indices, pd.Index, pd.Index]:
    codes, values = view.codes(column)
    names = pd.Index(view.names(column))
    if column == "client":
        return np.where(view.loans["clients"].to_numpy() > 1, -1, codes), values, names
    merged, keys = pd.factorize(pd.Index([name_key(value) for value in values.tolist()], dtype="str"))
    first = np.unique(merged, return_index=True)[1]
    return np.where(keys == "", -1, np.arange(len(keys)))[merged][codes], keys, names[first]


def _counterparties(view: RunView, _: str) -> tuple[Indices, pd.Index, pd.Index]:
    groups, clients = ledger_of(view, "group"), ledger_of(view, "client")
    alone = np.where(clients.codes < 0, -1, len(groups.keys) + clients.codes)
    keys = ("group:" + groups.keys).append("client:" + clients.keys)
    return (
        np.where(groups.codes < 0, alone, groups.codes),
        keys,
        pd.Index(groups.names).append(pd.Index(clients.names)),
    )
