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
    false,
)

from cockpit.store.columns import Json, SafeText, UtcDateTime

metadata = MetaData()


def _key(name: str, *details: Any) -> Column[Any]:
    return Column(name, *details, primary_key=True)


def _required(name: str, *details: Any) -> Column[Any]:
    return Column(name, *details, nullable=False)


runs = Table(
    "runs",
    metadata,
    _key("id", SafeText),
    _required("created", UtcDateTime),
    _required("created_by", SafeText),
    _required("version", SafeText),
    _required("book_name", SafeText),
    Column("as_of", Date),
    _required("method", SafeText),
    _required("confidence", Double),
    _required("currency", SafeText),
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
    _key("run_id", SafeText, ForeignKey("runs.id", ondelete="CASCADE")),
    _key("part", SafeText),
    _key("position", Integer),
    _required("data", LargeBinary),
)
# The last row names the published run.
publications = Table(
    "publications",
    metadata,
    _key("id", Integer),
    _required("run_id", SafeText, ForeignKey("runs.id", ondelete="CASCADE")),
    _required("published", UtcDateTime),
    _required("published_by", SafeText),
    Column("withdrawn", Boolean, nullable=False, server_default=false()),
)
studies = Table(
    "studies",
    metadata,
    _key("run_id", SafeText, ForeignKey("runs.id", ondelete="CASCADE")),
    _key("kind", SafeText),
    _key("request_hash", SafeText),
    _required("request", Json),
    _required("result", Json),
    _required("created", UtcDateTime),
    Column("format", Integer, nullable=False, server_default="1"),
)
# A deleted document keeps its row without a body, so that a version is never used twice.
documents = Table(
    "documents",
    metadata,
    _key("kind", SafeText),
    _key("name", SafeText),
    _required("version", Integer),
    Column("body", Json),
    Column("run_id", SafeText, ForeignKey("runs.id")),
    _required("updated", UtcDateTime),
    _required("updated_by", SafeText),
    Column("revision", Integer, nullable=False, server_default="0"),  # counts the changes to all of a kind
    Index("documents_by_revision", "kind", "revision"),
)
# What a document was before it was replaced or deleted, for the kinds that can be restored.
earlier_versions = Table(
    "earlier_versions",
    metadata,
    _key("kind", SafeText),
    _key("name", SafeText),
    _key("version", Integer),
    _required("body", Json),
    _required("updated", UtcDateTime),
    _required("updated_by", SafeText),
)
files = Table(
    "files",
    metadata,
    _key("id", SafeText),
    _required("name", SafeText),
    _required("size", BigInteger),
    _required("created", UtcDateTime),
    _required("created_by", SafeText),
)
file_chunks = Table(
    "file_chunks",
    metadata,
    _key("file_id", SafeText, ForeignKey("files.id", ondelete="CASCADE")),
    _key("position", Integer),
    _required("data", LargeBinary),
)
jobs = Table(
    "jobs",
    metadata,
    _key("id", SafeText),
    _required("kind", SafeText),
    _required("request", Json),
    _required("request_hash", SafeText),
    _required("created", UtcDateTime),
    _required("created_by", SafeText),
    _required("state", SafeText),
    _required("progress", Double),
    Column("step", Json),
    Column("result", Json),
    Column("faults", Json),
    _required("attempts", Integer),
    _required("cancelling", Boolean),
    Column("worker", SafeText),
    Column("finished", UtcDateTime),
    Index("jobs_by_state", "state"),
)
workers = Table("workers", metadata, _key("id", SafeText), _required("heartbeat", UtcDateTime))
audit = Table(
    "audit",
    metadata,
    _key("id", Integer),
    _required("at", UtcDateTime),
    _required("actor", SafeText),
    _required("action", SafeText),
    _required("subject", SafeText),
    Column("details", Json),
)
# An account has a password hash, or the identity that its single sign-on provider gave it.
accounts = Table(
    "accounts",
    metadata,
    _key("name", SafeText),
    _required("role", SafeText),
    Column("password_hash", SafeText),
    Column("identity", SafeText, unique=True),
    _required("disabled", Boolean),
    _required("created", UtcDateTime),
)
tokens = Table(
    "tokens",
    metadata,
    _key("id", SafeText),
    Column("secret_hash", SafeText, nullable=False, unique=True),
    _required("label", SafeText),
    _required("account", SafeText, ForeignKey("accounts.name", ondelete="CASCADE")),
    _required("created", UtcDateTime),
    Column("expires", UtcDateTime),
)
sessions = Table(
    "sessions",
    metadata,
    _key("secret_hash", SafeText),
    _required("account", SafeText, ForeignKey("accounts.name", ondelete="CASCADE")),
    _required("expires", UtcDateTime),
)
login_attempts = Table(
    "login_attempts",
    metadata,
    _key("id", Integer),
    _required("name_hash", SafeText),
    _required("address", SafeText),
    _required("at", UtcDateTime),
)
secrets = Table("secrets", metadata, _key("name", SafeText), _required("value", SafeText))
