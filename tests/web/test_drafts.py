"""Unsaved edits outlive the page, and never overwrite what was saved meanwhile."""

from playwright.sync_api import expect

from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.helpers.browser import follow, settle, visit

RESTORED = "Your earlier edits are back"


def switch(page, name):
    page.click("details.settings:not(.where) summary")
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def test_limits_keep_their_rows_through_a_change_of_tab_and_language(page):
    visit(page, "/limits?list=edit")
    amounts = page.get_by_label("At most")
    count = amounts.count()
    page.get_by_role("button", name="Add a limit").click()
    expect(amounts).to_have_count(count + 1)
    amounts.last.fill("1,250,000")
    expect(page.locator("#limit-rows .amount > small").last).to_have_text("= 1.25 m")

    page.get_by_role("button", name="Benchmarks").click()
    expect(amounts).to_have_count(0)
    page.go_back()
    expect(page.get_by_text(RESTORED)).to_be_visible()
    expect(amounts.last).to_have_value("1,250,000")

    switch(page, "Deutsch")
    expect(amounts.last).to_have_value("1,250,000")
    page.get_by_role("button", name="Änderungen verwerfen").click()
    expect(page.get_by_label("Höchstens")).to_have_count(count)
    assert page.evaluate("Object.keys(sessionStorage)") == []


def test_parameters_are_put_back_unless_a_colleague_has_saved(page, demo_store):
    visit(page, "/parameters")
    tax, pd = page.get_by_label("Tax rate"), page.locator("#parameters-ratings [row-index='0'] [col-id=pd]")
    pd.click()
    page.keyboard.press("Control+a")
    page.keyboard.type("0.0123\n")
    tax.fill("17")  # it keeps the focus, so Dash does not know of it yet
    follow(page, "/nowhere")
    follow(page, "/parameters")
    expect(tax).to_have_value("17")
    expect(pd).to_have_text("0.0123")
    expect(page.locator("#parameters-state")).to_contain_text("Unsaved changes")

    page.click("#parameters-save")
    expect(page.get_by_text(RESTORED)).to_be_hidden()
    settle(page)
    saved = working_copy(demo_store, demo=True)
    assert saved.parameters.pricing.tax_rate == 0.17
    assert page.evaluate("Object.keys(sessionStorage)") == []

    pd.click()
    page.keyboard.press("Control+a")
    page.keyboard.type("0.02\n")
    tax.fill("19")
    save_working_copy(demo_store, saved.parameters.with_model(seed=5), saved.version, "colleague", demo=True)
    follow(page, "/nowhere")
    follow(page, "/parameters")
    expect(page.get_by_text("Tax rate: 19")).to_be_visible()
    expect(page.get_by_text("Ratings: R1 · 0.02", exact=True)).to_be_visible()
    expect(tax).to_have_value("17")


def test_rebalance_keeps_what_is_typed_and_what_was_applied(page):
    visit(page, "/rebalance")
    most = page.get_by_label("Each segment changes up to")
    most.fill("7")
    page.get_by_role("button", name="May stay").click()
    expect(page.get_by_text(RESTORED)).to_be_visible()
    expect(most).to_have_value("7")

    page.click("#rebalance-apply")
    page.wait_for_url("**most=0.07*")
    settle(page)
    follow(page, "/nowhere")
    page.get_by_role("link", name="Rebalance").click()
    expect(most).to_have_value("7")
    expect(page.get_by_text(RESTORED)).to_be_hidden()
