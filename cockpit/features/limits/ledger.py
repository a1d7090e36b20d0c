"""The sums that limits are held against, and the limits matched to them.

A guaranteed part counts towards the guarantor. So a loan here is one of `view.by_obligor`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA, TEXT_FIELDS
from cockpit.core.parameters.steering import Policy
from cockpit.core.regulatory import run_weights
from cockpit.errors import InputError, name_key, nearest
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.presentation.measures import TEXT_COLUMNS
from cockpit.text import Message
from cockpit.workspace.view import NAMING_COLUMNS, RunView, per_view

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
    names = values
    if column == "client" or (view.hide_names and column in NAMING_COLUMNS):
        names = pd.Index(view.by(column)["name"].sort_index())
    elif view.hide_names and column.startswith(EXTRA):
        names = pd.Index([f"#{number}" for number in range(1, len(values) + 1)], dtype="str")
    if column == "client":
        return np.where(view.loans["clients"].to_numpy() > 1, -1, codes), values, names
    if column == "group":  # one loan that names the group connects all of its client's
        codes = values.get_indexer(view.clients["group"])[view.run.client_index]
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


@dataclass(frozen=True, eq=False)
class Rule:
    """All limits on one measure of one column. Of two on the same value the lower holds."""

    column: str
    measure: str
    ledger: Ledger
    each: float  # infinite if only single values have limits
    own: dict[str, tuple[str, float]]  # key → the value as typed, and its limit

    def amount(self, key: str) -> float:
        return self.own[key][1] if key in self.own else self.each

    @property
    def use(self) -> Floats:
        return self.ledger.sums[self.measure]

    @cached_property
    def amounts(self) -> Floats:
        amounts = np.full(len(self.ledger.keys) + 1, self.each)
        for key, (_, amount) in self.own.items():
            amounts[self.ledger.position(key)] = amount
        return amounts[:-1]


@dataclass(frozen=True, eq=False)
class Rules:
    rules: tuple[Rule, ...]
    unmatched: tuple[Message, ...]  # limits that guard nothing in this book, perhaps through a slip


@per_view
def rules_of(view: RunView, policy: Policy) -> Rules:
    grouped: dict[tuple[str, str], dict[str, tuple[str, float]]] = {}
    unmatched = []
    for limit in policy.limits:
        column = find_limit_column(view, limit.column)
        if not column or not len(ledger_of(view, column).keys):
            unmatched.append(
                Message(
                    "The limit on '{name}' has no effect: the book fills no such column.", name=limit.column
                )
            )
        if not column:
            continue
        by_value, key = grouped.setdefault((column, limit.measure), {}), key_of(column, limit.value or "")
        if column == "client" and key:
            key = _client_meant(view, key)
        if key not in by_value or limit.amount < by_value[key][1]:
            by_value[key] = (limit.value or "", limit.amount)
    if policy.tier1:
        grouped[COUNTERPARTY, LARGE_EXPOSURE] = {
            "": ("", policy.tier1 * view.parameters.regulatory.large_exposures.limit)
        }

    rules = []
    for (column, measure), own in grouped.items():
        ledger = ledger_of(view, column)
        rules.append(Rule(column, measure, ledger, own.pop("", ("", np.inf))[1], own))
        if not view.hide_names:
            unmatched += [
                _absent(ledger, value) for key, (value, _) in own.items() if ledger.position(key) < 0
            ]
    return Rules(tuple(rules), tuple(dict.fromkeys(unmatched)))


def find_limit_column(view: RunView, name: str) -> str:
    # Hiding names hides further columns from the reader, but their limits still hold.
    further = [column for column in view.run.loans.columns if column.startswith(EXTRA)]
    spellings = {
        name_key(spelling): column for column in further for spelling in (column, column.removeprefix(EXTRA))
    }
    if name not in TEXT_FIELDS and name_key(name) in spellings:
        return spellings[name_key(name)]
    try:
        return view.find_column(name)
    except InputError:
        return ""


@per_view
def suggested_values(view: RunView) -> list[str]:
    """The values of the columns that have few enough to choose from."""
    columns = [view.codes(column)[1] for column in view.columns if column != "client"]
    return [value for values in columns if len(values) <= 500 for value in values.tolist() if value]


def _client_meant(view: RunView, typed: str) -> str:
    """A limit may name a client by its number or, if no other has it, by its name."""
    if ledger_of(view, "client").position(typed) >= 0:
        return typed
    loans = view.run.by_obligor.loans
    named = loans.loc[loans["name"] == typed, "client"].unique()
    return str(named[0]) if len(named) == 1 else typed


def _absent(ledger: Ledger, value: str) -> Message:
    absent = Message("No loan counts towards the limit on '{name}'.", name=value)
    close = nearest(value, ledger.names) if len(ledger.names) <= 2000 else ""
    return Message("{problem} Did you mean '{name}'?", problem=absent, name=close) if close else absent
