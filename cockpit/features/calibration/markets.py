"""The fitted market model, as tables and as a stress test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.stress import StressTest, years_of
from cockpit.estimation.markets.credit import equivalent_factor
from cockpit.estimation.markets.fit import MarketFit, MarketHistory
from cockpit.estimation.markets.model import STEPS_A_YEAR, MarketModel, Paths, YearAhead, year_ahead
from cockpit.features.calibration.common import estimate_columns, estimate_values
from cockpit.model.analytic.conditional import factor_means
from cockpit.model.portfolio import Floats
from cockpit.presentation.table import Column, Table
from cockpit.text import mark, show, t
from cockpit.workspace.view import RunView, per_view

RATE_MODELS = {"vasicek": mark("Vasicek"), "cir": mark("CIR")}
# The rate's quantile, given the index's outcome.
RATE_OUTCOMES = {
    "median": (mark("As expected"), 0.5),
    "high": (mark("High: 1 in 20"), 0.95),
    "low": (mark("Low: 1 in 20"), 0.05),
}
_QUANTILES = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_PARAMETERS = {
    "equity_drift": mark("Index: expected return a year"),
    "equity_volatility": mark("Index: volatility a year"),
    "mean_rate": mark("Rate: long-run level"),
    "speed": mark("Rate: speed of return to it, a year"),
    "rate_volatility": mark("Rate: volatility a year"),
    "correlation": mark("Correlation of index and rate"),
}


def parameter_table(fit: MarketFit) -> Table:
    columns = [Column("name", t("Parameter")), *estimate_columns("estimate", t("Estimate"), "percent")]
    rows = {
        "name": [t(label) for label in _PARAMETERS.values()],
        **estimate_values("estimate", (fit.estimates[key] for key in _PARAMETERS)),
    }
    note = t("The latest rate is {rate:percent}.", rate=fit.model.rate)
    if fit.model.kind == "cir":
        note += " " + t("In the CIR model the rate's volatility is multiplied by the root of the rate.")
    title = t("Index with a {model} short rate", model=t(RATE_MODELS[fit.model.kind]))
    return Table(title, columns, pd.DataFrame(rows), note=note)


def fan_table(history: MarketHistory, paths: Paths, measure: str) -> Table:
    """The quantiles at each year's end."""
    ends = slice(STEPS_A_YEAR, None, STEPS_A_YEAR)
    columns, rows = [Column("years", t("Years ahead"), "count")], {"years": paths.years[ends].round()}
    series = [
        ("index", t("Index"), history.latest_index * paths.index, "number"),
        ("rate", t("Short rate"), paths.rates, "percent"),
    ]
    for key, label, values, unit in series:
        for level in _QUANTILES:
            columns.append(Column(f"{key}{level}", f"{label} {show(level, 'level')}", unit))
            rows[f"{key}{level}"] = np.quantile(values[ends], level, axis=1)
    return Table(t("Quantiles of the paths, {measure}", measure=measure), columns, pd.DataFrame(rows))


@dataclass(frozen=True)
class MarketStress:
    year_ahead: YearAhead
    factor: float  # of every sector
    expected_loss: float
    test: StressTest


@per_view
def _losses_by_factor(view: RunView) -> Floats:
    return factor_means(view.run.portfolio).sum(axis=0)


def market_stress(
    view: RunView, model: MarketModel, years: float, rate_outcome: str, correlation: float, source: str
) -> MarketStress:
    """The stress test of the index's worst year in `years`. Each sector has this `correlation` with it."""
    year = year_ahead(model, 1 / years, RATE_OUTCOMES[rate_outcome][1])
    factor, loss = equivalent_factor(_losses_by_factor(view), year.equity_shock, correlation)
    description = t(
        "The index moves {index:change1} in its worst year in {years:count}, and the short rate "
        "{rate:change}. Sectors follow with a correlation of {correlation:number}. "
        "{model} model on {source}. With the factors fixed, VaR holds only the clients' own risk.",
        index=year.equity_change,
        years=years,
        rate=year.rate_change,
        correlation=correlation,
        model=t(RATE_MODELS[model.kind]),
        source=source,
    )
    test = {
        "name": t(
            "Index {index:change0}, rate {rate:change}", index=year.equity_change, rate=year.rate_change
        ),
        "description": description,
        "all_sectors": round(factor, 4),
        "funding_shift": round(year.rate_change, 6),
    }
    return MarketStress(year, factor, loss, StressTest.from_dict(test))


def factor_in_words(factor: float) -> str:
    return (
        t("a year as bad as one in {years:number1}", years=years_of(factor))
        if factor < 0
        else t("no bad year")
    )
