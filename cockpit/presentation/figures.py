"""Chart descriptions as Plotly figures. They are plain dictionaries, which are much quicker to build."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from cockpit.presentation.charts import Axis, Bars, Lines, Marker, Series, Waterfall
from cockpit.presentation.palette import Palette, rgb
from cockpit.presentation.point_names import diameters, free_sides
from cockpit.text import current_locale
from cockpit.text.locale import SEPARATORS

Json = dict[str, Any]
FONT = "Inter, 'Segoe UI', system-ui, -apple-system, Roboto, 'Helvetica Neue', Arial, sans-serif"
_MOST_PRINTED_BARS, _MOST_PRINTED_COLUMNS = 44, 16


def figure(chart: Bars | Lines | Waterfall, palette: Palette, font_size: int = 12) -> Json:
    if isinstance(chart, Bars):
        data, layout = _bars(chart, palette)
    elif isinstance(chart, Lines):
        data, layout = _lines(chart, palette, font_size)
    else:
        data, layout = _waterfall(chart, palette)
    thousands, point = SEPARATORS[current_locale().numbers]
    common = {
        "font": {"family": FONT, "size": font_size, "color": palette.soft_ink},
        "separators": point + thousands,
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "margin": {"l": 8, "r": 16, "t": 2 * font_size if layout.get("annotations") else 8, "b": 8},
        "showlegend": sum(trace.get("showlegend", True) for trace in data) > 1,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yref": "container",
            "yanchor": "top",
            "traceorder": "normal",
        },
        "hoverlabel": {
            "bgcolor": palette.surface,
            "bordercolor": palette.muted,
            "font": {"color": palette.ink},
        },
        "hovermode": "closest",
        "dragmode": False,
    }
    return {"data": data, "layout": common | layout}


def _text(text: str) -> str:
    """The text with HTML escaped, since Plotly reads some tags."""
    return html.escape(text, quote=False)


def _cut(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def _floats(values: Sequence[float] | np.ndarray, divisor: float) -> list[float | None]:
    return [
        value if math.isfinite(value) else None for value in (np.asarray(values, float) / divisor).tolist()
    ]


def _value_axis(axis: Axis, values: list[Any], palette: Palette) -> tuple[float, Json]:
    divisor, title = axis.scaled(values)
    layout: Json = {
        "title": {"text": _text(title), "standoff": 8},
        "gridcolor": palette.grid,
        "zerolinecolor": palette.muted,
        "automargin": True,
        "fixedrange": True,
        "tickformat": ",.4~%" if axis.is_share else ",.8~r" if axis.is_amount else "~r",
        "type": "log" if axis.log else "linear",
    }
    if axis.log:
        layout["dtick"] = 1
    if axis.limits:
        layout["range"] = [math.log10(end / divisor) if axis.log else end / divisor for end in axis.limits]
    return divisor, layout


def _category_axis(names: Sequence[str], horizontal: bool) -> Json:
    def fitted(name: str) -> str:
        if horizontal:
            return _text(_cut(name, 30))
        width = max(9, 44 // max(len(names), 1))
        lines = textwrap.wrap(name, width, max_lines=3, placeholder="…", break_long_words=len(name) > 40)
        return "<br>".join(map(_text, lines))

    # Positions, not names, so that two clients of one name stay two.
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [fitted(name) for name in names],
        "range": [len(names) - 0.5, -0.5] if horizontal else [-0.5, len(names) - 0.5],
        "automargin": True,
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
        "ticklabelstandoff": 6,
    }


def _whiskers(series: Series, divisor: float, palette: Palette) -> Json:
    if series.interval is None or np.isnan(np.asarray(series.interval, float)).all():
        return {"visible": False}
    values, (low, high) = np.asarray(series.values, float), series.interval
    return {
        "array": _floats(np.asarray(high) - values, divisor),
        "arrayminus": _floats(values - np.asarray(low), divisor),
        "color": palette.ink,
        "thickness": 1,
        "width": 3,
    }


def _colours(series: Series, position: int, palette: Palette) -> str | list[str]:
    if isinstance(series.colour, str):
        return palette.colour(series.colour, position)
    return [palette.colour(name, position) for name in series.colour]


def _bars(chart: Bars, palette: Palette) -> tuple[list[Json], Json]:
    along, across = ("x", "y") if chart.horizontal else ("y", "x")
    divisor, value_axis = _value_axis(chart.axis, [series.values for series in chart.series], palette)
    most = _MOST_PRINTED_BARS if chart.horizontal else _MOST_PRINTED_COLUMNS
    printed = not chart.stacked and len(chart.categories) * len(chart.series) <= most
    printed &= any(series.interval is None for series in chart.series)
    data = [
        {
            "type": "bar",
            "name": _text(series.name),
            "orientation": "h" if chart.horizontal else "v",
            along: _floats(series.values, divisor),
            across: list(range(len(chart.categories))),
            f"error_{along}": _whiskers(series, divisor, palette),
            "marker": {"color": _colours(series, position, palette)},
            "text": [chart.axis.brief(value, divisor) if value else "" for value in series.values],
            "textposition": "outside" if printed and series.interval is None else "none",
            "constraintext": "none",
            "cliponaxis": False,
            "hoverinfo": "text",
            "hovertext": [
                f"{_text(name)}<br>{_text(f'{series.name}: {chart.axis.show(value)}')}"
                for name, value in zip(chart.categories, series.values, strict=True)
            ],
        }
        for position, series in enumerate(chart.series)
    ]
    if chart.horizontal and printed and not (chart.axis.limits or chart.axis.log):
        value_axis["range"] = _room_for_labels(chart, divisor)
    layout: Json = {
        f"{along}axis": value_axis,
        f"{across}axis": _category_axis(chart.categories, chart.horizontal),
        "barmode": "relative" if chart.stacked or _point_apart(chart) else "group",
        "bargap": 0.25 if len(chart.categories) > 2 else 0.6,
    }
    if chart.horizontal and printed and any(value < 0 for series in chart.series for value in series.values):
        layout["yaxis"]["ticklabelstandoff"] = 20  # on a narrow screen a name would hide a minus sign
    markers = [
        Marker(marker.value, marker.label, "x" if chart.horizontal else "y") for marker in chart.markers
    ]
    return data, layout | _markers(markers, {along: divisor}, {along: chart.axis.log}, palette)


def _point_apart(chart: Bars) -> bool:
    """Whether each category has one bar on either side of zero, so that the two can share a row."""
    if len(chart.series) != 2:
        return False
    return bool((np.multiply(chart.series[0].values, chart.series[1].values) < 0).all())


def _room_for_labels(chart: Bars, divisor: float) -> list[float]:
    """An axis range with room for the printed values. Plotly's own lets them run into the names."""
    ends = [part for series in chart.series for part in (series.values, *(series.interval or ()))]
    values = np.nan_to_num(np.concatenate([[0.0], [marker.value for marker in chart.markers], *ends]))
    low, high = values.min() / divisor, values.max() / divisor
    room = (0.32 if low < 0 < high else 0.16) * (high - low) or 1.0
    start = low - room if low < 0 else low
    end = high + room if high > 0 or low == 0 else high
    return [float(start), float(end)]


def _markers(
    markers: Sequence[Marker], divisors: dict[str, float], logs: dict[str, bool], palette: Palette
) -> Json:
    shapes, annotations = [], []
    upright = sorted(marker.value for marker in markers if marker.on == "x")
    for marker in markers:
        on, other = marker.on, "y" if marker.on == "x" else "x"
        at = marker.value / divisors[on]
        if not math.isfinite(at) or (logs[on] and at <= 0):
            continue
        line = {"color": palette.ink, "width": 1, "dash": "dot"}
        shapes.append(
            {
                "type": "line",
                f"{on}0": at,
                f"{on}1": at,
                f"{other}ref": "paper",
                f"{other}0": 0,
                f"{other}1": 1,
                "line": line,
            }
        )
        # The last two upright labels lean away from each other: VaR and ES stand close.
        lean = (
            "center"
            if len(upright) < 3
            else {upright[-2]: "right", upright[-1]: "left"}.get(marker.value, "center")
        )
        annotations.append(
            {
                on: math.log10(at) if logs[on] else at,
                f"{other}ref": "paper",
                other: 1 if on == "x" else 0,  # curves start far from a level, and end near it
                "text": _text(marker.label),
                "showarrow": False,
                "xanchor": lean if on == "x" else "left",
                "yanchor": "bottom",
                "font": {"color": palette.ink},
            }
        )
    return {"shapes": shapes, "annotations": annotations}


def _tint(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*rgb(colour), opacity)


def _curve(chart: Lines, series: Series, position: int, divisors: dict[str, float], palette: Palette) -> Json:
    colour = _colours(series, position, palette)
    names = series.labels or [series.name] * len(series.values)
    ticks = dict(chart.ticks)
    trace: Json = {
        "type": "scatter",
        "name": _text(series.name),
        "x": _floats(series.x, divisors["x"]),
        "y": _floats(series.values, divisors["y"]),
        "error_y": _whiskers(series, divisors["y"], palette),
        "mode": {"points": "markers", "line-points": "lines+markers"}.get(series.style, "lines"),
        "marker": {"color": colour, "size": 8},
        "hoverinfo": "text",
        "hovertext": [
            f"{_text(name)}<br>{_text(f'{ticks.get(x) or chart.x.show(x)}; {chart.y.show(y)}')}"
            for name, x, y in zip(names, series.x, series.values, strict=True)
        ],
    }
    if isinstance(colour, str):
        trace["line"] = {"color": colour, "width": 2, "dash": "dash" if series.style == "dashed" else "solid"}
        if series.style == "area":
            trace |= {"fill": "tozeroy", "fillcolor": _tint(colour, 0.2)}
    if len(series.sizes):
        trace["marker"] |= {"size": diameters(series).tolist(), "opacity": 0.7}
    return trace


def _print_names(chart: Lines, traces: list[Json], font_size: int) -> None:
    """A name without room shows on hover only."""
    names = [[_cut(name, 24) for name in series.labels[: series.printed]] for series in chart.series]
    for trace, printed, sides in zip(traces, names, free_sides(chart, names, font_size), strict=True):
        if printed:
            trace |= {
                "mode": trace["mode"] + "+text",
                "text": [_text(name) if side else "" for name, side in zip(printed, sides, strict=True)],
                "textposition": [side or "top center" for side in sides],
                "cliponaxis": False,
            }


def _lines(chart: Lines, palette: Palette, font_size: int) -> tuple[list[Json], Json]:
    places = [series.x for series in chart.series] + [band.x for band in chart.bands]
    x_divisor, x_axis = _value_axis(chart.x, places, palette)
    heights = [series.values for series in chart.series] + [band.high for band in chart.bands]
    y_divisor, y_axis = _value_axis(chart.y, heights, palette)
    divisors = {"x": x_divisor, "y": y_divisor}
    data: list[Json] = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": _text(band.name),
            "hoverinfo": "skip",
            "line": {"width": 0},
            "x": _floats([*band.x, *band.x[::-1]], x_divisor),
            "y": _floats([*band.low, *band.high[::-1]], y_divisor),
            "fill": "toself",
            "fillcolor": _tint(palette.accent, 0.14 + 0.08 * position),
        }
        for position, band in enumerate(chart.bands)
    ]
    data += [
        _curve(chart, series, position, divisors, palette) for position, series in enumerate(chart.series)
    ]
    _print_names(chart, data[len(chart.bands) :], font_size)
    if chart.ticks:
        x_axis |= {
            "zeroline": False,
            "tickvals": [at for at, _ in chart.ticks],
            "ticktext": [_text(name) for _, name in chart.ticks],
        }
    layout = _markers(chart.markers, divisors, {"x": chart.x.log, "y": chart.y.log}, palette)
    if chart.span:
        start, end = chart.span[0] / x_divisor, chart.span[1] / x_divisor
        layout["shapes"].append(
            {
                "type": "rect",
                "x0": start,
                "x1": end,
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                "layer": "below",
                "fillcolor": _tint(palette.muted, 0.18),
                "line": {"width": 0},
            }
        )
        layout["annotations"].append(
            {
                "x": (start + end) / 2,
                "yref": "paper",
                "y": 0.85,
                "text": _text(chart.span[2]),
                "showarrow": False,
                "font": {"color": palette.ink},
            }
        )
    return data, layout | {
        "xaxis": x_axis | {"showgrid": False, "ticks": "outside", "tickcolor": palette.muted},
        "yaxis": y_axis | ({"tickformat": ",~r"} if y_axis["tickformat"] == "~r" else {}),
    }


def _waterfall(chart: Waterfall, palette: Palette) -> tuple[list[Json], Json]:
    values = [step.value for step in chart.steps]
    divisor, value_axis = _value_axis(chart.axis, [values], palette)
    texts = [step.printed(chart.axis, divisor) for step in chart.steps]
    trace = {
        "type": "waterfall",
        "x": list(range(len(values))),
        "y": _floats(values, divisor),
        "measure": ["absolute" if step.is_total else "relative" for step in chart.steps],
        "text": texts,
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
        "hovertext": [_text(f"{step.label}: {chart.axis.show(step.value)}") for step in chart.steps],
        "totals": {"marker": {"color": palette.accent}},
        "increasing": {"marker": {"color": palette.opposite}},
        "decreasing": {"marker": {"color": palette.muted}},
        "connector": {"line": {"color": palette.muted, "width": 1}},
    }
    categories = _category_axis([step.label for step in chart.steps], horizontal=False)
    return [trace], {"xaxis": categories | {"tickangle": 0}, "yaxis": value_axis}
