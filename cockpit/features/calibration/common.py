"""What the estimates from defaults and from share prices show alike."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import pandas as pd

from cockpit.estimation.estimate import Estimate, SectorFit, first_few
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, mark, t

METHODS = {
    "likelihood": mark("Maximum likelihood"),
    "moments": mark("Moments"),
    "pearson": mark("Pearson"),
    "kendall": mark("Kendall"),
    "spearman": mark("Spearman"),
    "merton": mark("Merton"),
    "random-effects": mark("Random effects"),
}


def estimate_columns(key: str, label: str, unit: str, help: str = "") -> list[Column]:
    """A value and the ends of its interval, for the keys that `estimate_values` fills."""
    about = t("An end of the 95% interval. A dash means that the data do not fix it.")
    return [
        Column(key, label, unit, help),
        Column(f"{key}_low", t("95% from"), unit, about),
        Column(f"{key}_high", t("95% to"), unit, about),
    ]


def estimate_values(key: str, estimates: Iterable[Estimate]) -> dict[str, list[float]]:
    estimates = list(estimates)
    return {
        key: [one.value for one in estimates],
        f"{key}_low": [one.low for one in estimates],
        f"{key}_high": [one.high for one in estimates],
    }


def sensitivity_table(fit: SectorFit, method: str, group: str, further: dict[Column, Any]) -> Table:
    """The estimated sensitivities. `group` heads the names; `further` adds columns with their values."""
    columns = [
        Column("sector", group),
        *estimate_columns(
            "sensitivity",
            t("Sensitivity"),
            "number3",
            t("w: how strongly a client follows its sector's factor."),
        ),
        Column(
            "asset_correlation",
            t("Asset correlation"),
            "percent",
            t("w², between two clients of the sector."),
        ),
        *further,
    ]
    rows = {
        "sector": fit.sectors,
        **estimate_values("sensitivity", fit.sensitivities),
        "asset_correlation": [one.value**2 for one in fit.sensitivities],
        **{column.key: values for column, values in further.items()},
    }
    return Table(t("Sensitivities: {method}", method=t(METHODS[method])), columns, pd.DataFrame(rows))


def pair_table(fit: SectorFit) -> Table:
    pairs = list(combinations(range(len(fit.sectors)), 2))
    columns = [
        Column("first", t("Sector")),
        Column("second", t("Other sector")),
        *estimate_columns("pairwise", t("Estimate"), "number"),
        Column(
            "valid",
            t("In the valid matrix"),
            "number",
            t("After gaps are filled and the matrix is repaired."),
        ),
    ]
    rows = {
        "first": [fit.sectors[i] for i, _ in pairs],
        "second": [fit.sectors[j] for _, j in pairs],
        **estimate_values("pairwise", (fit.pair(i, j) for i, j in pairs)),
        "valid": [fit.correlation[i, j] for i, j in pairs],
    }
    return Table(t("Sector correlations, pair by pair"), columns, pd.DataFrame(rows))


def vague_pairs(fit: SectorFit) -> list[Message]:
    """A warning for the correlations whose interval spans more than half of all that are possible."""
    names = [
        f"{fit.sectors[i]} / {fit.sectors[j]}"
        for i, j in combinations(range(len(fit.sectors)), 2)
        if fit.high[i, j] - fit.low[i, j] > 1
    ]
    warning = Message(
        "The data say little about these correlations, whose intervals are wider than 1: {pairs}.",
        pairs=first_few(names, 5),
    )
    return [warning] if names else []
