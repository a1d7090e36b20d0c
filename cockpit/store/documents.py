"""Small JSON documents that people edit: parameters, policies, saved tests and quotes."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.store.audit import record
from cockpit.store.columns import now, to_json
from cockpit.store.database import Database
from cockpit.store.errors import Conflict
from cockpit.store.runs import existing_run
from cockpit.store.schema import documents
from cockpit.text import Message

LONGEST_NAME = 200
MOST_CHANGES_AUDITED = 50


@dataclass(frozen=True)
class Document:
    body: Any
    version: int
    name: str
    updated: datetime
    updated_by: str
    run_id: str | None


_DOCUMENTS = sql.select(*documents.c["body", "version", "name", "updated", "updated_by", "run_id"])
_ONE = _DOCUMENTS.filter_by(kind=sql.bindparam("kind"), name=sql.bindparam("name"))


class Documents:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, kind: str, name: str) -> Document | None:
        with self._database.read() as connection:
            document = _row(connection, kind, name)
        return document if document and document.body is not None else None

    def put(
        self, kind: str, name: str, body: Any, expected_version: int | None, user: str, *, run_id: str = ""
    ) -> int:
        """Returns the new version, or raises Conflict if the stored one is not the one that the user saw.

        `expected_version` is 0 or None for a new document. While it exists, `run_id` cannot be deleted.
        """
        if not name.strip() or len(name) > LONGEST_NAME:
            raise InputError(
                Message("The name is empty or too long."),
                Message("Enter 1 to {n:count} characters.", n=LONGEST_NAME),
            )
        if body is None:
            raise TypeError("A document needs a body")
        with self._database.write(alone=True) as connection:
            stored = _row(connection, kind, name)
            _check_version(stored, expected_version or 0)
            details: dict[str, Any] = {"run": existing_run(connection, run_id).id} if run_id else {}
            if stored and stored.body is not None:
                changes = _changes(stored.body, json.loads(to_json(body)), "")
                details["changes"] = changes[:MOST_CHANGES_AUDITED]
                if len(changes) > MOST_CHANGES_AUDITED:
                    details["further changes"] = len(changes) - MOST_CHANGES_AUDITED
            version = _write(connection, kind, name, stored, body, user, run_id or None)
            record(connection, user, f"{kind}.save", name, version=version, **details)
        return version

    def delete(self, kind: str, name: str, expected_version: int | None, user: str) -> None:
        """Deletes the document if it has the expected version; with None, whatever its version."""
        with self._database.write(alone=True) as connection:
            stored = _row(connection, kind, name)
            if stored is None or stored.body is None:
                return
            _check_version(stored, stored.version if expected_version is None else expected_version)
            _write(connection, kind, name, stored, None, user, None)
            record(connection, user, f"{kind}.delete", name)

    def list(self, kind: str) -> list[Document]:
        """The documents of one kind, sorted by name."""
        query = _DOCUMENTS.where(documents.c.kind == kind, documents.c.body.is_not(None))
        with self._database.read() as connection:
            stored = [Document(*row) for row in connection.execute(query)]
        return sorted(stored, key=lambda document: document.name.casefold())


def _row(connection: sql.Connection, kind: str, name: str) -> Document | None:
    row = connection.execute(_ONE, {"kind": kind, "name": name}).first()
    return Document(*row) if row else None


def _write(
    connection: sql.Connection,
    kind: str,
    name: str,
    stored: Document | None,
    body: Any,
    user: str,
    run_id: str | None,
) -> int:
    version = stored.version + 1 if stored else 1
    values = {"version": version, "body": body, "run_id": run_id, "updated": now(), "updated_by": user}
    if stored:
        connection.execute(documents.update().filter_by(kind=kind, name=name).values(values))
    else:
        connection.execute(documents.insert().values(kind=kind, name=name, **values))
    return version


def _check_version(stored: Document | None, expected: int) -> None:
    if expected == (stored.version if stored and stored.body is not None else 0):
        return
    if stored is None or stored.body is None:
        cause = Message("This was deleted while you were editing it.")
    else:
        cause = Message(
            "{user} saved '{name}' on {when:date}, and you have not seen that version.",
            user=stored.updated_by,
            name=stored.name,
            when=stored.updated,
        )
    raise Conflict(cause, Message("Nothing was overwritten. Reload the page and make your change again."))


def _changes(old: Any, new: Any, place: str) -> list[list[Any]]:
    """[place, old, new] for each value that differs."""
    if isinstance(old, list) and isinstance(new, list):
        old, new = dict(enumerate(old, 1)), dict(enumerate(new, 1))
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            change
            for key in old | new
            for change in _changes(old.get(key), new.get(key), f"{place}.{key}" if place else str(key))
        ]
    return [] if old == new else [[place, old, new]]
