import io

import openpyxl
import pytest
from playwright.sync_api import expect

from cockpit.text import money
from tests.helpers.browser import settle, visit


def test_the_overview_shows_the_run_in_either_language(page, demo_run):
    visit(page, "/")
    results = demo_run.results
    for value in (results.exposure, results.expected_loss, results.ul, results.level.var, results.level.es):
        expect(page.locator(".kpis")).to_contain_text(money(value, "CHF"))
    expect(page.locator(".header")).to_contain_text(demo_run.id)
    page.get_by_text("Display").click()
    page.get_by_role("button", name="Deutsch").click()
    expect(page.locator(".kpis")).to_contain_text("Erwarteter Verlust")
    expect(page.locator(".kpis")).to_contain_text("Mrd.")


def test_a_cell_lists_its_clients_and_loans_and_the_address_holds_the_view(page, demo_view):
    visit(page, "/concentrations")
    page.get_by_label("Measure").select_option("exposure")
    expect(page.get_by_role("heading", name="Exposure: Sector × Rating")).to_be_visible()
    page.locator(".heatmap tr", has_text="Hotels").locator("td").nth(5).click()
    expect(page.get_by_role("heading", name="Clients in Hotels × R6")).to_be_visible()
    page.get_by_role("button", name="Loans", exact=True).click()
    expect(page.get_by_role("heading", name="Loans in Hotels × R6")).to_be_visible()

    visit(page, page.url)
    loans = demo_view.loans.query("sector == 'Hotels' and rating == 'R6'")
    expect(page.locator(".ag-row[row-index='0']").first).to_contain_text(
        loans.nlargest(1, "capital")["name"].iat[0]
    )
    download = page.request.get(page.locator("[data-reveal] a.download").get_attribute("href"))
    rows = [
        row
        for row in openpyxl.load_workbook(io.BytesIO(download.body())).active.values
        if row[1] and row[1][0] == "L"
    ]
    assert sum(row[5] for row in rows) == pytest.approx(loans["exposure"].sum())


def test_long_tables_are_sorted_on_the_server_and_names_can_be_hidden(page, demo_view):
    visit(page, "/concentrations?tab=names")
    heading = page.get_by_role("columnheader", name="Exposure (CHF)")
    heading.click()
    settle(page)
    heading.click()
    largest = demo_view.clients.query("clients == 1").nlargest(1, "exposure")["name"].iat[0]
    expect(page.locator(".ag-row[row-index='0']").first).to_contain_text(largest)
    visit(page, "/concentrations?tab=names&names=hidden")
    expect(page.locator(".ag-row[row-index='0']").first).to_contain_text("#1")
    assert " AG" not in page.locator("main").inner_text()


def test_unknown_pages_and_runs_are_named(page):
    expect(visit(page, "/nowhere").locator("main")).to_contain_text("There is no such page.")
    expect(visit(page, "/?run=0123").locator("main")).to_contain_text("There is no run '0123'.")
