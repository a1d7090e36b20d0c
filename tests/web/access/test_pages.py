"""The Runs, Users and Audit pages and signing in, in a browser."""

import pytest
from playwright.sync_api import expect

from cockpit.jobs import worker_thread
from cockpit.store import Role, Store, StoreUnavailable
from cockpit.store.accounts import MOST_FAILURES_BY_NAME
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.web.app import create_app
from tests.helpers.accounts import PASSWORD, add_everyone, sign_in
from tests.helpers.browser import serving, settle, visit, watched_page
from tests.helpers.small_runs import small_run

FIRST, SECOND, THIRD = (small_run(number).id for number in (1, 2, 3))


@pytest.fixture
def store(tmp_path, quick_hashes):
    with Store.open(tmp_path / "store.db") as store:
        for number in (1, 2, 3):
            store.runs.save(small_run(number), "setup")
        store.runs.publish(FIRST, "setup")
        yield add_everyone(store)


@pytest.fixture
def page(chromium, store):
    app = create_app(store, Access(login=True))
    with worker_thread(store), serving(app) as address, watched_page(chromium, address) as page:
        yield page


def press(page, name, role="button"):
    page.get_by_role(role, name=name).click()
    settle(page)


def test_a_manager_publishes_is_told_of_a_rival_goes_back_verifies_and_deletes(page, store):
    sign_in(page, "manager", "/runs")
    press(page, SECOND, "link")
    expect(page.locator(".header .tag")).to_have_text("Draft")
    store.runs.publish(THIRD, "rival")
    press(page, "Publish")
    expect(page.locator("#alert")).to_contain_text(f"rival has published run {THIRD}")
    assert store.runs.published().id == THIRD

    visit(page, f"/runs?run={SECOND}")
    press(page, "Publish")
    expect(page.locator(".header .tag")).to_have_text("Published")
    assert store.runs.published().id == SECOND
    press(page, f"Withdraw, and go back to run {THIRD}")
    expect(page.locator(".run-facts")).to_contain_text(THIRD)

    press(page, "Verify")
    expect(page.locator("main")).to_contain_text("every figure is confirmed")
    press(page, FIRST, "link")
    press(page, "Delete", "link")
    press(page, "Delete")
    expect(page.locator("main")).not_to_contain_text(FIRST)

    press(page, "Audit", "link")
    page.get_by_label("Search").fill("manager")
    press(page, "Find")
    deeds = ["Deleted a run", "Verified a run", "Published a run", "Published a run", "Signed in"]
    expect(page.locator("tbody td:nth-child(3)")).to_have_text([*deeds, "Added an account"])


def test_an_administrator_makes_an_account_and_a_token_and_ends_them(page, store):
    sign_in(page, "administrator", "/users")
    page.fill("#users-name", "Origination")
    page.fill("#users-password", "short")
    press(page, "Add the account")
    expect(page.locator("#alert")).to_contain_text("too short")
    page.fill("#users-password", PASSWORD)
    press(page, "Add the account")

    page.select_option("#users-owner", "origination")
    press(page, "Create the token")
    secret = page.locator(".secret").inner_text()
    assert store.tokens.owner(secret).role == Role.OFFICER
    press(page, "origination", "link")
    page.select_option("#users-new-role", "viewer")
    press(page, "Save")
    expect(page.locator("#users-add")).to_be_visible()
    assert store.tokens.owner(secret).role == Role.VIEWER and secret not in page.content()
    press(page, store.tokens.list()[0].id, "link")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Revoke")
    press(page, "origination", "link")
    press(page, "Disable")
    expect(page.get_by_role("row", name="origination")).to_contain_text("Disabled")
    assert store.tokens.list() == []


def test_an_officer_changes_the_password_and_signs_out(page, store):
    sign_in(page, "officer", "/account")
    expect(page.get_by_role("link", name="Runs")).to_have_count(0)
    for field, text in {"present": PASSWORD, "new": PASSWORD[::-1], "again": PASSWORD[::-1]}.items():
        page.fill(f"#account-{field}", text)
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".notice.success")).to_contain_text("The password is changed")
    page.get_by_role("link", name="Sign in").click()
    page.get_by_label("User name").fill("officer")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    expect(page.get_by_label("User name")).to_have_value("officer")
    assert page.problems and all("401" in problem for problem in page.problems)
    page.problems.clear()

    sign_in(page, "officer", "/account", PASSWORD[::-1])
    page.click(".account summary")
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/login")
    assert page.request.get("/_dash-layout").status == 401


def test_a_page_says_when_its_answer_fails_and_recovers(page, store, monkeypatch):
    def away(_):
        raise StoreUnavailable(Message("The database is away."))

    sign_in(page, "manager", "/runs")
    with monkeypatch.context() as patch:
        patch.setattr(store.tokens, "session_owner", away)
        page.get_by_role("link", name=SECOND).click()
        expect(page.locator("#alert")).to_have_text("The database is away.")
    page.context.set_offline(True)
    page.get_by_role("link", name=THIRD).click()
    expect(page.locator("#alert")).to_contain_text("The server does not answer")
    page.context.set_offline(False)
    press(page, "Audit", "link")
    expect(page.locator("h1")).to_have_text("Audit")
    expect(page.locator("#alert")).to_be_empty()
    page.problems.clear()


def test_an_account_shows_as_locked_until_it_has_a_new_password(page, store):
    for _ in range(MOST_FAILURES_BY_NAME):
        assert store.accounts.locked() == set()
        store.accounts.check_password("officer", "wrong", "127.0.0.1")
    sign_in(page, "administrator", "/users?account=officer")
    row = page.locator("#users-accounts tr", has_text="officer")
    expect(row).to_contain_text("Locked")
    page.fill("#users-new-password", PASSWORD[::-1])
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".notice.success")).to_contain_text("The password is changed")
    expect(row).to_contain_text("Active")
