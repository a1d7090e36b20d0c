"""The limits after trades: those that the trades move, and those that are breached."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cockpit.core.parameters.steering import Policy
from cockpit.core.regulatory.names import SOVEREIGN
from cockpit.features.limits import Addition, Touch, Touched, limits_touched
from cockpit.features.limits.deals import fullest_first
from cockpit.features.limits.ledger import COUNTERPARTY, held_by_loan, new_client_key
from cockpit.features.limits.rules import Place, Rule, rules_of
from cockpit.features.limits.use import limit_use
from cockpit.features.trades.estimate import Estimate
from cockpit.features.trades.figures import figures_of
from cockpit.model.moments import share
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.workspace.view import RunView, per_book

_MOST_OF_A_RULE = 40  # of the limits that stay green


def limits_after(estimate: Estimate, policy: Policy) -> Touched:
    """The fullest first. The capital of obligors that no trade touches is held as it is."""
    view = estimate.view
    rules = {rule.id: rule for rule in rules_of(view, policy).rules}
    added = (
        Touched((), ()) if estimate.changes_nothing else limits_touched(view, policy, _additions(estimate))
    )
    pools = {deal.loan.client for deal in estimate.edits.deals if deal.loan.clients > 1}
    touches = {touch.place: touch for touch in added.limits if not _is_on_pool(touch, pools)}
    moved = set(touches)
    for rule in () if estimate.changes_nothing else rules.values():
        for position, shift in _shifts(estimate, rule):
            place = (rule.id, str(rule.ledger.keys[position]))
            touch = touches.get(place) or _as_today(rule, position)
            touches[place] = replace(touch, after=max(touch.after + shift, 0.0))
            moved.add(place)
    for rule_id, key in _fullest(view, policy):
        if (position := rules[rule_id].ledger.position(key)) >= 0:
            touches.setdefault((rule_id, key), _as_today(rules[rule_id], position))
    limits = [_of_the_new_book(estimate, rules[place[0]], touch) for place, touch in touches.items()]
    listed = [touch for touch in limits if touch.place in moved or touch.status == "red"]
    return Touched(_shortened(fullest_first(listed)), added.unchecked)


def _is_on_pool(touch: Touch, pools: set[str]) -> bool:
    """A pool is no single client, so their limits do not hold for it."""
    if touch.column not in ("client", COUNTERPARTY):
        return False
    key = touch.place[1].removeprefix("client:")
    return key in pools or key in map(new_client_key, pools)


def breached_today(view: RunView, policy: Policy) -> set[Place]:
    use = limit_use(view, policy)
    return set(use.loc[use["status"] == "red", "place"])


@per_book
def _fullest(view: RunView, policy: Policy) -> list[Place]:
    return limit_use(view, policy)["place"].tolist()


def _as_today(rule: Rule, position: int) -> Touch:
    used, place = float(rule.use[position]), (rule.id, str(rule.ledger.keys[position]))
    name, amount = str(rule.ledger.names[position]), float(rule.amounts[position])
    return Touch(rule.column, name, rule.measure, amount, used, used, place)


def _of_the_new_book(estimate: Estimate, rule: Rule, touch: Touch) -> Touch:
    """A limit that is a share of the book shrinks and grows with it."""
    if rule.shares.get(touch.amount, ("", 0))[0] != "share_of_book":
        return touch
    figure = "risk_capital" if rule.measure == "capital" else "exposure"
    growth = getattr(estimate.after, figure) / getattr(figures_of(estimate.view), figure)
    return replace(touch, amount=touch.amount * growth) if growth > 0 else touch


def _shortened(touches: tuple[Touch, ...]) -> tuple[Touch, ...]:
    counts, kept = defaultdict[str, int](int), []
    for touch in touches:
        counts[touch.place[0]] += 1
        if touch.status != "green" or counts[touch.place[0]] <= _MOST_OF_A_RULE:
            kept.append(touch)
    return tuple(kept)


def _shifts(estimate: Estimate, rule: Rule) -> list[tuple[int, float]]:
    """By position in the rule's ledger, what today's loans add to its use. Of very many, the fullest."""
    risk = estimate.risk
    held = held_by_loan(estimate.view, rule.measure)[risk.parts]
    after = held * (_capital_growth(estimate) if rule.measure == "capital" else risk.part_scale)
    positions, of_part = np.unique(rule.ledger.codes[risk.parts], return_inverse=True)
    shifts = sum_by(of_part, after - held, len(positions))
    counts = (positions >= 0) & (shifts != 0)
    positions, shifts = positions[counts], shifts[counts]
    is_limited = np.isfinite(rule.amounts[positions])
    positions, shifts = positions[is_limited], shifts[is_limited]
    kept = _worth_listing(
        np.maximum(rule.use[positions], rule.use[positions] + shifts) / rule.amounts[positions]
    )
    return list(zip(positions[kept].tolist(), shifts[kept].tolist(), strict=True))


def _worth_listing(use: Floats) -> Indices:
    """A trade in a segment may move the limits of a million clients, nearly all of them almost unused."""
    return np.flatnonzero(use >= 0.1) if len(use) > 5000 else np.arange(len(use))


def _capital_growth(estimate: Estimate) -> Floats:
    risk = estimate.risk
    today = held_by_loan(estimate.view, "ul")[risk.parts]
    return np.where(today != 0, share(risk.part_ul, today), risk.part_scale)


def _additions(estimate: Estimate) -> list[Addition]:
    """New loans, and what guarantors newly cover."""
    view, weights, additions = estimate.view, estimate.weights, []
    vocabulary, exempt = weights.regulation.vocabulary, weights.settings.large_exposures.exempt_sovereigns
    for new, ul in zip(estimate.risk.new_parts, estimate.risk.new_ul.tolist(), strict=True):
        loan, whole = new.part.deal.loan, weights.facts.amounts.exposure[new.piece]
        is_exempt = exempt and vocabulary.asset_class(loan.asset_class) == SOVEREIGN
        large = (
            0.0 if is_exempt else weights.exposure_value[new.piece] * (loan.exposure / whole if whole else 1)
        )
        capital = view.results.capital_multiplier * ul
        additions.append(Addition(loan.as_row(), loan.exposure, capital, float(large)))
    return additions
