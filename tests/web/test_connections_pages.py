"""Groups and regions on the pages."""

from playwright.sync_api import expect

from cockpit.jobs import worker_thread
from cockpit.store import Store
from cockpit.web.app import create_app
from tests.helpers.browser import serving, settle, visit, watched_page
from tests.helpers.connected_book import PARAMETERS, connected_loans, run_of


def test_a_manager_ties_two_regions_and_has_the_change_computed_in_full(chromium, tmp_path):
    loans = connected_loans()
    with Store.open(tmp_path / "store.db") as store:
        earlier = store.runs.save(run_of(loans[2:].assign(pd=0.01)), "test")
        store.runs.publish(earlier, "test")
        store.runs.publish(store.runs.save(run_of(loans, PARAMETERS), "test"), "test")
        with (
            worker_thread(store),
            serving(create_app(store)) as address,
            watched_page(chromium, address) as page,
        ):
            expect(visit(page, "/losses").get_by_text("Together (this run)")).to_be_visible()

            expect(visit(page, f"/changes?from={earlier}").get_by_text("is rough")).to_be_visible()
            page.get_by_role("button", name="Compute each step in full").click()
            expect(page.locator(".notice", has_text="was computed in full")).to_be_visible(timeout=30_000)

            visit(page, "/parameters")
            page.locator("#parameters-regions .ag-row[row-index='2'] .ag-cell[col-id='r0']").click()
            page.keyboard.type("0.2\n")
            settle(page)
            page.get_by_role("button", name="Compute", exact=True).click()
            page.wait_for_url("**/?run=*")
            run = page.url.rpartition("=")[2]
            assert ("CH", "IT", 0.2) in store.runs.load(run).parameters.regions.pairs
            visit(page, f"/concentrations?tab=regions&run={run}")
            expect(page.get_by_text("Region correlations", exact=True)).to_be_visible()
