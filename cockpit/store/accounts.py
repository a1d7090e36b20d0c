"""Who may use a shared installation, and as what. There is no default account."""

import hashlib
import secrets
import unicodedata
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum
from functools import cache
from typing import Any

import sqlalchemy as sql
from werkzeug.security import check_password_hash, generate_password_hash

from cockpit.errors import InputError
from cockpit.store.audit import record
from cockpit.store.columns import now
from cockpit.store.database import Database
from cockpit.store.errors import NotFound
from cockpit.store.schema import accounts, audit, login_attempts, sessions, tokens
from cockpit.text import Message

SHORTEST_PASSWORD = 12
LONGEST_NAME = 100
PASSWORD_METHOD = "scrypt:32768:8:3"  # a hash names its method, so this can be raised
THROTTLE_MINUTES = 15
MOST_FAILURES_BY_NAME = 5
MOST_FAILURES_BY_ADDRESS = 50
_OTHER_IDENTITY, _LINK = "login.other-identity", "account.link"  # actions in the audit trail


class Role(IntEnum):
    """Each role may do all that the ones before it may."""

    VIEWER = 1
    OFFICER = 2
    MANAGER = 3
    ADMINISTRATOR = 4

    @property
    def key(self) -> str:
        """The role's name as it is stored, and typed on the command line."""
        return self.name.lower()


@dataclass(frozen=True)
class User:
    name: str
    role: Role


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    single_sign_on: bool
    disabled: bool
    created: datetime


class Throttled(InputError):
    """Too many failed attempts to sign in."""


class NameTaken(InputError):
    """A single sign-on has the name of an account that belongs to another identity."""


def account_name(typed: str) -> str:
    return unicodedata.normalize("NFKC", typed).strip().lower()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, name: str, role: Role, password: str, user: str) -> None:
        password_hash = _hashed(password)
        with self._database.write(alone=True) as connection:
            _insert(connection, name, role, user, password_hash=password_hash)

    def change(self, name: str, user: str, *, role: Role | None = None, password: str | None = None) -> None:
        """Sets a role, a password or both. A new password signs the account out, and lifts its throttle."""
        password_hash = None if password is None else _hashed(password)
        with self._database.write(alone=True) as connection:
            account = _local(existing_account(connection, name))
            if role is not None:
                if role != Role.ADMINISTRATOR:
                    _keep_an_administrator(connection, account)
                _update(connection, account, role=role.key)
                record(connection, user, "account.role", account.name, role=role.key, before=account.role.key)
            if password_hash:
                _update(connection, account, password_hash=password_hash)
                connection.execute(sessions.delete().filter_by(account=account.name))
                connection.execute(login_attempts.delete().filter_by(name_hash=digest(account.name)))
                record(connection, user, "account.password", account.name)

    def set_disabled(self, name: str, disabled: bool, user: str) -> None:
        """Shuts an account out, or lets it in. None is deleted, so a name always means one person."""
        with self._database.write(alone=True) as connection:
            account = existing_account(connection, name)
            if disabled:
                _keep_an_administrator(connection, account)
            if disabled or account.disabled:  # one that was disabled in version 0.1.0 still has its tokens
                _shut_out(connection, account.name, user)
            _update(connection, account, disabled=disabled)
            record(connection, user, "account.disable" if disabled else "account.enable", account.name)

    def check_password(self, name: str, password: str, address: str) -> User | None:
        """The user, or None. It takes as long, and throttles alike, whether or not the account exists."""
        name = account_name(name)
        attempt = {"name_hash": digest(name), "address": address}
        # An attempt counts as failed until it succeeds, so that parallel ones cannot pass the limit.
        with self._database.write(alone=True) as connection:
            _throttle(connection, **attempt)
            connection.execute(login_attempts.insert().values(**attempt, at=now()))
            row = connection.execute(sql.select(accounts).filter_by(name=name)).first()
        stored = (row and row.password_hash) or _decoy_hash()
        right = check_password_hash(stored, _normal(password))
        with self._database.write() as connection:
            if row is None:
                return None  # not audited: it may be a password typed into the wrong field
            if not right or row.disabled:
                record(connection, name, "login.fail", address)
                return None
            connection.execute(login_attempts.delete().filter_by(name_hash=digest(name)))
        return User(name, Role[row.role.upper()])

    def recognise(self, identity: str, name: str, role: Role | None) -> User | None:
        """The account for a single sign-on identity, with the role that the provider gives it today."""
        name = account_name(name)
        with self._database.write(alone=True) as connection:
            row = connection.execute(sql.select(accounts).filter_by(identity=identity)).first()
            if role is None or (row and row.disabled):
                if row:
                    _shut_out(connection, row.name, row.name)
                record(connection, row.name if row else name, "login.fail", "single sign-on")
                return None
            if row:
                if row.role != role.key:
                    _update(connection, _account(row), role=role.key)
                    record(connection, row.name, "account.role", row.name, role=role.key, before=row.role)
                return User(row.name, role)
            if not connection.scalar(sql.select(accounts.c.name).filter_by(name=name)):
                return User(_insert(connection, name, role, name, identity=identity), role)
            record(connection, name, _OTHER_IDENTITY, name, identity=identity)
        raise NameTaken(
            Message("The account '{name}' belongs to another identity.", name=name),
            Message("If it is yours, ask your administrator to link it anew."),
        )

    def refused_identities(self) -> dict[str, str]:
        """By account, the last identity that was refused its name, unless that has an account by now."""
        query = sql.select(audit.c.subject, audit.c.details).where(
            audit.c.action.in_((_OTHER_IDENTITY, _LINK))
        )
        with self._database.read() as connection:
            latest = {
                name: details["identity"] for name, details in connection.execute(query.order_by(audit.c.id))
            }
            known = set(connection.scalars(sql.select(accounts.c.identity)))
        return {name: identity for name, identity in latest.items() if identity not in known}

    def link(self, name: str, identity: str, user: str) -> None:
        """Gives the account to an identity, `ISSUER SUBJECT`. Its sessions end, and any password is void."""
        issuer, _, subject = identity.strip().partition(" ")
        if "://" not in issuer or not subject:
            raise InputError(
                Message("'{value}' is not valid here.", value=identity),
                Message("Give the issuer, a space and the subject, as the server's log has them."),
            )
        identity = f"{issuer.rstrip('/')} {subject}"
        with self._database.write(alone=True) as connection:
            account = existing_account(connection, name)
            owner = connection.scalar(sql.select(accounts.c.name).filter_by(identity=identity))
            if owner not in (None, account.name):
                raise InputError(
                    Message("This identity has the account '{name}'.", name=owner),
                    Message("Check the spelling."),
                )
            _update(connection, account, identity=identity, password_hash=None)
            connection.execute(sessions.delete().filter_by(account=account.name))
            record(connection, user, _LINK, account.name, identity=identity)

    def locked(self) -> set[str]:
        """The names of the accounts that cannot sign in just now, after too many failed attempts."""
        recent = login_attempts.c.at >= now() - timedelta(minutes=THROTTLE_MINUTES)
        query = sql.select(login_attempts.c.name_hash).where(recent).group_by(login_attempts.c.name_hash)
        with self._database.read() as connection:
            hashes = set(connection.scalars(query.having(sql.func.count() >= MOST_FAILURES_BY_NAME)))
        return {each.name for each in self.list() if digest(each.name) in hashes and not each.single_sign_on}

    def list(self) -> list[Account]:
        with self._database.read() as connection:
            everyone = [_account(row) for row in connection.execute(sql.select(accounts))]
        return sorted(everyone, key=lambda account: account.name)


def existing_account(connection: sql.Connection, name: str) -> Account:
    if row := connection.execute(sql.select(accounts).filter_by(name=account_name(name))).first():
        return _account(row)
    raise NotFound(Message("There is no account '{name}'.", name=name), Message("Check the spelling."))


def _account(row: sql.Row[Any]) -> Account:
    return Account(row.name, Role[row.role.upper()], row.identity is not None, row.disabled, row.created)


def _insert(connection: sql.Connection, typed: str, role: Role, user: str, **credential: str) -> str:
    name = account_name(typed)
    if not name or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(
            Message("The name is empty or too long."),
            Message("Enter 1 to {n:count} characters.", n=LONGEST_NAME),
        )
    if connection.scalar(sql.select(accounts.c.name).filter_by(name=name)):
        raise InputError(
            Message("There is already an account '{name}'.", name=name), Message("Choose another name.")
        )
    values = {"name": name, "role": role.key, "disabled": False, "created": now()}
    connection.execute(accounts.insert().values(values | credential))
    record(connection, user, "account.add", name, role=role.key)
    return name


def _update(connection: sql.Connection, account: Account, **values: Any) -> None:
    connection.execute(accounts.update().filter_by(name=account.name).values(values))


def _shut_out(connection: sql.Connection, name: str, user: str) -> None:
    """Ends its sessions and revokes its tokens, for good."""
    connection.execute(sessions.delete().filter_by(account=name))
    for token_id in connection.scalars(sql.select(tokens.c.id).filter_by(account=name)).all():
        connection.execute(tokens.delete().filter_by(id=token_id))
        record(connection, user, "token.revoke", token_id, account=name)


def _local(account: Account) -> Account:
    if account.single_sign_on:
        raise InputError(
            Message("'{name}' signs in by single sign-on.", name=account.name),
            Message("Change the password or role at the identity provider."),
        )
    return account


def _keep_an_administrator(connection: sql.Connection, leaving: Account) -> None:
    query = sql.select(accounts.c.name).filter_by(role=Role.ADMINISTRATOR.key, disabled=False)
    if connection.scalars(query).all() == [leaving.name]:
        raise InputError(
            Message("'{name}' is the only administrator.", name=leaving.name),
            Message("Make someone else an administrator first."),
        )


def _throttle(connection: sql.Connection, name_hash: str, address: str) -> None:
    start = now() - timedelta(minutes=THROTTLE_MINUTES)
    connection.execute(login_attempts.delete().where(login_attempts.c.at < start))
    count = sql.select(sql.func.count()).select_from(login_attempts)
    if (
        connection.execute(count.filter_by(name_hash=name_hash)).scalar_one() >= MOST_FAILURES_BY_NAME
        or connection.execute(count.filter_by(address=address)).scalar_one() >= MOST_FAILURES_BY_ADDRESS
    ):
        raise Throttled(
            Message("There have been too many failed attempts."),
            Message("Try again in {n:count} minutes.", n=THROTTLE_MINUTES),
        )


def _normal(password: str) -> str:
    return unicodedata.normalize("NFKC", password.encode(errors="replace").decode())


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(
            Message("The password is too short."),
            Message("Use at least {n:count} characters.", n=SHORTEST_PASSWORD),
        )
    return generate_password_hash(_normal(password), PASSWORD_METHOD)


@cache
def _decoy_hash() -> str:
    return _hashed(secrets.token_hex(32))
