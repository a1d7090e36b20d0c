"""What a chart prints on screen, and where."""

import numpy as np
import pytest

from cockpit.presentation.charts import Axis, Bars, Heatmap, Lines, Series, Step, Waterfall
from cockpit.presentation.figures import figure
from cockpit.presentation.palette import LIGHT


def names_at(*points, line=()):
    """The side of each printed name, in a chart from (0, 0) to (100, 100)."""
    x, y = zip(*points, (0, 0), (100, 100), strict=True)
    labels = [f"Client {number}" for number in range(len(x))]
    series = [Series("", y, x, "points", labels=labels, printed=len(points))]
    if line:
        series.append(Series("", line, (0, 100)))
    trace = figure(Lines("", series, Axis(), Axis()), LIGHT)["data"][0]
    return [side if text else None for text, side in zip(trace["text"], trace["textposition"], strict=True)]


def test_a_name_gives_way_to_points_lines_and_earlier_names():
    assert names_at((50, 50)) == ["top center"]
    assert names_at((50, 50), (50, 55)) == ["bottom center", "top center"]
    assert names_at((50, 50), line=(55, 55)) == ["middle right"]
    assert names_at((99, 50), line=(55, 55)) == ["middle left"]


def test_a_name_without_room_is_left_out():
    assert names_at(*[(50, 50)] * 6)[2:].count(None) >= 2


def test_a_chart_in_millions_prints_its_small_amounts_in_millions():
    steps = [Step("", 338e6, is_total=True), Step("", 121e3), Step("", -900)]
    assert figure(Waterfall("", steps, Axis(unit="amount")), LIGHT)["data"][0]["text"] == [
        "338 m",
        "+0.12 m",
        "−900",
    ]


def test_a_step_that_rounds_to_nothing_has_no_sign():
    assert Step("", 1e-17).printed(Axis(unit="percent1")) == "0.0%"


@pytest.mark.parametrize(("lower", "mode"), [([-3, -1], "relative"), ([-3, 1], "group")])
def test_bars_share_a_row_only_if_none_would_hide_or_extend_another(lower, mode):
    chart = Bars("", ["a", "b"], [Series("", lower), Series("", [4, 2])], Axis(), horizontal=True)
    assert figure(chart, LIGHT)["layout"]["barmode"] == mode


def test_correlations_are_shaded_in_proportion():
    matrix = np.array([[1, 0.25], [0.25, 1]])
    assert Heatmap("", "ab", "ab", matrix, Axis()).shades().tolist() == matrix.tolist()
