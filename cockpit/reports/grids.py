"""Tables and heatmaps as cells of text, fitted to a width."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cockpit.presentation.charts import Heatmap
from cockpit.presentation.measures import STATUSES
from cockpit.presentation.palette import Palette
from cockpit.presentation.table import STATUS, Table
from cockpit.reports.lettering import Font, plain
from cockpit.text import t

# A shape for each status, so that it reads in black and white too.
STATUS_SIGNS = {"green": "●", "amber": "▲", "red": "■"}
PADDING = 0.45  # at each side of a cell, in ems
_UNIT = re.compile(r" (?=[^ (]*\)$)")  # the space in "(CHF m)"
_MOST_LINES = 5
_NARROWEST_TEXT = 8  # ems


@dataclass(frozen=True)
class Cell:
    text: str
    right: bool = False
    bold: bool = False
    fill: str = ""
    ink: str = ""
    status: str = ""


@dataclass(frozen=True)
class TextGrid:
    """Rows of cells, of which the first holds the headings."""

    rows: Sequence[Sequence[Cell]]
    has_total: bool = False
    is_heatmap: bool = False
    widths: Sequence[float] = ()

    def heights(self, font: Font, padding: float) -> list[float]:
        return [
            padding
            + font.line * max(len(lines_of(*pair, font)) for pair in zip(row, self.widths, strict=True))
            for row in self.rows
        ]


def grid_of(panel: Table | Heatmap, palette: Palette) -> TextGrid:
    return _table(panel.rounded(), palette) if isinstance(panel, Table) else _heatmap(panel, palette)


def _table(table: Table, palette: Palette) -> TextGrid:
    rows = [
        [
            Cell(_UNIT.sub("\u00a0", plain(table.heading(each))), each.is_number, ink=palette.soft_ink)
            for each in table.columns
        ]
    ]
    for position, texts in enumerate(table.cells()):
        is_total = position == len(table.rows)
        values = table.total if is_total else table.rows.iloc[position]
        bold = is_total or bool(values.get("is_total", False))
        lights = [values.get(each.key) if each.unit == STATUS else "" for each in table.columns]
        rows.append(
            [
                Cell(plain(text), each.is_number, bold, status=light if light in STATUSES else "")
                for each, text, light in zip(table.columns, texts, lights, strict=True)
            ]
        )
    return TextGrid(rows, bool(table.total))


def _heatmap(chart: Heatmap, palette: Palette) -> TextGrid:
    (unit, shown), shades, has_totals = chart.formatted(), chart.shades(), len(chart.row_totals) > 0
    names = [*chart.columns, t("Total")] if has_totals else chart.columns
    rows = [[Cell(plain(name), at > 0, ink=palette.soft_ink) for at, name in enumerate([unit, *names])]]
    for row, name in enumerate(chart.rows):
        cells = [
            Cell(
                shown(value), True, False, *(() if np.isnan(value) else palette.shade(shade, chart.diverging))
            )
            for value, shade in zip(chart.values[row], shades[row], strict=True)
        ]
        total = [Cell(shown(chart.row_totals[row]), True, True)] if has_totals else []
        rows.append([Cell(plain(name)), *cells, *total])
    if has_totals:
        totals = [Cell(shown(value), True, True) for value in (*chart.column_totals, chart.total)]
        rows.append([Cell(t("Total"), bold=True), *totals])
    return TextGrid(rows, has_totals, is_heatmap=True)


def _font_of(cell: Cell, font: Font) -> Font:
    return replace(font, bold=cell.bold)


def lines_of(cell: Cell, width: float, font: Font) -> list[str]:
    return _font_of(cell, font).wrap(cell.text, width - 2 * PADDING * font.size)


def _unwrapped_width(cell: Cell, font: Font) -> float:
    status_sign = 1.4 * font.size if cell.status else 0
    return _font_of(cell, font).width(cell.text) + status_sign


def _needs(cells: Sequence[Cell], font: Font) -> tuple[float, float]:
    """A column's least width, and the width at which only its heading wraps."""
    heading, *body = cells
    cap, margin = _NARROWEST_TEXT * font.size, (2 * PADDING + 0.1) * font.size
    whole = max((_unwrapped_width(cell, font) for cell in body), default=0)
    rigid = heading.right or any(cell.status for cell in body)
    least = max(
        whole if rigid else min(whole, max(cap, whole / 3)), min(font.widest_word(heading.text), 1.5 * cap)
    )
    return least + margin, max(least, whole, min(0.65 * font.width(heading.text), cap)) + margin


def fits(grid: TextGrid, width: float, font: Font, *, unwrapped: bool = False) -> bool:
    needs = [_needs(column, font) for column in zip(*grid.rows, strict=True)]
    return sum(wanted if unwrapped else least for least, wanted in needs) <= width


def fit(grid: TextGrid, width: float, font: Font) -> list[TextGrid]:
    """The grid with column widths that fill `width`. Columns without room go on in further grids."""
    needs = np.array([_needs(column, font) for column in zip(*grid.rows, strict=True)])
    needs[:, 0] = np.minimum(needs[:, 0], 0.45 * width)
    groups = [[0]]
    for column in range(1, len(needs)):
        if needs[[*groups[-1], column], 0].sum() > width:
            groups.append([0])
        groups[-1].append(column)
    parts = []
    for group in groups:
        widths = _shared_out(needs[group, 0], needs[group, 1], width, grid.is_heatmap)
        rows = [
            [_within(row[at], room, font) for at, room in zip(group, widths, strict=True)]
            for row in grid.rows
        ]
        parts.append(replace(grid, rows=rows, widths=widths))
    return parts


def _within(cell: Cell, width: float, font: Font) -> Cell:
    room = width - 2 * PADDING * font.size
    return replace(cell, text=_font_of(cell, font).shorten(cell.text, room, _MOST_LINES))


def _shared_out(least: np.ndarray, wanted: np.ndarray, width: float, evenly: bool) -> list[float]:
    if wanted.sum() > width:
        widths = least + (wanted - least) * (width - least.sum()) / (wanted - least).sum()
    elif evenly and wanted[0] + (len(wanted) - 1) * wanted[1:].max(initial=0) <= width:
        widths = np.append(wanted[0], np.full(len(wanted) - 1, (width - wanted[0]) / (len(wanted) - 1)))
    else:
        widths = wanted + (width - wanted.sum()) / len(wanted)
    return [float(each) for each in widths]
