import json
from dataclasses import replace
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from cockpit.core.trade import Trade
from cockpit.features.trades.saved import all_lists, find_list, save_list, save_new_list
from cockpit.intake.trades import read_trades
from cockpit.store import Store
from cockpit.store.errors import Conflict
from cockpit.web.app import create_app
from tests.helpers.accounts import open_page
from tests.helpers.browser import serving, settle, visit, watched_page
from tests.helpers.traded_book import view_of

TRADES = (
    Trade.of("sell", 0.25, 0.985, client="c7"),
    Trade.of("hedge", transaction="house-1", guarantor="safe", guarantee_fee=0.004),
    Trade.of("add", client="c3", exposure=2e6, interest_rate=0.03),
    Trade.of("add", 0.1, segment="sector=Trade"),
)


@pytest.fixture(scope="module")
def view():
    return view_of()


@pytest.fixture
def store(tmp_path, view):
    with Store.open(tmp_path / "store.db") as store:
        store.runs.publish(store.runs.save(view.run, "anna"), "anna")
        yield store


def test_lists_are_shared_compared_and_downloaded_for_editing(store, view, tmp_path):
    good = save_new_list(store, view, "Plan", TRADES, "anna")
    stale = save_new_list(store, view, "Plan", [Trade.of("sell", client="gone")], "ben")
    assert [each.name for each in all_lists(store, view)] == ["Plan (2)", "Plan"]
    with pytest.raises(Conflict):
        save_list(store, view, replace(find_list(store, view, good), version=0), "ben")

    client = create_app(store).server.test_client()
    assert "Confirm by a full run" in open_page(client, f"/whatif?list={good}").text
    assert "no client with the number 'gone'" in open_page(client, f"/whatif?list={stale}&edit=1").text
    assert "Plan (2) (does not fit this book)" in open_page(client, "/whatif?tab=compare").text
    for address in (f"list={good}&edit=2", f"list={stale}", "tab=compare"):
        hidden = open_page(client, f"/whatif?names=hidden&{address}").text
        assert not any(
            f"{name} " in hidden or f"'{name}'" in hidden for name in ("Plan", "house", "gone", "safe")
        )

    query = urlencode({"of": json.dumps({"list_id": good})})
    (file := tmp_path / "plan.xlsx").write_bytes(client.get(f"/download/whatif-file.xlsx?{query}").data)
    assert read_trades(file, view.parameters).trades == TRADES


def test_from_a_clients_page_to_a_saved_trade(store, view, chromium):
    with serving(create_app(store)) as address, watched_page(chromium, address) as page:
        visit(page, "/client?client=parent").get_by_role("link", name="Sell or hedge").click()
        expect(page.locator(".ticket")).to_contain_text("selling pays from a price of")
        settle(page)
        page.get_by_label("Share", exact=False).fill("120")
        page.keyboard.press("Enter")
        expect(page.locator("#whatif-faults")).to_contain_text("A share of 120% is above 100%")
        page.get_by_label("Share", exact=False).fill("40")
        page.get_by_role("button", name="Add to the list").dblclick()
        expect(page.locator(".estimate-lead")).to_contain_text("CHF −4.00 m")
        assert [each.trades for each in all_lists(store, view)] == [(Trade.of("sell", 0.4, client="parent"),)]
