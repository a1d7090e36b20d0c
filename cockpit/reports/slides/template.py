"""The presentation that slides are added to: the product's own, or the bank's template."""

import io
import math
import re
import zipfile
from dataclasses import dataclass
from typing import Any

from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER as KIND
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.opc.oxml import serialize_part_xml
from pptx.oxml import parse_xml
from pptx.oxml.ns import qn
from pptx.util import Pt

from cockpit.errors import InputError
from cockpit.presentation.palette import LIGHT, Palette
from cockpit.reports.plots import Box
from cockpit.reports.slides.theme_colours import palette_on
from cockpit.text import Message

# Slides are laid out in points on a page of this area, whatever its shape, so that each holds as much.
_WIDTH, _HEIGHT = 960, 540
MOST_BYTES = 200_000_000  # unpacked
TITLES = (KIND.TITLE, KIND.CENTER_TITLE)
_MARGINALIA = (KIND.DATE, KIND.FOOTER, KIND.SLIDE_NUMBER)
_TEMPLATE_TYPE, _SLIDES_TYPE = b"presentationml.template.main+xml", b"presentationml.presentation.main+xml"
_INK_WRAPPER = (
    '<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" '
    'xmlns:p14="http://schemas.microsoft.com/office/powerpoint/2010/main">'
    '<mc:Choice Requires="p14"/></mc:AlternateContent>'
)
_OWN_PLACES = {
    KIND.TITLE: Box(44, 38, 872, 58),
    KIND.BODY: Box(44, 106, 872, 420),
    KIND.SLIDE_NUMBER: Box(866, 508, 57, 20),
    KIND.DATE: Box(44, 508, 150, 20),
    KIND.FOOTER: Box(200, 508, 560, 20),
    KIND.CENTER_TITLE: Box(90, 150, 780, 90),
    KIND.SUBTITLE: Box(90, 268, 780, 110),
}


@dataclass(frozen=True, eq=False)
class Template:
    presentation: Any
    cover: Any  # layouts
    content: Any
    body: Box
    unit: float  # the file's units in one of our points
    palette: Palette
    is_own: bool
    cover_palette: Palette = LIGHT
    needs_panel: bool = False  # under the content, since no text could be read on the background

    def box_of(self, shape: Any) -> Box:
        return _box(shape, self.unit)


def _box(shape: Any, unit: float) -> Box:
    return Box(*((length or 0) / unit for length in (shape.left, shape.top, shape.width, shape.height)))


def placeholder(holder: Any, *kinds: KIND) -> Any:
    return next((shape for shape in holder.placeholders if shape.placeholder_format.type in kinds), None)


def own_template() -> Template:
    presentation: Any = Presentation()
    presentation.slide_width, presentation.slide_height = Pt(_WIDTH), Pt(_HEIGHT)
    presentation.element.sldSz.attrib.pop("type", None)
    master, layouts = presentation.slide_master, list(presentation.slide_layouts)
    kept = [layout for layout in layouts if layout.name in ("Title Slide", "Title and Content", "Title Only")]
    for layout in layouts:
        if layout not in kept:
            presentation.slide_layouts.remove(layout)
    for shape in (*master.placeholders, *list(kept[0].placeholders)[:2]):
        box = _OWN_PLACES[shape.placeholder_format.type]
        shape.left, shape.top, shape.width, shape.height = map(Pt, (box.left, box.top, box.width, box.height))
        if shape.placeholder_format.type not in _MARGINALIA:
            shape.text_frame.margin_left = shape.text_frame.margin_right = 0
    placeholder(master, KIND.TITLE).element.txBody.bodyPr.set("anchor", "t")
    placeholder(kept[0], KIND.CENTER_TITLE).element.txBody.bodyPr.set("anchor", "b")
    for style in master.element.xpath(".//p:titleStyle/a:lvl1pPr") + kept[0].element.xpath(".//a:lvl1pPr"):
        style.set("algn", "l")
    master.element.xpath(".//p:titleStyle/a:lvl1pPr/a:defRPr")[0].attrib.update({"sz": "2200", "b": "1"})
    _restyle(master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    return Template(presentation, kept[0], kept[2], _OWN_PLACES[KIND.BODY], Pt(1), LIGHT, is_own=True)


def _restyle(theme: Any) -> None:
    xml = theme.blob.decode().replace('latin typeface="Calibri"', 'latin typeface="Arial"')
    accents = enumerate((LIGHT.accent, LIGHT.muted, *LIGHT.further[:4]), 1)
    for name, colour in {"dk1": LIGHT.ink, **{f"accent{at}": colour for at, colour in accents}}.items():
        element = f'<a:{name}><a:srgbClr val="{colour[1:]}"/></a:{name}>'
        xml = re.sub(f"<a:{name}>.*?</a:{name}>", element, xml, count=1, flags=re.DOTALL)
    theme._blob = xml.encode()


def bank_template(content: bytes, name: str) -> Template:
    """The bank's file as a template: its layouts, fonts and colours, without its slides."""
    presentation = _open(content, name)
    _drop_slides(presentation)
    _wrap_ink(presentation)
    unit = math.sqrt(presentation.slide_width * presentation.slide_height / (_WIDTH * _HEIGHT))
    width, height = presentation.slide_width / unit, presentation.slide_height / unit
    layouts = [layout for master in presentation.slide_masters for layout in master.slide_layouts]
    headed = [
        layout
        for layout in layouts
        if (title := placeholder(layout, KIND.TITLE)) is not None
        and 0 < _box(title, unit).bottom < 0.4 * height
        and title.width > 0.4 * presentation.slide_width
    ]
    if not headed:
        raise InputError(
            Message("The template has no layout with a title at its top."),
            Message("Add a 'Title Only' layout to its slide master."),
            field=name,
        )
    layout = min(
        headed, key=lambda each: sum(s.placeholder_format.type not in _MARGINALIA for s in each.placeholders)
    )
    cover = next((each for each in layouts if placeholder(each, KIND.CENTER_TITLE) is not None), layout)
    body = _free_area(layout, width, height, unit)
    area = [unit * length for length in (body.left, body.top, body.right, body.bottom)]
    (palette, needs_panel), (cover_palette, _) = palette_on(layout, area), palette_on(cover, area)
    return Template(presentation, cover, layout, body, unit, palette, False, cover_palette, needs_panel)


def _drop_slides(presentation: Any) -> None:
    """With every link to them. A slide that anything still links to would be saved with the report."""
    for listing in presentation.element.xpath("./p:custShowLst | .//p:ext[*[local-name()='sectionLst']]"):
        listing.getparent().remove(listing)
    for part in list(presentation.part.package.iter_parts()):
        links = {key for key, relation in part.rels.items() if relation.reltype == RELATIONSHIP_TYPE.SLIDE}
        if not links:
            continue
        is_parsed = hasattr(part, "_element")  # python-pptx keeps the parts that it does not know as bytes
        root = part._element if is_parsed else parse_xml(part.blob)
        for element in [each for each in root.iter() if each.get(qn("r:id")) in links]:
            element.getparent().remove(element)
        if not is_parsed:
            part._blob = serialize_part_xml(root)
        for key in links:
            part.rels.pop(key)


def _wrap_ink(presentation: Any) -> None:
    """python-pptx fails on bare ink among the shapes. Wrapped as PowerPoint does it, it is passed over."""
    for master in presentation.slide_masters:
        for sheet in (master, *master.slide_layouts):
            for ink in sheet.element.xpath(".//p:spTree/p:contentPart | .//p:grpSp/p:contentPart"):
                ink.addprevious(wrapper := parse_xml(_INK_WRAPPER))
                wrapper[0].append(ink)


def _open(content: bytes, name: str) -> Any:
    try:
        repacked = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as given, zipfile.ZipFile(repacked, "w") as copy:
            if sum(entry.file_size for entry in given.infolist()) > MOST_BYTES:
                raise InputError(
                    Message("The template is too large."), Message("Remove its slides."), field=name
                )
            for entry in given.namelist():
                part = given.read(entry)
                # A .potx differs from a .pptx by this word alone.
                is_index = entry == "[Content_Types].xml"
                copy.writestr(entry, part.replace(_TEMPLATE_TYPE, _SLIDES_TYPE) if is_index else part)
        presentation = Presentation(repacked)
        if presentation.part.content_type.endswith(_SLIDES_TYPE.decode()) and presentation.slide_height:
            return presentation
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, RuntimeError, AttributeError):
        pass
    raise InputError(
        Message("This is no PowerPoint file that can be read."),
        Message("Save the template as .pptx or .potx, without a password or macros."),
        field=name,
    )


def _free_area(layout: Any, width: float, height: float, unit: float) -> Box:
    """The room for content: under the title, within the master's text area, and above the foot."""
    master, title = layout.slide_master, _box(placeholder(layout, KIND.TITLE), unit)
    text = placeholder(master, KIND.BODY)
    area = _box(text, unit) if text is not None else Box(title.left, 0, width - 2 * title.left, height - 30)
    if area.width < 0.6 * width or area.height < 0.4 * height:
        area = Box(0.05 * width, 0, 0.9 * width, height - 30)
    others = [_box(shape, unit) for shape in (*layout.shapes, *master.shapes) if not shape.is_placeholder]
    top = max(title.bottom + 4, area.top if area.top < 0.35 * height else 0)
    bottom = min(
        [area.bottom, *(box.top - 4 for box in others if box.top > 0.8 * height and box.meets(area))]
    )
    return Box(area.left + 7, top, area.width - 14, bottom - top)
