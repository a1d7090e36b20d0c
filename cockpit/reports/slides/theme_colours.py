"""The colours of a template's layout, and a palette that can be read on it (ECMA-376, part 1, 20.1.2.3)."""

import colorsys
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image, ImageColor
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import qn

from cockpit.presentation.palette import DARK, LIGHT, Palette, rgb

Colour = tuple[float, ...]  # red, green and blue, from 0 to 1
TEXT_CONTRAST, BAR_CONTRAST = 4.5, 2.0  # the first is WCAG's AA
_FILLS = tuple(map(qn, ("a:solidFill", "a:gradFill", "a:pattFill", "a:blipFill")))
_WHITE = (1.0, 1.0, 1.0)


def _of_code(code: str) -> Colour:
    return tuple(part / 255 for part in rgb(code))


def _code(colour: Colour) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)


def _linear(colour: Colour) -> np.ndarray:
    parts = np.array(colour)
    return np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)


def _of_linear(parts: np.ndarray) -> Colour:
    parts = np.clip(parts, 0, 1)
    return tuple(np.where(parts <= 0.0031308, 12.92 * parts, 1.055 * parts ** (1 / 2.4) - 0.055).tolist())


def contrast(one: Colour, other: Colour) -> float:
    """WCAG's ratio, from 1 to 21."""
    darker, lighter = sorted(_linear(each) @ (0.2126, 0.7152, 0.0722) for each in (one, other))
    return float((lighter + 0.05) / (darker + 0.05))


def _share(text: str | None) -> float:
    """Written as `75000` or `75%`."""
    text = text or "0"
    return float(text[:-1]) / 100 if text.endswith("%") else float(text) / 100_000


def _changed(colour: Colour, change: Any) -> Colour:
    name = change.tag.rpartition("}")[2]
    if name in ("tint", "shade"):  # so much of the colour, and the rest white or black
        kept = _share(change.get("val"))
        return _of_linear(kept * _linear(colour) + (1 - kept if name == "tint" else 0))
    if not (match := re.fullmatch("(lum|sat)(Mod|Off|)", name)):
        return colour
    hls, amount = list(colorsys.rgb_to_hls(*colour)), _share(change.get("val"))
    at = 1 if match[1] == "lum" else 2
    hls[at] = min(max({"Mod": hls[at] * amount, "Off": hls[at] + amount, "": amount}[match[2]], 0), 1)
    return colorsys.hls_to_rgb(*hls)


class LayoutColours:
    def __init__(self, layout: Any) -> None:
        self.layout, self.master = layout, layout.slide_master
        self.theme_part = self.master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
        self.theme = parse_xml(self.theme_part.blob)
        maps = layout.element.xpath("./p:clrMapOvr/a:overrideClrMapping")
        self.roles = dict((maps or self.master.element.xpath("./p:clrMap"))[0].attrib)

    def themed(self, role: str) -> Colour | None:
        entry = self.theme.find(f".//{qn('a:clrScheme')}/{qn('a:' + self.roles.get(role, role))}/*")
        return None if entry is None or entry.tag == qn("a:schemeClr") else self.colour(entry)

    def colour(self, element: Any, given: Colour | None = None) -> Colour | None:
        """`given` takes the place of `phClr` in a style of the theme. None if the element names no colour."""
        try:
            colour = self._unchanged(element, given)
            for change in element:
                colour = colour and _changed(colour, change)
        except ValueError:
            return None
        return colour

    def _unchanged(self, element: Any, given: Colour | None) -> Colour | None:
        kind, value = element.tag.rpartition("}")[2], element.get("val", "")
        if kind == "schemeClr":
            return given if value == "phClr" else self.themed(value)
        if kind == "scrgbClr":
            return _of_linear(np.array([_share(element.get(part)) for part in "rgb"]))
        if kind == "hslClr":
            hue = float(element.get("hue", 0)) / 60_000 / 360
            return colorsys.hls_to_rgb(hue, _share(element.get("lum")), _share(element.get("sat")))
        if kind == "prstClr":
            name = re.sub("^dk", "dark", re.sub("^lt", "light", re.sub("^med(?=[A-Z])", "medium", value)))
            return tuple(part / 255 for part in ImageColor.getrgb(name))
        return _of_code("#" + (element.get("lastClr") or value))

    def _filled(self, holder: Any, part: Any, given: Colour | None = None) -> list[Colour]:
        """The colours of the first fill among these elements."""
        fill = next((each for each in holder if each.tag in _FILLS), None)
        if fill is None:
            return []
        if fill.tag == qn("a:blipFill"):
            return _in_picture(fill, part)
        elements = [each for each in fill.iter() if str(each.tag).endswith("Clr")]
        return [colour for each in elements if (colour := self.colour(each, given))]

    def _background(self) -> list[Colour]:
        for sheet in (self.layout, self.master):
            for own in sheet.element.xpath("./p:cSld/p:bg/p:bgPr"):
                return self._filled(own, sheet.part)
            for reference in sheet.element.xpath("./p:cSld/p:bg/p:bgRef"):
                given = self.colour(reference[0]) if len(reference) else None
                position = int(reference.get("idx", 0)) - 1001
                styles = self.theme.findall(f".//{qn('a:bgFillStyleLst')}/*")[position : position + 1]
                return self._filled(styles, self.theme_part, given) or list(filter(None, [given]))
        return []

    def behind(self, area: Sequence[float]) -> list[Colour]:
        """What shows in an area (left, top, right, bottom): a shape that covers it, or the background."""
        sheets = (
            [self.layout]
            if self.layout.element.get("showMasterSp") in ("0", "false")
            else [self.layout, self.master]
        )
        for sheet in sheets:
            for shape in reversed(list(sheet.shapes)):
                if shape.is_placeholder or not _covers(shape, area):
                    continue
                for picture in shape.element.xpath("./p:blipFill"):
                    return _in_picture(picture, sheet.part) or [_WHITE]
                styled = shape.element.xpath("./p:style/a:fillRef/*[not(../../../p:spPr/a:noFill)]")
                colours = self._filled(shape.element.xpath("./p:spPr/*"), sheet.part)
                if colours := colours or list(filter(None, map(self.colour, styled))):
                    return colours
        return self._background() or [self.themed("bg1") or _WHITE]


def _covers(shape: Any, area: Sequence[float]) -> bool:
    left, top, width, height = (length or 0 for length in (shape.left, shape.top, shape.width, shape.height))
    return left <= area[0] and top <= area[1] and left + width >= area[2] and top + height >= area[3]


def _in_picture(fill: Any, part: Any) -> list[Colour]:
    """The mean colours of its nine fields."""
    try:
        blob = part.related_part(fill.find(qn("a:blip")).get(qn("r:embed"))).blob
        with Image.open(io.BytesIO(blob)) as picture:
            small = picture.convert("RGBA").resize((3, 3), Image.Resampling.BOX)
    except (AttributeError, KeyError, OSError, ValueError, Image.DecompressionBombError):
        return []
    flat = Image.alpha_composite(Image.new("RGBA", small.size, "white"), small).convert("RGB")
    return [tuple(pixel) for pixel in (np.asarray(flat).reshape(-1, 3) / 255).tolist()]


def palette_on(layout: Any, area: Sequence[float]) -> tuple[Palette, bool]:
    """The palette for an area of the layout, and whether its text needs a plain panel underneath."""
    colours = LayoutColours(layout)
    behind = colours.behind(area)
    surface = tuple(np.mean(behind, axis=0).tolist())

    def least_contrast(code: str) -> float:
        return min(contrast(_of_code(code), each) for each in behind)

    base = max(LIGHT, DARK, key=lambda each: least_contrast(each.ink))
    strongest = "#000000" if base is LIGHT else "#ffffff"
    if needs_panel := least_contrast(strongest) < TEXT_CONTRAST:
        base, surface, behind = LIGHT, _WHITE, [_WHITE]

    def first_clear(least: float, *codes: str) -> str:
        return next((code for code in codes if least_contrast(code) >= least), strongest)

    accents = [_code(each) for n in range(1, 7) if (each := colours.themed(f"accent{n}"))]
    palette = replace(
        base,
        surface=_code(surface),
        ink=first_clear(TEXT_CONTRAST, base.ink),
        soft_ink=first_clear(TEXT_CONTRAST, base.soft_ink, base.ink),
        accent=first_clear(BAR_CONTRAST, *accents, base.accent),
    )
    return palette, needs_panel
