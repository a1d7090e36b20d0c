"""Changes to documents are numbered, so that a reader can ask for those that it has not seen."""

import sqlalchemy as sql
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("documents", sql.Column("revision", sql.Integer, nullable=False, server_default="0"))
    op.create_index("documents_by_revision", "documents", ["kind", "revision"])
