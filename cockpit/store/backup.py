"""A backup is a SQLite store of its own, so it restores into either database and into any later version."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.store import schema
from cockpit.store.audit import record
from cockpit.store.store import Store
from cockpit.text import Message

# Restoring must not restart old jobs or revive old sessions.
_TRANSIENT = (schema.jobs, schema.workers, schema.sessions, schema.login_attempts, schema.secrets)
_TABLES = [table for table in schema.metadata.sorted_tables if table not in _TRANSIENT]
_NUMBERED = (schema.audit, schema.publications)


def back_up(store: Store, path: Path, user: str) -> None:
    """Copies one consistent moment of a store in use. The file appears only when it is complete."""
    if path.exists():
        raise InputError(Message("{file} exists already.", file=str(path)), Message("Choose another name."))
    try:
        with TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
            partial = Path(folder) / "backup.db"
            with Store.open(partial) as copy:
                with store.database.snapshot() as source, copy.database.write() as target:
                    _copy(source, target)
                with copy.database.read() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = DELETE")  # all in one file
            partial.replace(path)
    except OSError as error:
        raise _unusable(path, error) from None
    store.audit.record(user, "store.backup", path.name)


def restore(path: Path, store: Store, user: str) -> None:
    """Copies a backup into an empty store, all or nothing. The backup is only read."""
    with TemporaryDirectory(prefix="cockpit-") as folder:
        try:
            copy = Path(shutil.copyfile(path, Path(folder) / path.name))  # an older one is upgraded
        except OSError as error:
            raise _unusable(path, error) from None
        _check_is_backup(path)
        with (
            Store.open(copy) as backup,
            backup.database.snapshot() as source,
            store.database.write(alone=True) as target,
        ):
            if any(target.execute(sql.select(1).select_from(table).limit(1)).first() for table in _TABLES):
                raise InputError(
                    Message("{database} is not empty.", database=store.database.name),
                    Message("Choose a new file or an empty database."),
                )
            _copy(source, target)
            record(target, user, "store.restore", path.name)


def _check_is_backup(path: Path) -> None:
    with path.open("rb") as file:
        is_sqlite = file.read(16) == b"SQLite format 3\0"
    # A store in use keeps its latest changes in a second file.
    if not is_sqlite or Path(f"{path}-wal").exists():
        raise InputError(
            Message("{file} is not a backup.", file=str(path)), Message("Make one with `cockpit backup`.")
        )


def _copy(source: sql.Connection, target: sql.Connection) -> None:
    for table in _TABLES:
        key = list(table.primary_key)
        page = sql.select(table).order_by(*key).limit(4 if "data" in table.c else 2000)
        rows = source.execute(page).all()
        while rows:
            target.execute(table.insert(), [row._asdict() for row in rows])
            last = [sql.literal(getattr(rows[-1], column.name), column.type) for column in key]
            rows = source.execute(page.where(sql.tuple_(*key) > sql.tuple_(*last))).all()
    if target.dialect.name == "postgresql":
        for table in _NUMBERED:
            sequence = sql.func.pg_get_serial_sequence(table.name, "id")
            target.execute(sql.select(sql.func.setval(sequence, sql.func.max(table.c.id))))


def _unusable(path: Path, error: OSError) -> InputError:
    return InputError(
        Message("{file} cannot be used ({reason}).", file=str(path), reason=error.strerror or str(error)),
        Message("Check the path, its permissions and the disk space."),
    )
