"""The transition matrix, its PD curves, and migration mode beside default mode, as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cockpit.analytics.losses import ESTIMATE, against
from cockpit.analytics.measures import label_of
from cockpit.analytics.studies import Json
from cockpit.analytics.studies.migration import MODES
from cockpit.analytics.table import Column, Table, column
from cockpit.analytics.view import RunView, per_view
from cockpit.core.migration_mode import migration_of, rating_spreads
from cockpit.core.term_structure import TermStructure
from cockpit.model.migration.chain import Chain
from cockpit.model.portfolio import Floats
from cockpit.text import Message, mark, show, t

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
        "Counting changes of rating as well as defaults, risk capital at {level:level} is {migration} instead "
        "of {default} ({change:change1}).",
        level=result["confidence"],
        migration=view.money(migration),
        default=view.money(default),
        change=against(migration, default),
    )


def notices_of(result: Json) -> list[Message]:
    return [Message.from_json(notice) for notice in result["notices"]]


def modes_table(view: RunView, result: Json) -> Table:
    default, migration = (result[mode] for mode in MODES)
    rows = [
        [label_of("expected_loss"), None, default["expected_loss"], None, migration["expected_loss"], None]
    ]
    for key, error in (("var", "var_error"), ("es", "es_error"), ("risk_capital", "var_error")):
        label = label_of("capital" if key == "risk_capital" else key)
        rows += [
            [label, one["confidence"], one[key], one[error], other[key], other[error]]
            for one, other in zip(default["levels"], migration["levels"], strict=True)
            if key != "risk_capital" or one["confidence"] == result["confidence"]
        ]
    frame = pd.DataFrame(
        rows, columns=["measure", "level", "default", "default_error", "migration", "migration_error"]
    )
    frame["change"] = list(map(against, frame["migration"], frame["default"]))
    columns = [Column("measure", t("Measure")), Column("level", t("Confidence"), "level")]
    for mode in MODES:
        columns += [
            Column(mode, t(MODE_NAMES[mode]), ESTIMATE),
            Column(f"{mode}_error", t("± standard error"), "short2"),
        ]
    columns.append(Column("change", t("Difference"), "change1"))
    return Table(t("Both modes by confidence"), columns, frame, view.currency)


def contribution_table(view: RunView, result: Json, by: str) -> Table:
    rows, totals = pd.DataFrame(result["contributions"][by]), result["totals"]
    names = view.by(by).set_index("value")["name"]
    rows["name"] = names.reindex(rows["value"]).to_numpy()
    if left := len(names) - len(rows):
        rest = {key: total - rows[key].sum() for key, total in totals.items()}
        rows = pd.concat(
            [rows, pd.DataFrame([rest | {"name": t("{n:count} others", n=left)}])], ignore_index=True
        )
    rows["change"] = rows["migration_es"] / rows["default_es"].where(rows["default_es"] > 0, np.nan) - 1
    columns = [
        Column("name", label_of(by)),
        column("exposure", unit=ESTIMATE),
        Column("default_expected_loss", t("EL, default mode"), "short"),
        Column("migration_expected_loss", t("EL, migration mode"), "short"),
        Column("default_es", t("ES, default mode"), "short"),
        Column("migration_es", t("ES, migration mode"), "short"),
        Column("es_of_moves", t("Of it changes of rating"), "short"),
        Column("change", t("Difference in ES"), "change0"),
    ]
    total = totals | {"name": t("Total"), "change": against(totals["migration_es"], totals["default_es"])}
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
