"""Who did what, and when. Entries are only ever added."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sql

from cockpit.store.columns import now
from cockpit.store.database import Database
from cockpit.store.schema import audit


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    user: str
    action: str  # a stable key such as `run.publish`
    subject: str
    details: dict[str, Any] | None


def record(connection: sql.Connection, user: str, action: str, subject: str, /, **details: Any) -> None:
    """Adds an entry within the change's own transaction, so that neither exists without the other."""
    entry = {"at": now(), "actor": user, "action": action, "subject": subject, "details": details or None}
    connection.execute(audit.insert(), entry)


class Audit:
    def __init__(self, database: Database) -> None:
        self._database = database

    def record(self, user: str, action: str, subject: str, /, **details: Any) -> None:
        """Adds an entry inside `store.transaction()`, in the same block as the change that it tells of."""
        if not self._database.in_transaction:
            raise RuntimeError("Put a change and its audit entry into one `with store.transaction():`")
        with self._database.write() as connection:
            record(connection, user, action, subject, **details)

    def list(
        self, *, search: str = "", action: str = "", until: datetime | None = None, limit: int | None = 1000
    ) -> list[AuditEntry]:
        """Entries, newest first. `search` is part of a user, subject or detail; `action` starts a key."""
        query = sql.select(audit).order_by(audit.c.id.desc()).limit(limit)
        if search:
            columns = (audit.c.actor, audit.c.subject, sql.type_coerce(audit.c.details, audit.c.actor.type))
            query = query.where(sql.or_(*(column.icontains(search, autoescape=True) for column in columns)))
        if action:
            query = query.where(audit.c.action.startswith(action, autoescape=True))
        if until:
            query = query.where(audit.c.at < until)
        with self._database.read() as connection:
            return [AuditEntry(*row) for row in connection.execute(query)]
