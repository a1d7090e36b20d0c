"""Banks' slide templates: text stays legible on their backgrounds, and nothing of their slides remains."""

import io
import zipfile

import pytest
from PIL import Image
from pptx import Presentation
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

from cockpit.presentation.palette import rgb
from cockpit.reports.pack import Pack, PackSection, Remarks
from cockpit.reports.slides import pack_slides
from cockpit.reports.slides.template import bank_template
from cockpit.reports.slides.theme_colours import contrast
from tests.helpers.report_reading import all_xml

NAMES = nsdecls("a", "p", "r")
PACK = Pack("Title", "Subtitle", "Stamp", [PackSection("Topic", "Finding", [Remarks("", ["A remark"])])])
INVERTED = 'bg1="dk1" tx1="lt1" bg2="dk2" tx2="lt2" hlink="hlink" folHlink="folHlink" ' + " ".join(
    f'accent{n}="accent{n}"' for n in range(1, 7)
)


def solid(role, changes=""):
    return f'<a:solidFill><a:schemeClr val="{role}">{changes}</a:schemeClr></a:solidFill>'


def gradient(first, last):
    stops = (
        f'<a:gs pos="0"><a:srgbClr val="{first}"/></a:gs><a:gs pos="100000"><a:srgbClr val="{last}"/></a:gs>'
    )
    return f"<a:gradFill><a:gsLst>{stops}</a:gsLst></a:gradFill>"


def with_background(fill):
    deck = Presentation()
    common = deck.slide_master.element.cSld
    common.replace(common[0], parse_xml(f"<p:bg {NAMES}><p:bgPr>{fill}<a:effectLst/></p:bgPr></p:bg>"))
    return deck


def template_of(deck):
    deck.save(file := io.BytesIO())
    return bank_template(file.getvalue(), "bank.pptx")


def is_legible(palette):
    surface, ink, soft, accent = (
        [part / 255 for part in rgb(code)]
        for code in (palette.surface, palette.ink, palette.soft_ink, palette.accent)
    )
    return min(contrast(surface, ink), contrast(surface, soft)) >= 4.5 and contrast(surface, accent) >= 2


# The first three are in PowerPoint's colour picker for this theme.
@pytest.mark.parametrize(
    ("fill", "surface"),
    [
        (solid("tx2", '<a:lumMod val="20000"/><a:lumOff val="80000"/>'), "#c6d9f1"),
        (solid("accent1", '<a:lumMod val="50000"/>'), "#254061"),
        (solid("bg1", '<a:lumMod val="50000"/>'), "#808080"),
        (solid("accent1"), "#4f81bd"),
        ('<a:solidFill><a:prstClr val="dkBlue"/></a:solidFill>', "#00008b"),
        (gradient("000020", "002060"), "#001040"),
    ],
)
def test_a_background_is_read_with_its_tints_and_stops(fill, surface):
    template = template_of(with_background(fill))
    assert rgb(template.palette.surface) == pytest.approx(rgb(surface), abs=1)
    assert is_legible(template.palette) and not template.needs_panel


def test_a_background_on_which_no_colour_can_be_read_gets_a_panel():
    template = template_of(with_background(gradient("000000", "FFFFFF")))
    shapes = Presentation(io.BytesIO(pack_slides(PACK, template))).slides[1].shapes
    assert template.palette.surface == "#ffffff"
    assert [str(each.fill.fore_color.rgb) for each in shapes if "Rectangle" in each.name] == ["FFFFFF"]


def test_a_dark_picture_gets_light_text():
    deck, picture = Presentation(), io.BytesIO()
    Image.new("RGB", (8, 8), "#102030").save(picture, "png")
    _, relation = deck.slide_master.part.get_or_add_image_part(picture)
    fill = f'<a:blipFill><a:blip r:embed="{relation}"/></a:blipFill>'
    common = deck.slide_master.element.cSld
    common.replace(common[0], parse_xml(f"<p:bg {NAMES}><p:bgPr>{fill}</p:bgPr></p:bg>"))
    palette = template_of(deck).palette
    assert palette.surface == "#102030" and is_legible(palette)


def test_a_layout_that_swaps_its_colours_is_followed_and_the_cover_keeps_its_own():
    deck = with_background(solid("bg1"))
    layout = deck.slide_layouts.get_by_name("Title Only").element
    swapped = parse_xml(f"<p:clrMapOvr {NAMES}><a:overrideClrMapping {INVERTED}/></p:clrMapOvr>")
    layout.replace(layout.xpath("./p:clrMapOvr")[0], swapped)
    template = template_of(deck)
    assert (template.palette.surface, template.cover_palette.surface) == ("#000000", "#ffffff")
    slide = Presentation(io.BytesIO(pack_slides(PACK, template))).slides[1]
    assert slide.element.xpath("./p:clrMapOvr/a:overrideClrMapping/@bg1") == ["dk1"]


def test_a_slide_that_a_layout_links_to_is_gone_and_ink_is_kept():
    deck = Presentation()
    layout = deck.slide_layouts.get_by_name("Title Only")
    slide = deck.slides.add_slide(layout)
    slide.shapes.title.text = "Confidential sample"
    relation = layout.part.relate_to(slide.part, RELATIONSHIP_TYPE.SLIDE)
    link = f'<a:hlinkClick {NAMES} r:id="{relation}" action="ppaction://hlinksldjump"/>'
    layout.element.xpath(".//p:sp//p:cNvPr")[0].append(parse_xml(link))
    deck.slide_master.shapes._spTree.append(parse_xml(f'<p:contentPart {NAMES} r:id="rId1"/>'))
    content = pack_slides(PACK, template_of(deck))
    names, xml = zipfile.ZipFile(io.BytesIO(content)).namelist(), all_xml(content)
    assert len(names) == len(set(names))
    assert "Confidential" not in xml and "hlinksldjump" not in xml and "contentPart" in xml
