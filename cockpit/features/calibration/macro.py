"""Macro variables estimated beside a default history: as tables, and as parameters."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError, name_key
from cockpit.estimation.defaults.macro import MacroFit, fit_macro
from cockpit.features.calibration.changes import matching
from cockpit.features.calibration.common import estimate_columns, estimate_values
from cockpit.features.calibration.defaults import fit_defaults
from cockpit.intake.histories import Source, read_defaults
from cockpit.intake.histories.macro import read_macro
from cockpit.presentation.charts import Axis, Bars, Series
from cockpit.presentation.table import Column, Table
from cockpit.text import Message, show, t

_DECIMALS = 4


@dataclass(frozen=True)
class MacroEstimate:
    fit: MacroFit
    warnings: Sequence[Message]
    notices: Sequence[Message]


def estimate_macro(history: Source, series: Source | None = None) -> MacroEstimate:
    """Without `series`, they stand in further columns of the history."""
    macro, file = read_macro(series or history, beside_defaults=series is None), read_defaults(history)
    defaults = fit_defaults(file)
    if defaults.history is None:
        raise InputError(
            Message("A summary has no years to set the macro series against."),
            Message("Give a history by year."),
        )
    fit = fit_macro(defaults.history, macro.series)
    # The history's reader counts the macro columns beside it as unused.
    notices = [each for each in file.notices if series or not each.template.startswith("Columns not used")]
    return MacroEstimate(
        fit, [*fit.warnings, *defaults.warnings], list(dict.fromkeys([*macro.notices, *notices]))
    )


def variable_table(fit: MacroFit) -> Table:
    columns = [
        Column("name", t("Macro variable")),
        Column("mean", t("Mean"), "percent2"),
        Column("sd", t("Standard deviation"), "percent2"),
        Column("usual", t("With the sectors, on average"), "number"),
        Column("others", t("With other variables")),
    ]
    others = [
        "; ".join(
            f"{name} {show(value, 'number')}"
            for name, value in zip(fit.names, row, strict=True)
            if name != own
        )
        for own, row in zip(fit.names, fit.with_each_other, strict=True)
    ]
    rows = {"name": fit.names, "mean": fit.means, "sd": fit.deviations, "usual": fit.usual, "others": others}
    note = t("A positive correlation means that high values go with few defaults.")
    return Table(t("Macro variables"), columns, pd.DataFrame(rows), note=note)


def correlation_table(fit: MacroFit) -> Table:
    columns = [
        Column("sector", t("Sector")),
        Column("variable", t("Macro variable")),
        *estimate_columns("value", t("Estimate"), "number"),
        Column("taken", t("For the parameters"), "number"),
    ]
    rows = {
        "sector": [sector for sector in fit.sectors for _ in fit.names],
        "variable": fit.names * len(fit.sectors),
        **estimate_values("value", (each for row in fit.estimates for each in row)),
        "taken": fit.with_sectors.ravel(),
    }
    return Table(t("Correlations with the sectors' factors"), columns, pd.DataFrame(rows))


def correlation_chart(fit: MacroFit, name: str) -> Bars:
    at = fit.names.index(name)
    ends = [row[at].low for row in fit.estimates], [row[at].high for row in fit.estimates]
    series = Series(name, fit.with_sectors[:, at], colour="muted", interval=ends)
    title = t("How closely each sector follows {name}", name=name)
    return Bars(title, fit.sectors, [series], Axis(t("Correlation"), "number"), horizontal=True)


def macro_tables(fit: MacroFit, sectors: Iterable[str]) -> dict[str, dict[str, Any]]:
    """As under [macro] in a parameter file. Those of `sectors` without an estimate take the mean."""
    rows = {own: fit.sectors.index(name) for own, name in matching(sectors, fit.sectors).items()}

    def rounded(value: float, decimals: int = _DECIMALS) -> float:
        return round(float(value), decimals)

    return {
        name: {
            "mean": rounded(fit.means[at], 6),
            "sd": rounded(fit.deviations[at], 6),
            "correlation": rounded(fit.usual[at]),
            "sectors": {sector: rounded(fit.with_sectors[row, at]) for sector, row in rows.items()},
            "variables": {fit.names[other]: rounded(fit.with_each_other[at, other]) for other in range(at)},
        }
        for at, name in enumerate(fit.names)
    }


def with_macro(parameters: Parameters, tables: dict[str, dict[str, Any]]) -> Parameters:
    """A known variable keeps its spelling, its collateral, and its ties to those not estimated."""
    macro = {name: variable.to_dict() for name, variable in parameters.macro.items()}
    spelling, estimated = matching(tables, macro), set(map(name_key, tables))
    for name, table in tables.items():
        old = macro.get(own := spelling.get(name, name), {})
        kept = {
            other: value
            for other, value in old.get("variables", {}).items()
            if name_key(other) not in estimated
        }
        macro[own] = old | table | {"variables": kept | table["variables"]}
    return parameters.replace(macro=macro)
