"""The Stress tests and What changed pages: on odd books without a browser, and as a manager uses them."""

import io
import json
import re
from dataclasses import replace

import flask
import openpyxl
import plotly.utils
import pytest
from playwright.sync_api import expect

from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.features.stress import reverse_study as reverse_stress
from cockpit.features.stress.saved import EXAMPLES, all_tests, save_test
from cockpit.features.stress.study import stress_results
from cockpit.model.portfolio import no_progress
from cockpit.store import Role, Store, User
from cockpit.web.pages import changes, stress
from cockpit.web.visit import LOCAL_USER, Site, Visit
from cockpit.workspace.run_cache import RunCache
from tests.helpers.browser import follow, settle, upload, visit
from tests.helpers.steering_books import RATES, mixed_rows, press, publish, view_of

SIMULATED = {"method": "simulation", "scenarios": 2048}
BOOKS = {
    "named": [RATES | {"client": name, "name": f"Secret {name}", "sector": name} for name in "ABC"],
    "one pool without a sector": [{"sector": "", "exposure": 5000.0, "clients": 500.0}],
    "no risk": [RATES | {"lgd": 0.0}, RATES | {"pd": 0.0}],
    "all defaulted": [RATES | {"pd": 1.0}] * 2,
}
VIEWER = User("reader", Role.VIEWER)


@pytest.fixture
def demo_store(tmp_path):
    """A small book in place of the demo, whose simulations would take the time."""
    with Store.open(tmp_path / "store.db") as store:
        publish(store, view_of(mixed_rows(60), model=SIMULATED))
        yield store


def built(store, module, user=LOCAL_USER, **query):
    with flask.Flask(__name__).test_request_context():
        content = module.PAGE.build(Visit(Site(store, RunCache(store), []), user, query))
    return json.dumps(content, cls=plotly.utils.PlotlyJSONEncoder)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("book", BOOKS)
def test_every_view_is_built_with_no_raw_nan_and_no_hidden_name(demo_store, book):
    view = publish(demo_store, view_of(BOOKS[book], model=SIMULATED))
    shock = {"column": "client", "values": "Secret A", "default": True}
    key = save_test(demo_store, StressTest.from_dict({"name": "One fails", "shocks": [shock]}), "test")
    stress_results(view, demo_store, compute=True)
    request = {"loss": view.results.level.var}
    result = reverse_stress.STUDY.compute(view, request, no_progress)
    demo_store.studies.put(view.run.id, reverse_stress.KIND, request, result)
    views = [
        *((stress, query) for query in ({}, {"tab": "reverse"}, {"edit": "largest-clients"})),
        *((stress, {"test": test}) for test in (key, *EXAMPLES)),
        *((changes, query) for query in ({}, {"measure": "exposure"}, {"tab": "history"})),
    ]
    for module, query in views:
        assert not re.search(r"\b(nan|inf|Secret)\b", built(demo_store, module, names="hidden", **query))


def test_a_viewer_sees_no_draft_starts_no_job_and_gets_no_editor(demo_store):
    first = demo_store.runs.published().id
    second = publish(demo_store, view_of(mixed_rows(50))).run.id
    draft = demo_store.runs.save(view_of(mixed_rows(40)).run, "test")
    assert draft in built(demo_store, changes)
    for query in ({}, {"tab": "history"}, {"run": draft}):
        assert draft not in built(demo_store, changes, VIEWER, **query)
    assert f"From run {first} to run {second}" in built(demo_store, changes, VIEWER)
    for end in ("from", "to"):
        with pytest.raises(InputError, match="There is no run"):
            built(demo_store, changes, VIEWER, **{end: draft})
    with flask.Flask(__name__).test_request_context(), pytest.raises(InputError, match="There is no run"):
        changes.detail.build(
            Visit(Site(demo_store, RunCache(demo_store), []), VIEWER, {}), draft, second, "steps"
        )
    for query in ({}, {"test": "recession"}, {"tab": "reverse"}, {"edit": "new"}):
        assert "stress-save" not in built(demo_store, stress, VIEWER, **query)
    assert demo_store.jobs.list() == []


def test_a_manager_writes_computes_changes_and_deletes_a_test(page, demo_store):
    visit(page, "/stress?edit=new")
    page.get_by_label("Name", exact=True).fill("Hard year")
    press(page, "Add a sector")
    page.get_by_role("combobox", name="Sector").select_option(label="B")
    press(page, "Add a shock")
    press(page, "Add a shock")
    page.get_by_label("LGD plus").last.fill("ten")
    expect(page.locator("#stress-preview")).to_contain_text("Shock 2, LGD plus: 'ten' is not a number")
    page.get_by_role("button", name="Remove").last.click()
    expect(page.locator(".stress-shock")).to_have_count(1)
    page.get_by_label("Shock 1 hits").select_option(label="Client")
    settle(page)
    page.locator(".stress-shock .dash-dropdown").first.click()
    page.get_by_placeholder("Search").fill("C17")
    settle(page)
    page.get_by_role("option", name="C17").click()
    page.keyboard.press("Escape")
    page.get_by_label("They default").check()
    expect(page.locator("#stress-preview")).to_contain_text("Client C17: default for certain")
    follow(page, "/nowhere")
    follow(page, "/stress?edit=new")
    expect(page.locator("#stress-preview")).to_contain_text("Client C17: default for certain")
    press(page, "Save and compute")
    expect(page.get_by_text("Defaults by assumption: 1")).to_be_visible()
    saved = all_tests(demo_store)[0]
    assert saved.test.assumptions == {
        "factors": {"B": -1.7507},
        "shocks": [{"column": "client", "values": ["C17"], "default": True}],
    }

    page.get_by_role("link", name="Edit", exact=True).click()
    expect(page.locator("#stress-preview")).to_contain_text("B: the worst year in 25")
    save_test(demo_store, saved.test.replace(funding_shift=0.01), "colleague", 1)
    press(page, "Save and compute")
    expect(page.locator("#stress-refusal")).to_contain_text("Nothing was overwritten")
    visit(page, page.url)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("Stress tests against today")).to_be_visible()
    assert len(all_tests(demo_store)) == len(EXAMPLES)
    expect(page.get_by_text("Not computed yet")).to_have_count(0)
    settle(page)


def test_a_file_fills_the_editor_and_a_foreign_sector_is_explained(page, tmp_path):
    path = tmp_path / "abroad.toml"
    path.write_text("[factors]\nShipping = -2.3263\n")
    visit(page, "/stress?edit=new")
    upload(page, "stress-upload", path)
    expect(page.locator("#stress-preview")).to_contain_text("Shipping: the worst year in 100")
    press(page, "Save and compute")
    expect(page.get_by_text("The book has no loans with 'Shipping' as sector")).to_be_visible()
    address = page.get_by_role("link", name="TOML").get_attribute("href")
    assert "Shipping = -2.3263" in page.request.get(address).text()


def test_reverse_stress_becomes_a_saved_test(page):
    visit(page, "/stress?tab=reverse&loss=1")
    expect(page.get_by_text("takes no stress")).to_be_visible()
    page.get_by_label("What would it take").fill("0.4k")
    press(page, "Find the scenario")
    expect(page.get_by_text("The book loses CHF 400 or more")).to_be_visible()
    press(page, "Save as a stress test")
    expect(page.get_by_text("What it does")).to_be_visible()
    settle(page)


def test_two_runs_are_chosen_compared_and_downloaded(page, demo_store):
    first = demo_store.runs.published()
    later = view_of([row | {"lgd": 0.6} for row in mixed_rows(60)], model=SIMULATED).run
    demo_store.runs.save(replace(later, id="f" * 12), "test")
    visit(page, "/changes?measure=expected_loss")
    page.get_by_role("combobox", name="To").select_option("f" * 12)
    expect(page.get_by_text("largest cause: Collateral").first).to_be_visible()
    address = page.locator("a.download[href*=steps]").first.get_attribute("href")
    sheet = openpyxl.load_workbook(io.BytesIO(page.request.get(address).body())).active
    (row,) = [row for row in sheet.iter_rows(values_only=True) if row[0] == "Collateral"]
    assert row[2] == pytest.approx(0.2 * first.expected_loss)
    settle(page)
