"""Native, editable charts, each with its numbers in a workbook of its own."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from pptx.chart.data import CategoryChartData, XyChartData
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_MARKER_STYLE, XL_TICK_MARK
from pptx.enum.chart import XL_LABEL_POSITION as SIDE
from pptx.enum.chart import XL_TICK_LABEL_POSITION as TICKS
from pptx.enum.dml import MSO_LINE
from pptx.enum.text import PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from xlsxwriter import Workbook

from cockpit.presentation.charts import Bars, Lines, Series, Waterfall
from cockpit.reports import plots
from cockpit.reports.lettering import Font, plain
from cockpit.reports.plots import BarPlot, Box, LinePlot
from cockpit.reports.scales import Scale
from cockpit.reports.sheets import write_text
from cockpit.reports.slides.canvas import Canvas, colour_of, describe
from cockpit.text import t

_SIDES = {"above": SIDE.ABOVE, "below": SIDE.BELOW, "left": SIDE.LEFT, "right": SIDE.RIGHT}


@contextmanager
def _sheet_without_formulas(file: IO[bytes]) -> Iterator[tuple[Any, Any]]:
    """A chart's data sheet. python-pptx's own makes a formula of a name that starts with "="."""
    with Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.add_write_handler(str, write_text)
        yield workbook, sheet


def _numbers(values: Sequence[float] | np.ndarray, scale: Scale) -> list[float | None]:
    return [float(value) / scale.divisor if math.isfinite(value) else None for value in values]


class SlideChart:
    def __init__(self, canvas: Canvas, box: Box, font: Font) -> None:
        self.canvas, self.box, self.font, self.palette = canvas, box, font, canvas.palette

    def draw(self, spec: Bars | Lines | Waterfall) -> None:
        if isinstance(spec, Lines):
            self._lines(spec, plots.line_plot(spec, self.box.width, self.box.height, self.font))
            return
        plot = plots.bar_plot(spec, self.box.width, self.box.height, self.font, self.palette)
        chart = (
            self._waterfall(plot, spec.title) if isinstance(spec, Waterfall) else self._bars(plot, spec.title)
        )
        self._bar_axes(chart, plot)

    def _add(self, kind: XL_CHART_TYPE, data: Any, area: Box, title: str, has_legend: bool) -> Any:
        data._workbook_writer._open_worksheet = _sheet_without_formulas
        shape = self.canvas.slide.shapes.add_chart(kind, *self.canvas.place(self.box), data)
        describe(shape, title)
        chart = shape.chart
        chart.has_title, chart.has_legend, chart.plots[0].vary_by_categories = False, has_legend, False
        self.canvas.style(chart.font, self.font, self.palette.soft_ink)
        if has_legend:
            chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False
        width, height = self.box.width, self.box.height
        shares = (area.left / width, area.top / height, area.width / width, area.height / height)
        sizes = "".join(f'<c:{name} val="{share:.5f}"/>' for name, share in zip("xywh", shares, strict=True))
        modes = '<c:layoutTarget val="inner"/><c:xMode val="edge"/><c:yMode val="edge"/>'
        plot_area = chart._chartSpace.chart.plotArea
        for automatic in plot_area.findall(qn("c:layout")):
            plot_area.remove(automatic)
        plot_area.insert(
            0,
            parse_xml(f"<c:layout {nsdecls('c')}><c:manualLayout>{modes}{sizes}</c:manualLayout></c:layout>"),
        )
        return chart

    def _label(self, point: Any, text: str, side: SIDE) -> None:
        # As text, so that it has the report's number format whatever the reader's computer is set to.
        label = point.data_label
        self.canvas.write(label.text_frame.paragraphs[0], text, self.font)
        label.text_frame.word_wrap = False
        label.position = side

    def _pen(self, line: Any, colour: str, width: float, dash: MSO_LINE = MSO_LINE.SOLID) -> None:
        line.color.rgb, line.width, line.dash_style = colour_of(colour), self.canvas.length(width), dash

    def _number_axis(self, axis: Any, scale: Scale, has_grid: bool) -> None:
        axis.minimum_scale, axis.maximum_scale = scale.low, scale.high
        axis.major_unit, axis.has_major_gridlines = scale.step, has_grid
        if scale.axis.log:
            axis._element.scaling.insert(0, parse_xml(f'<c:logBase {nsdecls("c")} val="10"/>'))
        decimals = scale.decimals(scale.low if scale.axis.log else 0)
        code = "#,##0" + ("." + "0" * decimals if decimals else "") + ("%" if scale.axis.is_share else "")
        axis.tick_labels.number_format, axis.tick_labels.number_format_is_linked = code, False
        axis.tick_label_position = TICKS.LOW
        axis.major_tick_mark = XL_TICK_MARK.NONE
        if has_grid:
            self._pen(axis.major_gridlines.format.line, self.palette.grid, 0.75)
            axis.format.line.fill.background()
        else:
            self._pen(axis.format.line, self.palette.muted, 0.75)
        if scale.title:
            self.canvas.write(
                axis.axis_title.text_frame.paragraphs[0], scale.title, self.font, self.palette.soft_ink
            )

    def _category_chart(
        self, plot: BarPlot, title: str, columns: Sequence[tuple[str, Any]], stacked: bool
    ) -> Any:
        data = CategoryChartData(number_format="0.0%" if plot.scale.axis.is_share else "General")
        data.categories = plot.categories
        for name, values in columns:
            data.add_series(name, _numbers(values, plot.scale))
        kind = XL_CHART_TYPE[
            f"{'BAR' if plot.horizontal else 'COLUMN'}_{'STACKED' if stacked else 'CLUSTERED'}"
        ]
        chart = self._add(kind, data, plot.area, title, len(plot.sets) > 1)
        gap = plot.slot / plot.thickness(self.font) - (1 if stacked else len(columns))
        chart.plots[0].gap_width = min(round(100 * gap), 500)
        chart.plots[0].overlap = 100 if stacked else 0
        return chart

    def _paint(self, series: Any, colours: Sequence[str]) -> None:
        series.invert_if_negative = False
        others = [(series.points[at], colour) for at, colour in enumerate(colours) if colour != colours[0]]
        for target, colour in ((series, colours[0]), *others):
            target.format.fill.solid()
            target.format.fill.fore_color.rgb = colour_of(colour)
        for point in series._element.findall(qn("c:dPt")):
            point.insert(1, parse_xml(f'<c:invertIfNegative {nsdecls("c")} val="0"/>'))

    def _print(self, series: Any, labels: Sequence[str], side: SIDE) -> None:
        for at, text in enumerate(labels):
            if text:
                self._label(series.points[at], text, side)
        _no_other_labels(series)

    def _bars(self, plot: BarPlot, title: str) -> Any:
        chart = self._category_chart(
            plot, title, [(each.name, each.values) for each in plot.sets], plot.stacked
        )
        for series, each in zip(chart.series, plot.sets, strict=True):
            self._paint(series, each.colours)
            if plot.printed:
                self._print(series, each.labels, SIDE.OUTSIDE_END)
            _add_whiskers(series, each.values, each.interval, plot.scale)
        return chart

    def _waterfall(self, plot: BarPlot, title: str) -> Any:
        """Stacked bars: an unseen one lifts each step, and another above it carries its value."""
        (steps,) = plot.sets
        low, high = np.sort([steps.starts, steps.starts + np.nan_to_num(steps.values)], axis=0)
        columns = [
            (t("Start"), np.maximum(low, 0) + np.minimum(high, 0)),
            (steps.name, np.maximum(high, 0) - np.maximum(low, 0)),
            (t("Below zero"), np.minimum(low, 0) - np.minimum(high, 0)),
            (t("Room for the label"), plot.scale.value(1) - np.maximum(high, 0)),
        ]
        chart = self._category_chart(plot, title, columns, stacked=True)
        start, above, below, room = chart.series
        for unseen in (start, room):
            unseen.format.fill.background()
        self._paint(above, steps.colours)
        self._paint(below, steps.colours)
        if plot.printed:
            self._print(room, steps.labels, SIDE.INSIDE_BASE)
        return chart

    def _bar_axes(self, chart: Any, plot: BarPlot) -> None:
        names, values = chart.category_axis, chart.value_axis
        names.reverse_order, names.tick_label_position = plot.horizontal, TICKS.LOW
        names.major_tick_mark = XL_TICK_MARK.NONE
        self._pen(names.format.line, self.palette.muted, 0.75)
        self.canvas.style(names.tick_labels.font, self.font, self.palette.ink)
        names._element.find(qn("c:txPr")).find(qn("a:bodyPr")).attrib.update({"rot": "0", "vert": "horz"})
        for offset in names._element.findall(qn("c:lblOffset")):  # PowerPoint must skip no name
            offset.addnext(parse_xml(f'<c:tickLblSkip {nsdecls("c")} val="1"/>'))
        if not plot.ticked:
            values.minimum_scale, values.maximum_scale = plot.scale.low, plot.scale.high
            values.visible = values.has_major_gridlines = False
        else:
            self._number_axis(values, plot.scale, has_grid=True)
            if plot.horizontal:  # reversed names would put the numbers on top
                values._element.find(qn("c:crosses")).set("val", "max")
                values.tick_label_position = TICKS.NEXT_TO_AXIS
        area = Box(
            self.box.left + plot.area.left, self.box.top + plot.area.top, plot.area.width, plot.area.height
        )
        for marker in plot.markers:
            share, width = plot.scale.share(marker.value), self.font.width(marker.label) + 4
            start, end = (
                (area.at(share, 0), area.at(share, 1))
                if plot.horizontal
                else (area.at(0, share), area.at(1, share))
            )
            self.canvas.dotted(start, end)
            left = min(end[0] - width / 2, self.box.right - width)
            label = Box(left, end[1] - self.font.line - 1, width, self.font.line)
            self.canvas.text(label, marker.label, self.font, align=PP_ALIGN.CENTER)

    def _lines(self, spec: Lines, plot: LinePlot) -> None:
        """Bands become their two edges. Markers, spans and named ticks are series outside the legend."""
        edges = [
            Series(band.name, side, band.x, colour="muted")
            for band in spec.bands
            for side in (band.low, band.high)
        ]
        curves, data = [*spec.series, *edges], XyChartData()
        kept = [
            [
                at
                for at, x in enumerate(each.x)
                if math.isfinite(plot.x.share(x) + plot.y.share(each.values[at]))
            ]
            for each in curves
        ]

        def add(name: str, points: Sequence[tuple[float, float]]) -> None:
            added = data.add_series(plain(name))
            for x, y in points:
                added.add_data_point(float(x) / plot.x.divisor, float(y) / plot.y.divisor)
            # LibreOffice drops a series that is shorter than a later one.
            for _ in range(max(3, len(plot.x_ticks), *map(len, kept)) - len(points)):
                added.add_data_point(None, None)

        for each, positions in zip(curves, kept, strict=True):
            add(each.name, [(each.x[at], each.values[at]) for at in positions])
        for flag in plot.flags:
            shares = np.linspace(flag.start, flag.end, 3)
            add(flag.text, [(plot.x.value(x), plot.y.value(y)) for x, y in shares])
        if spec.ticks:
            add(plot.x.title, [(at, plot.y.value(0)) for at, _ in plot.x_ticks])
        chart = self._add(XL_CHART_TYPE.XY_SCATTER_LINES, data, plot.area, spec.title, len(curves) > 1)
        self._number_axis(chart.category_axis, plot.x, has_grid=False)
        self._number_axis(chart.value_axis, plot.y, has_grid=True)
        drawn = list(chart.series)
        for series in drawn:
            series.marker.style = XL_MARKER_STYLE.NONE
        for number, (each, positions) in enumerate(zip(curves, kept, strict=True)):
            self._curve(drawn[number], each, number, positions, plot)
        for series, flag in zip(drawn[len(curves) :], plot.flags, strict=False):
            if flag.is_span:
                self._pen(series.format.line, self.palette.opposite, 2)
            else:
                self._pen(series.format.line, self.palette.ink, 1, MSO_LINE.SQUARE_DOT)
            side = "above" if flag.side == "left" else flag.side
            self._print(series, ["", flag.text] if side == "above" else ["", "", flag.text], _SIDES[side])
        if spec.ticks:
            chart.category_axis.tick_labels.number_format = '" "'
            drawn[-1].format.line.fill.background()
            self._print(drawn[-1], [name for _, name in plot.x_ticks], SIDE.BELOW)
        unlisted = [*range(len(spec.series) + 1, len(curves), 2), *range(len(curves), len(drawn))]
        for at in reversed(unlisted) if chart.has_legend else ():
            entry = f'<c:legendEntry {nsdecls("c")}><c:idx val="{at}"/><c:delete val="1"/></c:legendEntry>'
            chart.legend._element.find(qn("c:legendPos")).addnext(parse_xml(entry))

    def _curve(self, series: Any, spec: Series, number: int, kept: list[int], plot: LinePlot) -> None:
        colours, sizes = plots.colours_of(spec, number, self.palette), plots.diameters(spec, self.font)
        if spec.style == "points":
            series.format.line.fill.background()
        elif spec.style == "dashed":
            self._pen(series.format.line, colours[0], 1.25, MSO_LINE.DASH)
        else:
            self._pen(series.format.line, colours[0], 2.25)
        if "points" in spec.style:
            self._dot(series.marker, colours[0], 0.6 * self.font.size)
        for position, at in enumerate(kept):
            if len(spec.sizes) or colours[at] != colours[0]:
                self._dot(series.points[position].marker, colours[at], sizes[at])
            if (number, at) in plot.names:
                text, side = plot.names[number, at]
                self._label(series.points[position], text, _SIDES[side])
        _no_other_labels(series)
        if spec.interval:
            low, high = ([side[at] for at in kept] for side in spec.interval)
            _add_whiskers(series, np.asarray(spec.values, float)[kept], (low, high), plot.y)

    def _dot(self, marker: Any, colour: str, diameter: float) -> None:
        marker.style = XL_MARKER_STYLE.CIRCLE
        marker.size = min(max(round(self.canvas.length(diameter).pt), 2), 72)
        marker.format.fill.solid()
        marker.format.fill.fore_color.rgb = colour_of(colour)
        self._pen(marker.format.line, self.palette.surface, 0.75)


def _no_other_labels(series: Any) -> None:
    for flag in series._element.xpath("./c:dLbls/c:showVal | ./c:dLbls/c:showLeaderLines"):
        flag.set("val", "0")


def _add_whiskers(
    series: Any, values: np.ndarray, interval: tuple[Sequence[float], Sequence[float]] | None, scale: Scale
) -> None:
    if interval is None:
        return
    sides = ""
    for name, lengths in (
        ("plus", np.asarray(interval[1]) - values),
        ("minus", values - np.asarray(interval[0])),
    ):
        points = "".join(
            f'<c:pt idx="{at}"><c:v>{size or 0}</c:v></c:pt>'
            for at, size in enumerate(_numbers(lengths, scale))
        )
        sides += f'<c:{name}><c:numLit><c:ptCount val="{len(lengths)}"/>{points}</c:numLit></c:{name}>'
    (data,) = series._element.xpath("./c:cat | ./c:xVal")
    direction = '<c:errDir val="y"/>' if data.tag == qn("c:xVal") else ""
    kind = '<c:errBarType val="both"/><c:errValType val="cust"/><c:noEndCap val="0"/>'
    data.addprevious(parse_xml(f"<c:errBars {nsdecls('c')}>{direction}{kind}{sides}</c:errBars>"))
