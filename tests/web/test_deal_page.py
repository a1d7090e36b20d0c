import io
import re
from dataclasses import replace

import openpyxl
from playwright.sync_api import expect

from cockpit.features.pricing import price
from cockpit.features.pricing.quote_list import saved_quotes
from cockpit.features.pricing.remedies import lowest_rate
from tests.helpers.browser import settle, visit
from tests.helpers.deal_page import field, light
from tests.helpers.steering_books import press

DEAL = "/deal?client=C10002&exposure=30m&interest_rate=1.5&maturity=5"


def test_five_inputs_from_the_start_page_to_a_priced_deal(page, demo_view):
    visit(page, "/")
    page.get_by_role("link", name="Price a deal").click()
    field(page, "Client").fill("shrew lemon build")
    page.get_by_role("button", name=re.compile("C10002")).click()
    expect(page.locator(".chosen-client")).to_contain_text("Lemon Shrew Builders AG")
    field(page, "Amount").fill("2'500'000")
    field(page, "Interest rate").fill("3,4")

    quote = price(demo_view, {"client": "C10002", "exposure": 2.5e6, "interest_rate": 0.034})
    expect(light(page, "RAROC")).to_contain_text(f"{quote.margins.raroc:.1%}")
    expect(page.locator(".verdict")).to_contain_text(f"{lowest_rate(quote):.2%}")
    expect(page.locator("#deal-details")).to_contain_text("85,000")  # the interest
    visit(page, page.url)  # the address holds the deal
    expect(light(page, "RAROC")).to_contain_text(f"{quote.margins.raroc:.1%}")

    field(page, "Amount").fill("lots")
    expect(page.locator("#deal-verdict")).to_have_text("Amount: 'lots' is not a number. Enter a number.")
    expect(page.locator("#deal-details")).to_be_empty()
    expect(page.locator("#deal-options")).to_be_empty()


def test_a_click_on_a_remedy_turns_the_light_green_and_variants_stand_side_by_side(page):
    visit(page, DEAL)
    expect(light(page, "RAROC")).to_contain_text("Red")
    press(page, "Keep as variant")
    expect(page.get_by_role("link", name="Variant 1")).to_be_visible()
    page.locator("a[data-remedy=interest_rate]").click()
    expect(light(page, "RAROC")).to_contain_text("Green")
    page.get_by_role("link", name="Variant 1").click()
    expect(field(page, "Interest rate")).to_have_value("1.5")

    workbook = page.request.get(page.get_by_role("link", name="Excel").get_attribute("href"))
    book = openpyxl.load_workbook(io.BytesIO(workbook.body()))
    assert 450_000 in [cell for row in book["Margin statement"].values for cell in row]
    assert "Variants" in book.sheetnames


def test_a_new_rating_takes_the_place_of_a_pd_from_elsewhere(page):
    visit(page, DEAL + "&pd=2%25&pd_source=Merton")
    expect(page.locator("#deal-verdict")).to_contain_text("The book has this client at a PD of 1.30%")
    field(page, "Rating").select_option("R3")
    expect(light(page, "Expected loss")).to_contain_text("A PD of 0.18%")
    settle(page)
    assert "pd" not in page.url


def test_an_existing_loan_is_reviewed_on_its_own_terms(page):
    visit(page, DEAL)
    page.locator("select[data-filter=transaction]").select_option("L200002")
    expect(page.locator(".verdict")).to_contain_text("Existing loan L200002")
    expect(field(page, "Amount")).to_have_attribute("placeholder", "1,690,000")


def test_it_prints_on_one_a4_page(page):
    visit(
        page,
        DEAL.replace("30m", "300m") + "&pd=2%25&fee_rate=0.1&basis=regulatory&guarantor=C14828&guaranteed=50",
    )
    printed = page.pdf(prefer_css_page_size=True)
    assert len(re.findall(rb"/Type\s*/Page\b", printed)) == 1
    assert (
        page.request.get(page.get_by_role("link", name="Deal sheet").get_attribute("href"))
        .body()
        .startswith(b"%PDF")
    )


def test_saved_quotes_make_the_pipeline(page, demo_store):
    name = "<b>Neu</b> & **Co**"
    visit(page, "/deal?sector=Hotels&rating=R5&exposure=4000000&interest_rate=3")
    field(page, "Client").fill(name)
    expect(page.locator(".verdict")).to_contain_text(name)
    press(page, "Save the quote")
    expect(page.locator(".saved-quote")).to_contain_text(name)
    visit(page, DEAL)
    press(page, "Save the quote")
    page.get_by_role("link", name="Show the pipeline").click()
    expect(page.locator(".kpis")).to_contain_text("CHF 34.0 m")

    page.get_by_role("row", name=name).get_by_role("link").first.click()
    press(page, "Price it again")
    expect(field(page, "Amount")).to_have_value("4,000,000")
    page.go_back()
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Mark as lost")
    page.get_by_role("link", name="Show the pipeline").click()
    expect(page.locator(".kpis")).to_contain_text("CHF 30.0 m")
    assert sorted(each.is_open for each in saved_quotes(demo_store)) == [False, True]


def test_a_publication_while_the_officer_types_is_never_used_unseen(page, demo_store, demo_run):
    visit(page, DEAL)
    demo_store.runs.publish(demo_store.runs.save(replace(demo_run, id="a" * 12), "manager"), "manager")
    press(page, "Save the quote")
    expect(page.locator("main")).to_contain_text("The quote was priced on it")
    assert [each.run_id for each in saved_quotes(demo_store)] == ["a" * 12]
    visit(page, DEAL)
    demo_store.runs.publish(demo_store.runs.save(replace(demo_run, id="b" * 12), "manager"), "manager")
    field(page, "Amount").fill("2m")
    expect(page.locator(".header")).to_contain_text("b" * 12)
    expect(field(page, "Amount")).to_have_value("2m")


def test_a_red_quote_of_two_facilities_is_requested_approved_and_booked(page, demo_store):
    press(visit(page, DEAL), "Add a facility")
    field(page, "Amount").fill("5m")
    expect(page.locator(".facilities .sum")).to_contain_text("35.0")
    press(page, "Save the quote")
    expect(page.get_by_role("button", name="Mark as booked")).to_have_count(0)
    press(page, "Request approval")
    expect(page.locator("#alert")).to_contain_text("A request needs a reason")
    page.get_by_label("Reason").fill("Large deposits")
    press(page, "Request approval")
    page.get_by_role("link", name="Show the pipeline").click()
    page.get_by_role("row", name="Large deposits").get_by_role("link").first.click()
    press(page, "Approve")
    expect(page.locator("main")).to_contain_text("no second person decided")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Mark as booked")
    expect(page.get_by_role("heading", name="Booked")).to_be_visible()
    (saved,) = saved_quotes(demo_store)
    assert [each["exposure"] for each in saved.facilities] == [30e6, 5e6]
