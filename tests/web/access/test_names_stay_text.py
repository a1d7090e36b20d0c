"""Names that hold HTML, Markdown, SQL and formulas, on every page that the app lists and in downloads."""

import io
from datetime import date

import openpyxl
import pandas as pd
import pytest

from cockpit.core.book import EXTRA, Book, BookInfo
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.stress import StressTest
from cockpit.features.pricing import price
from cockpit.features.pricing.saving import save_quote
from cockpit.features.stress.saved import save_test
from cockpit.store import Role, Store
from cockpit.web.access import Access
from cockpit.web.app import create_app
from cockpit.workspace.view import RunView
from tests.helpers.accounts import PASSWORD, open_page, sign_in, signed_in
from tests.helpers.browser import follow, serving, settle, watched_page

# The tag comes early, so that it is whole in a chart's shortened label too.
NAME = "=1<b>qz</b><a href='/qz'>a</a><img src=/qz>**qz**[a](/qz)');--{x}"
# What a browser or Plotly would have made of it.
MADE_OF_IT = """() => [...document.querySelectorAll('b, strong, tspan, a, img')].filter(element =>
    element.textContent === 'qz' || [...element.attributes].some(each => each.value === '/qz')
).map(element => element.outerHTML)"""


def named(*endings):
    return [f"{NAME}{ending}" for ending in endings]


def fill(store):
    ratings = dict(zip(named("A", "B", "C"), (0.002, 0.01, 0.04), strict=True))
    choices = dict.fromkeys(
        ("sector", "region", "business_unit", "collateral", "group", EXTRA + NAME), named(1, 2)
    )
    choices |= {"rating": list(ratings), "client": named(*range(30)), "name": named(*range(30))}
    loans = pd.DataFrame(
        {key: [values[n % len(values)] for n in range(30)] for key, values in choices.items()}
    )
    loans = loans.assign(
        row=range(2, 32),
        transaction=named(*range(30)),
        exposure=[1e5 * (n + 1) for n in range(30)],
        interest_rate=0.03,
        funding_rate=0.01,
        operating_cost=0.003,
    )
    parameters = Parameters.from_dict(
        {
            "model": {"currency": "CHF", "scenarios": 8192, "confidence": 0.99},
            "ratings": ratings,
            "sectors": dict.fromkeys(named(1, 2), 0.4),
            "collateral": {name: {"lgd": 0.4} for name in named(1, 2)},
            "limits": [{"column": "sector", "amount": 1e7}, {"column": "client", "amount": 2e6}],
            "regulatory": {"tier1": 1e7},
        }
    )
    store.accounts.add(NAME, Role.ADMINISTRATOR, PASSWORD, NAME)
    store.tokens.create(NAME, NAME, NAME)
    for rows, month in ((28, 6), (30, 9)):
        info = BookInfo(name=NAME, source=NAME, as_of=date(2025, month, 30))
        run = compute(Book(loans.head(rows), info), parameters, threads=1)
        store.runs.publish(store.runs.save(run, NAME), NAME)
    save_quote(
        store, price(RunView(run), {"client": NAME + "3", "exposure": 1e5, "interest_rate": 0.03}), NAME
    )
    save_test(
        store, StressTest.from_dict({"name": NAME, "description": NAME, "factors": {NAME + "1": -2}}), NAME
    )
    return create_app(store, Access(login=True))


def test_names_come_back_from_either_database_as_they_were(empty_store, quick_hashes):
    app = fill(empty_store)
    client = signed_in(app, NAME)
    assert empty_store.runs.published().book_name == empty_store.accounts.list()[0].name == NAME
    for page in app.server.extensions["cockpit"].pages:
        response = open_page(client, page.path)
        assert "frame" in response.json["response"], page.path
        assert '"Markdown"' not in response.text and "dangerously" not in response.text, page.path


@pytest.fixture
def app(tmp_path, quick_hashes):
    with Store.open(tmp_path / "store.db") as store:
        yield fill(store)


def test_names_stay_text_on_every_page_and_in_every_workbook(chromium, app):
    downloads = set()

    def check(page):
        settle(page)
        assert page.evaluate(MADE_OF_IT) == [], page.url
        assert "The program failed" not in page.content() and page.problems == [], page.url
        links = page.locator("a[href*='.xlsx']")
        downloads.update(links.evaluate_all("links => links.map(link => link.getAttribute('href'))"))

    with serving(app) as address, watched_page(chromium, address) as page:
        sign_in(page, NAME)
        assert NAME in page.locator("main").inner_text()
        deal = f"/deal?client={NAME}3&exposure=100000&interest_rate=3"
        for path in (*(each.path for each in app.server.extensions["cockpit"].pages), deal):
            follow(page, path)
            check(page)
            for position in range(1, page.locator(".tabs").first.locator("[data-filter]").count()):
                page.locator(".tabs [data-filter]").nth(position).click()
                check(page)
        cells = []
        for link in downloads:
            response = page.request.get(link)
            assert response.ok, link
            workbook = openpyxl.load_workbook(io.BytesIO(response.body()))
            cells += [cell for sheet in workbook for row in sheet for cell in row if "qz" in str(cell.value)]
        assert cells and {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}
