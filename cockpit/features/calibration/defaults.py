"""The estimates from a default history, as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cockpit.core.tables import AGENCY_SCALE, ResolvedParameters
from cockpit.errors import InputError
from cockpit.estimation.defaults import joint
from cockpit.estimation.defaults.backtest import Backtest, backtest
from cockpit.estimation.defaults.fit import DefaultFit, fit_history, fit_summary
from cockpit.estimation.defaults.history import DefaultHistory
from cockpit.estimation.estimate import SectorFit
from cockpit.features.calibration.common import METHODS, estimate_columns, estimate_values, sensitivity_table
from cockpit.intake.histories import DefaultsFile
from cockpit.model.normal import default_threshold
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.text import Message, t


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
    """Backtests under the estimates and, for the sectors in `in_force`, under the run's sensitivities."""
    if fit.history is None:
        raise InputError(Message("A summary has no years, so there is no backtest."))
    rows = []
    for index, (sector, estimate) in enumerate(
        zip(fit.sectors, fit.methods[method].sensitivities, strict=True)
    ):
        series, mean = fit.history.series(index), fit.pds[index]
        result = backtest(series, mean, estimate.value)
        row = {
            "sector": sector,
            "years": result.years,
            "expected": 0.05 * result.years,
            **_verdict("", result),
        }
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


def mean_asset_correlation(fit: SectorFit) -> float:
    return round(float(np.mean([one.value**2 for one in fit.sensitivities])), 3)


def rating_pds(file: DefaultsFile, fit: DefaultFit, tables: ResolvedParameters | None) -> dict[str, float]:
    """PDs by performing rating: the history's own, or else the run's, or else the agencies' letters."""
    if file.by_rating:
        return dict(sorted(zip(fit.sectors, fit.pds.tolist(), strict=True), key=lambda rating: rating[1]))
    letters = {name: chance for name, chance in AGENCY_SCALE.items() if name.isalpha()}
    of_run = {name: chance for name, chance in (tables.ratings if tables else {}).items() if chance < 1}
    return of_run or {name: chance for name, chance in letters.items() if chance < 1}


def rating_table(pds: Mapping[str, float], asset_correlation: float) -> Table:
    """The joint PD and default correlation of every pair of ratings."""
    names, values = np.array(list(pds)), np.array(list(pds.values()))
    first, second = np.triu_indices(len(pds))
    pair = values[first], values[second], asset_correlation
    columns = [
        Column("first", t("Rating")),
        Column("pd", "PD", "percent3"),
        Column("threshold", t("Default threshold"), "number3"),
        Column("second", t("Other rating")),
        Column("joint", t("Joint PD"), "percent5"),
        Column("correlation", t("Default correlation"), "number4"),
    ]
    rows = {
        "first": names[first],
        "pd": values[first],
        "threshold": np.where(values > 0, default_threshold(values), np.nan)[first],
        "second": names[second],
        "joint": joint.joint_default_probability(*pair),
        "correlation": joint.default_correlation(*pair),
    }
    note = t("At an asset correlation of {value:level}.", value=asset_correlation)
    return Table(t("Two clients defaulting together, by rating"), columns, pd.DataFrame(rows), note=note)
