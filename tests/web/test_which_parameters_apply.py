import pytest
from playwright.sync_api import expect

from cockpit.workspace.working_parameters import working_copy
from tests.helpers.browser import visit
from tests.helpers.steering_books import press as click
from tests.jobs.test_parameters_of_imports import loss, with_scales
from tests.web.test_data_page import load, press
from tests.web.test_parameters_page import type_into


def test_from_a_workbooks_scale_to_an_edit_and_back(page, demo_store, tmp_path):
    path = with_scales(tmp_path)
    load(page, path)
    expect(page.locator("#data-parameters")).to_contain_text("Nothing is taken from the demo bank")
    page.locator(".starting-choice select").select_option("shipped")
    press(page, "Compute")
    first = demo_store.runs.list()[0]
    demo_store.runs.publish(first.id, "test")

    sources = visit(page, "/parameters").locator("#parameters-ratings .ag-cell[col-id='origin']")
    expect(sources).to_have_text(["Book's file"] * 3)
    type_into(page, "ratings", 0, "name", "Other")
    click(page, "Compute")
    expect(page.locator(".parameters-bar")).to_contain_text("The rating 'R1' is unknown")
    assert "R1" in working_copy(demo_store).parameters.ratings
    type_into(page, "ratings", 0, "name", "R1")
    type_into(page, "ratings", 0, "pd", "2")
    expect(sources.first).to_have_text("Bank")
    press(page, "Compute")
    second = demo_store.runs.list()[0]
    assert (first.expected_loss, second.expected_loss) == pytest.approx((loss(0.01), loss(0.02)))

    load(page, path)
    expect(page.locator("#data-parameters tbody tr")).to_have_text(["RatingsR11%2%"])
    demo_store.runs.publish(second.id, "test")
    click(visit(page, "/runs"), f"Withdraw, and go back to run {first.id}")
    expect(page.locator(".stored-runs")).to_contain_text("Withdrawn")
    assert working_copy(demo_store).parameters.ratings["R1"] == 0.01
