"""A table or a query in an SQL database, in a transaction that only reads and is never committed."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from cockpit.database_address import read_address
from cockpit.errors import InputError
from cockpit.intake.tabular.cells import Cells, Grid, check_size, refusal
from cockpit.intake.tabular.sources.statements import checked, statement
from cockpit.text import Message
from cockpit.timeouts import seconds_in

_TIMEOUT = "COCKPIT_BOOK_TIMEOUT"
_BATCH = 50_000
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}


def read_database(address: str, query: str, first_rows: int | None = None) -> Grid:
    """`query` is a SELECT or a table's name. No message and no result holds the address's credentials."""
    try:
        url = _with_driver(read_address(address))
    except ImportError as error:
        raise _no_driver("", error) from None
    except ValueError:
        remedy = Message("Write it as postgresql+psycopg://user@host/database.")
        raise refusal("", Message("The database address cannot be read."), remedy) from None
    backend = url.get_backend_name()
    source = Path(url.database or backend).name
    query = checked(query, backend, source)
    if backend == "sqlite" and not Path(url.database or "").is_file():  # connecting would create it
        raise refusal(source, Message("There is no such database."), Message("Check its name and folder."))
    seconds = seconds_in(_TIMEOUT, default=600, most=86_400)
    deadline = time.monotonic() + seconds

    def read() -> Grid:
        engine = sql.create_engine(url, poolclass=sql.NullPool)
        with engine.connect() as connection, _cancelled_at(deadline, connection):
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            _dates_as_text(connection)
            select = statement(query, connection)
            result = connection.execution_options(stream_results=True).execute(select)
            return _fetch(result, source, first_rows, deadline)

    try:
        return _by(deadline, read)
    except TimeoutError:
        cause = Message(
            "The database did not deliver the book within {seconds} seconds.", seconds=f"{seconds:g}"
        )
        remedy = Message("Try again later, narrow the query, or allow more seconds in {name}.", name=_TIMEOUT)
        raise refusal(source, cause, remedy) from None
    except ImportError as error:
        raise _no_driver(source, error) from None
    except SQLAlchemyError as error:
        reason = str(getattr(error, "orig", error)).partition("\n")[0]
        for secret in filter(None, [url.password, *url.query.values()]):
            reason = reason.replace(str(secret), "***")
        cause = Message("The database answered: {reason}", reason=reason.rstrip(".") + ".")
        raise refusal(source, cause, Message("Check the address and the query.")) from None


def _by(deadline: float, read: Callable[[], Grid]) -> Grid:
    """Raises TimeoutError. Drivers share no timeout and a server that hangs enforces none, hence a thread."""
    outcome: Future[Grid] = Future()

    def work() -> None:
        try:
            outcome.set_result(read())
        except Exception as error:
            outcome.set_exception(error if time.monotonic() < deadline else TimeoutError())

    threading.Thread(target=work, name="book-query", daemon=True).start()
    return outcome.result(deadline - time.monotonic())


@contextmanager
def _cancelled_at(deadline: float, connection: sql.Connection) -> Iterator[None]:
    """A query that nobody waits for should not go on loading the bank's database."""
    driver = connection.connection.driver_connection

    def cancel() -> None:
        methods = [name for name in ("interrupt", "cancel_safe", "cancel") if hasattr(driver, name)]
        if methods:
            with suppress(Exception):  # each driver has errors of its own, and the server may be gone
                getattr(driver, methods[0])()

    timer = threading.Timer(deadline - time.monotonic(), cancel)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _no_driver(source: str, error: ImportError) -> InputError:
    cause = Message("The database driver {driver} is not installed.", driver=error.name)
    return refusal(source, cause, Message("Install it beside the cockpit."))


def _with_driver(url: sql.URL) -> sql.URL:
    """SQLAlchemy does not know `postgres://`, and its older releases look for psycopg2."""
    if url.get_backend_name() not in ("postgres", "postgresql"):
        return url
    return url.set(drivername="postgresql+" + (url.drivername.partition("+")[2] or "psycopg"))


def _dates_as_text(connection: sql.Connection) -> None:
    """PostgreSQL writes an open end as `infinity`, for which Python has no date."""
    if connection.dialect.driver == "psycopg":
        from psycopg.types.string import TextLoader

        connection.exec_driver_sql("SET LOCAL DateStyle = ISO")
        for kind in ("date", "timestamp", "timestamptz"):
            connection.connection.adapters.register_loader(kind, TextLoader)


def _fetch(result: sql.CursorResult, source: str, first_rows: int | None, deadline: float) -> Grid:
    headings = list(result.keys())
    batches: list[list[Cells]] = [[Cells.of_text([]) for _ in headings]]
    rows, cut = 0, False
    for batch in result.partitions(_BATCH):
        if cut := first_rows is not None and rows >= first_rows:
            break
        if time.monotonic() > deadline:
            raise TimeoutError
        rows += len(batch)
        check_size(source, rows, len(headings))
        batches.append([Cells.of_values(values) for values in zip(*batch, strict=True)])
    columns = [
        Cells(
            pa.concat_arrays([part.text for part in parts]),
            np.concatenate(
                [np.full(len(part), np.nan) if part.stored is None else part.stored for part in parts]
            ),
        )
        for parts in zip(*batches, strict=True)
    ]
    return Grid(source, columns, headings=headings, cut=cut)
