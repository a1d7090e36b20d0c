"""The limits that one deal or several would touch, from the ledgers' sums alone."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.conditions import Condition
from cockpit.features.limits.ledger import (
    COUNTERPARTY,
    column_label,
    column_name,
    held_by_loan,
    key_of,
    ledger_of,
    new_client_key,
    party_of,
    status_of,
)
from cockpit.features.limits.rules import Place, Rule, rules_of
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import Party, party_columns
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.text import Message, t
from cockpit.workspace.naming import NAMING_COLUMNS
from cockpit.workspace.view import RunView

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
    is_earlier: bool = False  # it counts, but only the limits that the other additions touch are listed
    stand_in: str = ""  # tells a client without number and name from all others


@dataclass(frozen=True)
class Touch:
    """One limit, in currency."""

    column: str
    name: str  # of the client, sector or other value; empty for a new client that has none yet
    measure: str  # "exposure", "capital" or "large_exposure"
    amount: float
    before: float  # the book's use
    after: float  # with the pipeline and the deal
    place: Place
    pipeline: float = 0.0  # what other deals that are not in the book yet take

    @property
    def room(self) -> float:
        """The most of the measure that could be added to the book and the pipeline."""
        return max(self.amount - self.before - self.pipeline, 0.0)

    @property
    def headroom(self) -> float:
        """What is left afterwards; negative in a breach."""
        return self.amount - self.after

    @property
    def use(self) -> float:
        return self.after / self.amount

    @property
    def status(self) -> str:
        """Red beyond the limit, amber from 90% of it."""
        return status_of(self.use)

    @property
    def party(self) -> Party | None:
        """The client or group that the limit is on, if the book has it."""
        return party_of(self.column, self.place[1]) if self.before else None

    @property
    def label(self) -> str:
        return f"{column_label(self.column)}: {self.name or t('new client')}"


@dataclass(frozen=True)
class Touched:
    limits: tuple[Touch, ...]  # the fullest first
    unchecked: tuple[str, ...]  # columns with limits, for which a deal gives no value
    shifts: Mapping[Place, float] = field(default_factory=dict)  # also of the limits that loans leave

    def beyond(self, earlier: "Touched") -> "Touched":
        """Without what the earlier additions do on their own."""
        shifts = dict(self.shifts)
        for place, amount in earlier.shifts.items():
            shifts[place] = shifts.get(place, 0.0) - amount
        limits = [replace(each, after=each.before + shifts[each.place]) for each in self.limits]
        return Touched(fullest_first(limits), self.unchecked, shifts)

    def behind(self, pipeline: Mapping[Place, float]) -> "Touched":
        """After what the pipeline takes. A reduction that is not booked yet frees nothing."""
        limits = [
            replace(each, pipeline=taken, after=each.after + taken)
            if (taken := pipeline.get(each.place, 0.0)) > 0
            else each
            for each in self.limits
        ]
        return replace(self, limits=fullest_first(limits))

    def table(self, currency: str) -> Table:
        columns = [
            Column("status", t("Status"), STATUS),
            Column("name", t("Limit on")),
            Column("measure", t("Measure")),
            Column("before", t("Used today"), "amount"),
            Column("after", t("Used afterwards"), "amount"),
            Column("amount", t("Limit"), "amount"),
            Column("use", t("Use afterwards"), "percent1"),
            Column("headroom", t("Headroom afterwards"), "amount"),
        ]
        if any(touch.pipeline for touch in self.limits):
            columns.insert(4, Column("pipeline", t("Pipeline"), "amount"))
        rows = pd.DataFrame(
            {each.key: [getattr(touch, each.key) for touch in self.limits] for each in columns}
        )
        rows = rows.assign(
            name=[touch.label for touch in self.limits],
            measure=[label_of(touch.measure) for touch in self.limits],
            **party_columns(touch.party for touch in self.limits),
        )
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


def fullest_first(touches: Iterable[Touch]) -> tuple[Touch, ...]:
    return tuple(sorted(touches, key=lambda touch: -touch.use))


def limits_touched(view: RunView, policy: Policy, additions: Sequence[Addition]) -> Touched:
    """The deals' joint effect. The capital of other clients is held as it is."""
    rules = rules_of(view, policy).rules
    if not rules:
        return Touched((), ())
    shifts: defaultdict[Place, float] = defaultdict(float)
    listed: dict[tuple[Rule, str], tuple[str, float]] = {}  # the name and the amount of each limit
    moved: dict[tuple[Rule, int], str] = {}  # loans of the book, and the key that they get
    unchecked = []
    for number, addition in enumerate(additions):
        deal = _Placing(view, addition, addition.stand_in or str(number))
        for rule in rules:
            key, name, most = deal.limit_under(rule)
            moved |= {(rule, loan): deal.key_of_booked(rule, loan) for loan in deal.taken_along(rule)}
            if key and most < math.inf:
                shifts[rule.id, key] += getattr(addition, rule.measure)
                if not addition.is_earlier:
                    name, lowest = listed.get((rule, key), (name, most))
                    listed[rule, key] = name, min(most, lowest)
            if not addition.is_earlier:
                unchecked += deal.lacking(rule)
    for (rule, loan), key in moved.items():
        code, held = rule.ledger.codes[loan], float(held_by_loan(view, rule.measure)[loan])
        shifts[rule.id, key] += held
        shifts[rule.id, rule.ledger.keys[code] if code >= 0 else ""] -= held

    touches = []
    for (rule, key), (name, amount) in listed.items():
        position, place = rule.ledger.position(key), (rule.id, key)
        before = float(rule.use[position]) if position >= 0 else 0.0
        if not view.naming.shows(rule.column) or (view.naming.hidden and rule.column == COUNTERPARTY):
            name = ""
        shown = str(rule.ledger.names[position]) if position >= 0 else name and name + rule.suffix
        touches.append(Touch(rule.column, shown, rule.measure, amount, before, before + shifts[place], place))
    return Touched(fullest_first(touches), tuple(dict.fromkeys(unchecked)), dict(shifts))


class _Placing:
    """Where one deal counts, and where its client's loans in the book count once it is made."""

    def __init__(self, view: RunView, deal: Addition, stand_in: str) -> None:
        self.view, self.deal, self.stand_in = view, deal, stand_in
        clients = ledger_of(view, "client")
        client = clients.position(key_of("client", deal.fields.get("client") or ""))
        loan = int(clients.a_loan[client]) if client >= 0 else -1
        self.loan = loan if deal.replaces is None else deal.replaces  # one of the client's, or −1
        self._values: dict[str, tuple[str, str]] = {}
        self._moving: dict[str, range] = {}

    def value(self, column: str) -> tuple[str, str]:
        """The deal's key in a column, and its name."""
        if column not in self._values:
            self._values[column] = _value_of(self.view, column, self.deal.fields, self.loan, self.stand_in)
        return self._values[column]

    def _meets(self, condition: Condition) -> bool:
        key = self.value(condition.column)[0]
        return bool(key) and condition.is_met_by(key, self.deal.fields.get("pd", math.nan))

    def limit_under(self, rule: Rule) -> tuple[str, str, float]:
        """The key, name and amount of the deal's limit. The key is empty if the rule does not apply."""
        if not all(map(self._meets, rule.scope)):
            return "", "", math.inf
        key, name = (rule.total_key, "") if rule.total_key else self.value(rule.column)
        most = rule.amount(key)
        if rule.column == "client" and self.loan < 0:
            key, most = rule.of_new_client(key, self.deal.fields.get("client") or "", name)
        return key, name, most

    def lacking(self, rule: Rule) -> list[str]:
        """The columns whose empty value keeps the rule from being checked. A client need have no group."""
        if any(self.value(each.column)[0] and not self._meets(each) for each in rule.scope):
            return []
        return [name for name in rule.columns if name not in NAMING_COLUMNS and not self.value(name)[0]]

    def taken_along(self, rule: Rule) -> set[int]:
        """The book's loans that get another value in one of the rule's columns."""
        return {loan for column in rule.columns for loan in self._moving_in(column)}

    def key_of_booked(self, rule: Rule, loan: int) -> str:
        """That of one of these loans afterwards; empty if it no longer counts."""
        for each in rule.scope:
            if not (self._meets(each) if loan in self._moving_in(each.column) else each.loans[loan]):
                return ""
        if rule.total_key or loan in self._moving_in(rule.column):
            return rule.total_key or self.value(rule.column)[0]
        ledger = ledger_of(self.view, rule.column)
        return str(ledger.keys[code]) if (code := ledger.codes[loan]) >= 0 else ""

    def _moving_in(self, column: str) -> range:
        if column not in self._moving:
            self._moving[column] = self._find_moving(column)
        return self._moving[column]

    def _find_moving(self, column: str) -> range:
        key, loan = self.value(column)[0], self.loan
        if not key or loan < 0:
            return range(0)
        if column in _ONE_A_CLIENT:
            owner = self.view.run.by_obligor.client_index
            start, stop = np.searchsorted(owner, [owner[loan], owner[loan] + 1])
        else:
            start, stop = loan, loan + (self.deal.replaces is not None)
        ledger = ledger_of(self.view, column)
        position = ledger.position(key)
        is_there = position >= 0 and (ledger.codes[start:stop] == position).any()
        return range(0) if is_there else range(start, stop)


def _value_of(
    view: RunView, column: str, fields: Mapping[str, Any], loan: int, stand_in: str
) -> tuple[str, str]:
    """The deal's key in a column, and its name. `loan` is one of the client's in the book, or −1."""
    if column == COUNTERPARTY:
        kind = "group" if _value_of(view, "group", fields, loan, stand_in)[0] else "client"
        key, name = _value_of(view, kind, fields, loan, stand_in)
        return f"{kind}:{key}", name
    given = fields.get(column) or ""
    if column == "client":
        name = fields.get("name") or given
        # A new client without a number is known by its name; without either, it is no other deal's client.
        return key_of(column, given) or new_client_key(name.strip() or f"\0{stand_in}"), name
    # A client stays in its group, whatever the deal says.
    if loan >= 0 and column in _OF_THE_CLIENT and (column == "group" or not given):
        ledger = ledger_of(view, column)
        if (position := ledger.codes[loan]) >= 0:
            return ledger.keys[position], ""
    return key_of(column, given), given
