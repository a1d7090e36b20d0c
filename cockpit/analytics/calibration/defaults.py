"""The estimates from a default history, as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cockpit.analytics.calibration.common import METHODS, estimate_columns, estimate_values, sensitivity_table
from cockpit.analytics.table import STATUS, Column, Table
from cockpit.estimation.defaults.backtest import Backtest, backtest
from cockpit.estimation.defaults.fit import DefaultFit, fit_history, fit_summary
from cockpit.estimation.defaults.history import DefaultHistory
from cockpit.intake.histories import DefaultsFile
from cockpit.text import t


def fit_defaults(file: DefaultsFile) -> DefaultFit:
    return fit_history(file.data) if isinstance(file.data, DefaultHistory) else fit_summary(file.data)


def group_label(file: DefaultsFile) -> str:
    return t("Rating") if file.by_rating else t("Sector")


def estimate_table(file: DefaultsFile, fit: DefaultFit, method: str) -> Table:
    further: dict[Column, Any] = {
        Column(other, t(METHODS[other]), "number3", t("The sensitivity by the other method.")): [
            one.value for one in result.sensitivities
        ]
        for other, result in fit.methods.items()
        if other != method
    }
    further[Column("pd", t("Mean default rate"), "percent")] = fit.pds
    if history := fit.history:
        further[Column("years", t("Years"), "count")] = (~np.isnan(history.rates)).sum(axis=0)
        if history.obligors is not None:
            further[Column("defaults", t("Defaults"), "count")] = np.nansum(
                history.rates * history.obligors, axis=0
            )
    return sensitivity_table(fit.methods[method], method, group_label(file), further)


def moment_table(file: DefaultsFile, fit: DefaultFit) -> Table:
    columns = [
        Column("sector", group_label(file)),
        Column("pd", t("Mean default rate"), "percent5"),
        Column(
            "joint",
            t("Joint PD"),
            "percent7",
            t("The probability that two clients default in the same year."),
        ),
        Column("default_correlation", t("Default correlation"), "number6"),
        *estimate_columns("sensitivity", t("Sensitivity"), "number3"),
    ]
    rows = {
        "sector": fit.sectors,
        "pd": fit.pds,
        "joint": fit.joint_pds,
        "default_correlation": fit.default_correlations,
        **estimate_values("sensitivity", fit.methods["moments"].sensitivities),
    }
    note = t(
        "Where obligors are counted, what chance adds in a small portfolio is taken out. A default "
        "correlation can then come out negative, and its sensitivity is set to zero."
    )
    return Table(t("The method of moments, step by step"), columns, pd.DataFrame(rows), note=note)


def backtest_table(file: DefaultsFile, fit: DefaultFit, method: str, in_force: Mapping[str, float]) -> Table:
    """Under the estimates and, for the sectors in `in_force`, under the sensitivities given there."""
    assert fit.history
    rows = []
    for index, (sector, estimate) in enumerate(
        zip(fit.sectors, fit.methods[method].sensitivities, strict=True)
    ):
        series, mean = fit.history.series(index), fit.pds[index]
        own = backtest(series, mean, estimate.value)
        row = {"sector": sector, "years": own.years, "expected": 0.05 * own.years, **_verdict("", own)}
        if sector in in_force:
            row |= {
                "in_force": in_force[sector],
                **_verdict("run_", backtest(series, mean, in_force[sector])),
            }
        rows.append(row)
    about = t("Amber if a right model misses so often in under 5% of histories, red in under 1%.")
    columns = [
        Column("sector", group_label(file)),
        Column("expected", t("Misses expected"), "number1", t("One year in twenty lies outside a 95% band.")),
        Column("above", t("Years above"), "count"),
        Column("below", t("Years below"), "count"),
        Column("status", t("Estimate"), STATUS, about),
    ]
    if in_force.keys() & set(fit.sectors):
        columns += [
            Column("in_force", t("Sensitivity in the run"), "number3"),
            Column("run_above", t("Years above"), "count"),
            Column("run_below", t("Years below"), "count"),
            Column("run_status", t("The run"), STATUS, about),
        ]
    note = t(
        "The bands use each sector's mean default rate. The estimate was fitted to these same years, so "
        "passing is weak evidence for it."
    )
    return Table(t("Backtest: years outside the 95% band"), columns, pd.DataFrame(rows), note=note)


def _verdict(prefix: str, result: Backtest) -> dict[str, Any]:
    status = "red" if result.chance < 0.01 else "amber" if result.chance < 0.05 else "green"
    return {f"{prefix}above": result.above, f"{prefix}below": result.below, f"{prefix}status": status}
