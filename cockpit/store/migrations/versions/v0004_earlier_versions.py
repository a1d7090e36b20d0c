"""Documents keep their earlier versions, and saved limits are kept apart by currency and from the demo's."""

import json

import sqlalchemy as sql
from alembic import op

revision = "0004"
down_revision = "0003"

_DEMO_BOOK = "Demo bank (synthetic)"
_runs = sql.table("runs", sql.column("book_name"), sql.column("currency"))
_documents = sql.table(
    "documents", *map(sql.column, ("kind", "name", "version", "body", "updated", "updated_by"))
)


def upgrade() -> None:
    op.create_table(
        "earlier_versions",
        sql.Column("kind", sql.Text, primary_key=True),
        sql.Column("name", sql.Text, primary_key=True),
        sql.Column("version", sql.Integer, primary_key=True),
        sql.Column("body", sql.Text, nullable=False),
        sql.Column("updated", sql.DateTime, nullable=False),
        sql.Column("updated_by", sql.Text, nullable=False),
    )
    _name_limits_by_currency(op.get_bind())


def _name_limits_by_currency(connection: sql.Connection) -> None:
    """The saved limits go on holding for every run that they held for."""
    is_saved = (_documents.c.kind == "policy") & (_documents.c.name == "bank")
    saved = connection.execute(sql.select(_documents).where(is_saved)).first()
    if saved is None or saved.body is None:
        return
    currency = json.loads(saved.body)["currency"]
    books = connection.scalars(sql.select(_runs.c.book_name).where(_runs.c.currency == currency))
    for owner in {"demo bank" if book == _DEMO_BOOK else "bank" for book in books} or {"bank"}:
        connection.execute(_documents.insert().values(saved._asdict() | {"name": f"{owner} ({currency})"}))
    connection.execute(_documents.delete().where(is_saved))
