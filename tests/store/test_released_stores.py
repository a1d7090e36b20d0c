"""A store from each release must open whole. If this fails, add a migration: never change the files."""

import json

import pytest

from cockpit.errors import InputError
from cockpit.features.changes.watch_list import flags
from cockpit.features.losses import groups, model_risk
from cockpit.features.pricing.saved import saved_quote
from cockpit.features.stress.study import stress_results
from cockpit.features.trades.saved import find_list
from cockpit.features.trades.study import full_run_request
from cockpit.store import Role, Store
from cockpit.store.backup import restore, verified_backup
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.web.app import create_app
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.run_cache import RunCache
from cockpit.workspace.uploads.memory import last_query
from cockpit.workspace.working_parameters import working_copy
from tests.helpers.accounts import open_page, signed_in
from tests.helpers.databases import postgres
from tests.store.freeze import BOOK, LIMITS, LONG_TEST, RELEASED, TRADES, unpacked

VERSIONS = sorted(path.stem for path in RELEASED.glob("*.json"))


def test_there_is_one():
    assert VERSIONS


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("way", ["opened in place", "restored into postgresql"])
def test_it_opens_whole(version, way, tmp_path):
    expected, path = json.loads((RELEASED / f"{version}.json").read_text()), unpacked(version, tmp_path)
    restoring = way.startswith("restored")
    with Store.open(postgres().new_database() if restoring else path) as store:
        if restoring:
            with verified_backup(path) as backup:
                restore(backup, store, "test")
        assert len(store.audit.list()) == expected["audit"] + restoring
        check_contents(store, expected)
        check_pages(store, expected)
        if "steering" in expected:
            check_steering(store, **expected["steering"])


def check_contents(store, expected):
    run_cache = RunCache(store)
    assert {run.id for run in store.runs.list()} == set(expected["runs"])
    for run_id, figures in expected["runs"].items():
        run = store.runs.load(run_id)
        assert {"exposure": run.results.exposure, "var": run.results.level.var} == figures
        assert run.loans["exposure"].sum() == pytest.approx(figures["exposure"])
    for quote_id, figures in expected["quotes"].items():
        saved = saved_quote(store, quote_id)
        assert saved.figures == figures
        again = saved.as_quoted(run_cache).to_json()
        for key in ("required_rate", "marginal_capital", "marginal_es"):
            assert again[key] == pytest.approx(figures[key])
    view = run_cache.view(store.runs.published().id)
    assert view.run.id == expected["published"]
    assert policy_in_force(store, view).policy.limits[0].amount == 150_000
    assert working_copy(store).parameters == view.parameters
    assert store.studies.get(view.run.id, model_risk.KIND, {})
    assert last_query(store) == ""
    assert store.files.read(expected["file"]) == BOOK
    assert store.tokens.owner(expected["token"]).role == Role.MANAGER


def check_steering(store, connected, decided, trades, rwa):
    view, run = RunCache(store).view(store.runs.published().id), store.runs.load(connected)
    assert run.parameters.sources["sectors"].approved_by == "manager"
    assert len(run.results.tables.regions.names) == 3 and run.portfolio.in_group.sum() == 6
    assert store.studies.get(connected, groups.KIND, {})
    saved = saved_quote(store, decided)
    steps = [(step.status, step.reason) for step in saved.history]
    assert steps == [("requested", "A thin margin"), ("approved", "")] and len(saved.facilities) == 2
    assert [flag.note for flag in flags(store, view)] == ["Late accounts"]
    policy = policy_in_force(store, view).policy
    assert policy.limits == LIMITS and find_list(store, view, trades).trades == TRADES
    assert store.studies.get(view.run.id, "trades", full_run_request(view, policy, TRADES))
    plans = {each.entry.test.name: each.plan for each in stress_results(view, store)}
    assert [year.rwa for year in plans[LONG_TEST["name"]].stressed] == rwa


def check_pages(store, expected):
    app = create_app(store, Access(login=True))
    client = signed_in(app, "manager")
    for run_id in expected["runs"]:
        for page in app.server.extensions["cockpit"].pages:
            assert faults_on(client, f"{page.path}?run={run_id}") == [], page.path
    assert "Bad season" in open_page(client, "/stress").text


def faults_on(client, address):
    """The error notices that a page shows, whether in place of its content, within it or as an alert."""
    answer = open_page(client, address).json
    faults = list(_error_notices(answer))
    return faults if "frame" in answer["response"] else ["no page", *faults]


def _error_notices(component):
    if isinstance(component, dict) and component.get("className") == "notice error":
        yield component
    elif isinstance(component, dict | list):
        for part in component.values() if isinstance(component, dict) else component:
            yield from _error_notices(part)


def test_a_page_that_shows_an_input_error_is_noticed(frozen_store, monkeypatch):
    def refuse(*_):
        raise InputError(Message("The book has no loans."), Message("Load a file with at least one."))

    client = signed_in(create_app(frozen_store, Access(login=True)), "manager")
    monkeypatch.setattr(RunCache, "view", refuse)
    assert "The book has no loans." in str(faults_on(client, "/"))
