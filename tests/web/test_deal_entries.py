"""What an officer enters is read as meant, belongs to one client, and is saved once."""

import io

import openpyxl
from playwright.sync_api import expect

from cockpit.features.pricing import price
from cockpit.features.pricing.quote_list import saved_quotes
from cockpit.features.pricing.saving import save_quote
from tests.helpers.browser import follow, visit
from tests.helpers.deal_page import NEW_CLIENT, field, new_deal, query_of
from tests.helpers.report_reading import pdf_text
from tests.helpers.steering_books import press


def readings(page):
    return page.locator(".amount > small:visible")


def test_amounts_show_how_they_were_read_and_open_in_another_number_format(page):
    visit(page, new_deal())
    field(page, "Amount").fill("1,250m")
    expect(readings(page)).to_have_text("= 1.25 bn")
    field(page, "Amount").fill("0")
    expect(page.locator("#deal-verdict")).to_have_text("There is nothing to judge without an amount.")
    field(page, "Amount").fill("EUR 250000")
    expect(page.locator("#deal-verdict")).to_contain_text("is in EUR, and this field is in CHF")
    press(page, "Save the quote")
    expect(page.locator("#alert")).to_contain_text("is in EUR")

    field(page, "Amount").fill("250,000")
    page.wait_for_url("**exposure=250000*")
    expect(page.locator("#alert")).to_be_empty()
    page.context.add_cookies([{"name": "numbers", "value": "de", "url": page.url}])
    for address in (page.url, new_deal(exposure="250,000")):
        visit(page, address)
        expect(readings(page)).to_have_text("= 250 k")

    follow(page, "/borrower")
    field(page, "Share price").fill("46,125")
    expect(readings(page)).to_have_text("= 46,125")
    page.wait_for_url("**share_price=46.1250*")

    follow(page, "/rebalance")
    field(page, "Capital budget").fill("90%")
    press(page, "Find the best mix")
    expect(page.locator("#rebalance-faults")).to_contain_text("'90%' is not valid here")


def test_a_client_is_known_by_its_number_and_takes_its_figures_along(page, demo_view):
    client = demo_view.clients.query("clients == 1").iloc[0]
    visit(page, "/deal?exposure=1m&turnover=5m&debt=70m&share_price=12")
    field(page, "Client").fill(client["client"].lower())
    expect(page.locator(".verdict")).to_contain_text(f"Further loan to {client['name']}")
    press(page, "Keep as variant")
    press(page, "Second opinion")
    expect(page.get_by_role("heading", name=client["name"])).to_be_visible()
    page.go_back()
    press(page, "Another client")
    assert query_of(page).keys() <= {"exposure", "product"}


def test_a_quote_keeps_its_sources_and_pricing_it_again_replaces_it(page, demo_store):
    visit(page, new_deal(exposure="60m", interest_rate=3, pd="2%", pd_source="Merton", debt="70m"))
    address = page.url
    page.get_by_role("button", name="Save the quote").dblclick()
    expect(page.locator(".terms").first).to_contain_text("Source of the PDMerton")
    expect(page.locator(".terms").last).to_contain_text("Debt70,000,000")
    visit(page, address)
    press(page, "Save the quote")
    (first,) = saved_quotes(demo_store)

    press(page, "Price it again")
    field(page, "Interest rate").fill("3.5")
    page.wait_for_url("**interest_rate=3.5*")
    press(page, "Save the quote")
    expect(page.locator(".terms").last).to_contain_text("Debt70,000,000")
    page.go_back()
    field(page, "Interest rate").fill("4")
    page.wait_for_url("**interest_rate=4*")
    press(page, "Save the quote")
    assert [each.fields["interest_rate"] for each in saved_quotes(demo_store) if each.is_open] == [0.04]
    follow(page, f"/pipeline?quote={first.id}")
    expect(page.get_by_role("link", name="has replaced this one")).to_be_visible()
    expect(page.get_by_role("button", name="Put back into the pipeline")).to_have_count(0)


def test_going_back_after_a_save_and_saving_other_terms_replaces_the_quote(page, demo_store):
    press(visit(page, new_deal(exposure="60m", interest_rate=3)), "Save the quote")
    page.wait_for_url("**/pipeline?*")
    page.go_back()
    expect(page.get_by_text("Saving replaces quote")).to_be_visible()
    field(page, "Interest rate").fill("4")
    page.wait_for_url("**interest_rate=4*")
    press(page, "Save the quote")
    assert [each.fields["interest_rate"] for each in saved_quotes(demo_store) if each.is_open] == [0.04]


def test_hidden_names_include_new_clients_and_guarantors(page, demo_store, demo_view):
    named = {"name": "Quince AG", "client": "Quince-1", "group": "Quince Group", "guarantor": "Quince Surety"}
    deal = (
        NEW_CLIENT
        | named
        | {"exposure": 2e8, "interest_rate": 0.03, "guarantor_rating": "R2", "guaranteed": 0.5}
    )
    quote_id = save_quote(demo_store, price(demo_view, deal), "officer")
    visit(page, "/pipeline?names=hidden")
    assert "Quince" not in page.content()
    for address in ("/pipeline?names=hidden&tab=all", f"/pipeline?names=hidden&quote={quote_id}"):
        follow(page, address)
        assert "Quince" not in page.content()
    sheet, workbook = (
        page.request.get(f"/pipeline/{quote_id}.{kind}?names=hidden").body() for kind in ("pdf", "xlsx")
    )
    assert "Quince" not in pdf_text(sheet)
    assert "Quince" not in str([list(each.values) for each in openpyxl.load_workbook(io.BytesIO(workbook))])

    press(page, "Price it again")
    expect(page.locator(".at-stake")).to_contain_text("A guarantor outside the book")
    shown = page.locator("input:visible").evaluate_all("boxes => boxes.map(box => box.value)")
    assert "Quince" not in page.locator("main").inner_text() + str(shown)
    press(page, "Save the quote")
    (kept,) = [each for each in saved_quotes(demo_store) if each.is_open]
    assert named.items() <= kept.fields.items()
