import io

import openpyxl
import pytest
from playwright.sync_api import expect

from cockpit.features.profitability.earnings import profitability
from cockpit.features.regulatory.tables import regulatory_summary
from cockpit.intake.forms.typed import parse_number
from cockpit.text import Locale, use_locale
from cockpit.web.components.typed import typed_amount, typed_percent
from cockpit.workspace.policy import policy_in_force, policy_of_run
from tests.helpers.browser import visit
from tests.helpers.steering_books import press, publish, view_of


def downloaded_cells(page):
    """Every value in every download that the page offers."""
    cells = []
    for link in page.locator("a.download").all():
        response = page.request.get(link.get_attribute("href"))
        assert response.ok
        sheet = openpyxl.load_workbook(io.BytesIO(response.body())).active
        cells += [cell for row in sheet.values for cell in row]
    return cells


def test_profitability_on_either_capital_and_down_to_the_client(page, demo_view):
    visit(page, "/profitability")
    profit = profitability(demo_view, "economic").total["economic_profit"]
    expect(page.locator(".kpis")).to_contain_text(demo_view.money(profit))
    expect(page.locator("tbody tr").first).to_contain_text("Hotels")
    assert pytest.approx(profit) in downloaded_cells(page)
    press(page, "Regulatory capital")
    profit = profitability(demo_view, "regulatory").total["economic_profit"]
    expect(page.locator(".kpis")).to_contain_text(demo_view.money(profit))
    page.get_by_role("link", name="Hotels").click()
    expect(page.locator("main")).to_contain_text("Sector: Hotels")
    expect(page.locator(".ag-row[row-index='0']").first).to_contain_text("Hotels")
    page.get_by_role("button", name="Remove the filter").click()
    expect(page.locator("main")).not_to_contain_text("Sector: Hotels")


def test_regulatory_capital_and_its_bridge(page, demo_view):
    visit(page, "/regulatory")
    found = regulatory_summary(demo_view)
    expect(page.locator(".kpis")).to_contain_text(demo_view.money(found.capital))
    expect(page.locator("table")).to_contain_text("Sector diversification")
    press(page, "Segments")
    expect(page.locator("table")).to_contain_text("Residential mortgages")
    assert pytest.approx(found.irb_rwa) in downloaded_cells(page)


def test_a_manager_edits_limits_and_they_apply_at_once(page, demo_store, demo_view):
    visit(page, "/limits")
    expect(page.locator("tbody tr").first).to_contain_text("Hotels")
    press(page, "Edit")
    page.get_by_role("button", name="Remove").nth(3).click()
    expect(page.get_by_label("At most")).to_have_count(5)
    press(page, "Add a limit")
    expect(page.get_by_label("At most")).to_have_count(6)
    page.get_by_label("Value").last.fill("watches")
    page.get_by_label("At most").last.fill("much")
    press(page, "Save and apply")
    expect(page.locator("#policy-faults")).to_contain_text("Limit 6: 'much' is not a number")
    page.get_by_label("At most").last.fill("100 m")
    page.get_by_label("Segment risk: red above").fill("80")
    press(page, "Save and apply")
    expect(page.locator("tbody tr").first).to_contain_text("Watches")
    expect(page.locator("main")).to_contain_text("local saved on")
    saved, own = policy_in_force(demo_store, demo_view).policy, policy_of_run(demo_view)
    assert saved.limits[:5] == own.limits[:3] + own.limits[4:]
    assert (saved.benchmarks.segment_risk.red, saved.tier1) == (0.8, own.tier1)
    assert 100e6 in downloaded_cells(page)
    press(page, "Edit")
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Use each run's parameters again")
    expect(page.locator("tbody tr").first).to_contain_text("Hotels")


def test_rebalancing_names_infeasible_bounds_and_reruns_its_proposal(page):
    visit(page, "/rebalance")
    page.get_by_label("Each segment changes from").fill("-5")
    page.keyboard.press("Enter")
    expect(page.locator(".notice.error")).to_contain_text("Let Hotels shrink further")
    page.get_by_text("Bounds for single segments").click()
    page.get_by_label("Hotels: from").fill("-15")
    press(page, "Find the best mix")
    expect(page.get_by_role("row", name="Hotels")).to_contain_text("−15.0%")
    page.get_by_role("button", name="Rerun the proposal").click()
    expect(page.locator("main")).to_contain_text("No limit is breached")
    assert pytest.approx(-0.15) in downloaded_cells(page)


def test_a_book_without_rates_or_limits_says_so(page, demo_store):
    publish(demo_store, view_of([{}, {}]))
    for path, words in (
        ("/profitability", "Missing: Interest rate"),
        ("/limits", "No limits are set"),
        ("/rebalance", "Missing: Interest rate"),
    ):
        expect(visit(page, path).locator("main")).to_contain_text(words)


@pytest.mark.parametrize("numbers", ["en", "ch", "de"])
def test_what_a_form_shows_reads_back_unchanged(numbers):
    with use_locale(Locale("en", numbers)):
        for amount in (0.125, 250.125, 1250.0, 250_000.0, 1e6, 1_234_567.891, 3.3e9):
            assert parse_number(typed_amount(amount)) == amount
        for share in (-0.03, 0.0, 0.01125, 0.07, 12.5):
            assert parse_number(typed_percent(share), percent=True) == pytest.approx(share, rel=1e-15)
