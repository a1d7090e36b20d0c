"""The server on a loopback port: probes, metrics, proxies and a full disk."""

import gc
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import flask
import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families
from waitress import wasyncore

from cockpit.errors import InputError
from cockpit.store import Store
from cockpit.web.access import Access
from cockpit.web.app import create_app
from cockpit.web.proxies import read_proxies
from cockpit.web.server import THREADS, address_of, answering, listen
from tests.helpers.accounts import add_everyone, signed_in
from tests.helpers.databases import quick_hashes  # noqa: F401
from tests.helpers.full_disk import no_file_above
from tests.helpers.small_runs import small_run


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        yield store


@contextmanager
def served(app, proxy=""):
    server = listen(app, Access(), 0, read_proxies(proxy))
    with answering(server) as thread:
        yield address_of(server)
    server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
    thread.join()


def test_healthz_and_quotes_answer_while_pages_hold_every_thread(store):
    store.runs.publish(store.runs.save(run := small_run(1), "setup"), "setup")
    app, all_waiting, released = create_app(store), threading.Barrier(THREADS + 1), threading.Event()

    def wait():
        all_waiting.wait()
        released.wait()
        return ""

    app.server.view_functions["monitoring.readyz"] = wait
    with served(app) as address, ThreadPoolExecutor(THREADS) as pool:
        for _ in range(THREADS):
            pool.submit(requests.get, f"{address}/readyz", timeout=60)
        all_waiting.wait(60)
        try:
            assert requests.get(f"{address}/healthz", timeout=30).text == "OK"
            deal = {"exposure": 100, "pd": 0.01, "sector": next(iter(run.results.tables.sectors))}
            quote = requests.post(f"{address}/api/v1/quotes", json={"deal": deal}, timeout=30)
            assert quote.json()["exposure"] == 100
            from_deal_page = {"Referer": f"{address}/deal?exposure=100"}
            assert requests.get(f"{address}/_dash-layout", headers=from_deal_page, timeout=30).ok
        finally:
            released.set()


def test_a_port_that_is_taken_leaves_no_socket_open(store, recwarn):
    gc.collect()
    recwarn.clear()
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot be used"):
        listen(create_app(store), Access(), taken.getsockname()[1])
    gc.collect()
    assert [str(each.message) for each in recwarn if each.category is ResourceWarning] == []


def test_readyz_needs_a_worker_and_no_login(store):
    client = create_app(store, Access(login=True)).server.test_client()
    response = client.get("/readyz", headers={"Host": "balancer.test"})
    assert (response.status_code, response.text) == (503, "No worker is running.")
    store.jobs.heartbeat("worker")
    assert client.get("/readyz").text == "OK"


@pytest.mark.usefixtures("quick_hashes")
def test_metrics_are_for_an_administrators_token(store):
    store.runs.publish(add_everyone(store).runs.save(small_run(1, days_old=3), "setup"), "setup")
    store.jobs.submit("verify", {}, "manager")
    client = signed_in(create_app(store, Access(login=True)), "administrator")

    def get(path, name):
        return client.get(path, headers={"Authorization": "Bearer " + store.tokens.create(name, "", "setup")})

    assert client.get("/metrics").status_code == 401 and get("/metrics", "manager").status_code == 403
    assert get("/api/v1/runs/published", "viewer").status_code == 200
    client.get("/clients/Secret-AG")
    text = get("/metrics", "administrator").text
    samples = [each for family in text_string_to_metric_families(text) for each in family.samples]
    values = {(each.name, *sorted(each.labels.values())): each.value for each in samples}
    assert values["cockpit_requests_total", "/api/v1/runs/<run>", "200", "GET"] == 1
    assert values["cockpit_request_seconds_count", "/metrics"] == 2
    assert (values["cockpit_jobs", "queued"], values["cockpit_jobs", "failed"]) == (1, 0)
    assert values["cockpit_job_wait_seconds",] > 0 == values["cockpit_workers",]
    assert values["cockpit_run_cache_bytes",] > 0
    assert values["cockpit_published_run_age_seconds",] // 86_400 == 3
    assert "Secret" not in text


@pytest.mark.parametrize(
    ("proxy", "seen"),
    [
        ("localhost", "192.0.2.9"),
        ("198.51.100.1, 127.0.0.0/8", "192.0.2.9"),
        ("198.51.100.0/24", "127.0.0.1"),
    ],
)
def test_only_a_proxy_is_believed_about_the_client(store, proxy, seen):
    app = create_app(store)
    app.server.view_functions["monitoring.healthz"] = lambda: flask.request.remote_addr
    with served(app, proxy) as address:
        forwarded = {"X-Forwarded-For": "203.0.113.5, 192.0.2.9"}
        assert requests.get(f"{address}/healthz", headers=forwarded, timeout=30).text == seen


@pytest.mark.parametrize("proxy", ["10.1", "192.0.2.0/33", "localhost:8080", "https://localhost"])
def test_a_proxy_that_could_never_match_is_refused(proxy):
    with pytest.raises(InputError, match="--proxy"):
        read_proxies(proxy)


# Waitress keeps the smaller one in memory, and the larger in a file of its own.
@pytest.mark.parametrize("size", [400_000, 3_000_000])
def test_an_upload_onto_a_full_disk_is_explained(store, size):
    with served(create_app(store)) as address:
        with no_file_above(300_000):
            refused = requests.put(f"{address}/upload?name=book.csv", b"x" * size, timeout=30)
        assert refused.status_code == 503 and "the disk is full" in refused.text
        assert store.audit.list() == []
        assert requests.put(f"{address}/upload?name=book.csv", b"x" * size, timeout=30).json()["size"] == size
