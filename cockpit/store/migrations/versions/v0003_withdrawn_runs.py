"""A publication says whether it was withdrawn, and the demo bank's parameters are kept apart."""

import json

import sqlalchemy as sql
from alembic import op

revision = "0003"
down_revision = "0002"

_DEMO_BOOK = "Demo bank (synthetic)"
_DEMO_SECTORS = {"Business services", "Hotels", "IT and media", "Private households", "Watches"}
_publications = sql.table(
    "publications", sql.column("id"), sql.column("run_id"), sql.column("withdrawn", sql.Boolean)
)
_runs = sql.table("runs", sql.column("id"), sql.column("book_name"))
_documents = sql.table("documents", sql.column("kind"), sql.column("name"), sql.column("body"))


def upgrade() -> None:
    withdrawn = sql.Column("withdrawn", sql.Boolean, nullable=False, server_default=sql.false())
    op.add_column("publications", withdrawn)
    _mark_withdrawn(op.get_bind())
    _set_demo_parameters_aside(op.get_bind())


def _mark_withdrawn(connection: sql.Connection) -> None:
    """Replays the publications: going back to an earlier run withdrew the one in use."""
    standing: list[str] = []
    present = ""
    log = sql.select(_publications.c.id, _publications.c.run_id).order_by(_publications.c.id)
    for number, run in connection.execute(log).all():
        if run not in standing:
            standing.append(run)
        elif standing.index(run) < standing.index(present):
            standing.remove(present)
            so_far = (_publications.c.run_id == present) & (_publications.c.id < number)
            connection.execute(_publications.update().where(so_far).values(withdrawn=True))
        present = run


def _set_demo_parameters_aside(connection: sql.Connection) -> None:
    """Parameters with the demo bank's sectors are the demo's, until the bank has published a book."""
    saved = (_documents.c.kind == "parameters") & (_documents.c.name == "working copy")
    body = connection.scalar(sql.select(_documents.c.body).where(saved))
    books = sql.select(_runs.c.book_name).where(_runs.c.id == _publications.c.run_id)
    if body is None or set(connection.scalars(books)) != {_DEMO_BOOK}:
        return
    if json.loads(body).get("sectors", {}).keys() >= _DEMO_SECTORS:
        connection.execute(_documents.update().where(saved).values(name="demo bank"))
