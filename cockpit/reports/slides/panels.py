"""A panel cut into as many parts as it needs slides."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cockpit.presentation.charts import Bars, Heatmap
from cockpit.presentation.palette import Palette
from cockpit.presentation.table import Table
from cockpit.reports import grids
from cockpit.reports.grids import TextGrid
from cockpit.reports.lettering import Font, unbroken
from cockpit.reports.pack import Panel, Remarks
from cockpit.reports.plots import Box
from cockpit.reports.slides.canvas import BULLET_GAP, BULLET_INDENT, Canvas
from cockpit.reports.slides.charts import SlideChart

Part = Callable[[Canvas], None]
_TEXT_SIZES = (16, 15, 14, 13, 12, 11)
_LEAST_PADDING = 3.0  # of a table's row


def parts_of(panel: Panel, box: Box, font: Font, palette: Palette) -> list[Part]:
    heading, small = font.sized(13, bold=True), font.sized(10)
    note = panel.note if isinstance(panel, Table) else ""
    top, foot = heading.height(panel.title, box.width), small.height(note, box.width)
    inner = box.inset(top=top + 8, bottom=foot + 6 if note else 0)

    def framed(part: Callable[[Canvas], float | None]) -> Part:
        def draw(canvas: Canvas) -> None:
            canvas.text(replace(box, height=top), panel.title, heading)
            bottom = part(canvas) or inner.bottom
            canvas.text(Box(box.left, bottom + 6, box.width, foot), note, small, palette.soft_ink)

        return draw

    if isinstance(panel, Remarks):
        return [framed(part) for part in _remarks(panel.sentences, inner, font)]
    if isinstance(panel, Table | Heatmap):
        return [framed(part) for part in _tables(grids.grid_of(panel, palette), panel.title, inner, font)]
    crowded = isinstance(panel, Bars) and len(panel.categories) * len(panel.series) * 19 > inner.height
    chart_font = font.sized(10 if crowded or inner.width < 330 else 12)
    return [framed(lambda canvas: SlideChart(canvas, inner, chart_font).draw(panel))]


def _pages(heights: Sequence[float], room: float) -> list[slice]:
    """The rows split over as few pages as possible, which are about equally full."""
    fullest = _filled(heights, room)
    even = _filled(heights, min(room, sum(heights) / len(fullest) + max(heights, default=0)))
    return even if len(even) == len(fullest) else fullest


def _filled(heights: Sequence[float], room: float) -> list[slice]:
    starts, used = [0], 0.0
    for position, height in enumerate(heights):
        if used and used + height > room:
            starts, used = [*starts, position], 0.0
        used += height
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(heights)], strict=True)]


def text_size(panel: Panel, box: Box, font: Font) -> float:
    """The largest size at which a panel's sentences fit one slide. Panels side by side share the least."""
    if not isinstance(panel, Remarks):
        return _TEXT_SIZES[0]
    inner = box.inset(top=font.sized(13, bold=True).height(panel.title, box.width) + 8)
    fitting = (size for size in _TEXT_SIZES if len(_remarks(panel.sentences, inner, font.sized(size))) == 1)
    return next(fitting, _TEXT_SIZES[-1])


def _remarks(sentences: Sequence[str], box: Box, font: Font) -> list[Part]:
    width, lines = box.width - BULLET_INDENT * font.size, max(int(box.height / font.line), 1)
    texts = [font.shorten(unbroken(text), width, lines) for text in sentences]
    pages = _pages([font.height(text, width) + BULLET_GAP * font.size for text in texts], box.height)
    return [partial(Canvas.bullets, box=box, sentences=texts[page], font=font) for page in pages]


def _tables(whole: TextGrid, title: str, box: Box, font: Font) -> list[Callable[[Canvas], float]]:
    for size in (14, 13, 12, 11, 10, 9):
        font = font.sized(size)
        if size > 9 and not grids.fits(whole, box.width, font, unwrapped=size > 12):
            continue
        fitted = grids.fit(whole, box.width, font)
        if sum(fitted[0].heights(font, 0.6 * size)) <= box.height:
            break
    parts: list[Callable[[Canvas], float]] = []
    for grid in fitted:
        head, *heights = grid.heights(font, _LEAST_PADDING)
        for page in _pages(heights, box.height - head):
            rows = [grid.rows[0], *grid.rows[1:][page]]
            part = replace(grid, rows=rows, has_total=grid.has_total and page.stop == len(heights))
            parts.append(partial(_draw_table, grid=part, title=title, box=box, font=font))
    return parts


def _draw_table(canvas: Canvas, grid: TextGrid, title: str, box: Box, font: Font) -> float:
    spare = (box.height - sum(grid.heights(font, 0))) / len(grid.rows)
    heights = grid.heights(font, max(min(spare, 1.1 * font.size), _LEAST_PADDING))
    canvas.table(replace(box, height=sum(heights)), grid, heights, font, title)
    return box.top + sum(heights)
