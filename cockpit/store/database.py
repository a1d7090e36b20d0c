"""Connections and transactions, alike on SQLite and PostgreSQL."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from platformdirs import user_data_path
from sqlalchemy import URL, Connection, exc

from cockpit.errors import InputError
from cockpit.store.errors import StoreUnavailable
from cockpit.text import Message

WAIT_SECONDS = 30  # for another writer
_ADVISORY_LOCK = 0x636F636B  # any number that all our processes share
_FAILURES = (exc.DBAPIError, exc.TimeoutError)


def data_folder() -> Path:
    return Path(os.environ.get("COCKPIT_DATA") or user_data_path("credit-portfolio-cockpit", appauthor=False))


def parse_url(given: str | Path | None) -> URL:
    text = str(given or os.environ.get("COCKPIT_DATABASE") or data_folder() / "cockpit.db")
    try:
        url = sql.make_url(text) if "://" in text else URL.create("sqlite", database=text)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unreadable")
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str(Path(url.database or "").expanduser().resolve()))
    raise InputError(
        Message("This is not the address of a SQLite or PostgreSQL database."),
        Message("Give a file name, or postgresql://USER@HOST/DATABASE."),
        field="--database",
    )


class Database:
    def __init__(self, url: str | Path | None) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = self._sqlite_engine() if self.is_sqlite else self._postgres_engine()
        # SQLite makes waiting writers poll; within one process a lock hands over at once.
        self._writer = threading.Lock() if self.is_sqlite else nullcontext()

    @property
    def name(self) -> str:
        """The database's address for messages, without the password."""
        if self.is_sqlite:
            return str(self.url.database)
        return self.url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees what is committed, and waits for no writer."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except _FAILURES as error:
            raise self._unavailable(error, writing=False) from None

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection on which all statements see the same moment."""
        with self.read() as connection:
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self, *, alone: bool = False) -> Iterator[Connection]:
        """A transaction. Writers that check before they change ask to be `alone`; on SQLite all are."""
        try:
            with self._writer, self.engine.connect() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
                if alone and not self.is_sqlite:
                    connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
                yield connection
                connection.commit()
        except _FAILURES as error:
            raise self._unavailable(error, writing=True) from None

    def close(self) -> None:
        self.engine.dispose()

    # Both drivers run in autocommit, and transactions are begun above: a read costs one statement.
    def _sqlite_engine(self) -> sql.Engine:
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
        timeout = {} if "connect_timeout" in self.url.query else {"connect_timeout": 5}
        try:
            return sql.create_engine(
                self.url,
                connect_args={"autocommit": True, "client_encoding": "utf8", **timeout},
                hide_parameters=True,
                pool_pre_ping=True,
                pool_size=10,
            )
        except ImportError:
            raise InputError(
                Message("The PostgreSQL driver is not installed."),
                Message("Install it with: pip install 'psycopg[binary]'"),
            ) from None

    def _unavailable(self, error: Exception, *, writing: bool) -> StoreUnavailable:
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
