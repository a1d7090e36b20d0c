import time
from dataclasses import dataclass
from typing import Any

import pytest
import requests

from cockpit.cli import main
from cockpit.errors import InputError
from cockpit.store import Role, Store
from cockpit.web.access import Access, Provider
from cockpit.web.app import create_app
from tests.helpers.accounts import PASSWORD
from tests.helpers.browser import serving
from tests.helpers.identity_provider import CLIENT, SECRET, IdentityProvider, new_key

PERSON = {"sub": "17", "preferred_username": "Desk.One", "groups": ["staff", "lending", "risk"]}
OVERAGE = {
    "groups": None,
    "_claim_names": {"groups": "src1"},
    "_claim_sources": {"src1": {"endpoint": "/never-asked/users/17/getMemberObjects"}},
}
SETTINGS = f"""
issuer = "{{issuer}}"
client_id = "{CLIENT}"
client_secret = "{SECRET}"
[roles]
lending = "officer"
risk = "manager"
"""


@dataclass
class Bank:
    provider: IdentityProvider
    store: Store
    app: Any
    issuer: str

    def way_back(self, client, **claims):
        """The address that the provider sends the browser back to."""
        self.provider.claims = PERSON | claims
        there = client.get("/login/sso?next=/runs").location
        return requests.get(there, allow_redirects=False, timeout=60).headers["Location"]

    def sign_on(self, **claims):
        client = self.app.server.test_client()
        return client, client.get(self.way_back(client, **claims))


def settings(tmp_path, issuer):
    (tmp_path / "sign-on.toml").write_text(SETTINGS.format(issuer=issuer))
    return Provider.read(tmp_path / "sign-on.toml")


@pytest.fixture
def bank(tmp_path):
    provider = IdentityProvider()
    with serving(provider) as issuer, Store.open(tmp_path / "store.db") as store:
        yield Bank(
            provider,
            store,
            create_app(store, Access(login=True, provider=settings(tmp_path, issuer))),
            issuer,
        )


def test_the_provider_gives_the_name_and_the_role_at_each_sign_on(bank):
    client, response = bank.sign_on()
    assert response.location == "/runs"
    assert client.get("/download/stored-runs.xlsx").status_code == 200
    bank.sign_on(groups=["lending"])
    assert [(each.name, each.role) for each in bank.store.accounts.list()] == [("desk.one", Role.OFFICER)]
    assert client.get("/download/stored-runs.xlsx").status_code == 403
    assert "no access" in bank.sign_on(groups=["staff"])[1].text
    assert client.get("/_dash-layout").status_code == 401


def test_every_failure_is_refused_and_logged_with_its_cause(bank, caplog):
    def logged(**claims):
        caplog.clear()
        response = bank.sign_on(**claims)[1]
        assert response.status_code == 401 and SECRET not in caplog.text
        (line,) = caplog.messages
        return line

    assert "not for the client 'cockpit'" in logged(aud="another program")
    assert "issuer is not" in logged(iss="https://other.test")
    assert "clock" in logged(exp=1) and "clock" in logged(iat=int(time.time()) + 3600)
    assert "nonce" in logged(nonce="stale")
    assert "lacks a claim" in logged(sub=None)
    assert "lists none of the 1 values of 'groups': 'staff'" in logged(groups=["staff"])
    bank.provider.user_info = {"sub": "17"}
    assert "'groups' is in neither" in logged(groups=None)
    bank.provider.user_info = {"sub": "18", "groups": ["risk"]}
    assert "another subject" in logged(groups=None)
    assert "too many groups" in logged(**OVERAGE)
    bank.provider.signing_key = new_key()
    assert "not signed" in logged()
    bank.provider.secret = "renewed"
    assert "client_secret has expired" in logged()
    assert bank.store.accounts.list() == []


def test_claims_that_the_token_leaves_out_are_asked_for(bank):
    bank.provider.user_info = PERSON | {"groups": ["lending"]}
    bank.sign_on(groups=None, preferred_username=None)
    assert [(each.name, each.role) for each in bank.store.accounts.list()] == [("desk.one", Role.OFFICER)]
    bank.provider.member_objects = {"value": [*map(str, range(300)), "risk"]}
    bank.sign_on(**OVERAGE)
    assert [each.role for each in bank.store.accounts.list()] == [Role.MANAGER]


def test_the_secret_can_go_in_the_form(bank, tmp_path):
    provider = settings(tmp_path, bank.issuer).model_copy(update={"client_authentication": "post"})
    bank.app = create_app(bank.store, Access(login=True, provider=provider))
    assert bank.sign_on()[1].status_code == 303


def test_a_new_subject_is_let_in_once_an_administrator_links_it(bank):
    first, _ = bank.sign_on()
    assert "link it anew" in bank.sign_on(sub="99")[1].text
    assert main(["users", "link", "Desk.One", "--database", bank.store.database.name]) == 0
    assert bank.sign_on(sub="99")[1].status_code == 303
    assert first.get("/_dash-layout").status_code == 401 and bank.store.accounts.refused_identities() == {}
    assert bank.sign_on()[1].status_code == 401
    assert [each.name for each in bank.store.accounts.list()] == ["desk.one"]


def test_the_tokens_of_an_account_that_was_shut_out_stay_dead(bank):
    accounts, tokens = bank.store.accounts, bank.store.tokens
    accounts.add("local", Role.OFFICER, PASSWORD, "setup")
    bank.sign_on()
    secrets = [tokens.create(name, "A program", "setup") for name in ("local", "desk.one")]
    accounts.set_disabled("local", False, "setup")
    assert all(map(tokens.owner, secrets))
    accounts.set_disabled("local", True, "setup")
    with pytest.raises(InputError, match="disabled"):
        tokens.create("local", "Another", "setup")
    accounts.set_disabled("local", False, "setup")
    bank.sign_on(groups=["staff"])
    bank.sign_on()
    assert not any(map(tokens.owner, secrets))


def test_an_answer_counts_once_and_only_in_the_browser_that_asked(bank):
    client, other = bank.app.server.test_client(), bank.app.server.test_client()
    address = bank.way_back(client)
    assert [each.get(address).status_code for each in (other, client, client)] == [401, 303, 401]


def test_a_provider_that_fails_gets_a_message(bank):
    bank.provider.server.view_functions["configuration"] = lambda: ("", 503)
    response = bank.app.server.test_client().get("/login/sso")
    assert response.status_code == 401 and "ask your administrator" in response.text


def test_bad_settings_are_refused_without_showing_the_secret(tmp_path):
    with pytest.raises(InputError, match="https") as refused:
        settings(tmp_path, "http://login.bank.test")
    assert SECRET not in str(refused.value)
    with pytest.raises(InputError, match="cannot be used"):
        Provider.read(tmp_path / "missing.toml")
