"""A pack as PowerPoint slides."""

import copy
import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from pptx.enum.shapes import PP_PLACEHOLDER as KIND
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN

from cockpit.presentation.measures import STATUSES
from cockpit.presentation.palette import Palette
from cockpit.reports.lettering import Font, plain, unbroken
from cockpit.reports.pack import Figure, Pack, PackSection, Remarks
from cockpit.reports.plots import Box
from cockpit.reports.slides.canvas import Canvas
from cockpit.reports.slides.panels import parts_of, text_size
from cockpit.reports.slides.template import TITLES, Template, own_template, placeholder
from cockpit.text import t

_GUTTER = 32
# Against the font that is measured. A template's font is unknown, so it gets more room.
_ARIAL, _UNKNOWN_FONT = 1.13, 1.29


def pack_slides(pack: Pack, template: Template | None = None) -> bytes:
    deck = _Deck(template or own_template(), pack.stamp)
    deck.cover(pack)
    for section in pack.sections:
        deck.add(section)
    if pack.left_out:
        deck.add(PackSection(t("Left out"), t("Some sections have no data"), [Remarks("", pack.left_out)]))
    properties = deck.template.presentation.core_properties
    properties.title, properties.subject = plain(pack.title), plain(pack.stamp)[:255]
    properties.author = properties.last_modified_by = "Credit Portfolio Cockpit"
    properties.comments = ""
    properties.created = properties.modified = datetime.now(UTC)
    file = io.BytesIO()
    deck.template.presentation.save(file)
    return file.getvalue()


class _Deck:
    def __init__(self, template: Template, stamp: str) -> None:
        self.template, self.stamp, self.palette = template, stamp, template.palette
        self.font = Font(12, _ARIAL if template.is_own else _UNKNOWN_FONT)

    def cover(self, pack: Pack) -> None:
        canvas = Canvas(self.template, self.template.cover)
        self._fill(canvas, placeholder(canvas.slide, *TITLES), [pack.title], 40)
        if (subtitle := placeholder(canvas.slide, KIND.SUBTITLE, KIND.BODY)) is not None:
            self._fill(canvas, subtitle, [pack.subtitle, pack.stamp], 24)
        else:
            self._stamp(canvas, self.template.cover_palette)
        if self.template.is_own:
            canvas.tile(Box(0, 0, 28, 540), self.palette.accent)
            canvas.tile(Box(90, 250, 90, 4), self.palette.accent)
        _drop_empty_placeholders(canvas)

    def add(self, section: PackSection) -> None:
        small, body = self.font.sized(10), self.template.body
        body = body.inset(bottom=self._stamp_box().height + 10)
        note_height = small.height(section.note, body.width)
        note = Box(body.left, body.bottom - note_height, body.width, note_height)
        strip = replace(body, height=self._strip_height(section.figures, body.width))
        area = body.inset(
            top=strip.height + 18 if section.figures else 0, bottom=note_height + 6 if note_height else 0
        )
        boxes, left = [], area.left
        for share in section.shares:
            box = replace(area, left=left, width=share * (area.width - _GUTTER * (len(section.panels) - 1)))
            boxes.append(box)
            left = box.right + _GUTTER
        placed = list(zip(section.panels, boxes, strict=True))
        font = self.font.sized(min(text_size(panel, box, self.font) for panel, box in placed))
        columns = [parts_of(panel, box, font, self.palette) for panel, box in placed]
        count = max(map(len, columns), default=1)
        for number in range(count):
            title = f"{section.title} ({number + 1}/{count})" if count > 1 else section.title
            canvas = self._slide(section.topic, title)
            self._figures(canvas, section.figures, strip)
            for parts in columns:
                if number < len(parts):
                    parts[number](canvas)
            canvas.text(note, section.note, small, self.palette.soft_ink)

    def _slide(self, topic: str, title: str) -> Canvas:
        canvas = Canvas(self.template, self.template.content)
        self._fill(canvas, placeholder(canvas.slide, *TITLES), [unbroken(title)], 22)
        _drop_empty_placeholders(canvas)
        if self.template.needs_panel:
            canvas.tile(self.template.body.inset(-7, -4, -7, -2), self.palette.surface)
        if self.template.is_own:
            canvas.text(Box(44, 22, 872, 15), topic.upper(), self.font.sized(11, True), self.palette.accent)
        if (number := placeholder(self.template.content, KIND.SLIDE_NUMBER)) is not None:
            element = copy.deepcopy(number.element)
            element.xpath(".//p:cNvPr")[0].set("id", str(canvas.slide.shapes._next_shape_id))
            canvas.slide.shapes._spTree.append(element)
        self._stamp(canvas, self.palette)
        return canvas

    def _stamp_box(self) -> Box:
        body = self.template.body
        width = body.width - 60 if self.template.is_own else body.width  # ours has the page number there
        height = self.font.sized(9).height(self.stamp, width)
        return Box(body.left, body.bottom - height - 2, width, height)

    def _stamp(self, canvas: Canvas, palette: Palette) -> None:
        canvas.text(self._stamp_box(), self.stamp, self.font.sized(9), palette.soft_ink)

    def _fill(self, canvas: Canvas, shape: Any, texts: Sequence[str], largest: float) -> None:
        """A placeholder keeps the template's style, in a size that fits. Further lines are half as large."""
        box = self.template.box_of(shape).inset(0, 2, 0 if self.template.is_own else 15, 2)
        room = box.height / len(texts)
        for number, text in enumerate(texts):
            font = self.font.sized(largest / 2 if number else largest, True).fitted(text, box.width, room, 10)
            paragraph = shape.text_frame.add_paragraph() if number else shape.text_frame.paragraphs[0]
            run = paragraph.add_run()
            run.text = font.shorten(text, box.width, max(int(room / font.line), 1))
            run.font.size = canvas.length(font.size)
            if self.template.is_own and len(texts) > 1:
                canvas.style(run.font, font.sized(font.size), self.palette.soft_ink)

    def _strip_height(self, figures: Sequence[Figure], width: float) -> float:
        if not figures:
            return 0
        room, small = width / len(figures) - 28, self.font.sized(11)
        return 48 + max(
            small.height(each.label, room) + small.height(_detail(each), room - 12 if each.status else room)
            for each in figures
        )

    def _figures(self, canvas: Canvas, figures: Sequence[Figure], strip: Box) -> None:
        if not figures:
            return
        step, small, large = (strip.width + 8) / len(figures), self.font.sized(11), self.font.sized(22, True)
        size = min(large.fitted(each.value, step - 28, large.line, 9).size for each in figures)
        for position, figure in enumerate(figures):
            box = replace(strip, left=strip.left + position * step, width=step - 8)
            frame = canvas.tile(box, self.palette.shade(0.075)[0]).text_frame
            frame.word_wrap, frame.vertical_anchor = True, MSO_ANCHOR.TOP
            frame.margin_left = frame.margin_right = frame.margin_top = canvas.length(9)
            label, value, detail = frame.paragraphs[0], frame.add_paragraph(), frame.add_paragraph()
            label.alignment = PP_ALIGN.LEFT
            value.space_before = value.space_after = canvas.length(2)
            canvas.write(label, figure.label, small, self.palette.soft_ink)
            canvas.write(value, figure.value, large.sized(size, True))
            canvas.write(detail, _detail(figure), small, status=figure.status)


def _detail(figure: Figure) -> str:
    return " · ".join(filter(None, [t(STATUSES[figure.status]) if figure.status else "", figure.detail]))


def _drop_empty_placeholders(canvas: Canvas) -> None:
    for shape in list(canvas.slide.placeholders):
        if not (shape.has_text_frame and shape.text_frame.text):
            shape.element.getparent().remove(shape.element)
