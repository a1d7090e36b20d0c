"""Where the names of a chart's points stand on screen, so that none covers a point, a line or a name.

Only the browser knows the plot's size. These lengths are pixels in a plot as wide as half a laptop's page.
"""

from collections.abc import Sequence

import numpy as np

from cockpit.presentation.charts import Lines, Series

_PLOT, _MARGIN = np.array([34, 26]), 2  # in font sizes
_LETTER, _LINE = 0.58, 1.25  # likewise
_CLEARANCE = 0.5  # from other points, whose name it would seem to be
_DOTS_ON_A_LINE = 200
_SIDES = {"top center": (0, 1), "middle right": (1, 0), "middle left": (-1, 0), "bottom center": (0, -1)}


def diameters(series: Series) -> np.ndarray:
    if not len(series.sizes):
        return np.full(len(series.values), 8.0)
    sizes = np.sqrt(np.maximum(np.asarray(series.sizes, float), 0))
    return np.asarray(7 + 30 * sizes / (sizes.max() or 1))


def _marks(series: Series, font_size: int) -> np.ndarray:
    """A row for each point, or for each of many dots along a line: x, y and the radius to keep free."""
    if series.style == "points":
        return np.column_stack([series.x, series.values, diameters(series) / 2 + _CLEARANCE * font_size])
    along, corners = np.linspace(0, 1, _DOTS_ON_A_LINE), np.linspace(0, 1, len(series.x))
    dots = [np.interp(along, corners, part) for part in (series.x, series.values)]
    return np.column_stack([*dots, np.ones(_DOTS_ON_A_LINE)])


def free_sides(chart: Lines, names: Sequence[Sequence[str]], font_size: int) -> list[list[str]]:
    """By series, for the names of its first points: Plotly's text position, or "" where no side is free."""
    if not any(names):
        return [[] for _ in names]
    marks = np.vstack([_marks(series, font_size) for series in chart.series if len(series.x)])
    low, high = np.nanmin(marks[:, :2], axis=0), np.nanmax(marks[:, :2], axis=0)
    scale = font_size * (_PLOT - 2 * _MARGIN) / np.where(high > low, high - low, 1)
    # What is taken, as boxes: their centres, and half their widths and heights.
    centres, halves = (marks[:, :2] - low) * scale + font_size * _MARGIN, marks[:, [2, 2]]

    def place(series: Series, at: int, name: str) -> str:
        nonlocal centres, halves
        point = (np.array([series.x[at], series.values[at]]) - low) * scale + font_size * _MARGIN
        half = font_size * np.array([_LETTER * len(name), _LINE]) / 2
        is_other = (centres != point).any(axis=1)
        for side, direction in _SIDES.items():
            centre = point + np.array(direction) * (half + diameters(series)[at] / 1.6 + 1)  # as Plotly does
            is_inside = (centre >= half).all() and (centre + half <= font_size * (_PLOT + 1)).all()
            if is_inside and not (np.abs(centres - centre) < halves + half)[is_other].all(axis=1).any():
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                return side
        return ""

    return [
        [place(series, at, name) for at, name in enumerate(printed)]
        for series, printed in zip(chart.series, names, strict=True)
    ]
