"""Bad requests get a quick 4xx, and break nothing."""

import inspect
import io
import json
import socket
import sqlite3
from contextlib import closing, contextmanager
from urllib.parse import urlencode

import openpyxl
import pandas as pd
import pytest
import requests

from cockpit.cli import main
from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.book.reading import read_book
from cockpit.intake.parameters import read_parameters
from cockpit.presentation.table import Column, Table
from cockpit.reports.sheets import write_tables
from cockpit.store import Role, StoreUnavailable
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.web.app import create_app
from cockpit.web.server import answering, listen
from tests.helpers.accounts import PASSWORD, open_page
from tests.helpers.databases import quick_hashes  # noqa: F401

CALLBACKS = "/_dash-update-component"
AUDIT = json.dumps({"kind": "", "search": "", "until": "2100-01-01T00:00:00+00:00"})
DEAL = {"sector": "Hotels", "rating": "R4", "exposure": 2e6, "interest_rate": 0.03}


@pytest.fixture
def client(demo_store):
    return create_app(demo_store).server.test_client()


@contextmanager
def on_waitress(store, access):
    server = listen(create_app(store, access), access, 0)
    with closing(server), answering(server):
        yield int(server.effective_port)


def status_without_body(port, line, *headers):
    """The answer to a request whose body never comes. It waits for the server to close the connection."""
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall("\r\n".join([f"{line} HTTP/1.1", "Host: localhost", *headers, "", ""]).encode())
        return int(connection.makefile("rb").read().split()[1])


@pytest.mark.usefixtures("quick_hashes")
def test_no_body_is_waited_for_before_sign_in_or_beyond_its_limit(demo_store):
    demo_store.accounts.add("manager", Role.MANAGER, PASSWORD, "setup")
    with on_waitress(demo_store, Access(login=True)) as port, requests.Session() as browser:
        address, long = f"http://localhost:{port}", "Content-Length: 900000000"
        assert status_without_body(port, "PUT /upload", long) == 401
        assert status_without_body(port, "PUT /upload", long, "Cookie: cockpit-session=made-up") == 401
        assert status_without_body(port, f"POST {CALLBACKS}", "Content-Length: 10") == 401
        assert status_without_body(port, "POST /api/v1/quotes", "Content-Length: 10") == 401
        assert status_without_body(port, "POST /login", long, "Expect: 100-continue") == 413

        browser.post(f"{address}/login", {"name": "manager", "password": PASSWORD}, allow_redirects=False)
        cookies = "Cookie: " + "; ".join(f"{name}={value}" for name, value in browser.cookies.items())
        assert status_without_body(port, f"POST {CALLBACKS}", long, cookies) == 413
        assert status_without_body(port, "PUT /upload", "Content-Length: 5000000000", cookies) == 413
        for body in (bytes(3_000_000), iter([bytes(1_000_000)] * 3)):
            assert browser.put(f"{address}/upload?name=a.csv", body).json()["size"] == 3_000_000


def test_half_a_surrogate_pair_is_refused_and_one_that_was_stored_does_no_harm(client, demo_store):
    for save in (False, True):
        answer = client.post("/api/v1/quotes", json={"deal": DEAL | {"name": "A\ud83d"}, "save": save})
        assert answer.status_code == 400 and "surrogate" in answer.text
    saved = client.post("/api/v1/quotes", json={"deal": DEAL | {"name": "HALF 😀"}, "save": True}).json["id"]
    with closing(sqlite3.connect(demo_store.database.name)) as database, database:
        for table, column in (("documents", "body"), ("audit", "details")):
            database.execute(f"UPDATE {table} SET {column} = replace({column}, 'HALF', '\\ud83d')")
    for address in ("/pipeline", f"/pipeline?quote={saved}", "/audit"):
        assert "� 😀" in json.dumps(open_page(client, address).json, ensure_ascii=False), address
    assert client.get("/download/audit-trail.xlsx", query_string={"of": AUDIT}).status_code == 200


def test_json_that_is_nested_deeply_or_fits_no_callback(client):
    deep = "[" * 5000 + "]" * 5000
    for path in (CALLBACKS, "/api/v1/quotes"):
        for body in (deep, "[" * 100 + "]" * 100, "{", b"\xff"):
            assert client.post(path, data=body, content_type="application/json").status_code == 400
    output = "..frame.children...context.data...alert.children.."
    for rest in ({}, {"inputs": 1}, {"inputs": [1], "outputs": [{}], "state": [[]]}):
        assert client.post(CALLBACKS, json={"output": output} | rest).status_code == 400
    for address in (
        f"/deal?{urlencode(DEAL | {'variants': deep})}",
        f"/rebalance?{urlencode({'bounds': deep})}",
    ):
        page = open_page(client, address).text
        assert "notice error" in page and "The program failed" not in page


def test_a_page_answers_503_while_the_database_is_away(client, demo_store, monkeypatch):
    def away():
        raise StoreUnavailable(Message("The database is away."))

    monkeypatch.setattr(demo_store.runs, "list", away)
    answer = open_page(client, "/runs")
    assert (answer.status_code, answer.text) == (503, "The database is away.")


def test_a_wrong_method_is_told_the_right_one(client):
    for method, path, allowed in (
        ("POST", "runs", "GET"),
        ("GET", "quotes", "POST"),
        ("TRACE", "quotes/1", "GET"),
    ):
        answer = client.open(f"/api/v1/{path}", method=method)
        assert (answer.status_code, answer.headers["Allow"]) == (405, allowed)


def test_no_download_fails_on_odd_arguments(client):
    app, statuses = client.application, {}
    for rule in app.url_map.iter_rules():
        if not rule.endpoint.endswith(".xlsx download") or not rule.rule.startswith("/download/"):
            continue
        handler = inspect.getclosurevars(app.view_functions[rule.endpoint]).nonlocals["handler"]
        names = list(
            inspect.signature(inspect.getclosurevars(handler.function).nonlocals["build"]).parameters
        )[1:]
        for odd in ("{", "[1]", "null", '{"unknown": 1}', '{"visit": 1}'):
            assert client.get(rule.rule, query_string={"of": odd}).status_code == 400, (rule.rule, odd)
        for value in ("odd", [[]], {"odd": "odd"}, -1) if names else ():
            arguments = json.dumps(dict.fromkeys(names, value))
            statuses[rule.rule, arguments] = client.get(rule.rule, query_string={"of": arguments}).status_code
    assert len(statuses) > 60 and [each for each, status in statuses.items() if status >= 500] == []


def test_a_sheets_name_may_come_from_any_title():
    titles = ["Contributions: " + "😀" * 15, "😀" * 40, "a\uffffb"]
    write_tables(
        file := io.BytesIO(),
        [Table(each, [Column("a", "A")], pd.DataFrame({"a": ["x"]})) for each in titles],
        "",
    )
    assert openpyxl.load_workbook(file).sheetnames == ["Contributions", "1", "a b"]


@pytest.mark.parametrize(
    "line", ["a." * 200_000 + "a = 1", "[" + '"a".' * 5000 + "a]", "a = " + "[" * 5000], ids=len
)
def test_toml_that_is_nested_deeply(line, tmp_path):
    (tmp_path / "parameters.toml").write_text(f"[model]\n{line}")
    with pytest.raises(InputError, match="more than 64"):
        read_parameters(tmp_path / "parameters.toml")


@pytest.mark.parametrize("quoted", [False, True])
def test_a_huge_cell_is_named_with_its_row(quoted, tmp_path):
    cell = '"' + ("x" * 99 + "\n") * 400_000 + '"' if quoted else "x" * 40_000_000
    (tmp_path / "book.csv").write_text(f"client,exposure,pd,note\n1,5,0.01,\n2,5,0.01,{cell}\n3,5,0.01,\n")
    with pytest.raises(InputError, match="row 3: The row is longer than 16 MB"):
        read_book(tmp_path / "book.csv", Parameters())


@pytest.mark.parametrize("name", ["a\0b", "~nobody-has-this-name/store.db"])
def test_an_odd_name_of_a_store(name, capsys):
    assert main(["runs", "list", "--database", name]) == 2
    assert "database" in capsys.readouterr().err
