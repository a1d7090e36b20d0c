"""Every role against every callback, route and page. They are listed by the app, so none can be forgotten."""

import re

import dash
import pytest

from cockpit.store import Role, Store
from cockpit.web.access import Access
from cockpit.web.api.operations import OPERATIONS
from cockpit.web.app import create_app
from cockpit.web.page import SHARED
from tests.helpers.accounts import add_everyone, open_page, signed_in
from tests.helpers.small_runs import small_run

CALLBACKS = "/_dash-update-component"
OPEN = {
    "/healthz",
    "/readyz",
    "/login",
    "/logout",
    "/assets/<path:filename>",
    "/bootstrap/<path:filename>",
    "/api/v1/openapi.json",
    "/api/v1/<path:rest>",
}
# Stated apart from the app, so that a slip there cannot widen them.
PAGES = {
    "/": Role.VIEWER,
    "/deal": Role.OFFICER,
    **dict.fromkeys(["/data", "/parameters", "/runs", "/audit"], Role.MANAGER),
    "/users": Role.ADMINISTRATOR,
}


@pytest.fixture
def store(empty_store, quick_hashes):
    empty_store.runs.publish(empty_store.runs.save(small_run(1), "setup"), "setup")
    return add_everyone(empty_store)


@pytest.fixture
def app(store):
    return create_app(store, Access(login=True))


@pytest.fixture
def site(app):
    return app.server.extensions["cockpit"]


def test_every_callback_admits_its_role_and_no_lesser(app, site):
    # The answer stands in for each callback's work, so that only the guard decides.
    app.server.view_functions[CALLBACKS] = lambda: "admitted"
    anonymous, clients = app.server.test_client(), {role: signed_in(app, role.key) for role in Role}
    listed = clients[Role.VIEWER].get("/_dash-dependencies").json
    outputs = {entry["output"] for entry in listed if not entry["clientside_function"]}
    assert outputs == set(site.callback_roles)
    assert len(outputs) == sum(len(handlers.callbacks) for handlers in (SHARED, *site.pages))
    for output in outputs:
        assert anonymous.post(CALLBACKS, json={"output": output}).status_code == 401
        for role, client in clients.items():
            expected = 200 if role >= site.callback_roles[output] else 403
            assert client.post(CALLBACKS, json={"output": output}).status_code == expected, (role, output)


def test_every_route_admits_its_role_and_no_lesser(app, site):
    for endpoint in site.route_roles:
        app.server.view_functions[endpoint] = lambda **_: "admitted"
    anonymous, clients = app.server.test_client(), {role: signed_in(app, role.key) for role in Role}
    for rule in app.server.url_map.iter_rules():
        if rule.rule in OPEN:
            continue
        address = re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule)
        address = re.sub(r"<[^>]+>", "1", address)
        for method in rule.methods - {"OPTIONS", "HEAD"}:
            response = anonymous.open(address, method=method)
            assert response.status_code == 401 or response.location.startswith("/login"), rule
            for role, client in clients.items() if rule.endpoint in site.route_roles else ():
                expected = 200 if role >= site.route_roles[rule.endpoint] else 403
                assert client.open(address, method=method).status_code == expected, (role, rule)


def test_every_operation_of_the_api_takes_a_token_of_its_role_and_no_session(app, store):
    client = signed_in(app, "administrator")
    tokens = {role: store.tokens.create(role.key, "", "setup") for role in Role}
    deal = {"deal": {"client": "0001", "exposure": 1000}}
    officers = {"Authorization": f"Bearer {tokens[Role.OFFICER]}"}
    for each in OPERATIONS:
        for role, token in tokens.items():
            quote = client.post("/api/v1/quotes", json=deal | {"save": True}, headers=officers).json["id"]
            path = "/api/v1" + each.path.format(run="published", number="0001", id=quote)
            body = {"status": "lost"} if path.endswith("status") else deal
            call = {"path": path, "method": each.method, "json": body}
            assert client.open(**call).status_code == 401
            response = client.open(**call, headers={"Authorization": f"Bearer {token}"})
            assert response.status_code == (200 if role >= each.role else 403), (role, each.path)
    headers = {"Authorization": f"Bearer {tokens[Role.ADMINISTRATOR]}"}
    assert app.server.test_client().get("/download/accounts.xlsx", headers=headers).status_code == 401


def test_every_page_opens_for_its_role_and_no_lesser(app, site):
    assert {page.path: page.role for page in site.pages if page.path in PAGES} == PAGES
    for role in Role:
        client = signed_in(app, role.key)
        for page in site.pages:
            text = open_page(client, page.path).text
            assert ("Your role may not open this page." in text) == (role < page.role), (role, page.path)
            assert "The program failed" not in text, (role, page.path)


def test_nothing_on_a_page_is_open_to_a_lesser_role_than_the_page(site):
    for page in site.pages:
        assert [each.function for each in (*page.callbacks, *page.routes) if each.role < page.role] == []


def test_what_was_given_no_role_is_refused_to_all(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        app = create_app(store)
        app.server.add_url_rule("/forgotten", "forgotten", lambda: "admitted")
        app.callback(dash.Output("a", "children"), dash.Input("b", "value"))(lambda _: "admitted")
        client = app.server.test_client()
        assert client.get("/forgotten").status_code == 403
        for body in ({"output": "a.children"}, {"output": ["a.children"]}, {}, []):
            assert client.post(CALLBACKS, json=body).status_code == 403


def test_only_managers_see_a_draft_on_any_page(app, site, store):
    draft = store.runs.save(small_run(2, name="Unreleased"), "manager")
    assert "Unreleased" in open_page(signed_in(app, "manager"), f"/?run={draft}").text
    officer = signed_in(app, "officer")
    for page in site.pages:
        assert "Unreleased" not in open_page(officer, f"{page.path}?run={draft}").text, page.path
