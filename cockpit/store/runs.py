"""Stored runs, and which of them is published."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import IO, TypeVar

import sqlalchemy as sql

from cockpit.core.book import DEMO_BOOK, BookInfo
from cockpit.core.parameters import Parameters
from cockpit.core.run import Run
from cockpit.errors import InputError
from cockpit.store import client_index
from cockpit.store.audit import record
from cockpit.store.chunks import read_chunks, write_chunks
from cockpit.store.columns import now
from cockpit.store.database import Database
from cockpit.store.errors import Conflict, NotFound, StoreUnavailable
from cockpit.store.run_format import read_inputs, read_loan_columns, read_parts, write_parts
from cockpit.store.schema import documents, publications, run_chunks, runs
from cockpit.text import Message


@dataclass(frozen=True)
class RunSummary:
    id: str
    created: datetime
    created_by: str
    version: str
    book_name: str
    as_of: date | None
    method: str
    confidence: float
    currency: str
    loans: int
    exposure: float
    expected_loss: float
    ul: float
    var: float
    es: float
    # When it was last published, even if another has replaced it since. None for a draft.
    published: datetime | None
    published_by: str | None
    is_current: bool  # officers price against it
    is_withdrawn: bool  # it was published, and then gone back from

    @property
    def is_demo(self) -> bool:
        return self.book_name == DEMO_BOOK


_Read = TypeVar("_Read")
_other = publications.alias()
_LAST_PUBLICATION = sql.select(sql.func.max(_other.c.id)).where(_other.c.run_id == runs.c.id)
_LATEST = sql.select(sql.func.max(_other.c.id)).scalar_subquery()
_COLUMNS = sql.select(
    runs,
    publications.c.published,
    publications.c.published_by,
    sql.func.coalesce(publications.c.id == _LATEST, sql.false()),
    sql.func.coalesce(publications.c.withdrawn, sql.false()),
)
_SUMMARIES = _COLUMNS.outerjoin_from(
    runs, publications, publications.c.id == _LAST_PUBLICATION.correlate(runs).scalar_subquery()
).order_by(runs.c.created.desc(), runs.c.id)
_PUBLISHED = _COLUMNS.join_from(publications, runs).order_by(publications.c.id.desc()).limit(1)


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, run: Run, user: str) -> str:
        """Store a draft, whole or not at all. Returns its id."""
        with self.saving(run, user):
            return run.id

    @contextmanager
    def saving(self, run: Run, user: str) -> Iterator[None]:
        """Stores a draft in one transaction with what the block writes."""
        results, info = run.results, run.book.info
        summary = {
            "id": run.id,
            "created": run.created,
            "created_by": user,
            "version": run.version,
            "book_name": info.name,
            "as_of": info.as_of,
            "method": run.parameters.model.method,
            "confidence": results.level.confidence,
            "currency": results.tables.currency,
            "loans": results.loans,
            "exposure": results.exposure,
            "expected_loss": results.expected_loss,
            "ul": results.ul,
            "var": results.level.var,
            "es": results.level.es,
        }
        buckets = client_index.buckets_of(run.loans)
        with ExitStack() as stack:
            try:
                # Encoded first, so that other writers wait only for the copying.
                parts = [(name, stack.enter_context(file)) for name, file in write_parts(run)]
            except OSError as error:
                raise StoreUnavailable(
                    Message("A temporary file could not be written ({reason}).", reason=str(error)),
                    Message("Free some disk space and try again."),
                ) from None
            with self._database.write() as connection:
                if not _summary(connection, _SUMMARIES.where(runs.c.id == run.id)):
                    connection.execute(runs.insert(), summary)
                    for name, file in parts:
                        write_chunks(connection, run_chunks, file, run_id=run.id, part=name)
                    _write_buckets(connection, run.id, buckets)
                    record(connection, user, "run.save", run.id, book=info.name, source=info.source)
                yield

    def load(self, run_id: str) -> Run:
        return self._read(run_id, read_parts)

    def inputs(self, run_id: str) -> tuple[BookInfo, Parameters]:
        """What is known about a run's book, and its parameters. No loan is read."""
        return self._read(run_id, read_inputs)

    def client_entries(
        self, line: Sequence[RunSummary], key: int
    ) -> Sequence[client_index.ClientEntry | None]:
        """In each of these runs, the client or group with this key of `value_hashes`."""
        positions = {run.id: key % client_index.bucket_count(run.loans) for run in line}
        wanted = [
            (run_chunks.c.run_id == run_id)
            & (run_chunks.c.part == client_index.PART)
            & (run_chunks.c.position == position)
            for run_id, position in positions.items()
        ]
        with self._database.read() as connection:
            rows = connection.execute(
                sql.select(run_chunks.c.run_id, run_chunks.c.data).where(sql.or_(*wanted))
            )
            buckets = {row.run_id: row.data for row in rows}
        return [
            client_index.entry_in(buckets.get(run.id) or self._add_index(run.id)[positions[run.id]], key)
            for run in line
        ]

    def _add_index(self, run_id: str) -> Sequence[bytes]:
        """Once, for a run that an earlier version stored without an index of its clients."""
        loans = self._read(run_id, lambda part: read_loan_columns(part, client_index.LOAN_COLUMNS))
        buckets = client_index.buckets_of(loans)
        with self._database.write(alone=True) as connection:
            existing_run(connection, run_id)
            connection.execute(run_chunks.delete().filter_by(run_id=run_id, part=client_index.PART))
            _write_buckets(connection, run_id, buckets)
        return buckets

    def _read(self, run_id: str, read: Callable[[Callable[[str], IO[bytes]]], _Read]) -> _Read:
        with self._database.snapshot() as connection:
            existing_run(connection, run_id)

            def part(name: str) -> IO[bytes]:
                buffer = io.BytesIO()
                buffer.writelines(read_chunks(connection, run_chunks, run_id=run_id, part=name))
                buffer.seek(0)
                return buffer

            try:
                return read(part)
            except InputError:  # a ValueError that has a cause and remedy of its own
                raise
            except (OSError, ValueError, EOFError) as error:
                raise InputError(
                    Message("The stored run {run} is damaged.", run=run_id),
                    Message("Restore a backup, or compute the book again."),
                ) from error

    def summary(self, run_id: str) -> RunSummary | None:
        with self._database.read() as connection:
            return _summary(connection, _SUMMARIES.where(runs.c.id == run_id))

    def published(self) -> RunSummary | None:
        with self._database.read() as connection:
            return _summary(connection, _PUBLISHED)

    def previous(self) -> RunSummary | None:
        """The run that was published before the present one, and has not been withdrawn."""
        with self._database.snapshot() as connection:
            present = _summary(connection, _PUBLISHED)
            return present and _summary(connection, _PUBLISHED.where(runs.c.id.in_(_before(present.id))))

    def publish(self, run_id: str, user: str, *, replacing: str | None = None) -> None:
        """Makes the run the one that quotes are priced against. Going back withdraws the present one.

        `replacing` is the published run that the user saw ("" for none). If that has changed, it raises
        Conflict.
        """
        with self._database.write(alone=True) as connection:
            run = existing_run(connection, run_id)
            present = _summary(connection, _PUBLISHED)
            if present and present.id == run_id:
                return
            if present and replacing is not None and present.id != replacing:
                raise Conflict(
                    Message(
                        "{user} has published run {run} in the meantime.",
                        user=present.published_by,
                        run=present.id,
                    ),
                    Message("Look at it, and publish again if yours should replace it."),
                )
            replaced = {"replaces": present.id} if present else {}
            if present and run_id in connection.scalars(_before(present.id)).all():
                connection.execute(publications.update().filter_by(run_id=present.id).values(withdrawn=True))
            publication = {"run_id": run_id, "published": now(), "published_by": user}
            connection.execute(publications.insert(), publication)
            record(connection, user, "run.publish", run_id, book=run.book_name, **replaced)

    def publish_as_past(self, run_id: str, user: str) -> None:
        """Enters a run as published before all others. The present one stays."""
        with self._database.write(alone=True) as connection:
            run = existing_run(connection, run_id)
            first = connection.scalar(sql.select(sql.func.min(publications.c.id)))
            if first is not None and not run.published:
                publication = {"id": first - 1, "run_id": run_id, "published": now(), "published_by": user}
                connection.execute(publications.insert(), publication)

    def delete(self, run_id: str, user: str) -> None:
        """Deletes a run with its studies, unless it is published or a saved quote rests on it."""
        with self._database.write(alone=True) as connection:
            run = existing_run(connection, run_id)
            present = _summary(connection, _PUBLISHED)
            if present and present.id == run_id:
                raise InputError(
                    Message("Run {run} is published and cannot be deleted.", run=run_id),
                    Message("Publish another run first."),
                )
            if holders := connection.scalar(sql.select(sql.func.count()).where(documents.c.run_id == run_id)):
                raise InputError(
                    Message("Run {run} is kept for its saved quotes ({n:count}).", run=run_id, n=holders),
                    Message("They must stay traceable to their figures."),
                )
            connection.execute(runs.delete().where(runs.c.id == run_id))
            record(connection, user, "run.delete", run_id, book=run.book_name)

    def expendable(self, before: datetime) -> Sequence[RunSummary]:
        """Older runs, but for the published one, the one to go back to, and those with saved quotes."""
        kept = {run.id for run in (self.published(), self.previous()) if run}
        held = sql.exists().where(documents.c.run_id == runs.c.id)
        with self._database.read() as connection:
            rows = connection.execute(_SUMMARIES.where(runs.c.created < before, ~held))
            return [RunSummary(*row) for row in rows if row.id not in kept]

    def list(self) -> list[RunSummary]:
        """All stored runs, newest first."""
        with self._database.read() as connection:
            return [RunSummary(*row) for row in connection.execute(_SUMMARIES)]


def _write_buckets(connection: sql.Connection, run_id: str, buckets: Sequence[bytes]) -> None:
    for position, data in enumerate(buckets):
        chunk = {"run_id": run_id, "part": client_index.PART, "position": position, "data": data}
        connection.execute(run_chunks.insert(), chunk)


def _before(run_id: str) -> sql.Select:
    """The runs that were first published before this one. Withdrawn publications do not count."""
    own, earlier = publications.alias(), publications.alias()
    first = sql.select(sql.func.min(own.c.id)).where(own.c.run_id == run_id, ~own.c.withdrawn)
    return sql.select(earlier.c.run_id).where(earlier.c.id < first.scalar_subquery(), ~earlier.c.withdrawn)


def existing_run(connection: sql.Connection, run_id: str) -> RunSummary:
    if summary := _summary(connection, _SUMMARIES.where(runs.c.id == run_id)):
        return summary
    raise NotFound(
        Message("There is no run {run}.", run=run_id), Message("It may have been deleted. Choose another.")
    )


def _summary(connection: sql.Connection, query: sql.Executable) -> RunSummary | None:
    row = connection.execute(query).first()
    return RunSummary(*row) if row else None
