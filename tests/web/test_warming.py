"""A published run is prepared before its first visitor."""

import pytest

from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.web.app import create_app
from cockpit.web.warming import prepare
from tests.helpers.accounts import open_page


def test_the_first_visitor_waits_for_no_run_and_no_comparison(demo_store, monkeypatch, caplog):
    earlier = compute(demo_book(1), demo_parameters(1).with_model(method="gamma"))
    demo_store.runs.publish_as_past(demo_store.runs.save(earlier, "test"), "test")
    app = create_app(demo_store)
    prepare(app.server, demo_store.runs.published())
    assert not caplog.records

    def too_late(*_):
        pytest.fail("This should have been done at the publication")

    monkeypatch.setattr(demo_store.runs, "load", too_late)
    for module in ("attribution", "client_moves"):
        monkeypatch.setattr(f"cockpit.features.changes.{module}.match_loans", too_late)
    client = app.server.test_client()
    assert "Largest movers" in open_page(client, "/").text
    assert "largest movers" in open_page(client, "/changes").text
