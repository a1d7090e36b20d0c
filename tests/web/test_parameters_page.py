import pytest
from playwright.sync_api import expect

from cockpit.intake.parameters import read_parameters
from cockpit.workspace.policy import policy_of_run, save_policy
from cockpit.workspace.working_parameters import differing_tables, working_copy
from tests.helpers.browser import settle, upload, visit
from tests.helpers.steering_books import press, publish, view_of

TABLES = {
    "ratings": {"Good": 0.01, "Poor": 0.05},
    "collateral": {"None": {"lgd": 0.5}},
    "sectors": {"A": 0.4, "B": 0.3, "C": 0.2},
    "correlation": {"pairs": [["A", "B", 0.5], ["A", "C", 0.5], ["B", "C", 0.5]]},
}


@pytest.fixture
def view(demo_store):
    rows = [{"sector": sector, "rating": "Good", "pd": float("nan"), "clients": 100.0} for sector in "ABC"]
    return publish(demo_store, view_of(rows, **TABLES))


def type_into(page, grid, row, column, text):
    page.locator(f"#parameters-{grid} .ag-row[row-index='{row}'] [col-id='{column}']").click()
    page.locator(f"#parameters-{grid} .ag-cell-inline-editing input").fill(text)
    page.keyboard.press("Enter")
    settle(page)


def enter(page, label, text):
    page.get_by_label(label).first.fill(text)
    page.keyboard.press("Enter")
    settle(page)


def test_edits_of_every_table_reach_a_new_draft_run(page, demo_store, view):
    visit(page, "/parameters")
    expect(page.locator("#parameters-state")).to_contain_text("The same as in run")
    expect(page.get_by_label("Capital for pricing").locator("option:checked")).to_have_text("Risk capital")
    type_into(page, "ratings", 0, "pd", "much")
    expect(page.locator("#parameters-faults")).to_contain_text("Good · PD: 'much' is not a number")
    press(page, "Save")
    assert working_copy(demo_store).version == 0
    expect(page.locator(".parameters-bar")).to_contain_text("Nothing was saved")
    type_into(page, "ratings", 0, "pd", "2")
    expect(page.locator(".parameters-bar .notice")).to_have_count(0)
    type_into(page, "collateral", 0, "lgd", "60%")
    page.locator("#parameters-sectors").get_by_role("button", name="Add").click()
    type_into(page, "sectors", 3, "name", "D")
    type_into(page, "sectors", 3, "sensitivity", "0,35")
    type_into(page, "correlations", 3, "r0", "0.6")
    page.locator("#parameters-ratings .ag-row[row-index='1'] input[type=checkbox]").check()
    page.locator("#parameters-ratings").get_by_role("button", name="Remove").click()
    page.get_by_label("Target rating").select_option("AA")
    expect(page.locator("#parameters-summary")).to_contain_text("99.98%")
    page.get_by_text("Model settings").click()
    page.get_by_label("Capital allocated by").select_option("es")
    page.get_by_label("Source of the hurdle rate").select_option("capm")
    for label, text in (("Risk-free rate", "2"), ("Market return", "7"), ("equity beta", "1.2")):
        enter(page, label, text)
    page.get_by_role("button", name="Compute").click()
    page.wait_for_url("**/?run=*")

    run = demo_store.runs.load(page.url.rpartition("=")[2])
    given = run.parameters
    assert (given.ratings, given.collateral["None"].lgd, given.sectors["D"]) == ({"Good": 0.02}, 0.6, 0.35)
    assert ("A", "D", 0.6) in given.correlation.pairs
    assert (run.results.level.confidence, given.model.allocation) == (0.9998, "es")
    assert given.hurdle_rate == pytest.approx(0.08)
    assert run.results.expected_loss == pytest.approx(2 * view.results.expected_loss)
    assert demo_store.runs.published().id == view.run.id


def test_files_go_both_ways_and_a_contradictory_matrix_shows_its_repair(page, demo_store, view, tmp_path):
    save_policy(demo_store, view, policy_of_run(view), 0, "test")
    visit(page, "/parameters")
    expect(page.locator("main")).to_contain_text("replace those given here")
    for button in ("Excel", "TOML"):
        with page.expect_download() as download:
            page.get_by_role("button", name=button).click()
        path = tmp_path / download.value.suggested_filename
        download.value.save_as(path)
        assert differing_tables(read_parameters(path), view.parameters) == []
        upload(page, "parameters-upload", path)
        expect(page.locator("#parameters-message")).to_contain_text(f"{path.name} changed nothing")

    matrix = tmp_path / "matrix.csv"
    matrix.write_text(";A;B;C\nA;1\nB;0,9;1\nC;0,9;9;1\n")
    upload(page, "parameters-upload", matrix)
    expect(page.locator("#parameters-refusal .error")).to_contain_text("matrix.csv")
    matrix.write_text(";A;B;C\nA;1\nB;0,9;1\nC;0,9;-0,9;1\n")
    upload(page, "parameters-upload", matrix)
    expect(page.locator("#parameters-message")).to_contain_text("changed: Correlations")
    expect(page.locator("#parameters-faults")).to_contain_text("contradict one another")
    # By symmetry the nearest valid matrix has ±0.5 throughout.
    expect(page.locator("#parameters-check tbody tr")).to_contain_text(["0.500"] * 3)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Reset")
    expect(page.locator("#parameters-check")).to_be_empty()


def test_of_two_managers_the_second_to_save_overwrites_nothing(page, demo_store, view):
    other = visit(page.context.new_page(), "/parameters")
    visit(page, "/parameters")
    enter(other, "Tax rate", "20")
    press(other, "Save")
    enter(page, "Tax rate", "30")
    expect(page.locator("#parameters-state")).to_contain_text("has saved newer parameters")
    press(page, "Save")
    expect(page.locator("#parameters-message")).to_contain_text("download them first")
    expect(page.get_by_label("Tax rate")).to_have_value("30")
    assert working_copy(demo_store).parameters.pricing.tax_rate == 0.2
