"""Brings a database to today's schema in one transaction, or refuses it untouched."""

import threading
import time
from pathlib import Path

import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.store.database import Database
from cockpit.store.errors import StoreUnavailable
from cockpit.text import Message
from cockpit.version import VERSION

FOLDER = Path(__file__).parent
VERSION_TABLE = "cockpit_version"
# A migration's file is named for its revision: versions/v0001_….py.
REVISIONS = sorted(path.name[1:5] for path in (FOLDER / "versions").glob("v*.py"))
_alembic = threading.Lock()  # Alembic keeps its context in a global


def migrate(database: Database) -> None:
    with database.snapshot() as connection:
        revision = _known_revision(database, connection)
    if database.is_sqlite:
        _use_write_ahead_log(database)
    if revision == REVISIONS[-1]:
        return
    # Imported here because most starts do not need it.
    from alembic import command, config

    with _alembic, database.write(alone=True) as connection:
        _known_revision(database, connection)  # another process may have been first
        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
        command.upgrade(settings, "head")


def _known_revision(database: Database, connection: sql.Connection) -> str | None:
    tables = sql.inspect(connection).get_table_names()
    if VERSION_TABLE not in tables:
        if tables and database.is_sqlite:
            raise InputError(
                Message("{database} holds another program's tables.", database=database.name),
                Message("Choose a new file or an empty database."),
            )
        return None
    revision = connection.scalar(sql.select(sql.column("version_num")).select_from(sql.table(VERSION_TABLE)))
    if revision not in REVISIONS:
        raise InputError(
            Message(
                "{database} comes from a newer version than this one ({version}), and was left untouched.",
                database=database.name,
                version=VERSION,
            ),
            Message("Upgrade the cockpit, or choose another database."),
        )
    return str(revision)


def _use_write_ahead_log(database: Database) -> None:
    """Readers then never wait for a writer. SQLite does not wait for the lock that this switch needs."""
    for attempts_left in reversed(range(50)):
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except StoreUnavailable as error:
            if not attempts_left or "locked" not in str(error):
                raise
            time.sleep(0.1)
