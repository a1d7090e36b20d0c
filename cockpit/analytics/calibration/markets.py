"""The fitted market model, as a table."""

import pandas as pd

from cockpit.analytics.calibration.common import estimate_columns, estimate_values
from cockpit.analytics.table import Column, Table
from cockpit.estimation.markets.fit import MarketFit
from cockpit.text import mark, t

RATE_MODELS = {"vasicek": mark("Vasicek"), "cir": mark("CIR")}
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
