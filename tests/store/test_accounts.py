from datetime import timedelta

import pytest

from cockpit.errors import InputError
from cockpit.store import Role, User, accounts, schema, tokens
from cockpit.store.accounts import Throttled
from cockpit.store.columns import now

PASSWORD = "twelve letters or more"


@pytest.fixture
def store(empty_store, quick_hashes):
    empty_store.accounts.add("Officer", Role.OFFICER, PASSWORD, "setup")
    return empty_store


def later(monkeypatch, module, **span):
    monkeypatch.setattr(module, "now", lambda: now() + timedelta(**span))


def test_a_new_store_has_no_account(empty_store):
    assert empty_store.accounts.list() == []


def test_passwords_are_hashed_with_scrypt_and_a_salt():
    first, second = accounts._hashed(PASSWORD), accounts._hashed(PASSWORD)
    assert first.startswith("scrypt:32768:8:3$") and first != second


def test_no_secret_is_stored_as_it_is(store):
    secrets = [
        PASSWORD,
        store.tokens.create("officer", "", "setup"),
        store.tokens.start_session("officer", ""),
    ]
    store.accounts.check_password(PASSWORD, "typed into the wrong field", "here")
    with store.database.read() as connection:
        everything = str(
            [connection.execute(table.select()).all() for table in schema.metadata.sorted_tables]
        )
    assert "officer" in everything and not [secret for secret in secrets if secret in everything]


def test_only_the_right_password_signs_in(store):
    assert store.accounts.check_password(" OFFICER ", PASSWORD, "here") == User("officer", Role.OFFICER)
    for name, password in [("officer", PASSWORD.upper()), ("officer", ""), ("nobody", PASSWORD)]:
        assert store.accounts.check_password(name, password, "here") is None
    with pytest.raises(InputError, match="too short"):
        store.accounts.add("other", Role.VIEWER, "short", "setup")
    with pytest.raises(InputError, match="already"):
        store.accounts.add("oFFicer", Role.VIEWER, PASSWORD, "setup")


def test_failures_throttle_a_name_for_a_while_whether_or_not_it_exists(store, monkeypatch):
    for name in ("officer", "nobody"):
        for attempt in range(accounts.MOST_FAILURES_BY_NAME):
            store.accounts.check_password(name, "wrong", f"place {attempt}")
        with pytest.raises(Throttled):
            store.accounts.check_password(name, PASSWORD, "elsewhere")
    later(monkeypatch, accounts, minutes=accounts.THROTTLE_MINUTES + 1)
    assert store.accounts.check_password("officer", PASSWORD, "elsewhere")


def test_failures_throttle_an_address(store, monkeypatch):
    monkeypatch.setattr(accounts, "MOST_FAILURES_BY_ADDRESS", 3)
    for attempt in range(3):
        store.accounts.check_password(f"name {attempt}", "wrong", "here")
    with pytest.raises(Throttled):
        store.accounts.check_password("officer", PASSWORD, "here")
    assert store.accounts.check_password("officer", PASSWORD, "elsewhere")


def test_changes_to_an_account_reach_its_sessions_and_tokens_at_once(store):
    session, token = (
        store.tokens.start_session("officer", "here"),
        store.tokens.create("officer", "", "setup"),
    )
    assert store.tokens.owner(session) is None and store.tokens.session_owner(token) is None
    store.accounts.change("officer", "setup", role=Role.VIEWER)
    assert store.tokens.session_owner(session) == store.tokens.owner(token) == User("officer", Role.VIEWER)
    store.accounts.change("officer", "setup", password=PASSWORD + "!")
    assert store.tokens.session_owner(session) is None
    store.accounts.set_disabled("officer", True, "setup")
    assert store.tokens.owner(token) is None
    assert store.accounts.check_password("officer", PASSWORD + "!", "here") is None


def test_sessions_and_tokens_end(store, monkeypatch):
    session = store.tokens.start_session("officer", "here")
    brief, lasting = (store.tokens.create("officer", "", "setup", days=days) for days in (1, None))
    later(monkeypatch, tokens, days=2)
    assert store.tokens.session_owner(session) is None and store.tokens.owner(brief) is None
    assert store.tokens.owner(lasting)
    store.tokens.revoke(store.tokens.list()[1].id, "setup")
    assert store.tokens.owner(lasting) is None


def test_the_last_administrator_stays(store):
    store.accounts.add("first", Role.ADMINISTRATOR, PASSWORD, "setup")
    with pytest.raises(InputError, match="only administrator"):
        store.accounts.change("first", "first", role=Role.VIEWER)
    with pytest.raises(InputError, match="only administrator"):
        store.accounts.set_disabled("first", True, "first")
    store.accounts.change("officer", "first", role=Role.ADMINISTRATOR)
    store.accounts.set_disabled("first", True, "officer")


def test_single_sign_on_never_takes_over_a_local_account(store):
    with pytest.raises(InputError, match="another identity"):
        store.accounts.recognise("provider 1", "officer", Role.VIEWER)
    assert store.accounts.recognise("provider 2", "guest", Role.VIEWER) == User("guest", Role.VIEWER)
    assert store.accounts.recognise("provider 2", "renamed", Role.MANAGER) == User("guest", Role.MANAGER)
    assert store.accounts.check_password("guest", "", "here") is None
