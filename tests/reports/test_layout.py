"""The renderers, on every kind of chart and on texts that do not fit."""

import io
import re
from itertools import combinations

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pptx import Presentation

from cockpit.errors import InputError
from cockpit.presentation.charts import (
    Axis,
    Bars,
    Heatmap,
    Lines,
    Marker,
    Series,
    ShadedBand,
    Step,
    Waterfall,
)
from cockpit.presentation.table import Column, Table
from cockpit.reports.lettering import Font
from cockpit.reports.pack import Pack, PackSection, Remarks
from cockpit.reports.paper import one_page_pdf, pack_pdf
from cockpit.reports.plots import Box
from cockpit.reports.scales import scale_of
from cockpit.reports.sections import board_pack
from cockpit.reports.slides import pack_slides
from cockpit.reports.slides.template import bank_template
from cockpit.reports.sources import gather
from tests.helpers.report_reading import all_xml, bank_potx, charts_on, pdf_text, slides_of, texts_on

MONEY = Axis("Loss", "amount", "CHF")
X = np.arange(5.0)
WATERFALL = Waterfall(
    "Through zero",
    [Step("Before", 4e6, True), Step("Loss", -7e6), Step("Fees", 1e6), Step("After", -2e6, True)],
    MONEY,
)
CHARTS = [
    WATERFALL,
    Bars(
        "Gaps", ["a", "b", "c"], [Series("One", [3e6, np.nan, -1e6], colour=["green", "amber", "red"])], MONEY
    ),
    Bars(
        "Stacked",
        ["a", "b"],
        [Series("One", [1, -2]), Series("Two", [3, 4])],
        Axis(),
        True,
        True,
        [Marker(5, "Limit")],
    ),
    Bars(
        "Whiskers",
        ["a", "b"],
        [Series("One", [0.1, 0.2], interval=([0.05, 0.1], [0.2, 0.3]))],
        Axis("PD", "percent1"),
    ),
    Bars("Nothing", ["a"], [Series("One", [0.0])], MONEY),
    Lines(
        "Fan",
        [Series("Median", X + 1, X, "line-points", interval=(X, X + 2))],
        Axis("Year"),
        Axis("Index"),
        bands=[ShadedBand("90%", X, X / 2, 2 * X + 2)],
        ticks=[(0, "2020"), (2, "2022"), (4, "2024")],
    ),
    Lines(
        "Tail",
        [Series("One", [1, 0.1, 0.01, 1e-6, 0], 1e6 * X), Series("Two", 0.3**X, 1e6 * X, "dashed")],
        MONEY,
        Axis("Probability", "percent3", log=True, limits=(1e-4, 1.05)),
        markers=[Marker(0.001, "99.9%", "y"), Marker(3e6, "VaR"), Marker(3.05e6, "ES")],
        span=(1e6, 3e6, "Capital"),
    ),
    Heatmap(
        "Signs", ["a", "b"], ["c", "d"], np.array([[0.5, np.nan], [-0.5, 2]]), Axis(unit="change0"), True
    ),
]


def pack_of(*panels):
    return Pack("Report", "Book", "Stamp", [PackSection("Topic", "Finding", [panel]) for panel in panels])


def wide_table(rows, columns):
    frame = pd.DataFrame(1_000_000.0 + np.arange(rows * columns).reshape(rows, columns)).rename(columns=str)
    described = [Column("name", "Name"), *(Column(key, f"Column {key}", "amount") for key in frame)]
    return Table("Wide", described, frame.assign(name=[f"Row {at}" for at in range(rows)]))


def test_every_kind_of_chart_is_native_on_a_slide_and_drawn_on_paper():
    slides = slides_of(pack_slides(pack_of(*CHARTS)))[1:]
    assert [len(charts_on(slide)) for slide in slides] == [1] * (len(CHARTS) - 1) + [0]
    assert {"+50%", "−50%", "+200%"} <= set(texts_on(slides[-1]))
    assert charts_on(slides[1])[0].series[0].values == (3, None, -1)
    text = pdf_text(pack_pdf(pack_of(*CHARTS)))
    assert [
        word for word in ("−7.00 m", "Limit", "2022", "0.01%", "Capital", "+200%") if word not in text
    ] == []


def test_a_waterfall_that_crosses_zero_spans_each_step():
    (chart,) = charts_on(slides_of(pack_slides(pack_of(WATERFALL)))[1])
    start, above, below, _ = (np.array(series.values) for series in chart.series)
    assert list(zip(start + below, start + above, strict=True)) == [(0, 4), (-3, 4), (-3, -2), (-2, 0)]


def test_an_axis_that_does_not_start_at_zero_is_shown():
    steps = [Step("Before", 345, True), Step("New", 10), Step("After", 355, True)]
    cut = Waterfall("Cut", steps, Axis("Not from zero", limits=(320, 360)))
    (chart,) = charts_on(slides_of(pack_slides(pack_of(cut)))[1])
    assert (chart.value_axis.visible, chart.value_axis.minimum_scale) == (True, 320)
    assert "320" in pdf_text(pack_pdf(pack_of(cut)))


def test_a_table_too_long_and_too_wide_loses_no_cell():
    table = wide_table(50, 20)
    cells = {cell for row in table.cells() for cell in row}
    slides = slides_of(pack_slides(pack_of(table)))
    assert len(slides) > 4
    assert cells <= {text for slide in slides for text in texts_on(slide)}
    assert {cell for cell in cells if "," in cell} <= set(pdf_text(pack_pdf(pack_of(table))).split())


def test_one_page_holds_whatever_it_is_given():
    text = pdf_text(one_page_pdf(pack_of(wide_table(120, 2))))
    assert text.count("\f") == 1
    assert "1,000,239" in text


@pytest.mark.parametrize("name", ["=1+1", "{=SUM(A1)}", '#panic("x") *b* $x$', "<b>A & B</b>", "<r>x</r>"])
def test_users_text_stays_text(name):
    bars = Bars(name, [name, "bell\x07\nring"], [Series(name, [1, 2])], Axis(), horizontal=True)
    points = Lines(name, [Series(name, [1], [1], "points", labels=[name], printed=1)], Axis(), Axis())
    pack = Pack(name, name, name, [PackSection(name, name, [bars, points, Remarks(name, [name])], note=name)])
    content = pack_slides(pack)
    assert not re.search("<f[ >]", all_xml(content))
    chart = charts_on(slides_of(content)[1])[0]
    assert list(chart.plots[0].categories) == [name, "bell ring"]
    sheet = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob)).active
    assert (sheet["A2"].value.strip(), sheet["A2"].data_type) == (name, "s")
    assert pdf_text(pack_pdf(pack)).count(name) >= 8


@pytest.mark.parametrize("values", [[0.0], [np.nan], [1e-9, 3e-9], [-5, -5], [-3e9, 7e9], [0.991, 0.999]])
def test_a_scale_holds_its_values_and_tells_its_ticks_apart(values):
    scale = scale_of(Axis(unit="percent1" if max(values) < 1 else "amount"), [values], from_zero=False)
    texts = [text for _, text in scale.ticks()]
    assert 2 <= len(texts) == len(set(texts)) <= 9
    assert all(scale.holds(value) for value in values if value == value)


def test_a_shortened_name_keeps_the_end_that_tells_it_apart():
    font = Font(10)
    short = font.shorten("Manufacture of instruments for measuring and testing, division 17", 120)
    assert re.fullmatch("Manufacture.*… .*17", short)
    assert font.width(short) <= 120


def test_a_template_lends_its_size_and_colour_but_not_its_slides():
    content = pack_slides(pack_of(*CHARTS), bank_template(bank_potx(), "bank.potx"))
    presentation = Presentation(io.BytesIO(content))
    assert presentation.slide_width / presentation.slide_height == pytest.approx(4 / 3)
    assert [slide.slide_layout.name for slide in presentation.slides] == ["Title Slide"] + [
        "Title Only"
    ] * len(CHARTS)
    assert "Sample slide" not in all_xml(content)
    assert str(charts_on(presentation.slides[1])[0].series[1].format.fill.fore_color.rgb) == "C05A00"
    for slide in list(presentation.slides)[1:]:
        boxes = [
            Box(s.left, s.top, s.width, s.height) for s in slide.shapes if s.is_placeholder or s.has_chart
        ]
        assert not any(one.meets(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize(
    "content", [b"", b"client,exposure", bank_potx()[:5000]], ids=["empty", "text", "cut"]
)
def test_a_file_that_is_no_template_is_refused(content):
    with pytest.raises(InputError, match=r"bank\.pptx: This is no PowerPoint file"):
        bank_template(content, "bank.pptx")


def test_a_workbook_is_no_template():
    openpyxl.Workbook().save(file := io.BytesIO())
    with pytest.raises(InputError, match="no PowerPoint file"):
        bank_template(file.getvalue(), "bank.pptx")


def test_a_narrow_template_needs_no_more_slides_than_a_wide_one(demo_view):
    pack = board_pack(gather(demo_view, stress="none"))
    wide, narrow = pack_slides(pack), pack_slides(pack, bank_template(bank_potx(), "bank.potx"))
    assert len(slides_of(narrow)) == len(slides_of(wide))
