"""A backup's bytes: a SQLite file, followed by a line with its SHA-256, which SQLite overlooks.

The file's header says that such a line follows. So a backup that has lost its end is not taken for one of
version 0.1.0, which wrote none.
"""

import hashlib
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from cockpit.errors import InputError
from cockpit.store.migrations import VERSION_TABLE
from cockpit.text import Message

_SQLITE = b"SQLite format 3\0"
# Places in the header: https://www.sqlite.org/fileformat.html
_PAGE_SIZE, _PAGE_COUNT, _APPLICATION_ID = slice(16, 18), slice(28, 32), slice(68, 72)
_SEALED = b"CPCb"
_LABEL = b"\ncockpit backup sha256 "
_SEAL_BYTES = len(_LABEL) + 64


def seal(path: Path) -> None:
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")  # all in one file
        connection.execute(f"PRAGMA application_id = {int.from_bytes(_SEALED)}")
    line = _LABEL + _sha256(path, path.stat().st_size)
    with path.open("ab") as file:
        file.write(line)
        file.flush()
        os.fsync(file.fileno())


def verify(path: Path, name: str) -> bool:
    """Whether the file has a checksum. Raises InputError, calling it `name`, if it is no sound backup."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(100)
        file.seek(max(0, size - _SEAL_BYTES))
        end = file.read()
    is_sealed = header[_APPLICATION_ID] == _SEALED or end.startswith(_LABEL)
    if is_sealed:
        if not end.startswith(_LABEL):
            raise damaged(name, Message("its end is missing or altered"))
        if end != _LABEL + _sha256(path, size - _SEAL_BYTES):
            raise damaged(name, Message("its checksum does not match"))
    elif not header.startswith(_SQLITE):
        raise not_a_backup(name)
    elif size != int.from_bytes(header[_PAGE_SIZE]) * int.from_bytes(header[_PAGE_COUNT]):
        raise damaged(name, Message("its end is missing or altered"))
    _check_structure(path, name)
    return is_sealed


def _sha256(path: Path, size: int) -> bytes:
    """Of the file's first `size` bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while size > 0 and (block := file.read(min(size, 2**20))):
            digest.update(block)
            size -= len(block)
    return digest.hexdigest().encode()


def _check_structure(path: Path, name: str) -> None:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as connection:
            is_store = connection.execute(
                "SELECT 1 FROM sqlite_master WHERE name = ?", [VERSION_TABLE]
            ).fetchall()
            is_sound = (
                connection.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]
                and not connection.execute("PRAGMA foreign_key_check").fetchall()
            )
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        is_sound = False
    if not is_sound:
        raise damaged(name, Message("a part of it cannot be read"))
    if not is_store:
        raise not_a_backup(name)


def damaged(name: str, reason: Message) -> InputError:
    return InputError(
        Message("The backup {file} is damaged: {reason}.", file=name, reason=reason),
        Message("Nothing was changed. Use another copy or another backup, and check the disk."),
    )


def not_a_backup(name: str) -> InputError:
    return InputError(
        Message("{file} is not a backup.", file=name), Message("Make one with `cockpit backup`.")
    )
