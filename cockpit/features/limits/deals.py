"""The limits that one deal or several would touch, from the ledgers' sums alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.ledger import (
    COUNTERPARTY,
    Rule,
    column_label,
    column_name,
    held_by_loan,
    key_of,
    ledger_of,
    new_client_key,
    rules_of,
    status_of,
)
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.text import Message, t
from cockpit.workspace.view import NAMING_COLUMNS, RunView

# A further loan takes these from the client's loans in the book, unless it gives its own.
_OF_THE_CLIENT = ("client", "name", "group", "sector", "rating", "business_unit", "region")
# A client has one of each, so a deal that gives it another takes all its loans along.
_ONE_A_CLIENT = ("sector", "rating", "group", COUNTERPARTY)


@dataclass(frozen=True)
class Addition:
    fields: Mapping[str, Any]  # by the book's column names; only the text ones are read
    exposure: float
    capital: float  # risk capital
    large_exposure: float
    replaces: int | None = None  # a position in `by_obligor`; the amounts are then net of it


@dataclass(frozen=True)
class Touch:
    """One limit, in currency."""

    column: str
    name: str  # of the client, sector or other value; empty for a new client that has none yet
    measure: str  # "exposure", "capital" or "large_exposure"
    amount: float
    before: float
    after: float

    @property
    def room(self) -> float:
        """The most of the measure that could be added to the book as it is."""
        return max(self.amount - self.before, 0.0)

    @property
    def use(self) -> float:
        return self.after / self.amount

    @property
    def status(self) -> str:
        """Red beyond the limit, amber from 90% of it."""
        return status_of(self.use)

    @property
    def label(self) -> str:
        return f"{column_label(self.column)}: {self.name or t('new client')}"


@dataclass(frozen=True)
class Touched:
    limits: tuple[Touch, ...]  # the fullest first
    unchecked: tuple[str, ...]  # columns with limits, for which a deal gives no value

    def table(self, currency: str) -> Table:
        columns = [
            Column("status", t("Status"), STATUS),
            Column("label", t("Limit on")),
            Column("measure", t("Measure")),
            Column("before", t("Used today"), "amount"),
            Column("after", t("Used afterwards"), "amount"),
            Column("amount", t("Limit"), "amount"),
            Column("use", t("Use afterwards"), "percent1"),
            Column("room", t("Headroom today"), "amount"),
        ]
        rows = pd.DataFrame(
            {each.key: [getattr(touch, each.key) for touch in self.limits] for each in columns}
        )
        rows["measure"] = [label_of(touch.measure) for touch in self.limits]
        return Table(t("Limits touched"), columns, rows, currency, note=self.note)

    @property
    def notices(self) -> list[Message]:
        names = [column_name(column) for column in self.unchecked]
        if not names:
            return []
        return [Message("Not checked, for want of a value: the limits by {names}.", names=names)]

    @property
    def note(self) -> str:
        return " ".join(map(str, self.notices))


def limits_touched(view: RunView, policy: Policy, additions: Sequence[Addition]) -> Touched:
    """The deals' joint effect. The capital of other clients is held as it is."""
    rules = rules_of(view, policy).rules
    if not rules:
        return Touched((), ())
    clients = ledger_of(view, "client")
    added: dict[tuple[Rule, str], tuple[str, float]] = {}
    moved: dict[tuple[Rule, int], str] = {}  # loans of the book, and the key that they get
    amounts: dict[tuple[Rule, str], float] = {}
    unchecked = []
    for number, deal in enumerate(additions):
        client = clients.position(key_of("client", deal.fields.get("client") or ""))
        loan = int(clients.a_loan[client]) if client >= 0 else -1
        loan = loan if deal.replaces is None else deal.replaces
        for rule in rules:
            key, name = _value_of(view, rule.column, deal.fields, loan, number)
            most = rule.amount(key)
            if rule.column == "client" and loan < 0:
                key, most = rule.of_new_client(key, deal.fields.get("client") or "", name)
            if key and loan >= 0:
                moved |= {(rule, each): key for each in _taken_along(view, rule, key, deal, loan)}
            if not key:
                # A client need not belong to a group.
                if rule.column not in NAMING_COLUMNS:
                    unchecked.append(rule.column)
            elif most < float("inf"):
                amounts[rule, key] = min(most, amounts.get((rule, key), most))
                so_far = added.get((rule, key), (name, 0.0))[1]
                added[rule, key] = (name, so_far + getattr(deal, rule.measure))
    for (rule, loan), key in moved.items():
        code, held = rule.ledger.codes[loan], float(held_by_loan(view, rule.measure)[loan])
        for each, amount in ((key, held), (rule.ledger.keys[code] if code >= 0 else "", -held)):
            if (rule, each) in added:
                name, so_far = added[rule, each]
                added[rule, each] = (name, so_far + amount)

    touches = []
    for (rule, key), (name, amount) in added.items():
        position = rule.ledger.position(key)
        before = float(rule.use[position]) if position >= 0 else 0.0
        if view.hide_names and (rule.column in NAMING_COLUMNS or rule.column not in view.columns):
            name = ""
        shown = str(rule.ledger.names[position]) if position >= 0 else name
        touches.append(Touch(rule.column, shown, rule.measure, amounts[rule, key], before, before + amount))
    return Touched(tuple(sorted(touches, key=lambda touch: -touch.use)), tuple(dict.fromkeys(unchecked)))


def _taken_along(view: RunView, rule: Rule, key: str, deal: Addition, loan: int) -> range:
    """The book's loans that come under `key` through the deal. `loan` is one of its client's."""
    owner, position = view.run.by_obligor.client_index, rule.ledger.position(key)
    if rule.column in _ONE_A_CLIENT:
        start, stop = np.searchsorted(owner, [owner[loan], owner[loan] + 1])
    else:
        start, stop = loan, loan + (deal.replaces is not None)
    is_there = position >= 0 and (rule.ledger.codes[start:stop] == position).any()
    return range(0) if is_there else range(start, stop)


def _value_of(
    view: RunView, column: str, fields: Mapping[str, Any], loan: int, number: int
) -> tuple[str, str]:
    """The deal's key in a column, and its name. `loan` is one of the client's in the book, or −1."""
    if column == COUNTERPARTY:
        kind = "group" if _value_of(view, "group", fields, loan, number)[0] else "client"
        key, name = _value_of(view, kind, fields, loan, number)
        return f"{kind}:{key}", name
    given = fields.get(column) or ""
    if column == "client":
        name = fields.get("name") or given
        # A new client without a number is known by its name; without either, it is no other deal's client.
        return key_of(column, given) or new_client_key(name.strip() or f"\0{number}"), name
    # A client stays in its group, whatever the deal says.
    if loan >= 0 and column in _OF_THE_CLIENT and (column == "group" or not given):
        ledger = ledger_of(view, column)
        if (position := ledger.codes[loan]) >= 0:
            return ledger.keys[position], ""
    return key_of(column, given), given
