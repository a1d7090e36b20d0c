"""A panel cut into as many parts as it needs slides."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cockpit.presentation.charts import Bars, Heatmap
from cockpit.presentation.palette import Palette
from cockpit.presentation.table import Table
from cockpit.reports import grids
from cockpit.reports.grids import TextGrid
from cockpit.reports.lettering import Type, unbroken
from cockpit.reports.pack import Panel, Remarks
from cockpit.reports.plots import Box
from cockpit.reports.slides.canvas import BULLET_GAP, BULLET_INDENT, Canvas
from cockpit.reports.slides.charts import SlideChart

Part = Callable[[Canvas], None]
_TEXT_SIZES = (16, 15, 14, 13, 12, 11)
_LEAST_PADDING = 3.0  # of a table's row


def parts_of(panel: Panel, box: Box, type_: Type, palette: Palette) -> list[Part]:
    heading, small = type_.sized(13, bold=True), type_.sized(10)
    note = panel.note if isinstance(panel, Table) else ""
    top, foot = heading.height(panel.title, box.width), small.height(note, box.width)
    inner = box.inset(top=top + 8, bottom=foot + 6 * bool(note))

    def framed(part: Callable[[Canvas], float | None]) -> Part:
        def draw(canvas: Canvas) -> None:
            canvas.text(replace(box, height=top), panel.title, heading)
            bottom = part(canvas) or inner.bottom
            canvas.text(Box(box.left, bottom + 6, box.width, foot), note, small, palette.soft_ink)

        return draw

    if isinstance(panel, Remarks):
        return [framed(part) for part in _remarks(panel.sentences, inner, type_)]
    if isinstance(panel, Table | Heatmap):
        return [framed(part) for part in _tables(grids.grid_of(panel, palette), panel.title, inner, type_)]
    crowded = isinstance(panel, Bars) and len(panel.categories) * len(panel.series) * 19 > inner.height
    return [
        framed(
            lambda canvas: SlideChart(
                canvas, inner, type_.sized(10 if crowded or inner.width < 330 else 12)
            ).draw(panel)
        )
    ]


def _pages(heights: Sequence[float], room: float) -> list[slice]:
    """As few as possible, and about equally full."""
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


def text_size(panel: Panel, box: Box, type_: Type) -> float:
    """The largest at which a panel's sentences need one slide. Panels side by side share the least."""
    if not isinstance(panel, Remarks):
        return _TEXT_SIZES[0]
    inner = box.inset(top=type_.sized(13, bold=True).height(panel.title, box.width) + 8)
    fitting = (size for size in _TEXT_SIZES if len(_remarks(panel.sentences, inner, type_.sized(size))) == 1)
    return next(fitting, _TEXT_SIZES[-1])


def _remarks(sentences: Sequence[str], box: Box, type_: Type) -> list[Part]:
    width, lines = box.width - BULLET_INDENT * type_.size, max(int(box.height / type_.line), 1)
    texts = [type_.shorten(unbroken(text), width, lines) for text in sentences]
    pages = _pages([type_.height(text, width) + BULLET_GAP * type_.size for text in texts], box.height)
    return [partial(Canvas.bullets, box=box, sentences=texts[page], type_=type_) for page in pages]


def _tables(whole: TextGrid, title: str, box: Box, type_: Type) -> list[Callable[[Canvas], float]]:
    for size in (14, 13, 12, 11, 10, 9):
        type_ = type_.sized(size)
        if size > 9 and not grids.fits(whole, box.width, type_, unwrapped=size > 12):
            continue
        fitted = grids.fit(whole, box.width, type_)
        if sum(fitted[0].heights(type_, 0.6 * size)) <= box.height:
            break
    parts: list[Callable[[Canvas], float]] = []
    for grid in fitted:
        head, *heights = grid.heights(type_, _LEAST_PADDING)
        for page in _pages(heights, box.height - head):
            rows = [grid.rows[0], *grid.rows[1:][page]]
            part = replace(grid, rows=rows, has_total=grid.has_total and page.stop == len(heights))
            parts.append(partial(_draw_table, grid=part, title=title, box=box, type_=type_))
    return parts


def _draw_table(canvas: Canvas, grid: TextGrid, title: str, box: Box, type_: Type) -> float:
    spare = (box.height - sum(grid.heights(type_, 0))) / len(grid.rows)
    heights = grid.heights(type_, max(min(spare, 1.1 * type_.size), _LEAST_PADDING))
    canvas.table(replace(box, height=sum(heights)), grid, heights, type_, title)
    return box.top + sum(heights)
