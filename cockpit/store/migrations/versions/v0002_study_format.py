"""A study names its format. Those stored so far have the first."""

import sqlalchemy as sql
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("studies", sql.Column("format", sql.Integer, nullable=False, server_default="1"))
