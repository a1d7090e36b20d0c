"""A table or a query in an SQL database, in a transaction that only reads and is never committed."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import sqlalchemy as sql
from sqlalchemy.exc import SQLAlchemyError

from cockpit.core.remedies import with_option
from cockpit.intake.tabular.cells import Cells, Grid, check_size, refusal
from cockpit.text import Message

_BATCH = 50_000
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}
_QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_NAME = r'(\w+|"\w[\w -]*")'
_WRITES = re.compile(r";|\b(insert|update|delete|merge|into|drop|alter|create|truncate|exec)\b", re.I)


def is_database(location: object) -> bool:
    return isinstance(location, str) and re.match(r"[\w+]{2,}://", location) is not None


def read_database(address: str, query: str, first_rows: int | None = None) -> Grid:
    """`query` is a SELECT or a table's name. No message and no result holds the address's credentials."""
    try:
        url = sql.make_url(address)
    except (SQLAlchemyError, ValueError):
        remedy = Message("Write it as postgresql+psycopg://user@host/database.")
        raise refusal("", Message("The database address cannot be read."), remedy) from None
    backend = url.get_backend_name()
    source = Path(url.database or backend).name
    statement = _statement(query.strip().rstrip("; "), source)
    if backend == "sqlite" and not Path(url.database or "").is_file():  # connecting would create it
        raise refusal(source, Message("There is no such database."), Message("Check its name and folder."))
    try:
        with sql.create_engine(url, poolclass=sql.NullPool).connect() as connection:
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            result = connection.execution_options(stream_results=True).execute(statement)
            return _fetch(result, source, first_rows)
    except ImportError as error:
        cause = Message("The database driver {driver} is not installed.", driver=error.name)
        raise refusal(source, cause, Message("Install it beside the cockpit.")) from None
    except SQLAlchemyError as error:
        reason = str(getattr(error, "orig", error)).partition("\n")[0]
        for secret in filter(None, [url.password, *url.query.values()]):
            reason = reason.replace(str(secret), "***")
        cause = Message("The database answered: {reason}", reason=reason.rstrip(".") + ".")
        raise refusal(source, cause, Message("Check the address and the query.")) from None


def _statement(query: str, source: str) -> sql.Executable:
    if re.fullmatch(rf"{_NAME}(\.{_NAME})?", query):
        schema, _, table = query.replace('"', "").rpartition(".")
        return sql.select(sql.text("*")).select_from(sql.table(table, schema=schema or None))
    bare = _QUOTED_OR_COMMENT.sub(" ", query)
    if not re.match(r"\s*(select|with)\b", bare, re.I) or _WRITES.search(bare):
        remedy = Message("Give a table's name or one SELECT statement.")
        cause = Message("The query must read, and only read.") if query else Message("No table is named.")
        raise refusal(source, cause, with_option(remedy, "--query"))
    return sql.text(query.replace(":", r"\:"))


def _fetch(result: sql.CursorResult, source: str, first_rows: int | None) -> Grid:
    headings = list(result.keys())
    batches: list[list[Cells]] = [[Cells.of_text([]) for _ in headings]]
    rows, cut = 0, False
    for batch in result.partitions(_BATCH):
        if cut := first_rows is not None and rows >= first_rows:
            break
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
