"""The benchmarks, limits and Tier 1 in force: the run's own, unless a manager has saved others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.steering import Policy
from cockpit.presentation.table import Column, Table
from cockpit.store import Document, Store
from cockpit.store.changes import audit_details
from cockpit.text import Message, t
from cockpit.workspace.parameter_differences import (
    BENCHMARK_NAMES,
    Difference,
    changed_values,
    differences,
    light_label,
)
from cockpit.workspace.view import RunView

_KIND = "policy"


@dataclass(frozen=True)
class InForce:
    policy: Policy
    origin: Message
    version: int = 0  # of the saved policy, to hand back when saving; 0 if there is none
    replaces_parameters: bool = False


def policy_of_run(view: RunView) -> Policy:
    given = view.parameters
    return Policy(benchmarks=given.benchmarks, limits=given.limits, tier1=given.regulatory.tier1)


def _owner(view: RunView) -> str:
    return "demo bank" if view.run.book.info.is_demo else "bank"


def policy_name(view: RunView) -> str:
    """Limits are amounts, so each currency has its own. The demo bank's never reach another book."""
    return f"{_owner(view)} ({view.currency})"


def current_policy(store: Store, view: RunView) -> Policy:
    """That of `policy_in_force`, for a quote, which has no time to ask where it comes from."""
    saved = store.documents.get(_KIND, policy_name(view))
    return Policy.from_dict(saved.body["policy"]) if saved else policy_of_run(view)


def policy_in_force(store: Store, view: RunView) -> InForce:
    saved = store.documents.get(_KIND, policy_name(view))
    if saved is None:
        others = [each for each in store.documents.list(_KIND) if each.name.startswith(_owner(view))]
        origin = Message("In force: the benchmarks and limits of the run's parameters.")
        if others:
            origin = Message(
                "In force: the benchmarks and limits of the run's parameters. Those that {user} saved are in "
                "another currency and do not apply to this book.",
                user=others[0].updated_by,
            )
        return InForce(policy_of_run(view), origin)
    origin = Message(
        "In force: the benchmarks and limits that {user} saved on {when:date}. They replace those of the "
        "run's parameters.",
        user=saved.updated_by,
        when=saved.updated,
    )
    return InForce(Policy.from_dict(saved.body["policy"]), origin, saved.version, replaces_parameters=True)


def save_policy(store: Store, view: RunView, policy: Policy, version: int, user: str, **audited: Any) -> int:
    """Saves the policy for every run in this currency. Raises Conflict if someone else saved meanwhile."""
    body = {"currency": view.currency, "policy": policy.model_dump(mode="json", exclude_none=True)}
    audited |= _audit_details(store, view, policy)
    return store.documents.put(_KIND, policy_name(view), body, version, user, audited=audited)


def discard_policy(store: Store, view: RunView, version: int, user: str) -> None:
    """Sets the policy of this currency aside, so that each run's own parameters apply again."""
    audited = _audit_details(store, view, policy_of_run(view))
    store.documents.delete(_KIND, policy_name(view), version, user, audited=audited)


def earlier_policies(store: Store, view: RunView) -> Sequence[Document]:
    return store.documents.earlier(_KIND, policy_name(view))


def restore_policy(store: Store, view: RunView, earlier: int, seen_version: int, user: str) -> None:
    policy = Policy.from_dict(store.documents.earlier_body(_KIND, policy_name(view), earlier)["policy"])
    save_policy(store, view, policy, seen_version, user, restored=earlier)


def changes_on_restoring(policy: Policy, earlier: Document) -> list[Difference]:
    return differences(_as_parameters(policy), _as_parameters(Policy.from_dict(earlier.body["policy"])))


def _audit_details(store: Store, view: RunView, new: Policy) -> dict[str, Any]:
    """Against what is in force, which before the first save is the run's own policy."""
    old = policy_in_force(store, view).policy
    return audit_details(changed_values(_as_parameters(old), _as_parameters(new)))


def _as_parameters(policy: Policy) -> Parameters:
    tables = policy.model_dump()
    return Parameters.from_dict({"regulatory": {"tier1": tables.pop("tier1")}} | tables)


def benchmark_table(view: RunView, policy: Policy) -> Table:
    rows = pd.DataFrame(
        [
            (t(BENCHMARK_NAMES[name]), t("higher") if name == "raroc" else t("lower"), band.green, band.red)
            for name, band in policy.benchmarks.bands.items()
        ],
        columns=["measure", "better", "green", "red"],
    )
    columns = [
        Column("measure", t("Measure")),
        Column("better", t("Better is")),
        Column("green", t("Green ends at"), "percent2"),
        Column("red", t("Red begins beyond"), "percent2"),
    ]
    notes = [
        t("Between the two thresholds a light is amber."),
        t("The hurdle rate is {rate:percent1}.", rate=view.parameters.hurdle_rate),
        t("A saved quote is valid for {n:count} days.", n=policy.benchmarks.valid_days),
    ]
    if advisory := [light_label(name) for name in policy.benchmarks.advisory]:
        notes.append(t("Advisory only: {lights}.", lights=advisory))
    return Table(t("Benchmarks"), columns, rows, note=" ".join(notes))
