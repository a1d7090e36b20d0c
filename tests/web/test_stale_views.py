"""Heading, rows, total and download are of one selection and one run, whatever is switched."""

import io
import json

import flask
import openpyxl
import plotly
import pytest
from playwright.sync_api import expect

from cockpit.errors import InputError
from cockpit.features import rebalance
from cockpit.features.concentration.tables import MOST_ROWS, grid, grid_table
from cockpit.store import Role, User
from cockpit.web.app import create_app
from cockpit.web.pages import concentrations, presentation, profitability, reports
from cockpit.web.shown_run import on_shown_run
from cockpit.web.visit import LOCAL_USER, Site, Visit
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.value_keys import value_keys
from cockpit.workspace.view import RunView
from tests.helpers.browser import serving, settle, visit, watched_page
from tests.helpers.steering_books import publish, view_of

CELL = "-".join(value_keys("sector", ["Property"]) + value_keys("rating", ["R5"]))
LOAN = {"exposure": 100.0, "interest_rate": 0.05, "funding_rate": 0.01, "operating_cost": 0.0}


@pytest.fixture
def open_visit(demo_store):
    site = Site(demo_store, RunCache(demo_store), [])
    with flask.Flask(__name__).test_request_context():
        yield lambda user=LOCAL_USER, **query: Visit(site, user, query)


def text_of(module, visit):
    return json.dumps(module.PAGE.build(visit), cls=plotly.utils.PlotlyJSONEncoder, ensure_ascii=False)


def test_rows_total_and_download_agree_after_every_switch(page, demo_run):
    visit(page, f"/concentrations?cell={CELL}&list=loans")
    card = page.locator("[data-reveal]")
    for switch, allocation, hidden in [("UL", "ul", False), ("ES", "es", False), ("Hidden", "es", True)]:
        if hidden:
            page.click("details.settings:not(.where) summary")
        page.get_by_role("button", name=switch, exact=True).click()
        settle(page)
        loans = RunView(demo_run, allocation, hidden).loans.query("sector == 'Property' and rating == 'R5'")
        largest = loans.loc[loans["capital"].idxmax()]

        expect(card.locator("h2")).to_have_text("Loans in Property × R5")
        first_row = card.locator("[row-index='0'] .ag-cell")
        expect(first_row.first).to_have_text(largest["name"])
        total = card.locator("[row-index='b-0'] .ag-cell")
        for cell, amount in [(first_row.last, largest["capital"]), (total.last, loans["capital"].sum())]:
            assert float(cell.inner_text().replace(",", "")) == pytest.approx(amount, abs=0.5)
        file = page.request.get(card.locator("a.download").get_attribute("href")).body()
        rows = list(openpyxl.load_workbook(io.BytesIO(file)).active.values)
        capital = [row[-1] for row in rows if isinstance(row[-1], int | float)]
        assert capital[0] == pytest.approx(largest["capital"])
        assert sum(capital[: len(loans)]) == pytest.approx(loans["capital"].sum())


@pytest.mark.parametrize("measure", ["capital", "exposure", "expected_loss", "relative_risk"])
def test_a_cell_stays_selected_in_any_order(open_visit, measure):
    for allocation in ("ul", "es"):
        shown = text_of(concentrations, open_visit(cell=CELL, measure=measure, allocation=allocation))
        assert "Clients in Property × R5" in shown
    assert "is not listed" in text_of(concentrations, open_visit(cell="0-5"))


def test_a_heatmap_of_exposure_lists_the_largest_exposures(demo_view):
    largest = demo_view.loans.groupby("client")["exposure"].sum().nlargest(MOST_ROWS - 1)
    table = grid_table(demo_view, "client", "rating", "exposure")
    assert list(table.rows[table.columns[-1].key][:-1]) == pytest.approx(list(largest))
    assert grid(demo_view, "rating", "sector", "exposure").rows.values == list(demo_view.tables.ratings)


def test_a_selected_segment_is_the_same_in_the_next_run(open_visit, demo_store):
    query = {"by": "sector", "list": "clients", "only": value_keys("sector", ["Shipping"])[0]}
    for sectors in (["Shipping", "Trade"], ["Farming", "Shipping"]):
        publish(demo_store, view_of([LOAN | {"sector": sector, "pd": 0.02} for sector in sectors]))
        asking = open_visit(**profitability.PAGE.modernised(query))
        assert "Clients, least profitable first" in text_of(profitability, asking)
        assert asking.used_part.by("sector")["name"].tolist() == ["Shipping"]


def test_the_moves_give_raroc_on_the_capital_beside_it(demo_run):
    def today(allocation):
        view = RunView(demo_run, allocation)
        proposal = rebalance.propose(view, policy_of_run(view), rebalance.Wishes(by="sector"))
        return rebalance.moves_table(view, proposal).rows.sort_index()[["raroc", "capital"]].to_numpy()

    assert today("es") == pytest.approx(today("ul"), nan_ok=True)


def test_a_publication_does_not_change_what_an_open_page_asks_for(open_visit, demo_store):
    shown, viewer = demo_store.runs.published().id, User("reader", Role.VIEWER)
    publish(demo_store, view_of([LOAN | {"pd": 0.02}]))

    assert on_shown_run(open_visit(), shown).view.run.id == shown
    with pytest.raises(InputError, match="Another run has been published"):
        presentation.PAGE.build(open_visit(viewer, shown=shown))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="Another run"):
        patch.setattr(reports, "ctx", type("Click", (), {"triggered_id": {"report": "pdf"}}))
        reports.order_report(open_visit(viewer), [1], {"run": shown})
    assert demo_store.jobs.list() == []


def test_the_presentation_takes_the_options_of_the_reports_page(open_visit):
    assert "stress=no&language=de" in text_of(reports, open_visit(language="de", stress="no"))
    shown = text_of(presentation, open_visit(language="de", numbers="ch"))
    assert "Vollbild" in shown
    assert "/reports?language=de&numbers=ch" in shown


def test_a_cancelled_study_can_be_started_again(chromium, demo_store):
    with serving(create_app(demo_store)) as address, watched_page(chromium, address) as page:  # no worker
        visit(page, "/migration")
        for button in ("Simulate migration", "Cancel", "Start again"):
            page.get_by_role("button", name=button).click()
        expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    assert sorted(job.state for job in demo_store.jobs.list()) == ["cancelled", "queued"]
