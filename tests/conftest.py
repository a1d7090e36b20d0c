"""Fixtures for every test: runs, a store, and the app in a browser."""

import os
import tempfile

import pytest

from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.store import Store
from cockpit.workspace.view import RunView

pytest_plugins = ["tests.helpers.browser"]


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("COCKPIT_DATA", str(tmp_path / "user-data"))
    monkeypatch.delenv("COCKPIT_DATABASE", raising=False)


@pytest.fixture
def temporary_folder(tmp_path, monkeypatch):
    """An empty folder, which this process and its children take for the system's."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def demo_run():
    return compute(demo_book(), demo_parameters().with_model(scenarios=8192))


@pytest.fixture(scope="session")
def demo_view(demo_run):
    return RunView(demo_run)


@pytest.fixture
def new_store(tmp_path):
    with Store.open(tmp_path / "empty-store.db") as store:
        yield store


@pytest.fixture
def demo_store(tmp_path, demo_run):
    """A store of the test's own, with the demo run published."""
    with Store.open(tmp_path / "demo-store.db") as store:
        store.runs.publish(store.runs.save(demo_run, "test"), "test")
        yield store


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("COCKPIT_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped where nothing may be: {report.longrepr}"
    return report
