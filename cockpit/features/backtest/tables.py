"""The backtest of the PDs, in words, as a table and as a chart."""

import numpy as np
import pandas as pd

from cockpit.presentation.charts import Axis, Bars, Series
from cockpit.presentation.table import Column, Table, column
from cockpit.text import show, t
from cockpit.workspace.study import Json

_FEW_YEARS = 5


def _verdict(row: Json) -> str:
    if row["defaults"] > row["high"]:
        return t("PD too low")
    return t("PD too high") if row["defaults"] < row["low"] else t("Within the range")


def backtest_finding(result: Json) -> tuple[str, str]:
    """A light and a sentence on the whole book."""
    total = result["total"]
    text = t(
        "Defaults in {years:number1} years: {defaults:count}. The PDs expected {expected:number1}, and allow "
        "{low:count} to {high:count}.",
        years=result["years"],
        **{key: total[key] for key in ("defaults", "expected", "low", "high")},
    )
    too_low = [row["rating"] for row in result["grades"] if row["defaults"] > row["high"]]
    if too_low:
        text += " " + t("More defaults than the PD allows: {names}.", names=too_low)
    if total["defaults"] > total["high"]:
        return "red", text
    return "amber" if too_low or total["defaults"] < total["low"] else "green", text


def backtest_cautions(result: Json) -> list[str]:
    """What keeps the figures from being taken at face value."""
    cautions = []
    if result["skipped"]:
        cautions.append(
            t(
                "Left out: the intervals up to {days:date}, in which most clients vanished. Their numbers "
                "may have changed.",
                days=result["skipped"],
            )
        )
    if result["grades"] and not result["shows_defaults"]:
        cautions.append(
            t(
                "None of these books has a defaulted loan. If defaulted loans are taken out of the file, "
                "they count as clients that left, and the PDs cannot be tested."
            )
        )
    elif result["grades"] and _weak_clients_leave(result):
        cautions.append(
            t(
                "Clients with a high PD left more than twice as often as others. If some were written off "
                "between two runs, their defaults are missing here."
            )
        )
    return cautions


def _weak_clients_leave(result: Json) -> bool:
    rows = pd.DataFrame(result["grades"])
    is_weak = rows["pd"] > result["total"]["pd"]
    weak, sound = (rows.loc[side, ["left", "client_years"]].sum() for side in (is_weak, ~is_weak))
    if not (weak["client_years"] and sound["client_years"]):
        return False
    alike = sound["left"] * weak["client_years"] / sound["client_years"]
    return bool(weak["left"] - 2 * np.sqrt(weak["left"]) > 2 * alike)


def backtest_table(result: Json) -> Table:
    def described(row: Json) -> Json:
        allowed = " – ".join(dict.fromkeys(show(row[end], "count") for end in ("low", "high")))
        return row | {"range": allowed, "verdict": _verdict(row) if result["shows_defaults"] else None}

    columns = [
        column("rating"),
        Column("client_years", t("Client-years"), "count"),
        Column("left", t("Clients that left"), "count", t("Each counts for half of its last interval.")),
        Column("pd", t("Mean PD"), "percent"),
        Column("expected", t("Expected"), "number1"),
        Column("range", t("95% range")),
        Column("defaults", t("Defaults"), "count"),
        Column("chance", t("Chance of as many"), "percent1", t("Or of more, if the PDs are right.")),
        Column("verdict", t("Verdict")),
    ]
    notes = [t("The range allows for clients defaulting together, as each run's sectors say.")]
    if result["years"] < _FEW_YEARS:
        notes.append(t("Over so short a time it is wide: only a large error in the PDs would show."))
    if result["not_followed"]:
        notes.append(
            t(
                "Clients in pools or without a number, who cannot be followed: {n:count}.",
                n=result["not_followed"],
            )
        )
    return Table(
        t("PDs against the defaults that followed"),
        columns,
        pd.DataFrame(map(described, result["grades"])),
        total=described(result["total"]) | {"rating": t("Total")},
        note=" ".join(notes),
    )


def backtest_chart(result: Json) -> Bars:
    rows = pd.DataFrame(result["grades"])
    allowed, unknown = (list(rows["low"]), list(rows["high"])), [np.nan] * len(rows)
    series = [
        Series(
            t("Expected, with the 95% range"), rows["expected"].to_numpy(), colour="muted", interval=allowed
        ),
        Series(t("Defaults"), rows["defaults"].to_numpy(), colour="accent", interval=(unknown, unknown)),
    ]
    return Bars(t("Defaults by rating"), list(rows["rating"]), series, Axis(t("Clients"), "number1"))
