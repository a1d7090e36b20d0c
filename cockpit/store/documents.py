"""Small JSON documents that people edit: parameters, policies, saved tests and quotes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.store.audit import record
from cockpit.store.changes import audit_details, changes_between
from cockpit.store.columns import now, to_json
from cockpit.store.database import Database
from cockpit.store.errors import Conflict, NotFound
from cockpit.store.runs import existing_run
from cockpit.store.schema import documents, earlier_versions
from cockpit.text import Message

LONGEST_NAME = 200
RESTORABLE_KINDS = ("parameters", "policy")
MOST_VERSIONS_LISTED = 30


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
_CHANGED = _DOCUMENTS.add_columns(documents.c.revision).where(
    documents.c.kind == sql.bindparam("kind"), documents.c.revision > sql.bindparam("revision")
)
_EARLIER = sql.select(*earlier_versions.c["body", "version", "name", "updated", "updated_by"])


class Documents:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, kind: str, name: str) -> Document | None:
        with self._database.read() as connection:
            document = _row(connection, kind, name)
        return document if document and document.body is not None else None

    def put(
        self,
        kind: str,
        name: str,
        body: Any,
        expected_version: int | None,
        user: str,
        *,
        run_id: str = "",
        audited: Mapping[str, Any] | None = None,
        action: str = "save",
    ) -> int:
        """Returns the new version, or raises Conflict if the stored one is not the one that the user saw.

        `expected_version` is 0 or None for a new document. While it exists, `run_id` cannot be deleted.
        The audit entry holds `audited`, or else every value that changed.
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
            details |= _changes(stored, body) if audited is None else audited
            version = _write(connection, kind, name, stored, body, user, run_id or None)
            record(connection, user, f"{kind}.{action}", name, version=version, **details)
        return version

    def delete(
        self,
        kind: str,
        name: str,
        expected_version: int,
        user: str,
        *,
        audited: Mapping[str, Any] | None = None,
    ) -> None:
        """Raises Conflict if the stored version is not the one that the user saw."""
        with self._database.write(alone=True) as connection:
            stored = _row(connection, kind, name)
            if stored is None or stored.body is None:
                return
            _check_version(stored, expected_version)
            details = _changes(stored, None) if audited is None else audited
            _write(connection, kind, name, stored, None, user, None)
            record(connection, user, f"{kind}.delete", name, **details)

    def earlier(self, kind: str, name: str) -> Sequence[Document]:
        """The latest versions that were replaced or deleted, newest first."""
        query = _EARLIER.where(earlier_versions.c.kind == kind, earlier_versions.c.name == name)
        query = query.order_by(earlier_versions.c.version.desc()).limit(MOST_VERSIONS_LISTED)
        with self._database.read() as connection:
            return [Document(**row._asdict(), run_id=None) for row in connection.execute(query)]

    def earlier_body(self, kind: str, name: str, version: int) -> Any:
        query = sql.select(earlier_versions.c.body).filter_by(kind=kind, name=name, version=version)
        with self._database.read() as connection:
            body = connection.scalar(query)
        if body is None:
            raise NotFound(Message("There is no version {n:count}.", n=version), Message("Reload the page."))
        return body

    def changed_since(self, kind: str, revision: int) -> tuple[Sequence[Document], int]:
        """The documents written after a revision (−1 for all), and the revision to ask with next time.

        One that was deleted has no body.
        """
        with self._database.read() as connection:
            rows = connection.execute(_CHANGED, {"kind": kind, "revision": revision}).all()
        return [Document(*row[:-1]) for row in rows], max((row.revision for row in rows), default=revision)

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
    if stored and stored.body is not None and kind in RESTORABLE_KINDS:
        replaced = {key: getattr(stored, key) for key in ("version", "body", "updated", "updated_by")}
        connection.execute(earlier_versions.insert().values(kind=kind, name=name, **replaced))
    version = stored.version + 1 if stored else 1
    values = {"version": version, "body": body, "run_id": run_id, "updated": now(), "updated_by": user}
    latest = sql.select(sql.func.max(documents.c.revision)).where(documents.c.kind == kind)
    values["revision"] = (connection.scalar(latest) or 0) + 1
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


def _changes(stored: Document | None, body: Any) -> dict[str, Any]:
    return audit_details(changes_between(stored.body if stored else None, json.loads(to_json(body))))
