from urllib.parse import parse_qsl, urlsplit

import openpyxl
from playwright.sync_api import expect

from cockpit.demo import demo_parameters
from cockpit.workspace.working_parameters import save_working_copy
from tests.helpers.browser import settle, visit
from tests.intake.parameters.test_migration_input import BY_COLUMNS, text


def test_an_officer_gets_a_second_opinion_and_takes_it_to_the_deal(page, demo_store):
    visit(
        page, "/deal?name=<b>Alpha</b>&sector=Hotels&rating=R5&exposure=1m&maturity=5&lgd=45&interest_rate=3"
    )
    page.get_by_role("button", name="Second opinion").click()
    expect(page.get_by_role("heading", name="<b>Alpha</b>")).to_be_visible()
    page.get_by_label("Market value of equity").fill("46.7922 m")
    expect(page.get_by_text("'Equity volatility' is still missing.")).to_be_visible()
    for label, value in {"Equity volatility": "40.3044", "Debt": "70m", "Risk-free rate": "5"}.items():
        page.get_by_label(label).first.fill(value)
    merton = page.locator("#borrower-main tr", has_text="Merton")
    expect(merton).to_contain_text("12.86%")
    expect(merton).to_contain_text("risk-neutral")
    expect(merton.locator(".status")).to_contain_text("iskier")

    page.get_by_label("1 y", exact=True).fill("500")
    page.get_by_label("3 y", exact=True).fill("100")
    expect(page.get_by_text("implies a negative hazard")).to_be_visible()
    page.reload()
    settle(page)
    expect(merton).to_contain_text("12.86%")
    with page.expect_download() as download:
        page.locator("#borrower-main .download").click()
    with open(download.value.path(), "rb") as file:
        assert "Merton" in [row[0] for row in openpyxl.load_workbook(file).active.values]

    merton.get_by_role("link").click()
    page.wait_for_url("**/deal?*")
    deal = dict(parse_qsl(urlsplit(page.url).query))
    assert {"pd": "0.0921%", "pd_source": "Merton, risk-neutral", "exposure": "1m"}.items() <= deal.items()
    page.get_by_role("button", name="Save the quote").click()
    page.wait_for_url("**/pipeline?*")
    (quote,) = demo_store.documents.list("quote")
    assert "Merton, risk-neutral" in str(quote.body)


def test_a_manager_simulates_migration(page):
    visit(page, "/migration")
    page.get_by_role("button", name="Simulate migration").click()
    expect(page.get_by_text("Counting changes of rating as well as defaults")).to_be_visible()
    page.get_by_role("combobox", name="By").select_option("rating")
    expect(page.get_by_role("cell", name="R9")).to_be_visible()
    page.get_by_role("button", name="PD curves").click()
    expect(page.get_by_role("heading", name="Cumulative PD by rating")).to_be_visible()


def test_a_pasted_matrix_is_checked_and_computed_at_another_horizon(page, demo_store):
    save_working_copy(
        demo_store, demo_parameters().with_model(horizon=3, method="gamma"), 0, "test", demo=True
    )
    visit(page, "/migration?tab=edit")
    page.get_by_label("Spreads in percent").fill("")
    page.get_by_label("One-year transitions").fill(text(BY_COLUMNS).replace("88.2", "89.2"))
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("'BBB' add up to 101.00%")).to_be_visible()
    page.get_by_label("One-year transitions").fill(text(BY_COLUMNS))
    page.get_by_role("button", name="Compute").click()
    expect(page.get_by_text("was read by columns")).to_be_visible()
    expect(page.locator(".heatmap")).to_contain_text("88.20%")
    expect(page.locator(".run-facts")).to_contain_text("horizon 3 years")
