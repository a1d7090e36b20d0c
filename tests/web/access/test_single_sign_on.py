from dataclasses import dataclass
from typing import Any

import pytest
import requests

from cockpit.errors import InputError
from cockpit.store import Role, Store
from cockpit.web.access import Access, Provider
from cockpit.web.app import create_app
from tests.helpers.browser import serving
from tests.helpers.identity_provider import CLIENT, SECRET, IdentityProvider, new_key

PERSON = {"sub": "17", "preferred_username": "Desk.One", "groups": ["staff", "lending", "risk"]}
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
            provider, store, create_app(store, Access(login=True, provider=settings(tmp_path, issuer)))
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


def test_a_token_that_is_not_for_us_now_is_refused(bank):
    wrong = [{"aud": "another program"}, {"iss": "https://other.test"}, {"exp": 1}, {"nonce": "stale"}]
    responses = [bank.sign_on(**claims)[1] for claims in wrong]
    bank.provider.signing_key = new_key()
    for response in (*responses, bank.sign_on()[1]):
        assert response.status_code == 401 and "Single sign-on failed" in response.text
    assert bank.store.accounts.list() == []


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
