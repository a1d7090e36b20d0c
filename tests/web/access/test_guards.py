"""The guards that hold with and without login, and signing in. No request here leaves the process."""

import re

import pytest

from cockpit.errors import InputError
from cockpit.store import Role, Store
from cockpit.web.access import Access
from cockpit.web.app import create_app
from tests.helpers.accounts import PASSWORD, add_everyone, open_page, signed_in
from tests.helpers.small_runs import small_run

PUBLIC = "https://cockpit.bank.test"
RIGHT = {"name": "officer", "password": PASSWORD}


@pytest.fixture
def store(tmp_path, quick_hashes):
    with Store.open(tmp_path / "store.db") as store:
        store.runs.publish(store.runs.save(small_run(1), "setup"), "setup")
        yield add_everyone(store)


@pytest.fixture
def app(store):
    return create_app(store, Access(login=True))


@pytest.mark.parametrize(
    "settings", [{"host": "0.0.0.0"}, {"host": "::"}, {"host": ""}, {"public_url": PUBLIC}]
)
def test_beyond_loopback_needs_login(settings):
    with pytest.raises(InputError, match="--login"):
        Access(**settings)
    assert not Access(login=True, **settings).is_local


@pytest.mark.parametrize(
    "url", ["cockpit.bank.test", f"{PUBLIC}/risk", "ftp://bank.test", "https://bank.test:x"]
)
def test_a_public_url_is_an_origin(url):
    with pytest.raises(InputError, match="--public-url"):
        Access(login=True, public_url=url)


def test_only_our_own_host_names_are_answered(store):
    def status(client, host, path="/login"):
        return client.get(path, headers={"Host": host}).status_code

    alone = create_app(store).server.test_client()
    assert [status(alone, host, "/") for host in ("localhost:8050", "127.0.0.1", "[::1]:80")] == [200] * 3
    for path in ("/", "/_dash-layout", "/api/v1/runs", "/download/stored-runs.xlsx"):
        assert {status(alone, host, path) for host in ("other.test", "localhost.other.test", "[")} == {400}
    team = create_app(store, Access(login=True, public_url=PUBLIC)).server.test_client()
    assert (status(team, "cockpit.bank.test"), status(team, "other.test")) == (200, 400)
    assert status(team, "other.test", "/healthz") == 200


def test_another_sites_request_changes_nothing(store):
    client = create_app(store).server.test_client()
    foreign = [
        {"Origin": "http://other.test"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ]
    for headers in foreign:
        assert client.put("/upload?name=a.csv", data=b"a", headers=headers).status_code == 403
        assert client.post("/api/v1/quotes", json={}, headers=headers).status_code == 403
    assert not store.audit.list(action="file.")
    own = {"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}
    assert client.put("/upload?name=a.csv", data=b"a", headers=own).status_code == 200


def test_the_policy_allows_only_our_own_scripts_and_nothing_is_cached(store):
    client = create_app(store).server.test_client()
    for response in (
        client.get("/"),
        open_page(client, "/"),
        client.get("/", headers={"Host": "other.test"}),
    ):
        policy = dict(part.split(" ", 1) for part in response.headers["Content-Security-Policy"].split("; "))
        assert re.fullmatch(r"'self'( 'sha256-\S+')*", policy["script-src"])
        assert (policy["default-src"], policy["frame-ancestors"]) == ("'self'", "'none'")
        assert response.headers["Cache-Control"] == "no-store"


def test_signing_in_leads_back_to_the_page_and_out_ends_the_session(app):
    client = app.server.test_client()
    form = client.get("/concentrations?by=region").location
    admitted = client.post(form, data=RIGHT)
    assert admitted.location == "/concentrations?by=region"
    assert "HttpOnly" in admitted.headers["Set-Cookie"] and "SameSite=Lax" in admitted.headers["Set-Cookie"]
    secret = client.get_cookie("cockpit-session").value
    assert client.get("/_dash-layout").status_code == 200
    client.post("/logout")
    client.set_cookie("cockpit-session", secret)
    assert client.get("/_dash-layout").status_code == 401


@pytest.mark.parametrize(
    "address", ["https://other.test/", "//other.test", "/\\other.test", "/\t/other.test"]
)
def test_signing_in_never_leads_to_another_site(app, address):
    response = app.server.test_client().post("/login", query_string={"next": address}, data=RIGHT)
    assert response.location == "/"


def test_behind_a_tls_proxy_the_cookie_is_secure(store):
    client = create_app(store, Access(login=True, public_url=PUBLIC)).server.test_client()
    assert client.post("/login", data=RIGHT, headers={"Origin": "https://other.test"}).status_code == 403
    response = client.post("/login", data=RIGHT, headers={"Origin": PUBLIC})
    assert response.headers["Set-Cookie"].startswith("__Host-") and "Secure" in response.headers["Set-Cookie"]
    assert "Strict-Transport-Security" in response.headers


def test_wrong_passwords_are_refused_alike_and_then_throttled(app):
    client = app.server.test_client()
    unknown = client.post("/login", data={"name": "nobody", "password": PASSWORD})
    wrong = [client.post("/login", data=RIGHT | {"password": "mistyped"}) for _ in range(5)]
    refusal = unknown.text.replace('value="nobody"', f'value="{RIGHT["name"]}"')  # the form keeps the name
    assert {(each.status_code, each.text) for each in wrong} == {(401, refusal)}
    throttled = client.post("/login", data=RIGHT)
    assert throttled.status_code == 429 and "15 minutes" in throttled.text
    assert client.get_cookie("cockpit-session") is None


def test_a_session_holds_on_every_server_and_follows_its_account(store, app):
    client, other = signed_in(app, "manager"), create_app(store, Access(login=True)).server.test_client()
    other.set_cookie("cockpit-session", client.get_cookie("cockpit-session").value)
    assert other.get("/download/stored-runs.xlsx").status_code == 200
    store.accounts.change("manager", "setup", role=Role.VIEWER)
    assert other.get("/download/stored-runs.xlsx").status_code == 403
    store.accounts.set_disabled("manager", True, "setup")
    assert other.get("/download/stored-runs.xlsx").status_code == 401
