import io

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from cockpit.features.calibration.sources import SAMPLES
from cockpit.features.stress.saved import all_tests
from cockpit.store import Store
from cockpit.web.app import create_app
from cockpit.workspace.working_parameters import working_copy
from tests.helpers.browser import serving, settle, upload, visit, watched_page


def downloads(page):
    """The rows of every table that the page offers."""
    links = page.locator("a.download[href*=xlsx]").evaluate_all("links => links.map(link => link.href)")
    responses = {link: page.request.get(link) for link in set(links)}
    assert all(response.ok for response in responses.values())
    sheets = (openpyxl.load_workbook(io.BytesIO(response.body())).active for response in responses.values())
    return [row for sheet in sheets for row in sheet.values]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    before = page.url
    page.get_by_label(label).press("Enter")
    page.wait_for_url(lambda address: address != before)
    settle(page)


def test_an_uploaded_history_becomes_draft_parameters(page, demo_store, demo_view, tmp_path):
    history = pd.read_csv(SAMPLES["defaults"]).query("sector in ('Hotels', 'Metals')")
    history.query("year < 1999").to_csv(tmp_path / "short.csv", index=False)
    history.replace("Metals", 'Steel & <b>"Co."').to_csv(tmp_path / "own.csv", index=False)
    visit(page, "/calibration")
    expect(page.locator("main")).to_contain_text("Synthetic sample")
    upload(page, "history", tmp_path / "short.csv")
    expect(page.locator(".notice.error")).to_contain_text("too short")
    upload(page, "history", tmp_path / "own.csv")
    expect(page.locator("main")).to_contain_text("Estimates replace 1 of")

    page.get_by_text("Assign the estimates to the book").click()
    page.locator(".field", has=page.get_by_text("Metals", exact=True)).locator("select").select_option(
        'Steel & <b>"Co."'
    )
    press(page, "Save as draft parameters")
    expect(page.locator("#calibration-saved")).to_contain_text("Press Apply first")
    assert working_copy(demo_store, demo=True).version == 0
    press(page, "Apply")
    expect(page.locator("main")).to_contain_text("Estimates replace 2 of")
    press(page, "Compute the effect")
    expect(page.locator("tr", has_text="The run").first).to_contain_text(
        demo_view.money(demo_view.results.level.var)[4:]
    )
    press(page, "Save as draft parameters")
    expect(page.locator("#calibration-saved")).to_contain_text("Saved in the parameters")

    saved, before = working_copy(demo_store, demo=True).parameters.sectors, demo_view.parameters.sectors
    assert {name for name in saved if saved[name] != before[name]} == {"Hotels", "Metals"}
    assert ("Metals", 'Steel & <b>"Co."', before["Metals"], saved["Metals"]) in downloads(page)


def test_share_prices_by_period_method_and_classification(page):
    visit(page, "/calibration?part=shares")
    expect(page.locator(".notice").first).to_contain_text("much higher correlations")
    press(page, "Kendall")
    expect(page.locator("main")).to_contain_text("Sensitivities: Kendall")
    assert {"sector", "division"} <= {row[0] for row in downloads(page)}
    page.get_by_text("Periods and the Merton").click()
    enter(page, "Split the history at", "2025-11-01")
    expect(page.locator(".notice.error")).to_contain_text("too short")
    enter(page, "Split the history at", "")
    expect(page.locator("main")).to_contain_text("Sensitivities: Kendall")
    expect(page.get_by_label("Period", exact=True)).to_have_count(0)


def test_a_market_outcome_becomes_a_stress_test(page, demo_store):
    visit(page, "/calibration?part=markets&model=cir")
    assert page.locator(".chart").count() == 5
    assert downloads(page)
    enter(page, "Correlation with the sectors", "2")
    expect(page.locator(".notice.error")).to_contain_text("out of range")
    enter(page, "Correlation with the sectors", "1")
    page.get_by_label("Name", exact=True).fill("Crash")
    press(page, "Save as a stress test")
    page.wait_for_url("**/stress?*")
    test = all_tests(demo_store)[0].test
    assert (test.name, test.all_sectors) == ("Crash", pytest.approx(-1.7507, abs=0.001))


def test_lgds_can_be_estimated_before_there_is_a_book(chromium, tmp_path):
    with (
        Store.open(tmp_path / "empty.db") as store,
        serving(create_app(store)) as address,
        watched_page(chromium, address) as page,
    ):
        visit(page, "/calibration?part=lgd")
        expect(page.locator("main")).to_contain_text("Load a book to see the effect")
        enter(page, "Discount rate", "8")
        press(page, "Save as draft parameters")
        expect(page.locator("#calibration-saved")).to_contain_text("Saved")
        estimate = next(row[2] for row in downloads(page) if row[:2] == ("Unsecured", 110))
        assert working_copy(store).parameters.collateral["unsecured"].lgd == pytest.approx(estimate, abs=1e-4)
        assert page.request.get("/calibration-samples/workouts").body() == SAMPLES["workouts"].read_bytes()


def test_a_refused_history_has_a_way_on(page, tmp_path):
    history = pd.read_csv(SAMPLES["defaults"]).query("sector in ('Hotels', 'Metals')")
    history.rename(columns={"obligors": "cnt"}).to_csv(tmp_path / "own.csv", index=False)
    visit(page, "/calibration")
    upload(page, "history", tmp_path / "own.csv")
    expect(page.locator(".notice.error")).to_contain_text("no column 'obligors'")
    expect(page.locator(".notice.error")).not_to_contain_text("--column")
    page.locator(".field", has=page.get_by_text("Obligors", exact=True)).locator("select").select_option(
        "cnt"
    )
    enter(page, "Heading row", "900")
    expect(page.locator(".notice.error")).to_contain_text("no row 900")
    enter(page, "Heading row", "1")
    expect(page.locator("main")).to_contain_text("Estimates replace 2 of")
    upload(page, "history", SAMPLES["defaults"])
    page.wait_for_url(lambda address: "cnt" not in address)
    settle(page)
    expect(page.locator(".notice.error")).to_have_count(0)
