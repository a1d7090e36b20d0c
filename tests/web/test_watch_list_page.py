"""From a client's page onto the watch list, and off it again."""

from playwright.sync_api import expect

from tests.helpers.browser import follow, visit


def test_a_manager_flags_a_client_and_the_overview_leads_to_it(page, demo_store):
    visit(page, "/client?client=C10002")
    name = page.locator(".client-head h2").inner_text()
    page.get_by_text("Flag for the watch list").click()
    page.get_by_label("Note").fill("<b>Accounts</b> are late")
    page.get_by_role("button", name="Flag", exact=True).dblclick()
    expect(page.locator("main .notice.warning")).to_contain_text("<b>Accounts</b> are late")
    assert len(demo_store.audit.list(action="watch.")) == 1

    follow(page, "/")
    page.locator(".attention").get_by_role("link", name="Watch list").click()
    page.locator("tr", has_text="are late").get_by_role("link", name=name).click()
    page.get_by_text("Change the flag").click()
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Remove the flag").click()
    expect(page.get_by_text("On the watch list")).to_have_count(0)
    assert demo_store.documents.list("watch") == []
