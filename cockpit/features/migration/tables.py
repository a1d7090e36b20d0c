"""The transition matrix, its PD curves, and migration mode beside default mode, as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.migration_mode import migration_of, rating_spreads
from cockpit.core.term_structure import TermStructure
from cockpit.features.losses.distribution import error_column, relative_difference, with_relative_errors
from cockpit.features.migration.study import MODES
from cockpit.model.migration.chain import Chain
from cockpit.model.portfolio import Floats
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import Message, mark, show, t
from cockpit.workspace.study import Json
from cockpit.workspace.view import RunView, per_view

MODE_NAMES = {"default": mark("Default mode"), "migration": mark("Migration mode")}
TERMS = (0.5, 1, 2, 3, 5, 7, 10, 20)


@per_view
def term_structure(view: RunView) -> TermStructure:
    return TermStructure.of(view.parameters, view.tables)


def chain_of(view: RunView) -> Chain:
    return term_structure(view).chain or migration_of(view.parameters).read()[0]


def _square_table(title: str, chain: Chain, values: Floats, unit: str) -> Table:
    names = [*chain.ratings, t("In default")]
    columns = [
        Column("from", t("From rating")),
        *(Column(str(at), name, unit) for at, name in enumerate(names)),
    ]
    rows = pd.DataFrame(values[:-1]).rename(columns=str).assign(**{"from": chain.ratings})
    return Table(title, columns, rows)


def matrix_table(view: RunView, years: float) -> Table:
    chain = chain_of(view)
    title = (
        t("Transitions in one year") if years == 1 else t("Transitions in {years} years", years=f"{years:g}")
    )
    return _square_table(title, chain, chain.transition(years), "percent2")


def generator_table(view: RunView) -> Table:
    chain = chain_of(view)
    title = t("Generator, repaired") if chain.generator_repaired else t("Generator")
    return _square_table(title, chain, chain.generator, "number4")


def scale_curves(view: RunView, years: Sequence[float] | Floats) -> dict[str, Floats]:
    """The cumulative PDs that deals and runs use, for each performing rating of the bank's scale."""
    terms = term_structure(view)
    return {name: terms.cumulative_pd(pd, years) for name, pd in view.tables.ratings.items() if pd < 1}


def curve_table(view: RunView) -> Table:
    curves = scale_curves(view, TERMS)
    rows = pd.DataFrame(list(curves.values()), columns=list(map(str, TERMS))).assign(rating=list(curves))
    columns = [
        Column(str(term), t("{n} y", n=show(term, "number1" if term % 1 else "count")), "percent3")
        for term in TERMS
    ]
    return Table(t("Cumulative PD by rating"), [column("rating"), *columns], rows)


def spread_table(view: RunView) -> Table:
    chain = chain_of(view)
    spreads, notices = rating_spreads(migration_of(view.parameters), chain)
    rows = pd.DataFrame({"rating": chain.ratings, "spread": spreads})
    columns = [column("rating"), Column("spread", t("Spread"), "percent2")]
    return Table(t("Spreads"), columns, rows, note=" ".join(map(str, notices)))


def level_of(result: Json, mode: str) -> dict[str, float]:
    """The mode's expected loss, and its tail at the run's confidence."""
    level = next(each for each in result[mode]["levels"] if each["confidence"] == result["confidence"])
    return {"expected_loss": result[mode]["expected_loss"], **level}


def finding(view: RunView, result: Json) -> str:
    default, migration = (level_of(result, mode)["risk_capital"] for mode in MODES)
    return t(
        "Counting changes of rating as well as defaults, risk capital at {level:level} is {migration} "
        "instead of {default} ({change:change1}).",
        level=result["confidence"],
        migration=view.money(migration),
        default=view.money(default),
        change=relative_difference(migration, default),
    )


def notices_of(result: Json) -> list[Message]:
    return [Message.from_json(notice) for notice in result["notices"]]


def modes_table(view: RunView, result: Json) -> Table:
    default, migration = (pd.DataFrame(result[mode]["levels"]) for mode in MODES)
    rows, columns = with_relative_errors(migration), [Column("confidence", t("Confidence"), "level")]
    labels = {
        "var": (t("VaR, default mode"), t("VaR, migration mode"), t("Difference in VaR")),
        "es": (t("ES, default mode"), t("ES, migration mode"), t("Difference in ES")),
    }
    for key, (of_default, of_migration, of_change) in labels.items():
        rows[f"default_{key}"] = default[key]
        rows[f"{key}_change"] = list(map(relative_difference, migration[key], default[key]))
        columns += [
            Column(f"default_{key}", of_default, "amount"),
            Column(key, of_migration, "amount"),
            error_column(f"{key}_error"),
            Column(f"{key}_change", of_change, "change1"),
        ]
    return Table(t("Both modes by confidence"), columns, rows, view.currency)


def contribution_table(view: RunView, result: Json, by: str) -> Table:
    rows, totals = pd.DataFrame(result["contributions"][by]), result["totals"]
    names = view.described(by).set_index("value")
    rows = rows.join(names, on="value")
    if left := len(names) - len(rows):
        rest = {key: total - rows[key].sum() for key, total in totals.items()}
        rows = pd.concat(
            [rows, pd.DataFrame([rest | {"name": t("{n:count} others", n=left)}])], ignore_index=True
        )
    rows["es"] = rows["migration_es"]
    rows["change"] = rows["es"] / rows["default_es"].where(rows["default_es"] > 0, np.nan) - 1
    columns = [
        Column("name", label_of(by)),
        column("exposure"),
        Column("default_expected_loss", t("EL, default mode"), "amount"),
        Column("migration_expected_loss", t("EL, migration mode"), "amount"),
        Column("default_es", t("ES, default mode"), "amount"),
        Column("es", t("ES, migration mode"), "amount"),
        Column("es_of_moves", t("Of it changes of rating"), "amount"),
        Column("change", t("Difference in ES"), "change0"),
    ]
    es = totals["migration_es"]
    total = totals | {"name": t("Total"), "es": es, "change": relative_difference(es, totals["default_es"])}
    note = t(
        "Migration mode counts each client's losses in the worst scenarios, so a small client's ES is noisy."
    )
    title = t("Contributions: {column}", column=label_of(by))
    return Table(title, columns, rows, view.currency, total, note if by in ("client", "group") else "")


def migration_json(view: RunView, result: Json, by: str, confidences: Sequence[float]) -> dict[str, Any]:
    """What `cockpit migration --json` prints. Scripts rely on these keys."""
    sums = result["contributions"][by]

    def figures(mode: str) -> Json:
        levels = {each["confidence"]: each for each in result[mode]["levels"]}
        rows = zip(
            sums["value"], sums["exposure"], sums[f"{mode}_expected_loss"], sums[f"{mode}_es"], strict=True
        )
        return {
            "expected_loss": result[mode]["expected_loss"],
            "levels": [levels[each] for each in confidences or [result["confidence"]]],
            "contributions": [
                dict(zip(("name", "exposure", "expected_loss", "es"), row, strict=True)) for row in rows
            ],
        }

    return {
        **{mode: figures(mode) for mode in MODES},
        "notices": [*view.results.notices, *notices_of(result)],
    }
