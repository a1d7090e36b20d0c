"""From the manager's wishes and the limits to a proposal, or to the bounds that rule one out."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.parameters.steering import Policy
from cockpit.errors import Fault, InputError
from cockpit.features.limits.ledger import LARGE_EXPOSURE, column_name
from cockpit.features.limits.rules import Rule, rules_of
from cockpit.features.profitability.loans import capital_on, priced_loans
from cockpit.features.rebalance.segments import economics_of, segments_of, use_by_segment
from cockpit.model.portfolio import Floats
from cockpit.model.pricing import ratio
from cockpit.model.rebalance import TOLERANCE, Constraints, Economics, Optimiser, SolverFailed
from cockpit.text import Message
from cockpit.workspace.view import RunView, per_view

MOST_GROWTH = 4.0
_FRONTIER_POINTS = 13
_MOST_NAMED = 8
_LEAST_SHARE_OF_LIMIT = 0.01  # a few guaranteed loans put many segments into another's limit
# The solver aims this far inside a limit, so that its rounding never makes a breach.
_SAFETY = 10 * TOLERANCE


@dataclass(frozen=True)
class Bound:
    """Changes of the exposure: −0.2 is a fifth less."""

    least: float = -0.2
    most: float = 0.2


@dataclass(frozen=True)
class Wishes:
    by: str = "sector"
    basis: str = "economic"
    budget: float | None = None  # None: today's capital
    bound: Bound = Bound()
    own_bounds: tuple[tuple[str, Bound], ...] = ()  # by segment
    keep_exposure: bool = False
    cure_breaches: bool = True  # otherwise today's breaches may stay, but not grow


@dataclass(frozen=True, eq=False)
class RebalancedBook:
    scale: Floats
    exposure: float
    capital: float
    economic_profit: float

    @classmethod
    def of(cls, economics: Economics, scale: Floats) -> "RebalancedBook":
        return cls(
            scale, float(economics.exposure @ scale), economics.capital(scale), economics.profit(scale)
        )


@dataclass(frozen=True, eq=False)
class Proposal:
    wishes: Wishes
    budget: float
    lower: Floats
    upper: Floats
    today: RebalancedBook
    best: RebalancedBook
    frontier: tuple[RebalancedBook, ...]
    binding: tuple[Message, ...]  # the limits that the proposal fills
    in_full_limit: np.ndarray  # by segment: whether it takes up a noticeable part of one of them

    @property
    def budget_used(self) -> float:
        return ratio(self.best.capital, self.budget)

    @property
    def costs_profit(self) -> bool:
        """Which can only be if today's mix is not allowed."""
        return self.best.economic_profit < self.today.economic_profit - _SAFETY * self.today.capital


@dataclass(frozen=True, eq=False)
class _Limits:
    """Those that the bounds leave within reach, exposure first, as the optimiser numbers them."""

    rules: list[Rule]
    rule: np.ndarray
    position: np.ndarray
    cap: Floats
    shares: Floats  # of the cap, by limit and segment

    def on(self, *measures: str) -> Floats:
        return self.shares[np.array([rule.measure in measures for rule in self.rules], dtype=bool)[self.rule]]

    def name(self, row: int) -> Message:
        rule = self.rules[self.rule[row]]
        values = {"column": column_name(rule.column), "name": rule.ledger.names[self.position[row]]}
        if rule.measure == "capital":
            return Message("{column} '{name}' (capital)", **values)
        return Message("{column} '{name}'", **values)


@per_view
def propose(view: RunView, policy: Policy, wishes: Wishes) -> Proposal:
    """Raises InputError with every bound or limit that cannot be met."""
    economics, values = economics_of(view, wishes.by, wishes.basis), segments_of(view, wishes.by).values
    lower, upper = _bounds(values, wishes)
    today = RebalancedBook.of(economics, np.ones(len(lower)))
    if wishes.keep_exposure:
        _check_total(today.exposure, float(economics.exposure @ lower), float(economics.exposure @ upper))
    limits = _limits(view, policy, wishes, float(upper.max()))
    constraints = Constraints(
        lower, upper, limits.on("exposure", LARGE_EXPOSURE), limits.on("capital"), wishes.keep_exposure
    )
    optimiser = Optimiser(economics, constraints)
    budget = today.capital if wishes.budget is None else wishes.budget
    _check_limits(optimiser, limits, values, wishes.keep_exposure)
    try:
        if budget < (least := economics.capital(optimiser.least_capital)) - TOLERANCE * today.capital:
            raise InputError(
                Message(
                    "No mix within the bounds and limits needs less capital than {least:amount}.", least=least
                ),
                Message("Raise the budget to that, or let segments shrink further."),
            )
        best, frontier = optimiser.best(budget), optimiser.frontier(_FRONTIER_POINTS)
    except SolverFailed as failure:
        raise InputError(
            Message("The solver found no mix: {detail}.", detail=str(failure)),
            Message("Change the bounds or the budget a little."),
        ) from None
    filled = np.flatnonzero(optimiser.limit_use(best) > 1 - _SAFETY)
    return Proposal(
        wishes=wishes,
        budget=budget,
        lower=lower,
        upper=upper,
        today=today,
        best=RebalancedBook.of(economics, best),
        frontier=tuple(RebalancedBook.of(economics, scale) for scale in frontier),
        binding=tuple(limits.name(row) for row in filled[:_MOST_NAMED]),
        in_full_limit=limits.shares[filled].max(axis=0, initial=0) > _LEAST_SHARE_OF_LIMIT,
    )


def other_capital(view: RunView, proposal: Proposal) -> tuple[str, float, float] | None:
    """The basis that the budget does not bind, with today's and the proposal's capital on it."""
    basis = "economic" if proposal.wishes.basis == "regulatory" else "regulatory"
    if capital_on(view, basis)[priced_loans(view)].sum() <= 0 or capital_on(view, basis).sum() <= 0:
        return None
    economics = economics_of(view, proposal.wishes.by, basis)
    return basis, economics.capital(proposal.today.scale), economics.capital(proposal.best.scale)


def _bounds(values: tuple[str, ...], wishes: Wishes) -> tuple[Floats, Floats]:
    own, faults = dict(wishes.own_bounds), []
    for name, bound in ((Message("All segments"), wishes.bound), *own.items()):
        if bound.least > bound.most:
            cause = Message(
                "{name}: the lower bound {least:change1} lies above the upper bound {most:change1}.",
                name=name,
                least=bound.least,
                most=bound.most,
            )
            faults.append(Fault(cause=cause, remedy=Message("Swap them.")))
        elif not -1 <= bound.least <= bound.most <= MOST_GROWTH:
            cause = Message("{name}: a bound is out of range.", name=name)
            faults.append(
                Fault(cause=cause, remedy=Message("Enter −100% to {most:change0}.", most=MOST_GROWTH))
            )
    if faults:
        raise InputError(faults)
    bounds = [*(own.get(value, wishes.bound) for value in values), Bound(0, 0)]
    return 1.0 + np.array([each.least for each in bounds]), 1.0 + np.array([each.most for each in bounds])


def _check_total(today: float, least: float, most: float) -> None:
    if not least * (1 - 1e-12) <= today <= most * (1 + 1e-12):
        raise InputError(
            Message(
                "The bounds allow a total exposure from {least:short} to {most:short}, "
                "and today's is {today:short}.",
                least=least,
                most=most,
                today=today,
            ),
            Message("Widen the bounds, or let the total exposure change."),
        )


@per_view
def _limits(view: RunView, policy: Policy, wishes: Wishes, growth: float) -> _Limits:
    rules = sorted(rules_of(view, policy).rules, key=lambda rule: rule.measure == "capital")
    width = len(segments_of(view, wishes.by).values) + 1
    parts = [(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0), np.zeros((0, width)))]
    for number, rule in enumerate(rules):
        # A segment's capital grows faster than its loans, and also as the others shrink.
        reach = 4 * growth**2 if rule.measure == "capital" else growth
        near = np.flatnonzero(rule.use * reach >= rule.amounts)
        use, amounts = rule.use[near], rule.amounts[near]
        # A breach that may stay gets a hair of room, or today's mix might be the only one allowed.
        tolerated = 0 if wishes.cure_breaches else use * (1 + TOLERANCE / 10)
        cap = np.maximum(amounts * (1 - _SAFETY), np.where(use <= amounts, use, tolerated))
        shares = use_by_segment(view, wishes.by, rule)[near].toarray() / cap[:, None]
        parts.append((np.full(len(near), number), near, cap, shares))
    return _Limits(rules, *(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def _check_limits(
    optimiser: Optimiser, limits: _Limits, values: tuple[str, ...], keep_exposure: bool
) -> None:
    use = optimiser.limit_use(optimiser.nearest_to_limits)
    broken, faults = np.flatnonzero(use > 1 + TOLERANCE), []
    for row in broken[np.argsort(-use[broken])][:_MOST_NAMED]:
        shares = limits.shares[row, :-1]
        holders = [values[segment] or "–" for segment in np.argsort(-shares)[:4] if shares[segment] > 0]
        cause = Message(
            "The limit on {limit} cannot be kept: the nearest mix uses {use:percent1} of it.",
            limit=limits.name(row),
            use=use[row],
        )
        if not holders:
            remedy = Message("None of its loans can move. Raise the limit, or let today's breaches stay.")
        elif keep_exposure:
            remedy = Message(
                "Widen the bounds of {names}, let the total exposure change, or let today's breaches stay.",
                names=holders,
            )
        else:
            remedy = Message("Let {names} shrink further, or let today's breaches stay.", names=holders)
        faults.append(Fault(cause=cause, remedy=remedy))
    if len(broken) > _MOST_NAMED:
        faults.append(Fault(cause=Message("… and {n:count} more.", n=len(broken) - _MOST_NAMED)))
    if faults:
        raise InputError(faults)
