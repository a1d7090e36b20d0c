"""The types and names of databases and Parquet files."""

import socket
import threading
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cockpit.errors import InputError
from cockpit.intake.tabular.dates import parse_date
from cockpit.intake.tabular.sources.statements import checked
from tests.helpers import formats
from tests.helpers.databases import postgres, wait_for
from tests.helpers.files import faults_of, notices, read, text_file

MIDNIGHT_IN_ZURICH = datetime(2026, 6, 29, 22, tzinfo=UTC)


def parquet(folder, int96=False, **columns):
    size = len(next(iter(columns.values())))
    table = pa.table({"exposure": [100] * size, "pd": [0.01] * size} | columns)
    pq.write_table(table, folder / "book.parquet", use_deprecated_int96_timestamps=int96, store_schema=False)
    return folder / "book.parquet"


@pytest.mark.parametrize("scale", [2, 10])
def test_decimal_keys(tmp_path, scale):
    keys = ["7300", "0", "12345678901234567890", "10.5", ""]
    column = pa.array([Decimal(key) if key else None for key in keys], pa.decimal128(38, scale))
    assert read(parquet(tmp_path, transaction=column)).loans["transaction"].tolist() == keys


def test_sparks_open_end(tmp_path):
    ends = pa.array([datetime(9999, 12, 31), datetime(2029, 12, 31, 23), None], pa.timestamp("us"))
    book = read(parquet(tmp_path, int96=True, maturity=ends), as_of="2026-01-01")
    assert book.loans["maturity"].fillna(-1).tolist() == [-1, 4, -1]
    assert "past their maturity" not in notices(book)


@pytest.mark.parametrize("unit", ["ms", "ns"])
def test_a_midnight_stored_in_utc(tmp_path, unit):
    moments = pa.array([MIDNIGHT_IN_ZURICH], pa.timestamp(unit, "UTC"))
    assert read(parquet(tmp_path, as_of=moments)).info.as_of == date(2026, 6, 30)


@pytest.mark.parametrize(
    "text",
    [
        "2026-06-29 22:00:00+00",
        "2026-06-29T23:00:00.000Z",
        "2026-06-29T18:00:00-04:00",
        "2026-06-30T00:00:00+09:00",
        "2026-06-30T23:59:59Z",
        "2026-06-30 22:00:00",
    ],
)
def test_the_day_of_a_moment(text):
    assert parse_date(text) == date(2026, 6, 30)


@pytest.fixture(scope="module")
def warehouse():
    url = postgres().new_database()
    import psycopg

    with psycopg.connect(url) as connection:
        connection.execute(
            """create table loans (client numeric(20, 10),
                exposure numeric, as_of timestamptz, maturity date);
            insert into loans values (7300, 100.50, '2026-06-30 00:00 Europe/Zurich', 'infinity');
            create schema risk; create view risk."Open Loans" as select * from loans;
            create sequence counter"""
        )
    return url.replace("postgresql://", "postgres://")


@pytest.mark.parametrize(
    "query",
    [
        "LOANS",
        "Public.Loans",
        "[public].[Loans]",
        'RISK."open loans"',
        ";WITH own AS (SELECT * FROM loans WHERE $$drop;$$ <> '') SELECT * FROM own; -- all",
    ],
)
def test_postgresql(warehouse, tmp_path, query):
    ratings = text_file(tmp_path, "client,pd\n7300,0.02\n")
    book = read(warehouse + "?options=-ctimezone%3DUTC", query=query, joined=[ratings])
    assert book.loans[["client", "exposure", "pd"]].values.tolist() == [["7300", 100.5, 0.02]]
    assert book.info.as_of == date(2026, 6, 30)
    assert book.loans["maturity"].isna().all()


def test_a_slow_query_is_given_up_and_cancelled(warehouse, tmp_path, monkeypatch):
    monkeypatch.setenv("COCKPIT_BOOK_TIMEOUT", "0.5")
    endless = "with recursive n(i) as (select 1 union all select i from n) select max(i) as exposure from n"
    ledger = formats.sqlite(tmp_path, [["exposure"], [1]])
    for address, query in {warehouse: "select 1 as exposure from pg_sleep(3600)", ledger: endless}.items():
        assert "within 0.5 seconds" in str(faults_of(address, query=query)[0])
    wait_for(lambda: all(thread.name != "book-query" for thread in threading.enumerate()))


def test_a_server_that_never_answers_is_given_up(monkeypatch):
    monkeypatch.setenv("COCKPIT_BOOK_TIMEOUT", "0.2")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"postgresql://reader@127.0.0.1:{silent.getsockname()[1]}/bank"
        assert "COCKPIT_BOOK_TIMEOUT" in str(faults_of(address, query="loans")[0])


def test_a_function_cannot_write_either(warehouse):
    assert "read-only" in str(faults_of(warehouse, query="select nextval('counter') as exposure")[0])


@pytest.mark.parametrize(
    "query", ["[main].[Loans]", "`loans`", "select exposure, pd, [Last Update] from loans"]
)
def test_names_in_brackets(tmp_path, query):
    url = formats.sqlite(tmp_path, [["exposure", "pd", "Last Update"], [100, 0.01, "May"]])
    assert read(url, query=query).loans["exposure"].tolist() == [100]


@pytest.mark.parametrize(
    ("backend", "query"),
    [
        ("mssql", ";with a as (select 1 x) delete from loans"),
        ("mssql", "select [a] into [b] from loans"),
        ("mssql", "select 1 [a]]'] delete from loans --'"),
        ("mssql", "select 1 /* /* */ ' */ delete from loans --'"),
        ("postgresql", "select a[1; delete from loans]"),
        ("postgresql", "select $$'$$; delete from loans --'"),
        ("postgresql", r"select E'\''; delete from loans --'"),
        ("mysql", "select 1 /*! into outfile 'x' */"),
    ],
)
def test_quotation_marks_hide_no_command(backend, query):
    with pytest.raises(InputError, match="only read"):
        checked(query, backend, "bank")
