"""Chart descriptions on screen."""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

from dash import html

from cockpit.presentation.charts import Bars, Chart, Heatmap, Lines
from cockpit.presentation.figures import figure
from cockpit.presentation.palette import PALETTES
from cockpit.presentation.parties import Party
from cockpit.text import t
from cockpit.web.components import tags
from cockpit.web.components.blocks import card
from cockpit.web.components.links import party_address
from cockpit.web.components.tags import attributes
from cockpit.web.visit import Visit

CellLink = Callable[[int, int], str]


def chart(
    visit: Visit,
    spec: Chart,
    *,
    height: int | str = 0,
    font_size: int = 12,
    cell_link: CellLink | None = None,
) -> html.Div:
    """Draws a chart. A heatmap's cells link to `cell_link(row, column)`; horizontal bars set their height."""
    if isinstance(spec, Heatmap):
        return _heatmap(visit, spec, cell_link)
    if not height:
        height = 290
        if isinstance(spec, Bars) and spec.horizontal:
            side_by_side = 1 if spec.stacked else len(spec.series)
            height = 90 + len(spec.categories) * (12 + 11 * side_by_side)
    drawn = figure(spec, PALETTES[visit.theme], font_size)
    has_links = _link_names(visit, spec, drawn)
    graph = tags.Chart(figure=drawn, height=height)
    role = "group" if has_links else "img"
    return html.Div(graph, className="chart", role=role, **attributes(aria_label=spec.title))


def _link_names(visit: Visit, spec: Chart, drawn: dict[str, Any]) -> bool:
    """Makes links of the names of clients, and of their bars and points. assets/clients.js follows them."""

    def addresses(parties: Sequence[Party | None]) -> list[str]:
        return [party_address(party, visit) for party in parties]

    def linked(texts: Sequence[str], targets: Sequence[str]) -> list[str]:
        return [
            f'<a href="{target}" target="_self">{text}</a>' if target and text else text
            for text, target in zip_longest(texts, targets[: len(texts)])
        ]

    if isinstance(spec, Bars) and any(spec.parties):
        targets, axis = addresses(spec.parties), drawn["layout"]["yaxis" if spec.horizontal else "xaxis"]
        axis["ticktext"] = linked(axis["ticktext"], targets)
        for trace in drawn["data"]:
            trace["customdata"] = targets
    elif isinstance(spec, Lines):
        for series, trace in zip(spec.series, drawn["data"][len(spec.bands) :], strict=True):
            if any(series.parties):
                trace["customdata"] = addresses(series.parties)
                trace["text"] = linked(trace.get("text", []), trace["customdata"])
    return any("customdata" in trace for trace in drawn["data"])


def chart_card(
    visit: Visit, spec: Chart, *, help: str = "", actions: Sequence[Any] = (), **options: Any
) -> html.Section:
    return card(spec.title, chart(visit, spec, **options), help=help, actions=actions)


def _heatmap(visit: Visit, spec: Heatmap, cell_link: CellLink | None) -> html.Div:
    (unit, shown), shades, palette = spec.formatted(), spec.shades(), PALETTES[visit.theme]
    has_totals = len(spec.row_totals) > 0

    def cell(row: int, column: int) -> Any:
        value = spec.values[row, column]
        if math.isnan(value):
            return tags.Td()
        background, ink = palette.shade(shades[row, column], spec.diverging)
        text = (
            tags.A(shown(value), href=cell_link(row, column), className="in-app")
            if cell_link
            else shown(value)
        )
        return tags.Td(text, style={"background": background, "color": ink})

    def named(name: str, parties: Sequence[Party | None], at: int) -> Any:
        address = party_address(parties[at], visit) if at < len(parties) else ""
        return tags.A(name, href=address, className="in-app") if address else name

    headings = [
        tags.Th(tags.Span(named(name, spec.column_parties, at)), title=name, scope="col")
        for at, name in enumerate(spec.columns)
    ]
    head = [tags.Td(unit, className="unit"), *headings]
    if has_totals:
        head.append(tags.Th(tags.Span(t("Total")), scope="col"))
    rows = [
        tags.Tr(
            [
                tags.Th(named(name, spec.row_parties, row), title=name, scope="row"),
                *(cell(row, column) for column in range(len(spec.columns))),
                tags.Td(shown(spec.row_totals[row]), className="total") if has_totals else None,
            ]
        )
        for row, name in enumerate(spec.rows)
    ]
    totals = [tags.Td(shown(value)) for value in (*spec.column_totals, spec.total)]
    foot = tags.Tfoot(tags.Tr([tags.Th(t("Total"), scope="row"), *totals])) if has_totals else None
    crowded = len(spec.columns) * max(map(len, spec.columns), default=0) > 130
    table = tags.Table(
        [tags.Thead(tags.Tr(head)), tags.Tbody(rows), foot],
        className="heatmap upright" if crowded else "heatmap",
    )
    return html.Div(
        table, className="scroll", tabIndex="0", role="group", **attributes(aria_label=spec.title)
    )
