"""Texts, shapes and tables on one slide."""

import copy
from collections.abc import Sequence
from typing import Any

from pptx.dml.color import RGBColor
from pptx.enum.dml import MSO_LINE
from pptx.enum.shapes import MSO_CONNECTOR, MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Emu

from cockpit.presentation.palette import rgb
from cockpit.reports.grids import PADDING, STATUS_SIGNS, Cell, TextGrid
from cockpit.reports.lettering import Font, plain
from cockpit.reports.plots import Box
from cockpit.reports.slides.template import Template
from cockpit.text import current_locale

BULLET_INDENT, BULLET_GAP = 1.1, 0.65  # ems
_NO_TABLE_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"
_LANGUAGES = {"en": "en-GB", "de": "de-CH"}


def colour_of(code: str) -> RGBColor:
    return RGBColor(*rgb(code))


class Canvas:
    def __init__(self, template: Template, layout: Any) -> None:
        self.template, self.palette = template, template.palette
        self.slide = template.presentation.slides.add_slide(layout)
        # A new slide says that it has the master's colours, even where its layout swaps them.
        for swapped in layout.element.xpath("./p:clrMapOvr[a:overrideClrMapping]"):
            self.slide.element.replace(self.slide.element.xpath("./p:clrMapOvr")[0], copy.deepcopy(swapped))

    def length(self, points: float) -> Emu:
        return Emu(round(points * self.template.unit))

    def place(self, box: Box) -> list[Emu]:
        return [self.length(points) for points in (box.left, box.top, box.width, box.height)]

    def style(self, target: Any, font: Font, colour: str) -> None:
        target.size, target.bold, target.color.rgb = self.length(font.size), font.bold, colour_of(colour)

    def write(self, paragraph: Any, text: str, font: Font, colour: str = "", status: str = "") -> None:
        sign = [(STATUS_SIGNS[status] + " ", self.palette.colour(status))] if status else []
        for words, ink in (*sign, (plain(text), colour or self.palette.ink)):
            run = paragraph.add_run()
            run.text = words
            self.style(run.font, font, ink)
            run.font._rPr.set("lang", _LANGUAGES[current_locale().language])

    def frame(self, box: Box, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP) -> Any:
        frame = self.slide.shapes.add_textbox(*self.place(box)).text_frame
        frame.word_wrap, frame.vertical_anchor = True, anchor
        frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
        return frame

    def text(
        self, box: Box, text: str, font: Font, colour: str = "", align: PP_ALIGN = PP_ALIGN.LEFT
    ) -> None:
        if text:
            paragraph = self.frame(box).paragraphs[0]
            paragraph.alignment = align
            self.write(paragraph, text, font, colour)

    def bullets(self, box: Box, sentences: Sequence[str], font: Font) -> None:
        frame, indent = self.frame(box), self.length(BULLET_INDENT * font.size)
        for number, sentence in enumerate(sentences):
            paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
            paragraph.space_after = self.length(BULLET_GAP * font.size)
            settings = paragraph._p.get_or_add_pPr()
            settings.attrib.update({"marL": str(indent), "indent": str(-indent)})
            accent = f'<a:srgbClr val="{self.palette.accent[1:]}"/>'
            settings.append(parse_xml(f"<a:buClr {nsdecls('a')}>{accent}</a:buClr>"))
            settings.append(parse_xml(f'<a:buChar {nsdecls("a")} char="•"/>'))
            self.write(paragraph, sentence, font)

    def tile(self, box: Box, colour: str) -> Any:
        shape = self.slide.shapes.add_shape(MSO_SHAPE.RECTANGLE, *self.place(box))
        shape.element.remove(shape.element.find(qn("p:style")))  # the theme's shadow and outline
        shape.fill.solid()
        shape.fill.fore_color.rgb = colour_of(colour)
        return shape

    def dotted(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        shape = self.slide.shapes.add_connector(MSO_CONNECTOR.STRAIGHT, *map(self.length, (*start, *end)))
        shape.element.remove(shape.element.find(qn("p:style")))
        shape.line.color.rgb, shape.line.width = colour_of(self.palette.ink), self.length(1)
        shape.line.dash_style = MSO_LINE.SQUARE_DOT

    def table(self, box: Box, grid: TextGrid, heights: Sequence[float], font: Font, title: str) -> None:
        shape = self.slide.shapes.add_table(len(grid.rows), len(grid.widths), *self.place(box))
        describe(shape, title)
        table = shape.table
        table.horz_banding = False
        table._tbl.tblPr.find(qn("a:tableStyleId")).text = _NO_TABLE_STYLE
        for column, width in zip(table.columns, grid.widths, strict=True):
            column.width = self.length(width)
        inner = self.palette.surface if grid.is_heatmap else self.palette.grid
        strong = {0, len(heights) - 2} if grid.has_total else {0}
        rules = [self.palette.soft_ink if at in strong else inner for at in range(len(heights))]
        for at, (row, cells, height) in enumerate(zip(table.rows, grid.rows, heights, strict=True)):
            row.height = self.length(height)
            edges = {"lnT": rules[at - 1], "lnB": rules[at]} if at else {"lnB": rules[0]}
            for target, cell in zip(row.cells, cells, strict=True):
                target.vertical_anchor = MSO_ANCHOR.MIDDLE if at else MSO_ANCHOR.BOTTOM
                self._fill(target, cell, font, edges)

    def _fill(self, target: Any, cell: Cell, font: Font, edges: dict[str, str]) -> None:
        target.margin_left = target.margin_right = self.length(PADDING * font.size)
        target.margin_top = target.margin_bottom = self.length(1)
        paragraph = target.text_frame.paragraphs[0]
        paragraph.alignment = PP_ALIGN.RIGHT if cell.right else PP_ALIGN.LEFT
        # An empty cell would take the default size, and with it make its row higher.
        self.write(paragraph, cell.text or "\u00a0", font.sized(font.size, cell.bold), cell.ink, cell.status)
        for edge, colour in edges.items():
            fill = f'<a:solidFill><a:srgbClr val="{colour[1:]}"/></a:solidFill>'
            target._tc.tcPr.append(parse_xml(f'<a:{edge} {nsdecls("a")} w="7620">{fill}</a:{edge}>'))
        if cell.fill:
            target.fill.solid()
            target.fill.fore_color.rgb = colour_of(cell.fill)


def describe(shape: Any, title: str) -> None:
    """Sets the text that a screen reader speaks for a shape."""
    shape.element.xpath(".//p:cNvPr")[0].set("descr", plain(title))
