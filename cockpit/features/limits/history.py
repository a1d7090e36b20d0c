"""The use of today's limits in the books that were published before."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.parameters.steering import Policy
from cockpit.features.changes.history import day_of, history
from cockpit.features.limits.ledger import column_label
from cockpit.features.limits.rules import rules_of
from cockpit.features.limits.use import limit_use
from cockpit.presentation.parties import parties_of, party_columns
from cockpit.presentation.table import Column, Table
from cockpit.store import RunSummary, Store
from cockpit.text import show, t
from cockpit.workspace.view import RunView

KIND = "limit-use"  # of the study that keeps one run's use
_MOST_DATES = 12
_MOST_LIMITS = 40
_MOST_KEPT = 500  # of a rule's values, the fullest


def request_for(policy: Policy) -> dict[str, Any]:
    return policy.model_dump(mode="json", exclude_none=True, exclude={"benchmarks"})


def use_to_keep(view: RunView, policy: Policy) -> dict[str, Any]:
    """By rule and key, the share of the limit that is used."""
    uses = {}
    for rule in rules_of(view, policy).rules:
        limited = np.flatnonzero(np.isfinite(rule.amounts))
        use = rule.use[limited] / rule.amounts[limited]
        fullest = np.argsort(-use, kind="stable")[:_MOST_KEPT]
        by_key = dict(zip(rule.ledger.keys[limited[fullest]], use[fullest].tolist(), strict=True))
        own = {key: rule.ledger.position(key) for key in rule.own}
        uses[rule.id] = by_key | {
            key: float(rule.use[at] / rule.amounts[at]) if at >= 0 else 0.0 for key, at in own.items()
        }
    return uses


@dataclass(frozen=True)
class LimitHistory:
    """Oldest first. A run's use is None until a job has worked it out."""

    runs: Sequence[RunSummary]
    uses: Sequence[dict[str, Any] | None]

    @property
    def missing(self) -> list[str]:
        return [run.id for run, use in zip(self.runs, self.uses, strict=True) if use is None]

    @property
    def days(self) -> list[date]:
        return [day_of(run) for run in self.runs]


def limit_history(store: Store, shown: RunSummary, policy: Policy) -> LimitHistory:
    """Along the published line. Of more than twelve dates, each month's last."""
    runs = history(store.runs.list(), shown)
    if len(runs) > _MOST_DATES:
        runs = list({day_of(run).replace(day=1): run for run in runs}.values())
    runs, request = runs[-_MOST_DATES:], request_for(policy)
    return LimitHistory(runs, [store.studies.get(run.id, KIND, request) for run in runs])


def limit_label(column: str, name: str, measure: str) -> str:
    return f"{column_label(column)}: {name}" + (f" ({t('Capital')})" if measure == "capital" else "")


def history_table(view: RunView, policy: Policy, past: LimitHistory) -> Table:
    """A row for each of today's fullest limits, and a column for each date."""
    limits = limit_use(view, policy).head(_MOST_LIMITS)
    rows = pd.DataFrame({"name": list(map(limit_label, limits["column"], limits["name"], limits["measure"]))})
    columns = [Column("name", t("Limit on"))]
    for day, use in zip(past.days, past.uses, strict=True):
        rows[str(day)] = [(use or {}).get(rule, {}).get(key, math.nan) for rule, key in limits["place"]]
        columns.append(Column(str(day), show(day, "date"), "percent0"))
    note = t(
        "Today's limits and Tier 1, held against each published book. A dash stands where that book lacks "
        "the name, or has it outside its {n:count} fullest.",
        n=_MOST_KEPT,
    )
    return Table(t("Use over time"), columns, rows.assign(**party_columns(parties_of(limits))), note=note)
