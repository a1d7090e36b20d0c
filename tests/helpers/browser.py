"""The app on loopback, in Chromium. A console error or a request to another host fails the test."""

import shutil
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from werkzeug.serving import WSGIRequestHandler, make_server

from cockpit.jobs import worker_thread
from cockpit.web.app import create_app

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The headless shell comes first: it does the same work on a quarter less CPU time.
NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")


class _Silent(WSGIRequestHandler):
    def log(self, *_):
        pass


@contextmanager
def serving(app):
    """Yields the app's address."""
    server = make_server("127.0.0.1", 0, app.server, threaded=True, request_handler=_Silent)
    thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


def settle(page):
    """Wait until the page is built, its charts are drawn and no callback is under way."""
    page.wait_for_selector("main")
    quiet = """() => !document.querySelector('[data-dash-is-loading="true"]')
        && !window.store.getState().isLoading
        && [...document.querySelectorAll('.chart')].every(chart => chart.querySelector('.main-svg'))"""
    calm = 0
    for _ in range(1200):
        calm = calm + 1 if page.evaluate(quiet) else 0
        if calm == 3:
            return
        page.wait_for_timeout(50)
    raise TimeoutError("The page does not come to rest")


def visit(page, address):
    page.goto(address)
    settle(page)
    return page


def follow(page, address):
    """Open another page as a link does, without loading the app again."""
    page.evaluate("address => dash_clientside.cockpit.navigate(address)", address)
    page.wait_for_selector(f"main[data-path='{address.partition('?')[0]}']")
    settle(page)


def upload(page, id, path):
    """Choose a file in the upload with this id."""
    with page.expect_file_chooser() as dialog:
        page.click(f".upload[data-upload*='{id}'] button")
    dialog.value.set_files(path)


def assert_sound(page):
    assert "The program failed" not in page.content()
    assert page.problems == []


@contextmanager
def _context(chromium, address, **options):
    context = chromium.new_context(
        **{"base_url": address, "viewport": {"width": 1366, "height": 768}, **options}
    )
    context.set_default_timeout(60_000)
    with closing(context):
        yield context


@contextmanager
def _watched(context, address):
    page = context.new_page()
    problems = page.problems = []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    own = (address + "/", "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
    with closing(page):
        yield page
        assert_sound(page)


@contextmanager
def watched_page(chromium, address, **options):
    """A page that resolves paths against the address. A test that provokes errors clears `page.problems`."""
    with _context(chromium, address, **options) as context, _watched(context, address) as page:
        yield page


@contextmanager
def launched():
    from playwright.sync_api import expect, sync_playwright

    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        pytest.skip("Browser tests need Chromium on PATH; on Debian: apt-get install chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


# Playwright's event loop would get in the way of Dask's. The tests run by name, so those of Dask come first.
@pytest.fixture(scope="session")
def chromium():
    with launched() as browser:
        yield browser


# One address and one cache for all: without them, each tab spends seconds on compiling the scripts.
@pytest.fixture(scope="session")
def _site(chromium):
    current = SimpleNamespace(app=None)
    forward = SimpleNamespace(server=lambda *request: current.app.server(*request))
    with serving(forward) as address, _context(chromium, address) as context:
        yield context, address, current


@pytest.fixture(scope="module")
def _tab(_site):
    context, address, current = _site
    with _watched(context, address) as page:
        yield page, current


@pytest.fixture
def page(_tab, demo_store):
    """The app on `demo_store`, with a worker."""
    page, current = _tab
    current.app = create_app(demo_store)
    with worker_thread(demo_store):
        try:
            yield page
            assert_sound(page)
        finally:
            for other in page.context.pages[1:]:
                other.close()
            page.goto("/assets/icon.svg")
            page.evaluate("sessionStorage.clear()")
            page.context.clear_cookies()
            page.problems.clear()
