"""Addresses as PostgreSQL's own programs take them."""

import socket

import pytest

from cockpit.database_address import is_database
from cockpit.errors import InputError
from cockpit.intake.tabular.sources.database import read_database
from cockpit.store import Store
from cockpit.store.location import parse_url
from cockpit.workspace.uploads.checking import BOOK_DATABASE, open_source
from cockpit.workspace.uploads.order import Order
from tests.helpers.databases import postgres

FORMS = [
    "host=127.0.0.1 port={port} dbname={name} user=cockpit password='{password}'",
    "application_name='a://b c' host = 127.0.0.1,127.0.0.1 port={port} dbname={name} "
    "user=cockpit password={password}",
    "postgresql://cockpit:{password}@127.0.0.1:{dead},127.0.0.1:{port}/{name}?target_session_attrs=read-write",
    "postgresql://cockpit:{password}@/{name}?host=127.0.0.1:{dead}&host=127.0.0.1:{port}",
]


@pytest.fixture(scope="module")
def url():
    with Store.open(url := postgres().new_database()) as store:
        store.files.put("book.csv", b"1", "one")
    return url


@pytest.mark.parametrize("form", FORMS)
def test_it_reaches_the_database_and_shows_no_password(form, url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cluster, name = postgres(), url.rpartition("/")[2]
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        dead = not_listening.getsockname()[1]
        address = form.format(port=cluster.port, dead=dead, name=name, password=cluster.password)
        with Store.open(address) as store, Store.open(store.url) as workers:
            assert len(store.audit.list()) == len(workers.audit.list()) == 1
            assert f"127.0.0.1:{cluster.port}/{name}" in store.database.name
            assert cluster.password not in store.database.name
            monkeypatch.setenv(BOOK_DATABASE, url)
            with pytest.raises(InputError, match="cannot be the cockpit's own"):
                open_source(store, Order())
        assert is_database(address) and read_database(address, "SELECT name FROM files").headings == ["name"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "address",
    ["host=127.0.0.1 password=two secrets", "host=127.0.0.1 port=secret", "postgresql://a:secret@b:x,c:1/d"],
)
def test_a_faulty_one_is_refused_and_not_repeated(address):
    with pytest.raises(InputError, match="not the address") as refusal:
        parse_url(address)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("name", ["year=2026/store.db", "./host=a.db", "my host=a.db", "a,b.db"])
def test_a_file_stays_a_file(name):
    assert parse_url(name).get_backend_name() == "sqlite"


def test_a_comma_in_a_password_is_no_second_host():
    url = parse_url("postgresql://cockpit:a,b@db.example.org/bank")
    assert (url.password, url.host) == ("a,b", "db.example.org")
