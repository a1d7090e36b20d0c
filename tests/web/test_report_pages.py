"""The Reports page and the presentation, in a browser."""

import io

import pytest
from playwright.sync_api import expect
from pptx import Presentation

from cockpit.store import Store
from cockpit.web.app import create_app
from tests.helpers.browser import settle, upload, visit
from tests.helpers.report_books import three_loans
from tests.helpers.report_reading import all_xml, bank_potx, pdf_text


@pytest.fixture
def demo_store(tmp_path):
    """A small book published twice, in place of the demo."""
    with Store.open(tmp_path / "store.db") as store:
        for view in (three_loans(), three_loans()):
            store.runs.publish(store.runs.save(view.run, "test"), "test")
        yield store


def ordered(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    return download.value.path().read_bytes()


def test_one_click_gives_the_pack_with_stress_tests_and_the_change(page, demo_store):
    text = all_xml(ordered(visit(page, "/reports"), "PowerPoint"))
    assert all(part in text for part in ("Recession", "Risk capital is unchanged", "Alder AG"))
    assert demo_store.studies.list(demo_store.runs.published().id, "stress")
    for option in ("Deutsch", "Hidden"):
        page.locator(".report-options").get_by_role("button", name=option).click()
        expect(
            page.locator(".report-options").get_by_role("button", name=option, pressed=True)
        ).to_be_visible()
    settle(page)
    text = pdf_text(ordered(page, "PDF"))
    assert "Bericht zum Kreditportfolio" in text
    assert "Alder" not in text
    expect(page.locator(".made a")).to_have_count(2)


def test_a_template_is_checked_used_and_removed(page, demo_store, tmp_path):
    (tmp_path / "notes.pptx").write_text("no slides")
    (tmp_path / "bank.potx").write_bytes(bank_potx())
    visit(page, "/reports?stress=no")
    upload(page, "report-template", tmp_path / "notes.pptx")
    expect(page.locator("#alert")).to_contain_text("notes.pptx: This is no PowerPoint file")
    upload(page, "report-template", tmp_path / "bank.potx")
    expect(page.get_by_text("Slides use the template 'bank.potx'.")).to_be_visible()
    slides = Presentation(io.BytesIO(ordered(page, "PowerPoint")))
    assert slides.slide_width / slides.slide_height == pytest.approx(4 / 3)
    assert demo_store.documents.get("report-template", "name").version == 1
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_text("own design")).to_be_visible()


def test_keys_step_through_the_presentation_and_hide_the_names(page):
    visit(page, "/reports").get_by_role("link", name="Present").click()
    expect(page.locator(".topic")).to_have_text("Summary")
    expect(page.locator(".side-bar")).to_have_count(0)
    expect(page.locator("main")).to_contain_text("Alder AG")
    page.keyboard.press("h")
    expect(page.locator("main")).not_to_contain_text("Alder AG")
    count = int(page.locator("[data-views]").get_attribute("data-views"))
    for number in range(2, count + 1):
        page.keyboard.press("ArrowRight")
        expect(page.locator(".count")).to_have_text(f"{number} / {count}")
        settle(page)
        assert "Alder" not in page.content()
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        panels = page.locator(".panels section > div:not(.chart)")
        assert panels.evaluate_all("all => all.every(each => each.scrollHeight <= each.clientHeight + 1)")
    for key in ("ArrowRight", "ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator(".count")).to_have_text(f"{count - 2} / {count}")
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", name="Reports", exact=True)).to_be_visible()


def test_a_report_is_only_for_whoever_ordered_it(demo_store):
    job = demo_store.jobs.submit("report", {}, "someone")
    demo_store.jobs.claim("worker")
    result = {"file": demo_store.files.put("pack.pdf", b"%PDF", "someone"), "name": "pack.pdf"}
    demo_store.jobs.finish(job, "worker", "done", result)
    assert create_app(demo_store).server.test_client().get(f"/download/report?job={job}").status_code == 404
