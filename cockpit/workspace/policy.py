"""The benchmarks, limits and Tier 1 in force: the run's own, unless a manager has saved others."""

from dataclasses import dataclass

import pandas as pd

from cockpit.core.parameters.steering import Policy
from cockpit.presentation.table import Column, Table
from cockpit.store import Store
from cockpit.text import Message, mark, t
from cockpit.workspace.view import RunView

_DOCUMENT = ("policy", "bank")
BENCHMARK_NAMES = {
    "raroc": mark("RAROC less the hurdle rate"),
    "expected_loss": mark("Expected loss on exposure"),
    "concentration_indicator": mark("Concentration"),
    "segment_risk": mark("Segment risk"),
}


@dataclass(frozen=True)
class InForce:
    policy: Policy
    origin: Message
    version: int = 0  # of the saved policy, to hand back when saving; 0 if there is none
    replaces_parameters: bool = False


def policy_of_run(view: RunView) -> Policy:
    given = view.parameters
    return Policy(benchmarks=given.benchmarks, limits=given.limits, tier1=given.regulatory.tier1)


def policy_in_force(store: Store, view: RunView) -> InForce:
    saved = store.documents.get(*_DOCUMENT)
    if saved is None:
        return InForce(
            policy_of_run(view), Message("In force: the benchmarks and limits of the run's parameters.")
        )
    if saved.body["currency"] != view.currency:
        origin = Message(
            "In force: the benchmarks and limits of the run's parameters. Those that {user} saved are in "
            "another currency and do not apply to this book.",
            user=saved.updated_by,
        )
        return InForce(policy_of_run(view), origin, saved.version)
    origin = Message(
        "In force: the benchmarks and limits that {user} saved on {when:date}. They replace those of the "
        "run's parameters.",
        user=saved.updated_by,
        when=saved.updated,
    )
    return InForce(Policy.from_dict(saved.body["policy"]), origin, saved.version, replaces_parameters=True)


def save_policy(store: Store, view: RunView, policy: Policy, version: int, user: str) -> int:
    """Saves the policy for every run in this currency. Raises Conflict if someone else saved meanwhile."""
    body = {"currency": view.currency, "policy": policy.model_dump(mode="json", exclude_none=True)}
    return store.documents.put(*_DOCUMENT, body, version, user)


def discard_policy(store: Store, version: int, user: str) -> None:
    """Deletes the saved policy, so that each run's own parameters apply again."""
    store.documents.delete(*_DOCUMENT, version, user)


def benchmark_table(view: RunView, policy: Policy) -> Table:
    rows = pd.DataFrame(
        [
            (t(BENCHMARK_NAMES[name]), t("higher") if name == "raroc" else t("lower"), band.green, band.red)
            for name, band in policy.benchmarks
        ],
        columns=["measure", "better", "green", "red"],
    )
    columns = [
        Column("measure", t("Measure")),
        Column("better", t("Better is")),
        Column("green", t("Green ends at"), "percent2"),
        Column("red", t("Red begins beyond"), "percent2"),
    ]
    note = (
        t("Between the two thresholds a light is amber.")
        + " "
        + t("The hurdle rate is {rate:percent1}.", rate=view.parameters.hurdle_rate)
    )
    return Table(t("Benchmarks"), columns, rows, note=note)
