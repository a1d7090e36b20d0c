"""A backup is a SQLite store of its own, so it restores into either database and into any later version."""

import shutil
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.scratch import scratch_folder
from cockpit.store import backup_file, schema
from cockpit.store.audit import record
from cockpit.store.errors import StoreUnavailable
from cockpit.store.store import Store
from cockpit.text import Message

# Restoring must not restart old jobs or revive old sessions.
_TRANSIENT = (schema.jobs, schema.workers, schema.sessions, schema.login_attempts, schema.secrets)
_TABLES = [table for table in schema.metadata.sorted_tables if table not in _TRANSIENT]
_NUMBERED = (schema.audit, schema.publications)


@dataclass(frozen=True)
class Backup:
    """A copy of a backup that has been verified, upgraded to today's tables."""

    name: str
    store: Store
    has_checksum: bool  # those of version 0.1.0 have none


def back_up(store: Store, path: Path, user: str) -> None:
    """Copies one consistent moment of a store in use. The file appears only when it is verified."""
    if path.exists():
        raise InputError(Message("{file} exists already.", file=str(path)), Message("Choose another name."))
    try:
        with scratch_folder(path.parent) as folder:
            partial = folder / "backup.db"
            _write(store, partial, name=str(path))
            partial.replace(path)
    except OSError as error:
        raise _unusable(path, error) from None
    try:
        with store.transaction():
            store.audit.record(user, "store.backup", path.name)
    except StoreUnavailable as error:
        # The file stays: a store that takes no more writes needs its backup most.
        cause = Message("{file} is complete, but the audit trail does not list it.", file=str(path))
        raise StoreUnavailable(cause, error.faults[0].cause) from None


def _write(store: Store, path: Path, name: str) -> None:
    with Store.open(path) as copy, store.database.snapshot() as source, copy.database.write() as target:
        sums = _copy(source, target)
    with Store.open(path) as copy, copy.database.read() as connection:
        if _sums(connection) != sums:
            raise backup_file.damaged(name, Message("it differs from the store"))
    backup_file.seal(path)
    backup_file.verify(path, name)


@contextmanager
def verified_backup(path: Path) -> Iterator[Backup]:
    """Refuses a file that is damaged or no backup. The file itself is only read."""
    with scratch_folder() as folder:
        copy = folder / "backup.db"
        try:
            shutil.copyfile(path, copy)
        except OSError as error:
            raise _unusable(path, error) from None
        if Path(f"{path}-wal").exists():  # a store in use keeps its latest changes in that file
            raise backup_file.not_a_backup(str(path))
        has_checksum = backup_file.verify(copy, str(path))
        with Store.open(copy) as store:
            if not has_checksum:
                _read_everything(store, str(path))
            yield Backup(path.name, store, has_checksum)


def _read_everything(store: Store, name: str) -> None:
    """The next best thing to a checksum."""
    try:
        with store.database.read() as connection:
            _sums(connection)
        for run in store.runs.list():
            store.runs.load(run.id)
    except Exception as error:  # damaged bytes can fail a decoder in any way
        raise backup_file.damaged(name, Message("a part of it cannot be read")) from error


def restore(backup: Backup, store: Store, user: str) -> None:
    """Copies a backup into an empty store, all or nothing."""
    with backup.store.database.snapshot() as source, store.database.write(alone=True) as target:
        if any(target.execute(sql.select(1).select_from(table).limit(1)).first() for table in _TABLES):
            raise InputError(
                Message("{database} is not empty.", database=store.database.name),
                Message("Choose a new file or an empty database."),
            )
        _copy(source, target)
        record(target, user, "store.restore", backup.name)


def _copy(source: sql.Connection, target: sql.Connection) -> Counter[str]:
    """Returns the `_sums` of what it has read."""
    sums: Counter[str] = Counter()
    for table, rows in _batches(source):
        target.execute(table.insert(), [row._asdict() for row in rows])
        sums[table.name] += sum(map(_checksum, rows))
    if target.dialect.name == "postgresql":
        for table in _NUMBERED:
            sequence = sql.func.pg_get_serial_sequence(table.name, "id")
            target.execute(sql.select(sql.func.setval(sequence, sql.func.max(table.c.id))))
    return sums


def _sums(connection: sql.Connection) -> Counter[str]:
    """By table, the sum of its rows' checksums. It does not depend on how a database sorts text."""
    sums: Counter[str] = Counter()
    for table, rows in _batches(connection):
        sums[table.name] += sum(map(_checksum, rows))
    return sums


def _checksum(row: sql.Row[Any]) -> int:
    checksum = 0
    for value in row:
        plain = value + 0.0 if isinstance(value, float) else value  # SQLite keeps no negative zero
        checksum = zlib.crc32(plain if isinstance(plain, bytes) else ascii(plain).encode(), checksum)
    return checksum


def _batches(source: sql.Connection) -> Iterator[tuple[sql.Table, Sequence[sql.Row[Any]]]]:
    for table in _TABLES:
        key = list(table.primary_key)
        page = sql.select(table).order_by(*key).limit(4 if "data" in table.c else 2000)
        rows = source.execute(page).all()
        while rows:
            yield table, rows
            last = [sql.literal(getattr(rows[-1], column.name), column.type) for column in key]
            rows = source.execute(page.where(sql.tuple_(*key) > sql.tuple_(*last))).all()


def _unusable(path: Path, error: OSError) -> InputError:
    return InputError(
        Message("{file} cannot be used ({reason}).", file=str(path), reason=error.strerror or str(error)),
        Message("Check the path, its permissions and the disk space."),
    )
