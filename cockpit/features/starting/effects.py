"""What each starting set would make of a book's capital."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cockpit.core.compute import capital_of
from cockpit.core.parameters import DEFAULT_SENSITIVITY, Parameters
from cockpit.core.tables import correlation_matrix
from cockpit.features.starting.sets import (
    STARTING_SETS,
    SectorBasis,
    basel_sensitivities,
    with_starting_set,
)
from cockpit.model.portfolio import Portfolio, Progress, part_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import Message, show, t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView, per_book


def set_effects(portfolio: Portfolio, parameters: Parameters, basis: SectorBasis, progress: Progress) -> Json:
    """By set, the `capital` and the `lowest` and `highest` sensitivity among sectors with clients."""
    effects, names = {}, list(basis.basel)
    for number, key in enumerate(STARTING_SETS):
        advance = part_of(progress, number / len(STARTING_SETS), (number + 1) / len(STARTING_SETS))
        advance(0, Message("Comparing the starting sets"))
        chosen = with_starting_set(parameters, key, basis.completed)
        sensitivity = np.array([chosen.sectors.get(name, DEFAULT_SENSITIVITY) for name in names])
        book = replace(portfolio, sensitivity=sensitivity, correlation=correlation_matrix(chosen, names)[0])
        effects[key] = {
            "capital": capital_of(book, parameters, progress=advance)[0],
            "lowest": float(book.client_sensitivity.min()),
            "highest": float(book.client_sensitivity.max()),
        }
    return effects


def effects_table(effects: Json, currency: str, unassigned: int, run_capital: float | None = None) -> Table:
    """Without `effects`, only what the sets are."""
    rows = pd.DataFrame(
        [{"set": t(each.label), "about": t(each.about)} for each in STARTING_SETS.values()],
        index=list(STARTING_SETS),
    )
    columns = [Column("set", t("Starting set")), Column("about", t("What it rests on"))]
    notes = []
    if effects:
        rows["sensitivities"] = [_span(effects[key]) for key in rows.index]
        rows["risk_capital"] = [effects[key]["capital"] for key in rows.index]
        columns += [
            Column("sensitivities", t("Sensitivities")),
            column("risk_capital", "capital", unit="short"),
        ]
    if effects and run_capital:
        rows["change"] = rows["risk_capital"] / run_capital - 1
        columns.append(Column("change", t("Against the run"), "change0"))
    if effects and unassigned:
        notes.append(
            t(
                "Sectors without an industry, counted here at the industries' average: {n:count}.",
                n=unassigned,
            )
        )
    return Table(t("Starting sets"), columns, rows.reset_index(drop=True), currency, note=" ".join(notes))


def _span(effect: Mapping[str, float]) -> str:
    return "\u2060–\u2060".join(dict.fromkeys(show(effect[end], "number") for end in ("lowest", "highest")))


@per_book
def basel_of_run(view: RunView) -> dict[str, float]:
    return basel_sensitivities(view.run.loans, view.run.pledges, view.parameters, view.tables)


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    basis = SectorBasis(basel_of_run(view), request["industries"])
    return set_effects(view.run.portfolio, view.parameters, basis, progress)


STUDY = Study("starting-sets", _compute)
