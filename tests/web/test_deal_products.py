"""The form by product, with collateral and guarantees, and the years of the term."""

import json

from playwright.sync_api import expect

from cockpit.features.pricing import price
from cockpit.features.pricing.remedies import lowest_commitment_fee, lowest_rate
from tests.helpers.browser import follow, visit
from tests.helpers.deal_page import NEW_CLIENT, field, light, new_deal, query_of
from tests.helpers.steering_books import press


def asks_for(page, rate):
    expect(page.locator(".verdict .figure").first).to_contain_text(f"{rate:.2%}")


def test_a_product_shows_its_own_fields_and_leaves_none_behind(page, demo_view):
    visit(page, new_deal(exposure="10m", maturity=6))
    expect(field(page, "Credit limit")).to_have_count(0)
    expect(field(page, "Balloon")).to_be_hidden()
    field(page, "Repayment").select_option("annuity")
    field(page, "Balloon").fill("20")
    terms = NEW_CLIENT | {"maturity": 6}
    asks_for(
        page, lowest_rate(price(demo_view, terms | {"exposure": 1e7, "repayment": "annuity", "balloon": 0.2}))
    )
    expect(page.locator(".years tbody tr")).to_have_count(6)

    press(page, "Credit line")
    expect(field(page, "Credit limit")).to_have_value("10m")
    expect(field(page, "Repayment")).to_have_count(0)
    field(page, "Drawn").fill("0")
    asks_for(page, lowest_commitment_fee(price(demo_view, terms | {"limit": 1e7, "drawn": 0})))
    expect(page.locator(".verdict")).to_contain_text("Commitment fee to ask for")
    page.locator("a[data-remedy=commitment_fee]").click()
    expect(light(page, "RAROC")).to_contain_text("Green")

    press(page, "Mortgage")
    field(page, "Property value").fill("8m")
    secured = terms | {"exposure": 1e7, "collateral": "Commercial property", "collateral_value": 8e6}
    quote = price(demo_view, secured)
    asks_for(page, lowest_rate(quote))
    cover = 0.8 * (1 - demo_view.tables.collateral["Commercial property"].haircut)
    expect(page.locator(".at-stake")).to_contain_text(f"LGD today {quote.deal.loan.lgd:.1%}")
    expect(page.locator(".at-stake")).to_contain_text(f"or {cover:.0%}")
    assert query_of(page).keys().isdisjoint({"limit", "drawn", "commitment_fee", "repayment", "balloon"})


def test_an_older_address_shows_every_field_that_it_prices(page, demo_view):
    entries = {"exposure": 2e6, "drawn": 2e6, "limit": 1e8, "ltv": "50%", "interest_rate": "3%"}
    visit(page, new_deal(**entries, allocation="es"))
    for label in ("Amount", "Drawn", "Credit limit", "Loan to value"):
        expect(field(page, label)).to_be_visible()
    expect(light(page, "RAROC")).to_contain_text(
        f"{price(demo_view, NEW_CLIENT | entries).margins.raroc:.1%}".replace("-", "−")
    )
    expect(page.locator("#deal-verdict")).to_contain_text("counts as the exposure")
    expect(page.get_by_role("group", name="Capital by")).to_have_count(0)

    loans = demo_view.loans
    line = loans[(loans["limit"] > loans["drawn"]) & (loans["clients"] == 1)].iloc[0]
    follow(page, f"/deal?transaction={line['transaction']}")
    expect(page.get_by_role("button", name="Credit line")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_role("button", name="Term loan")).to_be_disabled()


def test_a_guarantor_is_picked_from_the_book_or_given_a_rating(page, demo_view):
    strong = demo_view.clients.query("clients == 1 and rating == 'R2'").iloc[0]
    terms = NEW_CLIENT | {"exposure": 5e6}
    visit(page, new_deal(exposure="5m"))
    page.get_by_text("Guarantee", exact=True).click()
    field(page, "Guarantor").fill("Outside Surety")
    expect(page.locator("#deal-verdict")).to_contain_text("enter: Guarantor's rating")
    field(page, "Guarantor's rating").select_option("R4")
    asks_for(page, lowest_rate(price(demo_view, terms | {"guarantor": "Other", "guarantor_rating": "R4"})))

    field(page, "Guarantor").fill(strong["client"])
    page.locator("#deal-guarantor-matches button").first.click()
    expect(page.locator(".chosen-client")).to_contain_text(strong["name"])
    asks_for(page, lowest_rate(price(demo_view, terms | {"guarantor": strong["client"]})))
    press(page, "No guarantor")
    asks_for(page, lowest_rate(price(demo_view, terms)))


def test_five_variants_fit_and_one_can_be_dropped(page):
    variants = [
        NEW_CLIENT | {"exposure": f"{size}00m", "upfront_fee": "1", "collateral": "Commercial property"}
        for size in range(1, 6)
    ]
    visit(page, new_deal(exposure="5m", variants=json.dumps(variants)))
    assert page.locator(".variants").evaluate(
        "table => table.parentNode.scrollWidth <= table.parentNode.clientWidth"
    )
    expect(page.locator(".variants")).to_contain_text("Upfront fee")
    press(page, "Drop Variant 2")
    assert [each["exposure"] for each in json.loads(query_of(page)["variants"])] == [
        "100m",
        "300m",
        "400m",
        "500m",
    ]
