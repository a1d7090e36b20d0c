"""The charts of profitability."""

import numpy as np
import pandas as pd

from cockpit.core.parameters.steering import Band
from cockpit.features.profitability.earnings import BASES, profit_by
from cockpit.features.profitability.loans import OVER_THE_TERM
from cockpit.presentation.charts import MOST_BARS, Axis, Bars, Lines, Series
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import parties_of
from cockpit.text import t
from cockpit.workspace.view import RunView, per_view

_MOST_POINTS = 60
_WORST_NAMED, _MOST_NAMED = 4, 20


@per_view
def _largest_by_profit(view: RunView, by: str, basis: str, band: Band, period: str) -> pd.DataFrame:
    rows = profit_by(view, by, basis, band, period).dropna(subset="return_rate")
    return rows.nlargest(_MOST_POINTS, "capital")


def _worst_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Names get the room in the order of the rows: those that destroy the most value, then the largest."""
    profit = rows["economic_profit"].to_numpy()
    worst = np.argsort(profit)[: min(int((profit < 0).sum()), _WORST_NAMED)]
    return rows.take([*worst, *np.delete(np.arange(len(rows)), worst)])


def risk_return_chart(view: RunView, by: str, basis: str, band: Band, period: str = OVER_THE_TERM) -> Lines:
    """Points above the line earn more than the hurdle rate; their areas are exposures."""
    rows = _worst_first(_largest_by_profit(view, by, basis, band, period))
    hurdle = view.parameters.hurdle_rate
    ends = np.array([0, 1.05 * rows["capital_rate"].to_numpy().max(initial=0)])
    points = Series(
        t("{column}, sized by exposure", column=label_of(by)),
        rows["return_rate"].to_numpy(),
        rows["capital_rate"].to_numpy(),
        "points",
        "accent",
        labels=rows["name"].tolist(),
        printed=_MOST_NAMED,
        sizes=rows["exposure"].to_numpy(),
        parties=parties_of(rows),
    )
    return Lines(
        t("Risk against return"),
        [points, Series(t("Hurdle rate {rate:percent1}", rate=hurdle), hurdle * ends, ends, "dashed", "ink")],
        Axis(t("{capital} per unit of exposure", capital=t(BASES[basis])), "percent1"),
        Axis(t("Return after expected loss, on exposure"), "percent2"),
    )


@per_view
def _extremes(view: RunView, by: str, basis: str, band: Band, period: str) -> pd.DataFrame:
    rows = profit_by(view, by, basis, band, period).dropna(subset="economic_profit")
    return rows[rows.index.isin(rows["economic_profit"].abs().nlargest(MOST_BARS).index)]


def economic_profit_chart(
    view: RunView, by: str, basis: str, band: Band, period: str = OVER_THE_TERM
) -> Bars:
    """The values that make or destroy the most."""
    rows, label = _extremes(view, by, basis, band, period), label_of("economic_profit")
    return Bars(
        t("Who makes and who destroys value"),
        rows["name"].tolist(),
        [Series(label, rows["economic_profit"].to_numpy())],
        Axis(label, "amount", view.currency),
        horizontal=True,
        parties=parties_of(rows),
    )
