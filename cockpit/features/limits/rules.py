"""A policy's limits, matched to the ledgers of a book."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA, TEXT_FIELDS
from cockpit.core.parameters.steering import Limit, Policy
from cockpit.errors import InputError, name_key
from cockpit.features.limits.conditions import Condition, is_nearest_to, ratings_in_range
from cockpit.features.limits.ledger import (
    COUNTERPARTY,
    LARGE_EXPOSURE,
    Ledger,
    held_by_loan,
    key_of,
    ledger_of,
    new_client_key,
)
from cockpit.features.limits.names import absent_value, ambiguous_name, clients_meant
from cockpit.model.portfolio import Floats, sum_by
from cockpit.text import Message
from cockpit.workspace.selection import Selection
from cockpit.workspace.view import RunView, per_view

Place = tuple[str, str]  # one limit: the id of its rule, and its key in that rule's ledger
_Where = tuple[tuple[str, str], ...]  # columns, each with a value as it was typed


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
    scope: tuple[Condition, ...] = ()  # only loans that meet all of these count
    suffix: str = ""  # the conditions in words, to follow a value's name
    total_key: str = ""  # the ledger's only key, if the value is a range of ratings
    shares: dict[float, tuple[str, float]] = field(default_factory=dict)  # by amount, how it was stated

    @cached_property
    def columns(self) -> list[str]:
        return [self.column, *(each.column for each in self.scope)]

    @cached_property
    def id(self) -> str:
        """Tells the rules of a policy apart, also in a saved quote."""
        scope = (f"{each.column}={name_key(each.text)}" for each in self.scope)
        return "\n".join([self.column, self.measure, self.total_key, *scope])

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
    grouped: dict[tuple[str, str, str, _Where], list[Limit]] = {}
    spellings: dict[str, tuple[str, str, str, _Where]] = {}
    unmatched = []
    for limit in policy.limits:
        typed = [(limit.column, limit.value or ""), *limit.conditions]
        columns = [find_limit_column(view, name) for name, _ in typed]
        for column, (name, _) in zip(columns, typed, strict=True):
            if not column or not len(ledger_of(view, column).keys):
                unmatched.append(
                    Message("The limit on '{name}' has no effect: the book fills no such column.", name=name)
                )
        if not _amount(view, policy, limit) > 0:
            cause = Message("The limit on '{name}' is a share of nothing in this book.", name=limit.column)
            unmatched.append(cause)
        elif all(columns):
            is_range = columns[0] == "rating" and ratings_in_range(view.tables.ratings, typed[0][1])
            where = tuple(sorted(zip(columns[1:], (value for _, value in typed[1:]), strict=True)))
            key = (columns[0], limit.measure, typed[0][1] if is_range else "", where)
            grouped.setdefault(spellings.setdefault(name_key(repr(key)), key), []).append(limit)

    rules = []
    for (column, measure, ratings, where), limits in grouped.items():
        amounts = [((limit.value or "").strip(), _amount(view, policy, limit)) for limit in limits]
        doubts: list[Message] = []
        if ratings:
            rule = _range_rule(view, measure, ratings, min(amount for _, amount in amounts))
        else:
            rule, doubts = _rule(view, column, measure, amounts)
        conditions = [_condition(view, *each) for each in where]
        for each in conditions:
            ledger = ledger_of(view, each.column)
            if not each.scale and all(ledger.position(key) < 0 for key in each.keys):
                doubts.append(absent_value(ledger.names, each.text))
        shares = {_amount(view, policy, limit): limit.size for limit in limits if limit.amount is None}
        rules.append(replace(_narrowed(view, rule, conditions), shares=shares))
        if not view.hide_names:
            unmatched += doubts
    if policy.tier1:
        most = policy.tier1 * view.parameters.regulatory.large_exposures.limit
        rules.append(Rule(COUNTERPARTY, LARGE_EXPOSURE, ledger_of(view, COUNTERPARTY), most, {}))
    return Rules(tuple(rules), tuple(dict.fromkeys(unmatched)))


def _amount(view: RunView, policy: Policy, limit: Limit) -> float:
    """A share of the book is one of today's, whatever a deal adds to it."""
    book = view.results.risk_capital if limit.measure == "capital" else view.results.exposure
    stated_as, size = limit.size
    return size * {"amount": 1.0, "share_of_book": book, "share_of_tier1": policy.tier1 or 0.0}[stated_as]


def _condition(view: RunView, column: str, text: str) -> Condition:
    ledger, scale = ledger_of(view, column), view.tables.ratings
    ratings = ratings_in_range(scale, text) if column == "rating" else frozenset()
    keys = ratings or frozenset([key_of(column, text)])
    if column == "client":
        keys = frozenset(clients_meant(view, text) or [text.strip(), new_client_key(text)])
    loans = np.append(ledger.keys.isin(keys), False)[ledger.codes]
    if not ratings:
        return Condition(column, text, keys, loans)
    off_scale = ~np.append(ledger.keys.isin(list(map(name_key, scale))), False)[ledger.codes]
    loans[off_scale] = is_nearest_to(keys, scale, view.by_obligor.run.loans["pd"].to_numpy()[off_scale])
    return Condition(column, text, keys, loans, scale)


def _range_rule(view: RunView, measure: str, ratings: str, amount: float) -> Rule:
    condition, key = _condition(view, "rating", ratings), name_key(ratings)
    sums = {measure: np.array([held_by_loan(view, measure)[condition.loans].sum()])}
    ledger = Ledger(pd.Index([key]), pd.array([ratings], dtype="str"), np.where(condition.loans, 0, -1), sums)
    return Rule("rating", measure, ledger, amount, {}, scope=(condition,), total_key=key)


def _narrowed(view: RunView, rule: Rule, conditions: Sequence[Condition]) -> Rule:
    """The rule for those loans that meet every condition. Its names say so: "Hotels · R7 or worse"."""
    if not conditions:
        return rule
    ledger = rule.ledger
    codes = np.where(np.all([each.loans for each in conditions], axis=0), ledger.codes, -1)
    use = sum_by(codes + 1, held_by_loan(view, rule.measure), len(ledger.keys) + 1)[1:]
    suffix = "".join(f" · {view.label(each.column, each.text)}" for each in conditions)
    narrowed = Ledger(ledger.keys, (pd.Index(ledger.names) + suffix).array, codes, {rule.measure: use})
    return replace(rule, ledger=narrowed, scope=(*rule.scope, *conditions), suffix=suffix)


def _rule(
    view: RunView, column: str, measure: str, amounts: list[tuple[str, float]]
) -> tuple[Rule, list[Message]]:
    """The rule, and a warning for each value that means nothing in the book or several clients."""
    ledger, doubts = ledger_of(view, column), []
    each = min((amount for value, amount in amounts if not value), default=np.inf)
    own: dict[str, tuple[str, float]] = {}
    namesakes: dict[str, float] = {}
    for value, amount in amounts:
        if not value:
            continue
        keys = [key_of(column, value)]
        if column == "client" and ledger.position(value) < 0:
            clients = clients_meant(view, value)
            keys = list(clients) or [new_client_key(value)]
            if clients:
                namesakes[name_key(value)] = min(amount, namesakes.get(name_key(value), np.inf))
            if len(clients) > 1:
                amount = min(amount, each)  # an exception for one client must not free the other too
                doubts.append(ambiguous_name(value, clients))
        if ledger.position(keys[0]) < 0:
            doubts.append(absent_value(ledger.names, value))
        own |= {key: (value, amount) for key in keys if key not in own or amount < own[key][1]}
    return Rule(column, measure, ledger, each, own, namesakes), doubts


def selection_under(view: RunView, rule: Rule, key: str) -> Selection:
    """The filter for the loans under one limit. It goes by their borrowers, guaranteed or not."""
    conditions = [(each.column, each.keys) for each in rule.scope]
    if not rule.total_key:
        conditions.append((rule.column, frozenset([key])))
    selection = Selection()
    for column, keys in conditions:
        if column != "client":
            keys = frozenset(value for each in keys for value in _spellings(view, column).get(each, [each]))
        selection = selection.with_values(column, keys)
    return selection


@per_view
def _spellings(view: RunView, column: str) -> dict[str, list[str]]:
    """A limit takes a value whatever its case and spacing, and a filter as the book spells it."""
    spellings: dict[str, list[str]] = {}
    for value in view.codes(column)[1].tolist():
        spellings.setdefault(name_key(value), []).append(value)
    return spellings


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
