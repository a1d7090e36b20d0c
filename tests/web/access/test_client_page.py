"""The client's page, the links to it, and the filter that all pages share."""

import io
import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from cockpit.features.pricing import price
from cockpit.features.pricing.saving import save_quote
from cockpit.store import Store
from cockpit.web.access import Access
from cockpit.web.api import shapes
from cockpit.web.app import create_app
from cockpit.workspace.selection import Selection
from cockpit.workspace.value_keys import value_keys
from tests.helpers.accounts import add_everyone, open_page, signed_in
from tests.helpers.browser import settle, visit
from tests.helpers.report_reading import pdf_text
from tests.helpers.steering_books import RATES, publish, view_of

ROWS = [
    {"client": "7/1", "name": "Alder", "group": "Trees", "transaction": "L1", "region": "North", **RATES},
    {"client": "8", "name": "Birch", "group": "Trees", "region": "South", "exposure": 300.0, **RATES},
    {"client": "9", "name": "Cedar", "region": "South", "guarantor": "Fund", "guarantor_pd": 0.001},
    {"client": "P", "name": "Cards", "region": "South", "clients": 30.0, "pd": 1.0},
]
NORTH = Selection().with_values("region", ["North"]).to_text()


def address_of(kind, value):
    return f"/client?{kind}={value_keys(kind, [value])[0]}"


@pytest.fixture
def app(tmp_path, quick_hashes):
    limits = [{"column": "client", "amount": 200}, {"column": "group", "amount": 1000}]
    with Store.open(tmp_path / "store.db") as store:
        view = publish(store, view_of(ROWS, limits=limits))
        save_quote(store, price(view, {"client": "7/1", "exposure": 10, "lgd": 0.5, **RATES}), "officer")
        yield create_app(add_everyone(store), Access(login=True))


def text_of(client, address):
    text = json.dumps(open_page(client, address).json, ensure_ascii=False)
    assert "The program failed" not in text, address
    return text


def test_only_those_who_may_price_see_quotes_and_deals(app):
    officer, viewer = (signed_in(app, name) for name in ("officer", "viewer"))
    offered, read = (text_of(each, address_of("client", "7/1")) for each in (officer, viewer))
    for words in ("Open quotes", "/deal?client=7%2F1&transaction=L1", "/borrower?client=7%2F1"):
        assert words in offered and words not in read
    assert "Margin II" in read
    (download,) = re.findall(r'/download/client.xlsx[^"]*quotes[^"]*', offered)
    assert (officer.get(download).status_code, viewer.get(download).status_code) == (200, 400)
    assert re.findall(r'"href": "(/\w*)"', offered)[:4] == ["/", "/deal", "/client", "/pipeline"]


def test_pools_guarantors_and_strangers_have_a_page_but_no_deal(app):
    officer = signed_in(app, "officer")
    pages = {"P": "Pool of 30 clients", "Fund": "Guarantees given", "gone": "no such client"}
    for number, words in pages.items():
        text = text_of(officer, f"/client?client={number}")
        assert words in text and "Price a further loan" not in text


def test_names_link_to_their_pages_and_hidden_ones_stay_hidden(app):
    manager = signed_in(app, "manager")
    client, group = (
        address_of("client", "8").partition("?")[2],
        address_of("group", "Trees").partition("?")[2],
    )
    for path in ("/?", "/client?", "/limits?", "/regulatory?list=loans&", "/concentrations?down=client&"):
        assert client in text_of(manager, f"{path}names=hidden"), path
    for path in ("/profitability?by=group", "/limits", "/client?list=groups", "/client?q=tre"):
        assert group in text_of(manager, path), path
    for address in ("/client?group=Trees", "/client?client=9", "/client?client=Fund", "/client?q=Alder"):
        assert not re.search(
            "Alder|Birch|Cedar|Trees|Fund(?!ing)", text_of(manager, f"{address}&names=hidden")
        )


def test_every_page_says_whether_it_is_filtered(app):
    manager, filtered = signed_in(app, "manager"), set()
    for page in (page for page in app.server.extensions["cockpit"].pages if page.framed):
        text = text_of(manager, f"{page.path}?where={NORTH}")
        if "Region: North" in text:
            filtered.add(page.path)
        else:
            assert re.search("does not apply here|may not open", text), page.path
    assert filtered >= {"/", "/concentrations", "/profitability", "/regulatory", "/client", "/reports"}
    assert not filtered & {"/losses", "/limits", "/deal"}

    (download,) = re.findall(r'/download/client-list[^"]*', text_of(manager, f"/client?where={NORTH}"))
    cells = str(list(openpyxl.load_workbook(io.BytesIO(manager.get(download).data)).active.values))
    assert "Region: North" in cells and "Alder" in cells and "Birch" not in cells
    for where in ("region.North", Selection().with_values("region", ["West"]).to_text()):
        assert "Remove the filter" in text_of(manager, f"/?where={where}")


def test_a_limit_on_a_segment_leads_to_the_clients_under_it(app):
    store = app.server.extensions["cockpit"].store
    limit = {"column": "region", "value": "SOUTH", "where": {"rating": "b or worse"}, "amount": 100}
    rows = [row | {"rating": rating} for row, rating in zip(ROWS[:3], "BBA", strict=True)]
    publish(store, view_of(rows, limits=[limit], ratings={"A": 0.001, "B": 0.01}))
    viewer = signed_in(app, "viewer")
    (address,) = re.findall(r"/client\?where=[\w.~]+", text_of(viewer, "/limits"))
    assert set(re.findall("Alder|Birch|Cedar", text_of(viewer, address))) == {"Birch"}


def test_the_api_gives_a_client(app):
    caller = app.server.test_client()
    token = app.server.extensions["cockpit"].store.tokens.create("viewer", "", "setup")
    caller.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    for number, exposure in (("7/1", 100), ("Fund", 0)):
        answer = caller.get(f"/api/v1/runs/published/clients/{number}").text
        assert shapes.Client.model_validate_json(answer, strict=True, extra="forbid").exposure == exposure
    assert caller.get("/api/v1/runs/published/clients/6").status_code == 404


def test_from_the_filter_to_a_group_on_one_sheet(page, demo_view):
    unit, group = (
        demo_view.by("business_unit")["name"].iat[0],
        demo_view.by("group").query("value != ''").iloc[0],
    )
    visit(page, "/profitability?by=group")
    page.click("#where-open")
    page.locator("#where-panel").get_by_label(unit, exact=True).check()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator(".notice.selection")).to_contain_text(f"Business unit: {unit}")
    settle(page)
    name = page.locator(".chart .ytick a").first.bounding_box()  # Playwright misplaces a click on SVG text
    page.mouse.click(name["x"] + name["width"] / 2, name["y"] + name["height"] / 2)
    expect(page.locator(".client-head .tag")).to_have_text("Group")
    assert "where=business_unit." in page.url

    page.get_by_label("Find a client").fill(group["name"])
    page.locator("#finder-matches a", has=page.locator("small", has_text="Group")).first.click()
    expect(page.locator(".client-head h2")).to_have_text(group["name"])
    settle(page)
    printed = pdf_text(page.pdf(prefer_css_page_size=True))
    assert printed.count("\f") == 1 and "Margin II" in printed

    page.get_by_label("Find a client").fill(demo_view.clients["client"].iat[0])
    page.keyboard.press("Enter")
    expect(page.locator(".client-head h2")).to_have_text(demo_view.clients["name"].iat[0])
    settle(page)  # Enter acts once, so the page comes to rest and can be left
    page.get_by_role("link", name="Price a further loan").click()
    expect(page.locator(".chosen-client")).to_be_visible()
