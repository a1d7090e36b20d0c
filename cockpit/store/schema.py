"""The tables as they are today. A change here needs a migration; a test compares the two."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
)

from cockpit.store.columns import Json, Moment, Words

metadata = MetaData()


def _key(name: str, *details: Any) -> Column[Any]:
    return Column(name, *details, primary_key=True)


def _required(name: str, *details: Any) -> Column[Any]:
    return Column(name, *details, nullable=False)


runs = Table(
    "runs",
    metadata,
    _key("id", Words),
    _required("created", Moment),
    _required("created_by", Words),
    _required("version", Words),
    _required("book_name", Words),
    Column("as_of", Date),
    _required("method", Words),
    _required("confidence", Double),
    _required("currency", Words),
    _required("loans", BigInteger),
    _required("exposure", Double),
    _required("expected_loss", Double),
    _required("ul", Double),
    _required("var", Double),
    _required("es", Double),
)
run_chunks = Table(
    "run_chunks",
    metadata,
    _key("run_id", Words, ForeignKey("runs.id", ondelete="CASCADE")),
    _key("part", Words),
    _key("position", Integer),
    _required("data", LargeBinary),
)
# The last row names the published run.
publications = Table(
    "publications",
    metadata,
    _key("id", Integer),
    _required("run_id", Words, ForeignKey("runs.id", ondelete="CASCADE")),
    _required("published", Moment),
    _required("published_by", Words),
)
studies = Table(
    "studies",
    metadata,
    _key("run_id", Words, ForeignKey("runs.id", ondelete="CASCADE")),
    _key("kind", Words),
    _key("request_hash", Words),
    _required("request", Json),
    _required("result", Json),
    _required("created", Moment),
    Column("format", Integer, nullable=False, server_default="1"),
)
# A deleted document keeps its row without a body, so that a version is never used twice.
documents = Table(
    "documents",
    metadata,
    _key("kind", Words),
    _key("name", Words),
    _required("version", Integer),
    Column("body", Json),
    Column("run_id", Words, ForeignKey("runs.id")),
    _required("updated", Moment),
    _required("updated_by", Words),
)
files = Table(
    "files",
    metadata,
    _key("id", Words),
    _required("name", Words),
    _required("size", BigInteger),
    _required("created", Moment),
    _required("created_by", Words),
)
file_chunks = Table(
    "file_chunks",
    metadata,
    _key("file_id", Words, ForeignKey("files.id", ondelete="CASCADE")),
    _key("position", Integer),
    _required("data", LargeBinary),
)
jobs = Table(
    "jobs",
    metadata,
    _key("id", Words),
    _required("kind", Words),
    _required("request", Json),
    _required("request_hash", Words),
    _required("created", Moment),
    _required("created_by", Words),
    _required("state", Words),
    _required("progress", Double),
    Column("step", Json),
    Column("result", Json),
    Column("faults", Json),
    _required("attempts", Integer),
    _required("cancelling", Boolean),
    Column("worker", Words),
    Column("finished", Moment),
    Index("jobs_by_state", "state"),
)
workers = Table("workers", metadata, _key("id", Words), _required("heartbeat", Moment))
audit = Table(
    "audit",
    metadata,
    _key("id", Integer),
    _required("at", Moment),
    _required("actor", Words),
    _required("action", Words),
    _required("subject", Words),
    Column("details", Json),
)
# An account has a password hash, or the identity that its single sign-on provider gave it.
accounts = Table(
    "accounts",
    metadata,
    _key("name", Words),
    _required("role", Words),
    Column("password_hash", Words),
    Column("identity", Words, unique=True),
    _required("disabled", Boolean),
    _required("created", Moment),
)
tokens = Table(
    "tokens",
    metadata,
    _key("id", Words),
    Column("secret_hash", Words, nullable=False, unique=True),
    _required("label", Words),
    _required("account", Words, ForeignKey("accounts.name", ondelete="CASCADE")),
    _required("created", Moment),
    Column("expires", Moment),
)
sessions = Table(
    "sessions",
    metadata,
    _key("secret_hash", Words),
    _required("account", Words, ForeignKey("accounts.name", ondelete="CASCADE")),
    _required("expires", Moment),
)
login_attempts = Table(
    "login_attempts",
    metadata,
    _key("id", Integer),
    _required("name_hash", Words),
    _required("address", Words),
    _required("at", Moment),
)
secrets = Table("secrets", metadata, _key("name", Words), _required("value", Words))
