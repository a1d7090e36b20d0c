"""What the browser has to load, and the markup that Dash need not watch."""

import gzip
import re
from pathlib import Path

from dash import dcc, html

from cockpit.presentation import figures
from cockpit.web.app import create_app
from cockpit.web.plotly_parts import TRACE_TYPES, needed_parts, plotly_script
from cockpit.web.static_parts import with_static_parts
from tests.helpers.browser import visit


def test_plotly_has_the_kinds_of_chart_that_are_drawn_and_no_others():
    sent = set(re.findall(r'moduleType:"trace",name:"(\w+)"', plotly_script().decode()))
    named = set(re.findall(r'"type": "(\w+)",', Path(figures.__file__).read_text(encoding="utf-8")))
    shapes = {"line", "rect"}
    assert sent == {"scatter", *TRACE_TYPES} == named - shapes


def test_a_script_of_another_layout_is_sent_whole():
    assert needed_parts("window.Plotly = {};") == "window.Plotly = {};"


def test_a_first_visit_loads_little_and_a_second_nothing(demo_store):
    client = create_app(demo_store).server.test_client()
    index = client.get("/").text
    addresses = re.findall(r'(?:script src|stylesheet" href|plotly-script" content)="([^"]+)"', index)
    assert any("plotly" in each for each in addresses)
    assert not any("ag_grid" in each for each in addresses)
    size = 0
    for address in addresses:
        with client.get(address, headers={"Accept-Encoding": "gzip"}) as packed, client.get(address) as plain:
            assert gzip.decompress(packed.data) == plain.data
            assert packed.cache_control.max_age >= 86_400, address
            size += len(packed.data)
    assert size < 1_200_000


def test_only_elements_without_an_id_become_static():
    page = html.Div(
        [html.H2("Title"), html.P("Text"), html.Div(html.B("Answer"), id="out"), dcc.Store("kept")]
    )
    first, data = with_static_parts((page, {"type": "not an element"}))
    static, target, store = first["props"]["children"]
    assert [each["type"] for each in static["props"]["content"]] == ["H2", "P"]
    assert (target["props"]["id"], target["props"]["children"]["type"]) == ("out", "Static")
    assert (store["type"], data) == ("Store", {"type": "not an element"})


def test_nothing_moves_while_a_grid_loads(page):
    visit(page, "/concentrations?tab=names").wait_for_selector(".ag-row a")
    moved = page.evaluate("""() => {
        const observer = new PerformanceObserver(() => {});
        observer.observe({ type: "layout-shift", buffered: true });
        const nodes = observer.takeRecords().flatMap((shift) => shift.sources.map((source) => source.node));
        return nodes.filter((node) => node?.matches?.(".box, .note")).map((node) => node.className);
    }""")
    assert moved == []
