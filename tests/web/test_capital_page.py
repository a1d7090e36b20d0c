"""The Capital ratio page, and the same ratio wherever else it is stated."""

import re

import pytest
from playwright.sync_api import expect

from cockpit.core.parameters.steering import Policy
from cockpit.features.overview.attention import matters
from cockpit.features.stress.saved import all_tests
from cockpit.features.stress.study import stress_results
from cockpit.reports.sections import board_pack
from cockpit.reports.sources import gather
from cockpit.store import Store
from cockpit.web.pages import capital, overview, regulatory, stress
from cockpit.workspace.policy import save_policy
from tests.helpers.browser import settle, visit
from tests.helpers.steering_books import mixed_rows, press, publish, view_of
from tests.web.test_stress_pages import BOOKS, SIMULATED, VIEWER, built

GDP = {"gdp": {"mean": 0.02, "sd": 0.02, "correlation": 0.6}}


@pytest.fixture
def demo_store(tmp_path, monkeypatch):
    monkeypatch.setattr("cockpit.features.stress.saved.EXAMPLES", {"long-recession": ("Long", "")})
    with Store.open(tmp_path / "store.db") as store:
        yield store


def bank(rows, **regulatory):
    return view_of(rows, model=SIMULATED, regulatory=regulatory, macro=GDP)


def test_all_pages_and_the_board_pack_state_the_ratio_of_the_tier_1_in_force(demo_store):
    view = publish(demo_store, bank(mixed_rows(30), tier1=1.0, other_rwa=500.0, tier1_requirement=0.105))
    save_policy(demo_store, view, Policy(tier1=600.0), 0, "test")
    pack = board_pack(gather(view, demo_store))
    ratio = f"{600 / (view.run.loans['regulatory_capital'].sum() / 0.08 + 500):.1%}"
    texts = [built(demo_store, page, VIEWER) for page in (overview, regulatory, capital, stress)]
    texts.append(next(each.title for each in pack.sections if each.topic == "Capital ratio"))
    assert all(ratio in text and "against a requirement of 10.5%" in text for text in texts)
    assert "/capital" in texts[1].replace("\\u002f", "/")
    assert "/capital" in [each.path for each in matters(demo_store, view, None, VIEWER)]
    assert "No earnings are set" in texts[2]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("book", "tier1"), [("named", None), ("named", 0.1), ("no risk", 9.0), ("all defaulted", 9.0)]
)
def test_odd_books_have_the_page_before_and_after_their_tests(demo_store, book, tier1):
    view = publish(demo_store, bank(BOOKS[book], tier1=tier1))
    assert "Not computed yet" in built(demo_store, capital, VIEWER)
    stress_results(view, demo_store, compute=True)
    for page, query in ((capital, {}), (capital, {"test": "base"}), (stress, {"test": "long-recession"})):
        text = built(demo_store, page, VIEWER, names="hidden", **query)
        assert "Credit RWA" in text and not re.search(r"\b(nan|inf|Secret|Not computed)\b", text)
    assert board_pack(gather(view, demo_store, stress="stored")).sections


def test_a_manager_writes_a_test_in_gdp_and_asks_what_reaches_the_requirement(page, demo_store):
    publish(demo_store, bank(mixed_rows(30), tier1=450.0))
    visit(page, "/stress?edit=new")
    page.get_by_label("Name", exact=True).fill("Slump")
    press(page, "Add a value")
    page.get_by_role("combobox", name="When").select_option("2")
    page.get_by_role("textbox", name="Value").fill("-3")
    expect(page.locator("#stress-preview")).to_contain_text("Year 2 – gdp −3%")
    press(page, "Save and compute")
    expect(page.get_by_text("Year by year")).to_be_visible()
    assert all_tests(demo_store)[0].test.assumptions == {"years": [{}, {"macro": {"gdp": -0.03}}]}

    visit(page, "/capital")
    expect(page.get_by_text("Not computed yet")).to_have_count(0)
    page.get_by_role("link", name="What would it take").click()
    expect(page.get_by_text("The ratio reaches 8.5% if, for 3 years running")).to_be_visible()
    press(page, "Save as a stress test")
    expect(page.locator(".kpi").first).to_contain_text("8.5%")
    settle(page)
