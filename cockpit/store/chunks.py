"""Large values go in and out a piece at a time, so that memory stays flat."""

from collections.abc import Iterator
from itertools import count
from typing import IO

import sqlalchemy as sql

CHUNK_BYTES = 4 * 2**20


def write_chunks(connection: sql.Connection, table: sql.Table, stream: IO[bytes], **key: str) -> int:
    """Stores the stream as numbered rows under `key`, and returns the number of bytes."""
    size = 0
    for position, data in enumerate(iter(lambda: stream.read(CHUNK_BYTES), b"")):
        connection.execute(table.insert(), {**key, "position": position, "data": data})
        size += len(data)
    return size


def read_chunks(connection: sql.Connection, table: sql.Table, **key: str) -> Iterator[bytes]:
    for position in count():
        data = connection.scalar(sql.select(table.c.data).filter_by(**key, position=position))
        if data is None:
            return
        yield data
