"""Connections to PostgreSQL that wait for no answer for ever."""

import math
import time
from collections.abc import Generator
from typing import Any

import psycopg
import sqlalchemy as sql

CONNECT_SECONDS = 5
# In multiples of the timeout. The server gives up first, so that only one that hangs is taken for hanging.
_SILENCE = 1.2
_IDLE_IN_TRANSACTION = 12  # a process that hangs must not keep the writers' lock


class _Connection(psycopg.Connection[Any]):
    """A server that hangs enforces no timeout of its own, and its kernel still answers TCP's keepalives."""

    most_silence = math.inf  # in seconds

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes an exchange when its socket is ready, and otherwise ten times a second."""
        last_heard = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    last_heard = time.monotonic()
                elif time.monotonic() - last_heard > self.most_silence:
                    self.pgconn.finish()
                    raise psycopg.errors.ConnectionTimeout(f"no answer within {self.most_silence:g} s")
                awaited = exchange.send(ready)
        except StopIteration as end:
            return end.value


def postgres_engine(url: sql.URL, timeout: float) -> sql.Engine:
    engine = sql.create_engine(
        url, hide_parameters=True, pool_pre_ping=True, pool_size=10, pool_timeout=timeout
    )

    @sql.event.listens_for(engine, "do_connect")
    def connect(_dialect: Any, _record: Any, arguments: Any, options: dict[str, Any]) -> _Connection:
        patience = {"connect_timeout": min(CONNECT_SECONDS, math.ceil(timeout))}
        options = patience | options | {"autocommit": True, "client_encoding": "utf8"}
        connection = _Connection.connect(*arguments, **options)
        connection.most_silence = _SILENCE * timeout
        milliseconds = math.ceil(1000 * timeout)
        connection.execute(
            f"SET statement_timeout = {milliseconds}; "
            f"SET idle_in_transaction_session_timeout = {_IDLE_IN_TRANSACTION * milliseconds}"
        )
        return connection

    return engine


def is_silence(error: Exception) -> bool:
    return isinstance(getattr(error, "orig", None), psycopg.errors.ConnectionTimeout)
