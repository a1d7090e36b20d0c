"""The first schema. A released migration never changes, so it shares nothing with `schema`."""

from typing import Any

import sqlalchemy as sql
from alembic import op
from sqlalchemy import BigInteger, Boolean, Date, DateTime, Double, Integer, LargeBinary, Text

revision = "0001"
down_revision = None


def _create(table: str, keys: int, optional: str, *constraints: Any, **columns: Any) -> None:
    """The first `keys` columns are the primary key, and only those named in `optional` may be null."""
    made = [sql.Column(name, kind, nullable=name in optional.split()) for name, kind in columns.items()]
    op.create_table(table, *made, sql.PrimaryKeyConstraint(*list(columns)[:keys]), *constraints)


def _part_of(column: str, owner: str) -> sql.ForeignKeyConstraint:
    return sql.ForeignKeyConstraint([column], [owner], ondelete="CASCADE")


def upgrade() -> None:
    _create(
        "runs",
        1,
        "as_of",
        id=Text,
        created=DateTime,
        created_by=Text,
        version=Text,
        book_name=Text,
        as_of=Date,
        method=Text,
        confidence=Double,
        currency=Text,
        loans=BigInteger,
        exposure=Double,
        expected_loss=Double,
        ul=Double,
        var=Double,
        es=Double,
    )
    _create(
        "run_chunks",
        3,
        "",
        _part_of("run_id", "runs.id"),
        run_id=Text,
        part=Text,
        position=Integer,
        data=LargeBinary,
    )
    _create(
        "publications",
        1,
        "",
        _part_of("run_id", "runs.id"),
        id=Integer,
        run_id=Text,
        published=DateTime,
        published_by=Text,
    )
    _create(
        "studies",
        3,
        "",
        _part_of("run_id", "runs.id"),
        run_id=Text,
        kind=Text,
        request_hash=Text,
        request=Text,
        result=Text,
        created=DateTime,
    )
    _create(
        "documents",
        2,
        "body run_id",
        sql.ForeignKeyConstraint(["run_id"], ["runs.id"]),
        kind=Text,
        name=Text,
        version=Integer,
        body=Text,
        run_id=Text,
        updated=DateTime,
        updated_by=Text,
    )
    _create("files", 1, "", id=Text, name=Text, size=BigInteger, created=DateTime, created_by=Text)
    _create(
        "file_chunks",
        2,
        "",
        _part_of("file_id", "files.id"),
        file_id=Text,
        position=Integer,
        data=LargeBinary,
    )
    _create(
        "jobs",
        1,
        "step result faults worker finished",
        id=Text,
        kind=Text,
        request=Text,
        request_hash=Text,
        created=DateTime,
        created_by=Text,
        state=Text,
        progress=Double,
        step=Text,
        result=Text,
        faults=Text,
        attempts=Integer,
        cancelling=Boolean,
        worker=Text,
        finished=DateTime,
    )
    op.create_index("jobs_by_state", "jobs", ["state"])
    _create("workers", 1, "", id=Text, heartbeat=DateTime)
    _create(
        "audit", 1, "details", id=Integer, at=DateTime, actor=Text, action=Text, subject=Text, details=Text
    )
    _create(
        "accounts",
        1,
        "password_hash identity",
        sql.UniqueConstraint("identity"),
        name=Text,
        role=Text,
        password_hash=Text,
        identity=Text,
        disabled=Boolean,
        created=DateTime,
    )
    _create(
        "tokens",
        1,
        "expires",
        sql.UniqueConstraint("secret_hash"),
        _part_of("account", "accounts.name"),
        id=Text,
        secret_hash=Text,
        label=Text,
        account=Text,
        created=DateTime,
        expires=DateTime,
    )
    _create(
        "sessions",
        1,
        "",
        _part_of("account", "accounts.name"),
        secret_hash=Text,
        account=Text,
        expires=DateTime,
    )
    _create("login_attempts", 1, "", id=Integer, name_hash=Text, address=Text, at=DateTime)
    _create("secrets", 1, "", name=Text, value=Text)
