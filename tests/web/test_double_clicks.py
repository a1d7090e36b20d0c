"""No button acts twice, and a failed request leaves the page usable."""

from playwright.sync_api import expect

from tests.helpers.browser import settle, visit
from tests.helpers.steering_books import publish, view_of

CALLBACKS = "**/_dash-update-component*"


def test_a_button_acts_once_and_works_again_after_a_network_error(page):
    visit(page, "/limits?list=edit")
    remove = page.get_by_role("button", name="Remove", exact=True)
    limits = remove.count()

    # A slow double click: its second half lands on the button that has moved up.
    remove.first.hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        settle(page)
    expect(remove).to_have_count(limits - 1)

    held = []
    page.route(CALLBACKS, lambda route: held.append(route))
    remove.first.focus()
    for _ in range(2):
        page.keyboard.press("Enter")
        while not held:
            page.wait_for_timeout(50)
    page.wait_for_timeout(200)
    assert len(held) == 1

    held[0].abort()
    expect(page.locator("#alert")).to_contain_text("The server does not answer")
    page.unroute(CALLBACKS)
    page.locator("#alert").get_by_label("Close").click()
    expect(page.locator("#alert")).to_be_empty()
    remove.first.click()
    expect(remove).to_have_count(limits - 2)
    page.problems.clear()


def test_a_double_click_does_not_go_back_twice(page, demo_store):
    runs = [publish(demo_store, view_of([{"exposure": size, "pd": 0.02}])).run.id for size in (100.0, 200.0)]
    visit(page, "/runs")
    page.hover("#runs-back")
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        settle(page)
    assert demo_store.runs.published().id == runs[0]
