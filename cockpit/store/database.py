"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy import Connection, exc

from cockpit.database_address import servers_of
from cockpit.errors import InputError
from cockpit.store.errors import StoreUnavailable
from cockpit.store.location import no_driver, parse_url, statement_timeout
from cockpit.text import Message

WAIT_SECONDS = 30  # for another writer on SQLite
OLDEST_SQLITE = (3, 15)  # the first that compares rows of values, as a backup does
_ADVISORY_LOCK = 0x636F636B  # any number that all our processes share
_FAILURES = (exc.DBAPIError, exc.TimeoutError)


@dataclass
class _Transaction:
    connection: Connection
    # The database may have rolled everything back after a failure, so none is overlooked.
    failure: StoreUnavailable | None = None


class _OfThisThread(threading.local):
    transaction: _Transaction | None = None


class Database:
    def __init__(self, url: str | Path | None) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = self._sqlite_engine() if self.is_sqlite else self._postgres_engine()
        self._writer = threading.Lock()
        self._is_hanging, self._trying_again = False, threading.Lock()
        self._thread = _OfThisThread()

    @property
    def name(self) -> str:
        """The database's address for messages, without the password."""
        if self.is_sqlite:
            return str(self.url.database)
        user = f"{self.url.username}@" if self.url.username else ""
        return f"postgresql://{user}{','.join(servers_of(self.url))}/{self.url.database or ''}"

    @property
    def in_transaction(self) -> bool:
        return self._thread.transaction is not None

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees what is committed, and waits for no writer."""
        with self._connection(writing=False) as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection on which all statements see the same moment."""
        with self.read() as connection:
            if not self.in_transaction:
                level = "" if self.is_sqlite else " ISOLATION LEVEL REPEATABLE READ"
                connection.exec_driver_sql(f"BEGIN{level}")
            yield connection

    @contextmanager
    def write(self, *, alone: bool = False) -> Iterator[Connection]:
        """A transaction, which all that this thread reads and writes meanwhile becomes part of.

        Writers that check before they change ask to be `alone`; on SQLite all are.
        """
        with self._savepoint() if self.in_transaction else self._transaction() as connection:
            if alone and not self.is_sqlite:
                connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            yield connection

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        # At a stricter level, which a server may have as its default, a writer that has waited for
        # its turn would not see what the one before it wrote.
        begin = "BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN ISOLATION LEVEL READ COMMITTED"
        with self._turn_to_write(), self._connection(writing=True) as connection:
            connection.exec_driver_sql(begin)
            self._thread.transaction = transaction = _Transaction(connection)
            try:
                yield connection
            finally:
                self._thread.transaction = None
            if transaction.failure:
                raise transaction.failure
            connection.commit()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """SQLite makes waiting writers poll; within one process a lock hands over at once."""
        if not self.is_sqlite:
            yield
            return
        if not self._writer.acquire(timeout=WAIT_SECONDS):
            raise self._unavailable("database is locked", writing=True)
        try:
            yield
        finally:
            self._writer.release()

    @contextmanager
    def _savepoint(self) -> Iterator[Connection]:
        """A step that is refused leaves nothing behind, so the caller may go on with another."""
        with self._connection(writing=True) as connection:
            connection.exec_driver_sql("SAVEPOINT step")
            try:
                yield connection
            except (*_FAILURES, StoreUnavailable):
                raise
            except BaseException:
                connection.exec_driver_sql("ROLLBACK TO SAVEPOINT step")
                connection.exec_driver_sql("RELEASE SAVEPOINT step")
                raise
            connection.exec_driver_sql("RELEASE SAVEPOINT step")

    @contextmanager
    def _connection(self, *, writing: bool) -> Iterator[Connection]:
        """That of this thread's transaction, or else one from the pool."""
        transaction = self._thread.transaction
        if transaction and transaction.failure:
            raise transaction.failure
        try:
            with nullcontext(transaction.connection) if transaction else self._connect() as connection:
                yield connection
        except _FAILURES as error:
            if not self.is_sqlite:
                from cockpit.store.postgres import is_silence

                self._is_hanging = is_silence(error)
            failure = self._unavailable(error, writing=writing or transaction is not None)
            if transaction:
                transaction.failure = failure
            raise failure from None
        except StoreUnavailable as failure:
            if transaction:
                transaction.failure = failure
            raise

    def _connect(self) -> Connection:
        """While the database hangs, one thread at a time tries it. The others would only pile up."""
        if not self._is_hanging:
            return self.engine.connect()
        if not self._trying_again.acquire(blocking=False):
            raise self._unavailable("no answer", writing=False)
        try:
            connection = self.engine.connect()
            self._is_hanging = False
            return connection
        finally:
            self._trying_again.release()

    def close(self) -> None:
        self.engine.dispose()

    # Both drivers run in autocommit, and transactions are begun above: a read costs one statement.
    def _sqlite_engine(self) -> sql.Engine:
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            raise InputError(
                Message(
                    "This Python has SQLite {version}, which is too old.", version=sqlite3.sqlite_version
                ),
                Message(
                    "Use a Python with SQLite {version} or later, or use PostgreSQL.",
                    version=".".join(map(str, OLDEST_SQLITE)),
                ),
            )
        path = Path(self.name)
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)
        except OSError as error:
            raise self._unavailable(error, writing=False) from None
        arguments = {"timeout": WAIT_SECONDS, "isolation_level": None}
        engine = sql.create_engine(
            self.url, connect_args=arguments, hide_parameters=True, pool_size=16, max_overflow=-1
        )

        @sql.event.listens_for(engine, "connect")
        def configure(connection: Any, _: Any) -> None:
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA journal_size_limit = 67108864")

        return engine

    def _postgres_engine(self) -> sql.Engine:
        try:
            from cockpit.store.postgres import postgres_engine
        except ImportError:
            raise no_driver() from None
        return postgres_engine(self.url, statement_timeout())

    def _unavailable(self, error: Exception | str, *, writing: bool) -> StoreUnavailable:
        # Only the first line: later ones may quote the row.
        reason = str(getattr(error, "orig", None) or error).strip().partition("\n")[0].rstrip(".")
        if writing:
            cause = Message("The database did not confirm the change ({reason}).", reason=reason)
        else:
            cause = Message("The database cannot be read ({reason}).", reason=reason)
        remedy = Message(
            "What was saved before is safe. Try again; if it lasts, check that the database is running "
            "and has disk space."
        )
        return StoreUnavailable(cause, remedy)
