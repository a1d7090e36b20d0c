"""The steering pages, built without a browser, on books that are far from the demo."""

import json
import re

import flask
import plotly.utils
import pytest

from cockpit.store import Store
from cockpit.web.pages import limits, parameters, profitability, rebalance, regulatory
from cockpit.web.visit import LOCAL_USER, Site, Visit
from cockpit.workspace.run_cache import RunCache
from tests.helpers.steering_books import RATES, publish, view_of

POOL = RATES | {"exposure": 5000.0, "clients": 500.0}
BOOKS = {
    "three loans": [RATES | {"sector": sector, "name": f"Firm {sector}"} for sector in "ABC"],
    "one loan without a sector": [RATES | {"sector": ""}],
    "pools": [POOL, POOL | {"sector": "B", "interest_rate": 0.02}],
    "no rates": [{}, {"sector": "B"}],
    "no risk": [RATES | {"lgd": 0.0}, RATES | {"pd": 0.0}],
    "all defaulted": [RATES | {"pd": 1.0}] * 2,
}
LIMITS = [{"column": "client", "amount": 110}, {"column": "sector", "measure": "capital", "amount": 1000}]
VIEWS = [
    *((profitability, {"list": part, "only": "0"}) for part in ("segments", "clients", "loans")),
    (profitability, {"basis": "regulatory", "by": "client"}),
    *((regulatory, {"list": part}) for part in ("bridge", "segments", "loans")),
    *((limits, {"list": part}) for part in ("use", "large", "benchmarks", "edit")),
    (rebalance, {}),
    (rebalance, {"basis": "regulatory", "total": "kept", "least": "-1"}),
    (parameters, {}),
]


@pytest.fixture
def pages_of(tmp_path):
    """Publishes a book, and gives every view of it as JSON."""

    def build(rows, **context):
        site = Site(store, RunCache(store), [])
        publish(store, view_of(rows, limits=LIMITS, regulatory={"tier1": 900}))
        return [
            json.dumps(
                module.PAGE.build(Visit(site, LOCAL_USER, query | context)),
                cls=plotly.utils.PlotlyJSONEncoder,
            )
            for module, query in VIEWS
        ]

    with Store.open(tmp_path / "store.db") as store, flask.Flask(__name__).test_request_context():
        yield build


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("book", BOOKS)
def test_every_view_is_built_and_shows_no_raw_nan(pages_of, book):
    for content in pages_of(BOOKS[book]):
        assert not re.search(r"\b(nan|inf)\b", content, re.IGNORECASE)


def test_hidden_names_appear_in_no_view(pages_of):
    assert "Firm A" in "".join(pages_of(BOOKS["three loans"]))
    assert "Firm" not in "".join(pages_of(BOOKS["three loans"], names="hidden"))
