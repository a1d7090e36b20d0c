"""Charts as lines, areas and texts at known places, for the page's template to draw."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple
from itertools import groupby
from typing import Any

from cockpit.presentation.charts import Bars, Lines, Series, Waterfall
from cockpit.presentation.palette import Palette
from cockpit.reports import plots
from cockpit.reports.lettering import Font, plain
from cockpit.reports.plots import BarPlot, Box, LinePlot
from cockpit.reports.scales import Scale

Point = tuple[float, float]


class Drawing:
    def __init__(self, width: float, height: float, font: Font, palette: Palette) -> None:
        self.width, self.height, self.font, self.palette = width, height, font, palette
        self.shapes: list[dict[str, Any]] = []

    @contextmanager
    def within(self, box: Box) -> Iterator[None]:
        """Clips whatever is drawn meanwhile to the box."""
        outer, self.shapes = self.shapes, []
        yield
        self.shapes = [*outer, {"kind": "clip", "box": astuple(box), "shapes": self.shapes}]

    def line(self, points: Sequence[Point], colour: str, width: float = 0.5, dash: str = "solid") -> None:
        self.shapes.append({"kind": "line", "points": points, "colour": colour, "width": width, "dash": dash})

    def area(self, points: Sequence[Point], colour: str) -> None:
        self.shapes.append({"kind": "area", "points": points, "colour": colour})

    def rectangle(self, one: Point, other: Point, colour: str) -> None:
        self.area([one, (other[0], one[1]), other, (one[0], other[1])], colour)

    def dot(self, centre: Point, diameter: float, colour: str) -> None:
        self.shapes.append({"kind": "dot", "at": centre, "radius": diameter / 2, "colour": colour})

    def text(self, text: str, point: Point, side: str, gap: float = 3, *, soft: bool = False) -> None:
        box = plots.label_box(point, side, text, self.font, gap)
        self._write(text, (box.left + box.width / 2, box.top + box.height / 2), soft, False)

    def upright(self, text: str, centre: Point) -> None:
        self._write(text, centre, True, True)

    def _write(self, text: str, centre: Point, soft: bool, upright: bool) -> None:
        colour = self.palette.soft_ink if soft else self.palette.ink
        self.shapes.append({"kind": "text", "text": text, "at": centre, "colour": colour, "upright": upright})


def draw(chart: Bars | Lines | Waterfall, width: float, font: Font, palette: Palette) -> Drawing:
    drawing = Drawing(width, _height(chart, width, font), font, palette)
    if isinstance(chart, Lines):
        _lines(drawing, chart, plots.line_plot(chart, width, drawing.height, font))
    else:
        plot = plots.bar_plot(chart, width, drawing.height, font, palette)
        _bars(drawing, plot, joined=isinstance(chart, Waterfall))
    return drawing


def _height(chart: Bars | Lines | Waterfall, width: float, font: Font) -> float:
    if isinstance(chart, Lines):
        return min(225, 0.55 * width)
    if plots.stands_upright(chart, width, font):
        return 175
    names = [step.label for step in chart.steps] if isinstance(chart, Waterfall) else chart.categories
    side_by_side = len(chart.series) if isinstance(chart, Bars) and not chart.stacked else 1
    wraps = any(font.width(name) > 0.43 * width for name in names)
    has_axis = chart.axis.limits or (isinstance(chart, Bars) and (chart.stacked or chart.markers))
    around = 7 if has_axis else 2 + side_by_side
    return min(560, font.line * (around + len(names) * max(1.15 * side_by_side, 2.1 if wraps else 1.45)))


def _legend(drawing: Drawing, entries: Sequence[tuple[str, str]]) -> None:
    font, left, top = drawing.font, 0.0, 0.6 * drawing.font.line
    for name, colour in entries if len(entries) > 1 else ():
        name = font.shorten(name, drawing.width - 2 * font.size)
        if left and left + font.width(name) + 2 * font.size > drawing.width:
            left, top = 0, top + 1.25 * font.line
        drawing.rectangle((left, top - 3), (left + 7, top + 3), colour)
        drawing.text(name, (left + 7, top), "right", 4, soft=True)
        left += font.width(name) + 3 * font.size


def _x_axis(drawing: Drawing, area: Box, scale: Scale, ticks: Sequence[tuple[float, str]]) -> None:
    drawing.line([area.at(0, 0), area.at(1, 0)], drawing.palette.muted)
    for value, text in ticks:
        left, top = area.at(scale.share(value), 0)
        drawing.line([(left, top), (left, top + 3)], drawing.palette.muted)
        drawing.text(text, (left, top), "below", 4, soft=True)
    drawing.text(plain(scale.title), area.at(0.5, 0), "below", 1.7 * drawing.font.line, soft=True)


def _y_axis(drawing: Drawing, area: Box, scale: Scale) -> None:
    for value, text in scale.ticks():
        up = scale.share(value)
        drawing.line([area.at(0, up), area.at(1, up)], drawing.palette.grid)
        drawing.text(text, area.at(0, up), "left", 5, soft=True)
    drawing.upright(plain(scale.title), (0.6 * drawing.font.line, area.top + area.height / 2))


def _bars(drawing: Drawing, plot: BarPlot, joined: bool) -> None:
    area, scale, palette, font = plot.area, plot.scale, drawing.palette, drawing.font

    def at(value: float, across: float) -> Point:
        along = min(max(scale.share(value), 0), 1) if value > 0 or not scale.axis.log else 0
        left, top = area.at(along, along)
        return (left, area.top + across) if plot.horizontal else (area.left + across, top)

    _legend(drawing, [(each.name, each.colours[0]) for each in plot.sets])
    if plot.ticked and plot.horizontal:
        _x_axis(drawing, area, scale, scale.ticks())
    elif plot.ticked:
        _y_axis(drawing, area, scale)
    whole, thickness = plot.slot * len(plot.categories), plot.thickness(font)
    for marker in plot.markers:
        drawing.line([at(marker.value, 0), at(marker.value, whole)], palette.ink, 0.6, "dotted")
        left, top = at(marker.value, 0 if plot.horizontal else whole - font.width(marker.label) / 2)
        drawing.text(plain(marker.label), (left, top), "above", 1)
    for number, each in enumerate(plot.sets):
        offset = -0.5 if plot.stacked else number - len(plot.sets) / 2
        for position, (start, value) in enumerate(zip(each.starts, each.values, strict=True)):
            if math.isnan(value):
                continue
            edge, end = (position + 0.5) * plot.slot + offset * thickness, start + value
            drawing.rectangle(at(start, edge), at(end, edge + thickness), each.colours[position])
            if joined and position + 1 < len(each.values):
                drawing.line([at(end, edge + thickness), at(end, edge + plot.slot)], palette.muted)
            if each.interval:
                ends = [at(side[position], edge + thickness / 2) for side in each.interval]
                drawing.line(ends, palette.ink)
            if plot.printed:
                if value < 0 and not joined:
                    side = "left" if plot.horizontal else "below"
                else:
                    side = "right" if plot.horizontal else "above"
                drawing.text(
                    each.labels[position], at(max(start, end) if joined else end, edge + thickness / 2), side
                )
    drawing.line([at(0, 0), at(0, whole)], palette.muted)
    _categories(drawing, plot)


def _categories(drawing: Drawing, plot: BarPlot) -> None:
    area, line = plot.area, drawing.font.line
    for position, name in enumerate(plot.categories):
        middle, lines = (position + 0.5) * plot.slot, drawing.font.wrap(name, plot.label_width)
        for number, text in enumerate(lines):
            if plot.horizontal:
                top = area.top + middle + line * (number - (len(lines) - 1) / 2)
                drawing.text(text, (area.left, top), "left", 6)
            else:
                drawing.text(text, (area.left + middle, area.bottom), "below", 4 + line * number)


def _lines(drawing: Drawing, chart: Lines, plot: LinePlot) -> None:
    area, palette = plot.area, drawing.palette
    tints = [f"{palette.accent}{36 + 20 * at:02x}" for at in range(len(chart.bands))]
    colours = [plots.colours_of(series, at, palette) for at, series in enumerate(chart.series)]
    names = [each.name for each in chart.bands] + [each.name for each in chart.series]
    _legend(drawing, list(zip(names, tints + [each[0] for each in colours], strict=True)))
    _y_axis(drawing, area, plot.y)
    _x_axis(drawing, area, plot.x, plot.x_ticks)
    for band, tint in zip(chart.bands, tints, strict=True):
        outline = zip([*band.x, *band.x[::-1]], [*band.low, *band.high[::-1]], strict=True)
        drawing.area([point for pair in outline if (point := _point(plot, *pair))], tint)
    for series, point_colours in zip(chart.series, colours, strict=True):
        with drawing.within(area.inset(-1, -1, -1, -1)):
            _curve(drawing, plot, series, point_colours)
        _dots(drawing, plot, series, point_colours)
    for flag in plot.flags:
        start, end = area.at(*flag.start), area.at(*flag.end)
        if flag.is_span:
            drawing.line([start, end], palette.opposite, 1.2)
            above = flag.side == "above"
            drawing.text(flag.text, ((start[0] + end[0]) / 2, end[1]) if above else end, flag.side)
        else:
            drawing.line([start, end], palette.ink, 0.6, "dotted")
            lift = 6 if flag.side == "left" else 0
            drawing.text(flag.text, (end[0], end[1] - lift), flag.side)
    for (number, at), (text, side) in plot.names.items():
        series = chart.series[number]
        if point := _point(plot, series.x[at], series.values[at]):
            drawing.text(text, point, side, plots.diameters(series, drawing.font)[at] / 2 + 2)


def _point(plot: LinePlot, x: float, y: float) -> Point | None:
    shares = plot.x.share(x), plot.y.share(y)
    return plot.area.at(*shares) if math.isfinite(sum(shares)) else None


def _curve(drawing: Drawing, plot: LinePlot, series: Series, colours: Sequence[str]) -> None:
    points = [_point(plot, *pair) for pair in zip(series.x, series.values, strict=True)]
    for _, stretch in groupby(points, bool):
        run = [point for point in stretch if point]
        if run and series.style == "area":
            feet = [(run[-1][0], plot.area.bottom), (run[0][0], plot.area.bottom)]
            drawing.area([*run, *feet], colours[0] + "33")
        if len(run) > 1 and series.style != "points":
            dashed = series.style == "dashed"
            drawing.line(run, colours[0], 0.9 if dashed else 1.4, "dashed" if dashed else "solid")


def _dots(drawing: Drawing, plot: LinePlot, series: Series, colours: Sequence[str]) -> None:
    sizes = plots.diameters(series, drawing.font)
    for at, (x, y) in enumerate(zip(series.x, series.values, strict=True)):
        if not (plot.x.holds(x) and plot.y.holds(y)):
            continue
        if "points" in series.style and (point := _point(plot, x, y)):
            opacity = "b3" if len(series.sizes) else ""  # bubbles may overlap
            drawing.dot(point, sizes[at], colours[at] + opacity)
        ends = [_point(plot, series.x[at], side[at]) for side in series.interval or ()]
        if len(whisker := [end for end in ends if end]) == 2:
            drawing.line(whisker, drawing.palette.ink)
