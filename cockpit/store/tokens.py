"""Secrets that stand for an account: a browser's session, or a program's API token. Only hashes are kept."""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.store import schema
from cockpit.store.accounts import Role, User, digest, existing_account
from cockpit.store.audit import record
from cockpit.store.columns import now
from cockpit.store.database import Database
from cockpit.store.errors import NotFound
from cockpit.store.schema import accounts, sessions, tokens
from cockpit.text import Message

SESSION_LENGTH = timedelta(hours=12)
MOST_DAYS = 3650


@dataclass(frozen=True)
class Token:
    id: str
    label: str
    account: str
    created: datetime
    expires: datetime | None


def _owner_query(table: sql.Table) -> sql.Executable:
    unexpired = table.c.expires.is_(None) | (table.c.expires > sql.bindparam("now"))
    return (
        sql.select(accounts.c.name, accounts.c.role)
        .join(table)
        .where(table.c.secret_hash == sql.bindparam("hash"), unexpired, ~accounts.c.disabled)
    )


_SESSION_OWNER, _TOKEN_OWNER = _owner_query(sessions), _owner_query(tokens)


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, name: str, label: str, user: str, *, days: int | None = None) -> str:
        """Returns the secret of a new API token with the account's role. It cannot be shown again."""
        if days is not None and not 1 <= days <= MOST_DAYS:
            raise InputError(
                Message("{value} is out of range.", value=days),
                Message("Enter 1 to {n:count} days.", n=MOST_DAYS),
            )
        secret, token_id = "cockpit_" + secrets.token_urlsafe(32), secrets.token_hex(4)
        expires = now() + timedelta(days=days) if days else None
        with self._database.write(alone=True) as connection:
            owner = existing_account(connection, name)
            if owner.disabled:
                raise InputError(
                    Message("The account '{name}' is disabled.", name=owner.name), Message("Enable it first.")
                )
            account = owner.name
            values = {"id": token_id, "label": label, "account": account, "expires": expires}
            connection.execute(tokens.insert().values(**values, secret_hash=digest(secret), created=now()))
            record(connection, user, "token.create", token_id, account=account, label=label)
        return secret

    def revoke(self, token_id: str, user: str) -> None:
        with self._database.write() as connection:
            if not connection.execute(tokens.delete().filter_by(id=token_id)).rowcount:
                raise NotFound(
                    Message("There is no token {token}.", token=token_id), Message("Check the spelling.")
                )
            record(connection, user, "token.revoke", token_id)

    def owner(self, secret: str) -> User | None:
        return self._owner(_TOKEN_OWNER, secret)

    def start_session(self, name: str, address: str) -> str:
        secret = secrets.token_urlsafe(32)
        with self._database.write() as connection:
            connection.execute(sessions.delete().where(sessions.c.expires < now()))
            values = {"secret_hash": digest(secret), "account": name, "expires": now() + SESSION_LENGTH}
            connection.execute(sessions.insert().values(values))
            record(connection, name, "login.succeed", address)
        return secret

    def session_owner(self, secret: str) -> User | None:
        """The session's user. Asked on every request, so a changed role or lock-out counts at once."""
        return self._owner(_SESSION_OWNER, secret)

    def end_session(self, secret: str) -> None:
        with self._database.write() as connection:
            connection.execute(sessions.delete().filter_by(secret_hash=digest(secret)))

    def signing_key(self) -> str:
        """The key that signs cookies: random, and the same in every server process on this database."""
        query = sql.select(schema.secrets.c.value).filter_by(name="cookies")
        with self._database.write(alone=True) as connection:
            if (key := connection.scalar(query)) is None:
                key = secrets.token_hex(32)
                connection.execute(schema.secrets.insert().values(name="cookies", value=key))
        return str(key)

    def _owner(self, query: sql.Executable, secret: str) -> User | None:
        with self._database.read() as connection:
            row = connection.execute(query, {"hash": digest(secret), "now": now()}).first()
        return User(row.name, Role[row.role.upper()]) if row else None

    def list(self) -> list[Token]:
        query = sql.select(*tokens.c["id", "label", "account", "created", "expires"])
        with self._database.read() as connection:
            return [Token(*row) for row in connection.execute(query.order_by(tokens.c.created))]
