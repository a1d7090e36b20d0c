"""The charts of the book's make-up and its concentrations."""

import numpy as np

from cockpit.features.concentration.tables import (
    MOST_COLUMNS,
    MOST_ROWS,
    correlation_title,
    grid,
    grid_title,
    name_concentration,
    used_correlation,
)
from cockpit.presentation.charts import Axis, Bars, Colour, Heatmap, Lines, Series, Step, Waterfall
from cockpit.presentation.measures import label_of
from cockpit.presentation.parties import parties_of
from cockpit.text import t
from cockpit.workspace.part import whole_bank_title
from cockpit.workspace.view import RunView

_SHARES: dict[str, Colour] = {"exposure_share": "muted", "risk_share": "accent"}


def shares_chart(view: RunView, by: str = "sector", most: int = 10) -> Bars:
    """Exposure share against risk share. Past `most` values, the smallest are summed."""
    totals = view.by(by)
    kept = len(totals) if len(totals) <= most else most - 1
    names = list(totals["name"].head(kept))
    if kept < len(totals):
        names.append(t("{n:count} others", n=len(totals) - kept))
    series = [
        Series(
            label_of(key),
            [*totals[key].head(kept), totals[key].iloc[kept:].sum()][: len(names)],
            colour=colour,
        )
        for key, colour in _SHARES.items()
    ]
    title = t("Exposure and risk: {column}", column=label_of(by))
    return Bars(
        title, names, series, Axis(unit="percent1"), horizontal=True, parties=parties_of(totals.head(kept))
    )


def rating_profile(view: RunView) -> Bars:
    totals = view.by("rating").head(MOST_ROWS)
    series = [
        Series(label_of("exposure_share"), totals["exposure_share"].to_numpy(), colour="muted"),
        Series(label_of("risk_share"), totals["risk_share"].to_numpy(), colour="accent"),
    ]
    return Bars(t("Rating profile"), list(totals["name"]), series, Axis(unit="percent0"))


def diversification_chart(view: RunView) -> Waterfall:
    results = view.results
    steps = [
        Step(t("Clients on their own"), results.ul_standalone, is_total=True),
        Step(t("Many names"), results.ul_one_factor - results.ul_standalone),
        Step(
            t("Sectors and regions") if view.tables.regions else t("Several sectors"),
            results.ul - results.ul_one_factor,
        ),
        Step(t("The book's UL"), results.ul, is_total=True),
    ]
    return Waterfall(
        whole_bank_title(view, t("What diversification saves")), steps, Axis("UL", "amount", view.currency)
    )


def heatmap(
    view: RunView,
    down: str = "sector",
    across: str = "rating",
    measure: str = "capital",
    as_share: bool = False,
    most_rows: int = MOST_ROWS,
) -> Heatmap:
    cells = grid(view, down, across, measure, most_rows)
    values, is_relative = cells.values(measure, as_share), measure == "relative_risk"
    axis = Axis(
        unit="change0" if is_relative else "percent1" if as_share else "amount", currency=view.currency
    )
    return Heatmap(
        grid_title(down, across, measure),
        cells.rows.labels,
        cells.columns.labels,
        values[:-1, :-1],
        axis,
        diverging=is_relative,
        row_totals=values[:-1, -1],
        column_totals=values[-1, :-1],
        total=values[-1, -1],
        row_parties=cells.rows.parties,
        column_parties=cells.columns.parties,
    )


def lorenz_chart(view: RunView) -> Lines:
    curves = name_concentration(view).lorenz
    series = [
        Series(label_of("exposure"), curves["exposure"][1], curves["exposure"][0], colour="muted"),
        Series(label_of("capital"), curves["capital"][1], curves["capital"][0], colour="accent"),
        Series(t("All clients alike"), np.array([0, 1]), np.array([0, 1]), style="dashed", colour="ink"),
    ]
    x, y = Axis(t("Share of clients, smallest first"), "percent1"), Axis(t("Share of the total"), "percent1")
    return Lines(t("Lorenz curve"), series, x, y)


def correlation_heatmap(view: RunView, most: int = MOST_COLUMNS, of: str = "sector") -> Heatmap:
    names, matrix = used_correlation(view, most, of)
    return Heatmap(correlation_title(of), names, names, matrix, Axis(), diverging=bool(matrix.min() < 0))
