"""The LGDs from workouts, as a table."""

import pandas as pd

from cockpit.estimation.workouts import WorkoutFit, rule_of_thumb_volatility
from cockpit.features.calibration.common import estimate_columns, estimate_values
from cockpit.presentation.table import Column, Table
from cockpit.text import t


def lgd_table(fit: WorkoutFit) -> Table:
    columns = [
        Column("collateral", t("Collateral")),
        Column("cases", t("Workouts"), "count"),
        *estimate_columns(
            "lgd", t("LGD"), "percent1", t("The mean, in which each defaulted loan counts alike.")
        ),
        Column("weighted", t("By exposure"), "percent1", t("The mean, weighted by the exposure at default.")),
        *estimate_columns(
            "volatility", t("Volatility"), "percent1", t("The standard deviation of the LGDs.")
        ),
        Column(
            "rule",
            t("Rule of thumb"),
            "percent1",
            t("½·√(LGD·(1 − LGD)), for where the volatility is unknown."),
        ),
    ]
    rows = {
        "collateral": [one.name for one in fit.collateral],
        "cases": [len(one.lgds) for one in fit.collateral],
        **estimate_values("lgd", (one.mean for one in fit.collateral)),
        "weighted": [one.weighted_mean for one in fit.collateral],
        **estimate_values("volatility", (one.volatility for one in fit.collateral)),
        "rule": [rule_of_thumb_volatility(one.mean.value) for one in fit.collateral],
    }
    note = t(
        "These are means over the years in the file, not downturn LGDs. The intervals take workouts as "
        "independent."
    )
    return Table(t("LGD by collateral"), columns, pd.DataFrame(rows), note=note)
