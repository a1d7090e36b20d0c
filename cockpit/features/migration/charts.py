"""The transition matrix, its PD curves, and the two modes' tails."""

import numpy as np

from cockpit.features.migration.tables import MODE_NAMES, scale_curves
from cockpit.presentation.charts import Axis, Colour, Heatmap, Lines, Marker, Series
from cockpit.presentation.table import Table
from cockpit.text import show, t
from cockpit.workspace.study import Json
from cockpit.workspace.view import RunView

_MOST_CURVES = 7  # the palette's colours
_MODE_COLOURS: dict[str, Colour] = {"default": "muted", "migration": "accent"}


def matrix_heatmap(matrix: Table) -> Heatmap:
    ends = matrix.columns[1:]
    values = matrix.rows[[each.key for each in ends]].to_numpy()
    return Heatmap(
        matrix.title,
        matrix.rows["from"].tolist(),
        [each.label for each in ends],
        np.where(values == 0, np.nan, values),
        Axis(t("From row to column"), "percent2"),
    )


def rating_curves(view: RunView) -> Lines:
    years = np.linspace(0.25, 10, 40)
    curves = list(scale_curves(view, years).items())
    shown = np.linspace(0, len(curves) - 1, min(len(curves), _MOST_CURVES)).round().astype(int)
    series = [
        Series(name, np.where(pds > 0, pds, np.nan), years) for name, pds in (curves[at] for at in shown)
    ]
    return Lines(t("PD curves"), series, Axis(t("Years")), Axis(t("Cumulative PD"), "percent3", log=True))


def tail_chart(view: RunView, result: Json) -> Lines:
    rest = 1 - result["confidence"]
    series = [
        Series(
            t(name), np.where(chances > 0, chances, np.nan), result["loss_grid"], colour=_MODE_COLOURS[mode]
        )
        for mode, name in MODE_NAMES.items()
        for chances in [np.array(result[mode]["exceedance"])]
    ]
    return Lines(
        t("The chance of losing more"),
        series,
        Axis(t("Loss"), "amount", view.currency),
        Axis("", "percent3", log=True, limits=(rest / 20, 1)),
        markers=[Marker(rest, show(result["confidence"], "level"), "y")],
    )
