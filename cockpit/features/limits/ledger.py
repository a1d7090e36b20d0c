"""The sums that limits are held against, and the limits matched to them.

A guaranteed part counts towards the guarantor. So a loan here is one of `view.by_obligor`.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA, TEXT_FIELDS
from cockpit.core.parameters.steering import Limit, Policy
from cockpit.core.regulatory import run_weights
from cockpit.errors import InputError, name_key, nearest
from cockpit.features.limits.names import clients_meant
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
_NAMESAKES_LISTED = 10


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
    names = values
    if column == "client" or (view.hide_names and column in NAMING_COLUMNS):
        names = pd.Index(view.by(column)["name"].sort_index())
    elif view.hide_names and column.startswith(EXTRA):
        names = pd.Index([f"#{number}" for number in range(1, len(values) + 1)], dtype="str")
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


@dataclass(frozen=True, eq=False)
class Rule:
    """All limits on one measure of one column. Of two on the same value the lower holds."""

    column: str
    measure: str
    ledger: Ledger
    each: float  # infinite if only single values have limits
    own: dict[str, tuple[str, float]]  # key → the value as typed, and its limit
    # By `name_key`: limits for whichever client bears a name that the book already has.
    namesakes: dict[str, float] = field(default_factory=dict)

    def of_new_client(self, key: str, number: str, name: str) -> tuple[str, float]:
        """The key and the limit of a client outside the book, which a limit may name by number or name."""
        named = [
            each for each in map(new_client_key, (number, name, f"{name} ({number})")) if each in self.own
        ]
        if named:
            key = min(named, key=self.amount)
        return key, min(self.amount(key), self.namesakes.get(name_key(name), np.inf))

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
    grouped: dict[tuple[str, str], list[Limit]] = {}
    unmatched = []
    for limit in policy.limits:
        column = find_limit_column(view, limit.column)
        if not column or not len(ledger_of(view, column).keys):
            unmatched.append(
                Message(
                    "The limit on '{name}' has no effect: the book fills no such column.", name=limit.column
                )
            )
        if column:
            grouped.setdefault((column, limit.measure), []).append(limit)

    rules = []
    for (column, measure), limits in grouped.items():
        rule, doubts = _rule(view, column, measure, limits)
        rules.append(rule)
        if not view.hide_names:
            unmatched += doubts
    if policy.tier1:
        most = policy.tier1 * view.parameters.regulatory.large_exposures.limit
        rules.append(Rule(COUNTERPARTY, LARGE_EXPOSURE, ledger_of(view, COUNTERPARTY), most, {}))
    return Rules(tuple(rules), tuple(dict.fromkeys(unmatched)))


def _rule(view: RunView, column: str, measure: str, limits: list[Limit]) -> tuple[Rule, list[Message]]:
    """The rule, and a warning for each value that means nothing in the book or several clients."""
    ledger, doubts = ledger_of(view, column), []
    each = min((limit.amount for limit in limits if not (limit.value or "").strip()), default=np.inf)
    own: dict[str, tuple[str, float]] = {}
    namesakes: dict[str, float] = {}
    for limit in limits:
        if not (value := (limit.value or "").strip()):
            continue
        keys, amount = [key_of(column, value)], limit.amount
        if column == "client" and ledger.position(value) < 0:
            clients = clients_meant(view, value)
            keys = list(clients) or [new_client_key(value)]
            if clients:
                namesakes[name_key(value)] = min(amount, namesakes.get(name_key(value), np.inf))
            if len(clients) > 1:
                amount = min(amount, each)  # an exception for one client must not free the other too
                doubts.append(_ambiguous(value, clients))
        if ledger.position(keys[0]) < 0:
            doubts.append(_absent(ledger, value))
        own |= {key: (value, amount) for key in keys if key not in own or amount < own[key][1]}
    return Rule(column, measure, ledger, each, own, namesakes), doubts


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


def shared_name(name: str, clients: dict[str, str]) -> Message:
    return Message(
        "{n:count} clients are called '{name}': {clients}.",
        n=len(clients),
        name=name,
        clients=list(clients.values())[:_NAMESAKES_LISTED],
    )


def _ambiguous(name: str, clients: dict[str, str]) -> Message:
    return Message(
        "{problem} Until one is picked, the limit holds for each, unless the general one is lower.",
        problem=shared_name(name, clients),
    )


def _absent(ledger: Ledger, value: str) -> Message:
    absent = Message("No loan counts towards the limit on '{name}'. It holds for new deals.", name=value)
    close = nearest(value, ledger.names) if len(ledger.names) <= 2000 else ""
    return Message("{problem} Did you mean '{name}'?", problem=absent, name=close) if close else absent
