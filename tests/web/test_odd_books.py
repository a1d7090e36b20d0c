"""The portfolio and lending pages, built without a browser, on books that are far from the demo."""

import json
import re

import flask
import plotly.utils
import pytest

from cockpit.features.concentration.tables import grid
from cockpit.features.pricing import price
from cockpit.features.pricing.saving import save_quote
from cockpit.store import Store
from cockpit.web.pages import concentrations, deal, overview, pipeline
from cockpit.web.visit import LOCAL_USER, Site, Visit
from cockpit.workspace.run_cache import RunCache
from tests.helpers.steering_books import RATES, publish, view_of

LOAN = RATES | {"client": "K", "transaction": "T"}
BOOKS = {
    "one loan": [LOAN],
    "VaR below the expected loss": [LOAN | {"pd": 0.0005}],
    "no risk": [LOAN | {"pd": 0.0}],
    "all defaulted": [LOAN | {"pd": 1.0}],
    "no exposure": [LOAN | {"exposure": 0.0}],
    "a pool": [LOAN, RATES | {"exposure": 5000.0, "clients": 500.0}],
}
LIMITS = [{"column": "client", "amount": 110}, {"column": "sector", "measure": "capital", "amount": 1000}]
DEALS = [
    {"transaction": "T"},
    {"client": "K", "exposure": "1000000", "pd": "3%", "interest_rate": "5%"},
    {"exposure": "10", "pd": "0.2%", "interest_rate": "5%", "maturity": "3"},
]
VIEWS = [
    (overview, {}),
    (concentrations, {"tab": "names"}),
    *((deal, typed) for typed in DEALS),
    (pipeline, {}),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("book", BOOKS)
def test_every_view_is_built_and_shows_no_raw_nan(tmp_path, book):
    model = {"method": "simulation", "scenarios": 4096}
    with Store.open(tmp_path / "store.db") as store, flask.Flask(__name__).test_request_context():
        view = publish(store, view_of(BOOKS[book], model=model, limits=LIMITS))
        for typed in DEALS:
            save_quote(store, price(view, typed), "officer")
        site = Site(store, RunCache(store), [])
        for allocation in ("ul", "es"):
            cell = grid(view, "sector", "rating").cell_key(0, 0)
            for module, query in [*VIEWS, (concentrations, {"measure": "relative_risk", "cell": cell})]:
                page = module.PAGE.build(Visit(site, LOCAL_USER, query | {"allocation": allocation}))
                content = json.dumps(page, cls=plotly.utils.PlotlyJSONEncoder)
                assert not re.search(r"\b(nan|inf)\b", content, re.IGNORECASE)
                lends_nothing = book == "no exposure" and "transaction" in query
                answer = "nothing to judge" if lends_nothing else "Rate to ask for"
                assert module is not deal or answer in content
