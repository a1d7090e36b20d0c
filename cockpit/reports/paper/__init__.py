"""A pack as an A4 PDF. Every text reaches the template as data, so none can become markup."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any

import typst

from cockpit.presentation.charts import Heatmap
from cockpit.presentation.measures import STATUSES
from cockpit.presentation.palette import LIGHT
from cockpit.presentation.table import Table
from cockpit.reports import grids
from cockpit.reports.lettering import Font, font_folder, plain
from cockpit.reports.pack import Figure, Pack, PackSection, Panel, Remarks
from cockpit.reports.paper.drawing import draw
from cockpit.text import current_locale, t

Json = dict[str, Any]
_WIDTH = 495.0  # of A4, between the margins
_ONE_PAGE_WIDTH = 610.0  # laid out so wide, and then reduced to the page
_GUTTER = 20.0
_FONT = Font(8.5, stretch=1.01)


def pack_pdf(pack: Pack) -> bytes:
    """A cover that lists the findings, then the sections."""
    sections = [_section(section, side_by_side=False) for section in pack.sections]
    return _compile(pack, sections, one_page=False)


def one_page_pdf(pack: Pack) -> bytes:
    """The panels of each section side by side, and the whole made as small as one page needs."""
    sections = [_section(section, side_by_side=True) for section in pack.sections]
    return _compile(pack, sections, one_page=True)


@cache
def _fonts() -> typst.Fonts:
    # The server's own fonts serve only for scripts that ours lacks.
    return typst.Fonts(font_paths=[str(font_folder())])


def _compile(pack: Pack, sections: Sequence[Json], one_page: bool) -> bytes:
    content = {
        "title": plain(pack.title),
        "subtitle": plain(pack.subtitle),
        "stamp": plain(pack.stamp),
        "language": current_locale().language,
        "palette": asdict(LIGHT),
        "signs": grids.STATUS_SIGNS,
        "contents": t("The findings"),
        "left_out": _panel(Remarks(t("Left out"), pack.left_out), _WIDTH) if pack.left_out else None,
        "sections": sections,
        "one_page": one_page,
        "one_page_width": _ONE_PAGE_WIDTH,
    }
    template = (files(__name__) / "document.typ").read_bytes()
    inputs = {"content": json.dumps(content, allow_nan=False)}
    pdf = typst.compile(template, font_paths=_fonts(), sys_inputs=inputs, format="pdf")
    assert isinstance(pdf, bytes)
    return pdf


def _section(section: PackSection, side_by_side: bool) -> Json:
    whole = _ONE_PAGE_WIDTH if side_by_side else _WIDTH
    room = whole - _GUTTER * (len(section.panels) - 1)
    widths = [room * share if side_by_side else whole for share in section.shares]
    columns = len(section.figures) if len(section.figures) <= 5 else -(-len(section.figures) // 2)
    return {
        "topic": plain(section.topic),
        "title": plain(section.title),
        "figures": [_figure(figure, whole / columns - 24) for figure in section.figures],
        "figure_columns": columns,
        "panels": [_panel(*pair) for pair in zip(section.panels, widths, strict=True)],
        "widths": widths,
        "note": plain(section.note),
    }


def _figure(figure: Figure, width: float) -> Json:
    large = Font(16, bold=True)
    return {key: plain(text) for key, text in asdict(figure).items()} | {
        "size": large.fitted(figure.value, width, large.line, 7).size,
        "word": t(STATUSES[figure.status]) if figure.status else "",
    }


def _panel(panel: Panel, width: float) -> Json:
    title = {"title": plain(panel.title)}
    if isinstance(panel, Remarks):
        return title | {"kind": "remarks", "sentences": [plain(text) for text in panel.sentences]}
    if isinstance(panel, Table | Heatmap):
        return title | _grids(panel, width)
    drawing = draw(panel, width, _FONT, LIGHT)
    return title | {"kind": "chart", "size": _FONT.size, "height": drawing.height, "shapes": drawing.shapes}


def _grids(panel: Table | Heatmap, width: float) -> Json:
    grid = grids.grid_of(panel, LIGHT)
    fonts = [_FONT.sized(size) for size in (9, 8.5, 8, 7.5)]
    font = next((each for each in fonts if grids.fits(grid, width, each, unwrapped=True)), fonts[-1])
    parts = [
        {
            "widths": part.widths,
            "rows": [
                [
                    asdict(cell) | {"text": "\n".join(grids.lines_of(cell, room, font))}
                    for cell, room in zip(row, part.widths, strict=True)
                ]
                for row in part.rows
            ],
        }
        for part in grids.fit(grid, width, font)
    ]
    return {
        "kind": "grids",
        "parts": parts,
        "size": font.size,
        "padding": grids.PADDING * font.size,
        "has_total": grid.has_total,
        "is_heatmap": grid.is_heatmap,
        "note": plain(panel.note) if isinstance(panel, Table) else "",
    }
