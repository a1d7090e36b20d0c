"""A PostgreSQL that takes connections and answers nothing."""

import select
import socket
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from cockpit.errors import InputError
from cockpit.store import Store, StoreUnavailable
from cockpit.web.app import create_app
from tests.helpers.databases import postgres, wait_for


class Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with socket.create_connection(("127.0.0.1", postgres().port)) as database, suppress(OSError):
            other = {self.request: database, database: self.request}
            while True:
                (source, *_), _, _ = select.select(list(other), [], [])
                if not (data := source.recv(65536)):
                    return
                self.server.is_passing.wait()
                other[source].sendall(data)


@pytest.fixture
def relay():
    """Stands between the store and the database, and holds every byte while `is_passing` is cleared."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads, server.is_passing = True, threading.Event()
        server.is_passing.set()
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.is_passing.set()
        server.shutdown()


@pytest.fixture
def store(relay, monkeypatch):
    url = postgres().new_database()
    Store.open(url).close()
    monkeypatch.setenv("COCKPIT_DATABASE_TIMEOUT", "1")
    with Store.open(url.replace(f":{postgres().port}/", f":{relay.server_address[1]}/")) as store:
        yield store


def test_requests_get_503_and_only_one_at_a_time_waits(store, relay):
    client = create_app(store).server.test_client
    with pytest.raises(StoreUnavailable, match="no answer within"), store.transaction():
        store.documents.put("note", "a", 1, 0, "one")
        relay.is_passing.clear()
    with ThreadPoolExecutor(1) as pool:
        trying = pool.submit(client().get, "/api/v1/runs")
        wait_for(store.database._trying_again.locked)
        with pytest.raises(StoreUnavailable, match=r"\(no answer\)"):
            store.runs.published()
        assert client().get("/readyz").status_code == trying.result().status_code == 503
    relay.is_passing.set()
    assert client().get("/api/v1/runs").status_code == 200


def test_waiting_for_another_writer_ends_too(store):
    with ThreadPoolExecutor(1) as other, store.transaction():
        failure = other.submit(store.documents.put, "note", "a", 1, 0, "two").exception()
    assert isinstance(failure, StoreUnavailable) and "did not confirm" in str(failure)
    assert store.documents.list("note") == []


@pytest.mark.parametrize("text", ["0", "soon", "nan"])
def test_a_senseless_timeout_is_refused(text, monkeypatch):
    monkeypatch.setenv("COCKPIT_DATABASE_TIMEOUT", text)
    with pytest.raises(InputError, match="COCKPIT_DATABASE_TIMEOUT"):
        Store.open(postgres().url("postgres"))
