"""The book's use of each limit, its headroom and its breaches."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.parameters.steering import Policy
from cockpit.core.regulatory import run_weights
from cockpit.features.limits.ledger import (
    AMBER_FROM,
    BREACH_FROM,
    COUNTERPARTY,
    LARGE_EXPOSURE,
    column_label,
    ledger_of,
    party_of,
)
from cockpit.features.limits.rules import Place, Rule, rules_of
from cockpit.model.portfolio import Floats, sum_by
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import party_columns
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import Message, show, t
from cockpit.workspace.parameter_differences import SHARES
from cockpit.workspace.view import RunView, per_view

_MOST_VALUES_IN_FULL = 50
_FULLEST_SHOWN = 5
_LARGEST_SHOWN = 10


@dataclass(frozen=True)
class LimitSummary:
    """Counts of limited values, large exposures among them."""

    checked: int
    breached: int
    nearly_full: int
    reportable: int | None  # large exposures; None without Tier 1
    unmatched: tuple[Message, ...]


@per_view
def limit_summary(view: RunView, policy: Policy) -> LimitSummary:
    matched, statuses = rules_of(view, policy), limit_use(view, policy)["status"]
    return LimitSummary(
        checked=sum(int(np.isfinite(rule.amounts).sum()) for rule in matched.rules),
        breached=int((statuses == "red").sum()),
        nearly_full=int((statuses == "amber").sum()),
        reportable=int(_large_exposures(view, policy.tier1)["reportable"].sum()) if policy.tier1 else None,
        unmatched=matched.unmatched,
    )


@per_view
def limit_use(view: RunView, policy: Policy) -> pd.DataFrame:
    """Fullest first. A limit on each of many values shows its amber and red ones and the next five."""
    return _use(view, policy, {})


def _use(view: RunView, policy: Policy, pipeline: Mapping[Place, float]) -> pd.DataFrame:
    by_rule: dict[str, dict[str, float]] = {}
    for (rule_id, key), amount in pipeline.items():
        by_rule.setdefault(rule_id, {})[key] = max(amount, 0.0)
    rules = rules_of(view, policy).rules
    parts = [_rule_use(view.by_obligor, rule, by_rule.get(rule.id, {})) for rule in rules]
    keys = ("column", "measure", "name", "used", "pipeline", "amount", "share", "place")
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({key: [] for key in keys})
    use = (rows["used"] / rows["amount"]).to_numpy(float)
    taken = rows["used"] + rows["pipeline"]
    rows = rows.assign(
        use=use, use_after=taken / rows["amount"], headroom=rows["amount"] - taken, status=_statuses(use)
    )
    return rows.sort_values("use", ascending=False, kind="stable", ignore_index=True)


def _statuses(use: Floats) -> np.ndarray:
    return np.select([use > BREACH_FROM, use >= AMBER_FROM], ["red", "amber"], "green")


def _rule_use(view: RunView, rule: Rule, pipeline: Mapping[str, float]) -> pd.DataFrame:
    ledger, coming = rule.ledger, np.zeros(len(rule.amounts) + 1)
    if pipeline:
        coming[ledger.keys.get_indexer(pd.Index(list(pipeline)))] = list(pipeline.values())
    shown = np.flatnonzero(np.isfinite(rule.amounts))
    if len(shown) > _MOST_VALUES_IN_FULL or rule.column == COUNTERPARTY:
        use = (rule.use + coming[:-1])[shown] / rule.amounts[shown]
        count = min(int((use >= AMBER_FROM).sum()) + _FULLEST_SHOWN, len(shown))
        own = np.array([ledger.position(key) for key in rule.own], dtype=np.int64)
        shown = np.union1d(shown[np.argsort(-use, kind="stable")[:count]], own[own >= 0])
    absent = {key: limit for key, limit in rule.own.items() if ledger.position(key) < 0}
    amounts = np.append(rule.amounts[shown], [amount for _, amount in absent.values()])
    absent_names = [view.label(rule.column, value) + rule.suffix for value, _ in absent.values()]
    return pd.DataFrame(
        {
            "column": rule.column,
            "measure": rule.measure,
            "name": [*ledger.names[shown], *absent_names],
            "used": np.append(rule.use[shown], np.zeros(len(absent))),
            "pipeline": np.append(coming[shown], [pipeline.get(key, 0.0) for key in absent]),
            "amount": amounts,
            "share": pd.Series([rule.shares.get(amount) for amount in amounts], dtype=object),
            "place": pd.Series([(rule.id, key) for key in (*ledger.keys[shown], *absent)], dtype=object),
            **party_columns(
                [*(party_of(rule.column, key) for key in ledger.keys[shown]), *(None for _ in absent)]
            ),
        }
    )


def _measure_label(measure: str, share: tuple[str, float] | None) -> str:
    """`Exposure`, or for a limit that is stated as a share `Exposure, 5% of the book`."""
    return (
        f"{label_of(measure)}, {show(share[1], 'level')} {t(SHARES[share[0]])}"
        if share
        else label_of(measure)
    )


def breaches_with(view: RunView, policy: Policy, pipeline: Mapping[Place, float]) -> int:
    """How many of the book's limits would be breached with these deals."""
    return int((_use(view, policy, pipeline)["use_after"] > BREACH_FROM).sum())


def limit_table(view: RunView, policy: Policy, pipeline: Mapping[Place, float] | None = None) -> Table:
    """`pipeline` is what the deals that are not in the book yet add to each limit."""
    rows = _use(view, policy, pipeline) if pipeline else limit_use(view, policy)
    columns = [
        Column("status", t("Status"), STATUS, t("Red beyond the limit, amber from 90% of it.")),
        Column("kind", t("Limit on")),
        column("name"),
        Column("what", t("Measure")),
        Column("used", t("Used"), "amount"),
        Column("amount", t("Limit"), "amount"),
        Column("use", t("Use"), "percent1"),
        Column("headroom", t("Headroom"), "amount", t("The limit less its use; negative in a breach.")),
    ]
    if pipeline:
        explanation = t("The limit less its use and the pipeline.")
        columns[-1:] = [
            Column("pipeline", t("Pipeline"), "amount", t("What the open quotes would add.")),
            Column("use_after", t("Use with the pipeline"), "percent1"),
            Column("headroom", t("Headroom"), "amount", explanation),
        ]
    rows = rows.assign(
        kind=rows["column"].map({key: column_label(key) for key in rows["column"].unique()}),
        what=list(map(_measure_label, rows["measure"], rows["share"])),
    )
    note = t(
        "A limit on each of many clients or groups lists the amber and red ones and the next five. "
        "Pools are no single clients."
    )
    return Table(t("Use of limits"), columns, rows, view.currency, note=with_guarantors(view, note))


@per_view
def _large_exposures(view: RunView, tier1: float) -> pd.DataFrame:
    view = view.by_obligor
    ledger, shares = ledger_of(view, COUNTERPARTY), view.parameters.regulatory.large_exposures
    values = run_weights(view.run).exposure_value
    # An exempt exposure is reportable all the same.
    exposure, limited = (
        sum_by(ledger.codes + 1, values, len(ledger.keys) + 1)[1:],
        ledger.sums[LARGE_EXPOSURE],
    )
    reportable = exposure * BREACH_FROM >= shares.reportable * tier1
    count = max(int((reportable | (exposure >= AMBER_FROM * shares.limit * tier1)).sum()), _LARGEST_SHOWN)
    shown = np.argsort(-exposure, kind="stable")[:count]
    members = np.bincount(ledger.codes[view.first_loan] + 1, view.clients["clients"], len(exposure) + 1)[1:]
    return pd.DataFrame(
        {
            "status": _statuses(limited[shown] / (shares.limit * tier1)),
            "name": ledger.names[shown],
            **party_columns(party_of(COUNTERPARTY, key) for key in ledger.keys[shown]),
            "clients": members[shown],
            "exposure": exposure[shown],
            "exempt": (exposure - limited)[shown],
            "of_tier1": exposure[shown] / tier1,
            "reportable": reportable[shown],
            "headroom": shares.limit * tier1 - limited[shown],
        }
    )


def large_exposure_table(view: RunView, policy: Policy) -> Table | None:
    """Every reportable client or connected group, and at least the ten largest. None without Tier 1."""
    if policy.tier1 is None:
        return None
    rows, shares = _large_exposures(view, policy.tier1), view.parameters.regulatory.large_exposures
    columns = [
        Column("status", t("Status"), STATUS, t("Red beyond the limit, amber from 90% of it.")),
        Column("name", t("Client or group")),
        column("clients"),
        column("exposure", LARGE_EXPOSURE),
        Column("of_tier1", t("Share of Tier 1"), "percent1"),
        Column("report", t("Reportable")),
        Column("headroom", t("Headroom"), "amount"),
    ]
    if rows["exempt"].any():
        exempt = Column(
            "exempt", t("Of which exempt"), "amount", t("The limit does not apply to sovereigns.")
        )
        columns.insert(-1, exempt)
    note = t(
        "Tier 1 is {tier1}. Reportable from {reportable:level}, limited to {limit:level}. Undrawn limits "
        "count at Basel's conversion factors, not the bank's own. Collateral is not deducted.",
        tier1=view.money(policy.tier1),
        reportable=shares.reportable,
        limit=shares.limit,
    )
    rows = rows.assign(report=np.where(rows["reportable"], t("Yes"), t("No")))
    return Table(t("Large exposures"), columns, rows, view.currency, note=with_guarantors(view, note))


def with_guarantors(view: RunView, note: str) -> str:
    if view.by_obligor is view:
        return note
    return f"{note} {t('The guaranteed part of a loan counts towards its guarantor.')}".strip()
