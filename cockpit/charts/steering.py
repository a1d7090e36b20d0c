"""Charts on profitability, regulatory capital, limits and rebalancing."""

import numpy as np
import pandas as pd

from cockpit.analytics.limits.ledger import column_label
from cockpit.analytics.limits.use import limit_use
from cockpit.analytics.measures import label_of
from cockpit.analytics.profitability import BASES, profit_by
from cockpit.analytics.rebalance import Outcome, Proposal, moves_table
from cockpit.analytics.regulatory import bridge_table, regulatory_table
from cockpit.analytics.view import RunView, per_view
from cockpit.charts.spec import Axis, Bars, Colour, Lines, Marker, Series, Step, Waterfall
from cockpit.core.parameters.steering import Band, Policy
from cockpit.text import t

MOST_BARS = 20
_MOST_POINTS = 60
_FIRST_NAMED, _NAMED_POINTS = 4, 10
# The room that a point's name takes, as shares of the chart's width and height.
_NAME_WIDTH, _NAME_HEIGHT = 0.2, 0.1


@per_view
def _largest_by_profit(view: RunView, by: str, basis: str, band: Band) -> pd.DataFrame:
    rows = profit_by(view, by, basis, band).dropna(subset="economic_profit")
    return rows.nlargest(_MOST_POINTS, "capital")


def _nameable(rows: pd.DataFrame) -> list[int]:
    """The points to name: the worst and the largest, then those that stand alone; never two that collide."""
    points = rows[["capital_rate", "return_rate"]].to_numpy()
    room = np.ptp(np.vstack([points, [0, 0]]), axis=0) * (_NAME_WIDTH, _NAME_HEIGHT)
    named: list[int] = []
    near = (np.abs(points[:, None] - points) <= room).all(axis=2)
    profit = rows["economic_profit"].to_numpy()
    worst = np.argsort(profit)[: min(int((profit < 0).sum()), _FIRST_NAMED)]
    for position in (*worst, *range(min(len(rows), _FIRST_NAMED)), *np.flatnonzero(near.sum(axis=1) == 1)):
        if not near[position, named].any():
            named.append(int(position))
    return named[:_NAMED_POINTS]


def risk_return_chart(view: RunView, by: str, basis: str, band: Band) -> Lines:
    """Points above the line earn more than the hurdle rate; their areas are exposures."""
    rows, hurdle = _largest_by_profit(view, by, basis, band), view.parameters.hurdle_rate
    named = _nameable(rows)
    rows = rows.take([*named, *(position for position in range(len(rows)) if position not in named)])
    ends = np.array([0, 1.05 * rows["capital_rate"].to_numpy().max(initial=0)])
    points = Series(
        t("{column}, sized by exposure", column=label_of(by)),
        rows["return_rate"].to_numpy(),
        rows["capital_rate"].to_numpy(),
        "points",
        "accent",
        labels=rows["name"].tolist(),
        printed=len(named),
        sizes=rows["exposure"].to_numpy(),
    )
    return Lines(
        t("Risk against return"),
        [points, Series(t("Hurdle rate {rate:percent1}", rate=hurdle), hurdle * ends, ends, "dashed", "ink")],
        Axis(t("{capital} per unit of exposure", capital=t(BASES[basis])), "percent1"),
        Axis(t("Return after expected loss, on exposure"), "percent2"),
    )


@per_view
def _extremes(view: RunView, by: str, basis: str, band: Band) -> pd.DataFrame:
    rows = profit_by(view, by, basis, band).dropna(subset="economic_profit")
    return rows[rows.index.isin(rows["economic_profit"].abs().nlargest(MOST_BARS).index)]


def economic_profit_chart(view: RunView, by: str, basis: str, band: Band) -> Bars:
    """The values that make or destroy the most."""
    rows, label = _extremes(view, by, basis, band), label_of("economic_profit")
    return Bars(
        t("Who makes and who destroys value"),
        rows["name"].tolist(),
        [Series(label, rows["economic_profit"].to_numpy())],
        Axis(label, "amount", view.currency),
        horizontal=True,
    )


def bridge_chart(view: RunView) -> Waterfall:
    table = bridge_table(view)
    steps = [Step(row.step, row.amount, row.is_total) for row in table.rows.itertuples()]
    return Waterfall(table.title, steps, Axis(t("Capital"), "amount", view.currency))


def capital_comparison_chart(view: RunView, by: str = "asset_class") -> Bars:
    rows = regulatory_table(view, by).rows.head(MOST_BARS)
    return Bars(
        t("Regulatory against risk capital"),
        rows["name"].tolist(),
        [Series(label_of(key), rows[key].to_numpy()) for key in ("regulatory_capital", "capital")],
        Axis(t("Capital"), "amount", view.currency),
        horizontal=True,
    )


def limit_use_chart(view: RunView, policy: Policy, count: int = 10) -> Bars:
    """The fullest limits. The table beside it has each one's status."""
    rows = limit_use(view, policy).head(count)
    names = [
        f"{column_label(row.column)}: {row.name}" + f" ({t('Capital')})" * (row.measure == "capital")
        for row in rows.itertuples()
    ]
    return Bars(
        t("The fullest limits"),
        names,
        [Series(t("Use"), rows["use"].to_numpy(), colour=rows["status"].tolist())],
        Axis(t("Use"), "percent0"),
        horizontal=True,
        markers=[Marker(1.0, t("Limit"))],
    )


def frontier_chart(view: RunView, proposal: Proposal) -> Lines:
    def point(name: str, outcome: Outcome, colour: Colour) -> Series:
        return Series(name, [outcome.economic_profit], [outcome.capital], "points", colour, [name], printed=1)

    profits, capitals = zip(
        *((each.economic_profit, each.capital) for each in proposal.frontier), strict=True
    )
    return Lines(
        t("The most profit for each capital budget"),
        [
            Series(t("The frontier"), profits, capitals, colour="accent"),
            point(t("Today"), proposal.today, "ink"),
            point(t("Proposal"), proposal.best, "accent"),
        ],
        Axis(t(BASES[proposal.wishes.basis]), "amount", view.currency),
        Axis(label_of("economic_profit"), "amount", view.currency),
    )


def moves_chart(view: RunView, proposal: Proposal) -> Bars:
    rows = moves_table(view, proposal).rows.query("moves")
    rows = rows[rows.index.isin(rows["move"].abs().nlargest(MOST_BARS).index)]
    return Bars(
        t("Where to grow and where to shrink"),
        rows["name"].tolist(),
        [Series(t("Move"), rows["move"].to_numpy())],
        Axis(t("Change in exposure"), "amount", view.currency),
        horizontal=True,
    )
