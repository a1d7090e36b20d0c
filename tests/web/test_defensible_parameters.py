from playwright.sync_api import expect

from cockpit.core.parameters import Parameters
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.helpers.browser import visit
from tests.helpers.files import text_file
from tests.helpers.steering_books import press as click
from tests.web.test_data_page import load, press
from tests.web.test_parameters_page import type_into


def test_from_the_question_to_an_approval_and_its_end(page, demo_store, tmp_path):
    save_working_copy(demo_store, Parameters().with_model(method="gamma"), 0, "test")
    load(page, text_file(tmp_path, "sector,rating,exposure\nHotels,BB,500\nZoo,B,300\n"))
    expect(page.locator(".data-bar")).to_contain_text("Needs a starting set")
    page.locator(".starting-choice select").select_option("industries")
    page.locator(".industries .asked select").select_option("average")
    press(page, "Compute")
    assert working_copy(demo_store).parameters.sectors["Hotels"] == 0.3585

    page.get_by_role("link", name="Illustrative parameters").click()  # the shipped PDs
    page.get_by_label("Ratings: Source").fill("Shipped scale, reviewed")
    for table in ("Ratings", "Sectors"):
        page.get_by_label(f"{table}: Date").fill("2020-03-31")
        page.get_by_label(f"{table}: Approved by").fill("Board")
    press(page, "Compute")
    expect(page.locator(".run-tags")).not_to_contain_text("Illustrative")

    visit(page, "/parameters")
    type_into(page, "sectors", 0, "sensitivity", "0.2")
    expect(page.locator(".parameters-bar")).to_contain_text("Saving ends the approval of: Sectors.")
    click(page, "Save")
    expect(page.locator("#parameters-state")).to_contain_text("Saved by")
    sources = working_copy(demo_store).parameters.sources
    assert (sources["ratings"].approved_by, sources["sectors"].approved_by) == ("Board", "")
