"""Each newly published run is prepared before anybody asks for it, whichever process published it."""

import gc
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dash
import flask

from cockpit.errors import InputError
from cockpit.features.changes.history import last_published
from cockpit.features.pricing import warm_up
from cockpit.features.pricing.pipeline import pipeline_of
from cockpit.store import Role, RunSummary, StoreUnavailable, User
from cockpit.web.visit import Site, Visit
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.right_of_way import give_way

WARM_SECONDS = 1
TRIM_SECONDS = 15
# Building a page once leaves its figures with the run. The most visited come first.
PAGES = (
    *("/", "/client", "/concentrations", "/changes", "/losses"),
    *("/limits", "/regulatory", "/profitability", "/rebalance"),
)
_READER = User("server", Role.VIEWER)  # who starts no job
_log = logging.getLogger(__name__)


@contextmanager
def kept_warm(app: dash.Dash) -> Iterator[None]:
    """Meanwhile it also drops the runs that do not fit."""
    site: Site = app.server.extensions["cockpit"]
    ending = threading.Event()

    def watch() -> None:
        warm, next_trim = "", 0.0
        while True:
            with suppress(StoreUnavailable):
                if (published := site.store.runs.published()) and published.id != warm:
                    prepare(app.server, published)
                    warm, next_trim = published.id, 0.0
            if time.monotonic() >= next_trim:
                site.run_cache.trim()
                next_trim = time.monotonic() + TRIM_SECONDS
            if ending.wait(WARM_SECONDS):
                return

    # A full collection would otherwise walk all the libraries' objects, and halt every quote meanwhile.
    gc.freeze()
    threading.Thread(target=watch, name="warm", daemon=True).start()
    try:
        yield
    finally:
        ending.set()


def prepare(server: flask.Flask, published: RunSummary) -> None:
    """Quotes first, since officers are waiting for them."""
    site: Site = server.extensions["cockpit"]
    store, pages = site.store, {page.path: page for page in site.pages}
    earlier = last_published(store.runs.list(), published)
    site.run_cache.pinned = [run.id for run in (published, earlier) if run]
    with _survived("quotes"):
        view = site.run_cache.view(published.id)
        warm_up(view, policy_in_force(store, view).policy)
        pipeline_of(store, view).prepare()
    visits: list[tuple[str, dict[str, str]]] = [(path, {}) for path in PAGES]
    with _survived("clients"):  # one client's page indexes them all
        visits.append(("/client", {"client": site.run_cache.view(published.id).run.loans["client"].iat[0]}))
    for path, query in visits:
        give_way()
        with _survived(path), server.test_request_context(path), suppress(InputError):
            pages[path].build(Visit(site, _READER, query))


@contextmanager
def _survived(what: str) -> Iterator[None]:
    try:
        yield
    except StoreUnavailable:
        raise
    except Exception:
        _log.exception("The published run could not be prepared for %s", what)
