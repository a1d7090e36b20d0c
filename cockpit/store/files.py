"""Uploads and finished reports. They pass through the database, so a worker elsewhere can read them."""

import io
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO

import sqlalchemy as sql

from cockpit.scratch import scratch_folder
from cockpit.store.audit import record
from cockpit.store.chunks import read_chunks, write_chunks
from cockpit.store.columns import now
from cockpit.store.database import Database
from cockpit.store.errors import NotFound
from cockpit.store.schema import file_chunks, files
from cockpit.text import Message


@dataclass(frozen=True)
class StoredFile:
    id: str  # not guessable
    name: str
    size: int
    created: datetime
    created_by: str


class Files:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, name: str, content: IO[bytes] | bytes, user: str) -> str:
        """Stores a file, and returns its id."""
        file_id = secrets.token_hex(16)
        stream = io.BytesIO(content) if isinstance(content, bytes) else content
        with self._database.write() as connection:
            connection.execute(
                files.insert().values(id=file_id, name=name, size=0, created=now(), created_by=user)
            )
            size = write_chunks(connection, file_chunks, stream, file_id=file_id)
            connection.execute(files.update().filter_by(id=file_id).values(size=size))
            record(connection, user, "file.save", name, bytes=size)
        return file_id

    def get(self, file_id: str) -> StoredFile:
        with self._database.read() as connection:
            return _existing(connection, file_id)

    def chunks(self, file_id: str) -> Iterator[bytes]:
        with self._database.snapshot() as connection:
            _existing(connection, file_id)
            yield from read_chunks(connection, file_chunks, file_id=file_id)

    def read(self, file_id: str) -> bytes:
        return b"".join(self.chunks(file_id))

    @contextmanager
    def path(self, file_id: str) -> Iterator[Path]:
        """A temporary copy under the file's own name, for readers that need one on disk."""
        with scratch_folder() as folder:
            path = folder / _safe_name(self.get(file_id).name)
            with path.open("wb") as copy:
                copy.writelines(self.chunks(file_id))
            yield path

    def delete(self, file_id: str) -> None:
        with self._database.write() as connection:
            connection.execute(files.delete().filter_by(id=file_id))

    def delete_older(self, before: datetime) -> int:
        with self._database.write() as connection:
            return connection.execute(files.delete().where(files.c.created < before)).rowcount


def _existing(connection: sql.Connection, file_id: str) -> StoredFile:
    if row := connection.execute(sql.select(files).filter_by(id=file_id)).first():
        return StoredFile(*row)
    raise NotFound(Message("The file is no longer stored."), Message("Upload or create it again."))


def _safe_name(name: str) -> str:
    """Without folders or what a file system forbids. The end stays, since it tells the format."""
    cleaned = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])
    return cleaned.encode(errors="replace")[-200:].decode(errors="ignore").strip(". ") or "file"
