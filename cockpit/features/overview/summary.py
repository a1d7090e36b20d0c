"""A run's headline figures and its contributions along a column."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from cockpit.features.profitability.earnings import returns_by
from cockpit.model.level import Level
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import MEASURES, label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import t
from cockpit.workspace.part import whole_bank_title
from cockpit.workspace.standing import illustrative_tables
from cockpit.workspace.view import ADDITIVE, RunView


def headline(view: RunView) -> dict[str, float]:
    """The six headline figures in currency, by their keys in the catalogue. VaR is the whole bank's."""
    total = view.total
    return {
        "exposure": total.exposure,
        "expected_loss": total.expected_loss,
        "ul": total.ul,
        "var": view.results.level.var,
        "es": total.es,
        "capital": total.capital,
    }


def _shares_of_bank(view: RunView) -> dict[str, str]:
    of_bank = headline(view.whole)
    shares = {
        key: t("{share:percent1} of the bank's", share=ratio(value, of_bank[key]))
        for key, value in headline(view).items()
    }
    return shares | {"var": t("whole bank, at {level:level}", level=view.results.level.confidence)}


def headline_details(view: RunView) -> dict[str, str]:
    """A few words to stand under each headline figure."""
    if view.selection:
        return _shares_of_bank(view)
    results, level = view.results, view.results.level

    def of_exposure(amount: float) -> str:
        return t(
            "{share:percent2} of exposure", share=amount / results.exposure if results.exposure else None
        )

    def at_level(value: float, error: float) -> str:
        if not error:
            return t("at {level:level}", level=level.confidence)
        return t(
            "at {level:level}, ± {error:percent2}",
            level=level.confidence,
            error=error / value if value else None,
        )

    return {
        "exposure": t("{n:count} clients", n=results.clients),
        "expected_loss": of_exposure(results.expected_loss),
        "ul": of_exposure(results.ul),
        "var": at_level(level.var, level.var_error),
        "es": at_level(level.es, level.es_error),
        "capital": t("{multiplier:number} × UL", multiplier=results.capital_multiplier),
    }


def key_figures(view: RunView) -> Table:
    details, total = headline_details(view), view.total
    rows = [(MEASURES[key].label, value, details[key]) for key, value in headline(view).items()]
    if total.defaulted_exposure:
        rows.insert(1, (t("of which defaulted"), total.defaulted_exposure, ""))
        rows.insert(3, (t("of which defaulted"), total.defaulted_expected_loss, ""))
    columns = [
        Column("measure", t("Measure")),
        Column("value", t("Amount"), "amount"),
        Column("detail", t("Note")),
    ]
    return Table(
        t("Key figures"), columns, pd.DataFrame(rows, columns=["measure", "value", "detail"]), view.currency
    )


def _levels(view: RunView, confidences: Sequence[float]) -> list[dict[str, float]]:
    results = view.results
    known: dict[float, Level] = {level.confidence: level for level in results.methods[0].levels}
    return [
        asdict(level)
        | {
            "risk_capital": level.var - results.expected_loss,
            "capital_multiplier": (level.var - results.expected_loss) / results.ul if results.ul else 0.0,
        }
        for level in (known[confidence] for confidence in confidences or [results.level.confidence])
    ]


def levels_table(view: RunView, confidences: Sequence[float] = ()) -> Table:
    """The run's own method at these confidences, or at all that it reports."""
    rows = pd.DataFrame(
        _levels(view, confidences or [each.confidence for each in view.results.methods[0].levels])
    )
    error = t("± standard error")
    columns = [
        Column("confidence", t("Confidence"), "level"),
        column("var"),
        Column("var_error", error, "amount"),
        column("es"),
        Column("es_error", error, "amount"),
        column("risk_capital", "capital"),
        column("capital_multiplier"),
    ]
    shown = [each for each in columns if not each.key.endswith("_error") or rows[each.key].any()]
    return Table(whole_bank_title(view, t("By confidence")), shown, rows, view.currency)


def contribution_columns() -> list[Column]:
    return [
        column("exposure"),
        column("expected_loss"),
        column("ul", "ul_contribution"),
        column("es", "es_contribution"),
        column("capital"),
        column("exposure_share"),
        column("risk_share"),
        column("relative_risk"),
    ]


def contributions_table(view: RunView, by: str) -> Table:
    rows = view.by(by)
    total = {"name": t("Total"), **rows[["loans", *ADDITIVE, "exposure_share", "risk_share"]].sum()}
    columns = [Column("name", label_of(by)), column("loans"), *contribution_columns()]
    return Table(t("Contributions: {column}", column=label_of(by)), columns, rows, view.currency, total)


def summary_json(view: RunView, by: str = "sector", confidences: Sequence[float] = ()) -> dict[str, Any]:
    """What `cockpit analyse --json` prints. Scripts rely on these keys."""
    results, rows = view.results, view.by(by)
    contributions = (
        rows[["value", "exposure", "expected_loss", "ul", "es", "capital"]]
        .rename(columns={"value": "name", "capital": "risk_capital"})
        .join(returns_by(view, by))
    )
    figures = ("loans", "clients", "exposure", "expected_loss", "ul", "ul_exact", "ul_one_factor")
    summary = {key: getattr(results, key) for key in figures} | {
        "notices": [str(notice) for notice in results.notices],
        "illustrative": illustrative_tables(view),
        "levels": _levels(view, confidences),
        "contributions": contributions[rows["loans"] > 0].to_dict("records"),
        "regulatory": {key: float(view.loans[key].sum()) for key in ("irb_rwa", "standardised_rwa")},
    }
    if view.selection:
        sums = {key: getattr(view.total, key) for key in ("loans", "exposure", "expected_loss")}
        summary["selection"] = sums | {"risk_capital": view.total.capital}
    return summary
