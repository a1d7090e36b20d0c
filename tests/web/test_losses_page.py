"""The Losses page in a browser."""

import openpyxl
from playwright.sync_api import expect

from cockpit.core.compute import compute
from cockpit.demo.benchmark import benchmark_book
from cockpit.text import show
from tests.helpers.browser import settle, visit


def card(page, title):
    return page.locator("section.box", has=page.get_by_role("heading", name=title))


def test_the_distribution_and_the_methods(page, demo_run):
    visit(page, "/losses")
    for label in ("EL", "VaR", "ES", "Risk capital"):
        expect(card(page, "Loss distribution").get_by_text(label, exact=True)).to_be_visible()
    expect(page.locator(".legendtext")).to_have_count(0)
    expect(card(page, "By confidence")).to_contain_text(show(demo_run.results.level.var, "short4"))
    expect(card(page, "By confidence")).to_contain_text("standard error")
    page.get_by_role("button", name="Other methods and models").click()
    expect(card(page, "The tail, by method").locator(".legendtext")).to_have_count(6)
    expect(card(page, "Model check: UL")).to_contain_text(show(demo_run.results.ul_exact, "short4"))

    card(page, "Methods at").locator("select").select_option("0.99")
    at_99 = next(level for level in demo_run.results.methods[0].levels if level.confidence == 0.99)
    expect(card(page, "Methods at 99%")).to_contain_text(show(at_99.var, "short4"))
    assert "confidence=0.99" in page.url


def test_a_lumpy_book_warns_and_its_models_are_compared(page, demo_store):
    book, parameters = benchmark_book(30)
    run = demo_store.runs.save(compute(book, parameters.with_model(target_error=0.02)), "test")
    visit(page, f"/losses?run={run}&tab=methods")
    expect(card(page, "Methods at").locator(".notice.warning").first).to_contain_text("too lumpy")

    page.get_by_role("button", name="Compare the models").click()
    expect(card(page, "Model risk").locator("tbody tr")).to_have_count(9)
    settle(page)
    with page.expect_download() as download:
        card(page, "Model risk").get_by_role("link", name="Excel").click()
    with download.value.path().open("rb") as file:
        cells = [cell for row in openpyxl.load_workbook(file).active.values for cell in row]
    assert cells.count("Student t(10)") == 3
