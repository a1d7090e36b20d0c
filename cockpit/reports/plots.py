"""Where everything in a chart goes, so that no text meets another. Slides and paper both draw from this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cockpit.presentation.charts import Bars, Lines, Marker, Series, ShadedBand, Waterfall
from cockpit.presentation.palette import Palette
from cockpit.reports.lettering import Font, plain
from cockpit.reports.scales import Scale, scale_of

BAR_FILL = 0.72  # of a category's room
_THICKEST_BAR = 2.8  # lines of text


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def inset(self, left: float = 0, top: float = 0, right: float = 0, bottom: float = 0) -> "Box":
        return Box(self.left + left, self.top + top, self.width - left - right, self.height - top - bottom)

    def meets(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def at(self, across: float, up: float) -> tuple[float, float]:
        return self.left + across * self.width, self.bottom - up * self.height


@dataclass(frozen=True, eq=False)
class BarSet:
    name: str
    starts: np.ndarray
    values: np.ndarray
    colours: Sequence[str]
    labels: Sequence[str]
    interval: tuple[Sequence[float], Sequence[float]] | None = None


@dataclass(frozen=True, eq=False)
class BarPlot:
    area: Box
    scale: Scale
    categories: Sequence[str]
    sets: Sequence[BarSet]
    horizontal: bool
    stacked: bool
    printed: bool  # each bar has its value
    ticked: bool  # the value axis is drawn
    label_width: float  # the room for a category's name
    markers: Sequence[Marker]

    @property
    def slot(self) -> float:
        return (self.area.height if self.horizontal else self.area.width) / max(len(self.categories), 1)

    def thickness(self, font: Font) -> float:
        side_by_side = 1 if self.stacked else len(self.sets)
        return min(
            BAR_FILL * self.slot / side_by_side, _THICKEST_BAR * font.line * (1 if self.horizontal else 2)
        )


def colours_of(series: Series, position: int, palette: Palette) -> list[str]:
    names = [series.colour] * max(len(series.values), 1) if isinstance(series.colour, str) else series.colour
    return [palette.colour(name, position) for name in names]


def legend_height(names: Sequence[str], width: float, font: Font) -> float:
    if len(names) < 2:
        return 0.0
    in_a_row = max(1, int(width / (max(map(font.width, names)) + 3.5 * font.size)))
    in_one = sum(font.width(name) + 3.5 * font.size for name in names) <= width
    return font.line * (0.5 + 1.25 * (1 if in_one else math.ceil(len(names) / in_a_row)))


def _bar_sets(chart: Bars | Waterfall, palette: Palette) -> list[BarSet]:
    if isinstance(chart, Waterfall):
        steps = chart.steps
        colours = [
            palette.accent if step.is_total else palette.opposite if step.value > 0 else palette.muted
            for step in steps
        ]
        values = np.array([step.value for step in steps], float)
        labels = [step.printed(chart.axis, chart.axis.scaled([values])[0]) for step in steps]
        return [BarSet(plain(chart.axis.title), np.array(chart.bases()), values, colours, labels)]
    sets, above, below = [], np.zeros(len(chart.categories)), np.zeros(len(chart.categories))
    divisor, _ = chart.axis.scaled(series.values for series in chart.series)
    for position, series in enumerate(chart.series):
        values = np.asarray(series.values, float)
        values = np.where(np.isfinite(values), values, np.nan)
        starts = np.where(values < 0, below, above) if chart.stacked else np.zeros(len(values))
        above, below = above + np.fmax(values, 0), below + np.fmin(values, 0)
        labels = [chart.axis.brief(value, divisor) if value else "" for value in values]
        colours = colours_of(series, position, palette)
        sets.append(BarSet(plain(series.name), starts, values, colours, labels, series.interval))
    return sets


def stands_upright(chart: Bars | Waterfall, width: float, font: Font) -> bool:
    """Whether the bars stand upright. They lie down if their names would not fit under them."""
    names = [step.label for step in chart.steps] if isinstance(chart, Waterfall) else chart.categories
    room = 0.92 * (width - 3 * font.size) / max(len(names), 1)
    return not (isinstance(chart, Bars) and chart.horizontal) and all(
        font.widest_word(name) <= room and len(font.wrap(name, room)) <= 3 for name in names
    )


def bar_plot(chart: Bars | Waterfall, width: float, height: float, font: Font, palette: Palette) -> BarPlot:
    sets, line = _bar_sets(chart, palette), font.line
    if isinstance(chart, Waterfall):
        names, stacked, markers = [step.label for step in chart.steps], False, []
    else:
        names, stacked, markers = list(chart.categories), chart.stacked, list(chart.markers)
    ends = [part for each in sets for part in (each.starts + each.values, *(each.interval or ()))]
    reach = np.concatenate([*ends, [marker.value for marker in markers]])
    scale = scale_of(chart.axis, [reach], from_zero=True, most_steps=5)
    horizontal, count = not stands_upright(chart, width, font), max(len(names), 1)
    top = legend_height([each.name for each in sets], width, font) + line * (1.3 if markers else 0.5)
    widest = max((font.width(label) for each in sets for label in each.labels), default=0)
    is_cut = scale.low > 0  # then the axis must show it
    printed = not stacked and not chart.axis.log and all(each.interval is None for each in sets)
    if horizontal:
        label_width = min(max(map(font.width, names), default=0) + 1, 0.44 * width)
        area = Box(0, 0, width, height).inset(label_width + font.size, top, font.size, 0.3 * line)
        area = replace(area, height=min(area.height, count * line * (2.5 + 2 * len(sets))))
        printed &= BAR_FILL * area.height / count / len(sets) >= 0.85 * font.size
        area = area if printed and not is_cut else area.inset(right=font.size, bottom=2.8 * line)
        lines = max(1, min(3, int(area.height / count / line)))
    else:
        printed &= widest <= (BAR_FILL if len(sets) > 1 else 1) * (width - line) / count / len(sets)
        left = 0.5 * line if printed and not is_cut else _room_for_ticks(scale, font)
        label_width = 0.92 * (width - left) / count
        lines = min(3, max((len(font.wrap(name, label_width)) for name in names), default=1))
        area = Box(0, 0, width, height).inset(left, top, 0.3 * line, line * (lines + 0.9))
    if printed:
        room = (widest + font.size) / area.width if horizontal else 1.6 * line / area.height
        if is_cut:
            scale = replace(
                scale, high=scale.low + (np.nanmax(reach) / scale.divisor - scale.low) / (1 - room)
            )
        else:
            scale = _with_room(scale, reach, room, below=isinstance(chart, Bars))
    elif horizontal:
        steps = int(area.width / (max(font.width(text) for _, text in scale.ticks()) + 1.5 * font.size))
        scale = scale_of(chart.axis, [reach], from_zero=True, most_steps=min(max(steps, 2), 5))
    names = [font.shorten(name, label_width, lines) for name in names]
    return BarPlot(
        area, scale, names, sets, horizontal, stacked, printed, is_cut or not printed, label_width, markers
    )


def _with_room(scale: Scale, values: np.ndarray, room: float, below: bool) -> Scale:
    """The scale with its ends just wide enough for the values printed at the bars' ends."""
    values = np.nan_to_num(values) / scale.divisor
    low, high = float(values.min(initial=0)), float(values.max(initial=0))
    room_above = min(room, 0.3)
    room_below = room_above if below and low < 0 else 0.0
    length = (high - low or 1) / (1 - (room_above + room_below))
    return replace(scale, low=low - room_below * length, high=low + length * (1 - room_below))


def _room_for_ticks(scale: Scale, font: Font) -> float:
    return (
        max(font.width(text) for _, text in scale.ticks())
        + font.size
        + (1.7 * font.line if scale.title else 0)
    )


@dataclass(frozen=True)
class Flag:
    """A marker's line, or the bracket over a span. The ends are shares of the axes."""

    text: str
    start: tuple[float, float]
    end: tuple[float, float]
    side: str  # of the end, where the text stands
    is_span: bool = False


@dataclass(frozen=True, eq=False)
class LinePlot:
    area: Box
    x: Scale
    y: Scale
    x_ticks: Sequence[tuple[float, str]]
    flags: Sequence[Flag]
    names: dict[tuple[int, int], tuple[str, str]]  # by series and point: the text and its side


def diameters(series: Series, font: Font) -> np.ndarray:
    if not len(series.sizes):
        return np.full(len(series.values), 0.55 * font.size)
    sizes = np.sqrt(np.fmax(np.asarray(series.sizes, float), 0))
    return np.asarray(font.size * (0.5 + (2 if len(sizes) <= 25 else 0.7) * sizes / (sizes.max() or 1)))


def line_plot(chart: Lines, width: float, height: float, font: Font) -> LinePlot:
    marked = {on: [marker.value for marker in chart.markers if marker.on == on] for on in "xy"}
    heights = [part for series in chart.series for part in (series.values, *(series.interval or ()))]
    heights += [part for band in chart.bands for part in (band.low, band.high)]
    curves: list[Series | ShadedBand] = [*chart.bands, *chart.series]
    x = scale_of(chart.x, [marked["x"], *(each.x for each in curves)], from_zero=False)
    y = scale_of(chart.y, [marked["y"], *heights], from_zero=any(s.style == "area" for s in chart.series))
    legend = legend_height([each.name for each in curves], width, font)
    area = Box(0, 0, width, height).inset(
        _room_for_ticks(y, font),
        legend + font.line,
        2.5 * font.size,
        font.line * (3.2 if x.title else 1.9),
    )
    for marker in chart.markers:
        if marker.on == "x" and x.holds(marker.value) and x.share(marker.value) > 0.3:
            room = width - area.left - font.width(marker.label) - 1.5 * font.size
            area = replace(area, width=min(area.width, max(room / x.share(marker.value), area.width / 2)))
    ticks = [(at, plain(name)) for at, name in chart.ticks if x.holds(at)] or x.ticks()
    needed = len(ticks) * (max(font.width(name) for _, name in ticks) + font.size)
    ticks = ticks[:: math.ceil(needed / area.width)]
    return LinePlot(area, x, y, ticks, _flags(chart, x, y, area, font), _names(chart, x, y, area, font))


def _flags(chart: Lines, x: Scale, y: Scale, area: Box, font: Font) -> list[Flag]:
    """The markers and the span. A line that would cross the previous one's text ends a step lower."""
    flags: list[Flag] = []
    step, top, taken = 1.2 * font.line / area.height, 1.0, -1.0
    for marker in sorted(chart.markers, key=lambda marker: marker.value):
        if marker.on == "y" and y.holds(marker.value):
            at = y.share(marker.value)
            flags.append(Flag(plain(marker.label), (0, at), (1, at), "left"))
        elif marker.on == "x" and x.holds(marker.value):
            at = x.share(marker.value)
            top = top - step if at < taken else 1.0
            taken = max(taken, at + (font.width(marker.label) + 1.5 * font.size) / area.width)
            flags.append(Flag(plain(marker.label), (at, 0), (at, top), "right"))
    if chart.span:
        start, end = sorted(min(max(x.share(value), 0), 1) for value in chart.span[:2])
        fitting = font.width(chart.span[2]) < (end - start) * area.width
        if end > start:
            flags.append(
                Flag(plain(chart.span[2]), (start, 0.6), (end, 0.6), "above" if fitting else "right", True)
            )
    return flags


def label_box(point: tuple[float, float], side: str, text: str, font: Font, gap: float) -> Box:
    width, height = font.width(text), font.line
    left, top = {
        "above": (-width / 2, -gap - height),
        "below": (-width / 2, gap),
        "right": (gap, -height / 2),
        "left": (-gap - width, -height / 2),
    }[side]
    return Box(point[0] + left, point[1] + top, width, height)


def _names(chart: Lines, x: Scale, y: Scale, area: Box, font: Font) -> dict[tuple[int, int], tuple[str, str]]:
    """Each printed name on the first free side of its point; a name with no free side is left out."""
    points = {
        (number, at): (area.at(x.share(across), y.share(up)), size / 2)
        for number, series in enumerate(chart.series)
        if "points" in series.style or series.printed
        for at, (across, up, size) in enumerate(
            zip(series.x, series.values, diameters(series, font), strict=True)
        )
        if x.holds(across) and y.holds(up)
    }
    taken = [Box(left - size, top - size, 2 * size, 2 * size) for (left, top), size in points.values()]
    for curve in (series for series in chart.series if series.style != "points"):
        corners = [area.at(x.share(a), y.share(b)) for a, b in zip(curve.x, curve.values, strict=True)]
        dabs = (dab for ends in pairwise(corners) for dab in np.linspace(*ends, 2 + 100 // len(corners)))
        taken += [Box(left, top, 0.1, 0.1) for left, top in dabs if points]
    bounds, names = area.inset(top=-font.line, right=-2 * font.size), {}
    for (number, at), (point, radius) in points.items():
        series = chart.series[number]
        if at >= min(series.printed, len(series.labels)):
            continue
        text = font.shorten(series.labels[at], 15 * font.size)
        for side in ("above", "right", "left", "below"):
            box = label_box(point, side, text, font, radius + 0.3 * font.size)
            inside = bounds.left <= box.left and box.right <= bounds.right and box.bottom <= bounds.bottom
            if inside and bounds.top <= box.top and not any(map(box.meets, taken)):
                names[number, at] = (text, side)
                taken.append(box.inset(-3, -1, -3, -1))
                break
    return names
