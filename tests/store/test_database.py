import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sql
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from cockpit.errors import InputError
from cockpit.store import Store, StoreUnavailable, schema
from cockpit.store.database import Database
from cockpit.store.migrations import VERSION_TABLE
from tests.helpers.databases import postgres
from tests.helpers.small_runs import small_run


def test_the_migrations_give_the_schema(empty_store):
    with empty_store.database.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, schema.metadata) == []


def test_a_laptop_needs_no_set_up(tmp_path, monkeypatch):
    monkeypatch.delenv("COCKPIT_DATABASE", raising=False)
    monkeypatch.setenv("COCKPIT_DATA", str(tmp_path / "a 100% new? folder"))
    with Store.open() as store, store.database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        store.files.put("one.txt", b"1", "one")
        with Store.open(store.url) as again:
            assert len(again.audit.list()) == 1
    assert stat.S_IMODE((tmp_path / "a 100% new? folder" / "cockpit.db").stat().st_mode) == 0o600


def test_servers_may_start_at_once_on_a_new_database(database_url):
    def key(_):
        with Store.open(database_url) as store:
            return store.tokens.signing_key()

    with ThreadPoolExecutor() as pool:
        assert len(set(pool.map(key, range(4)))) == 1


def test_a_newer_database_is_refused(empty_store, database_url):
    with empty_store.database.write() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    with pytest.raises(InputError, match="newer version") as refusal:
        Store.open(database_url)
    assert (empty_store.database.url.password or "no password") not in str(refusal.value)
    with empty_store.database.read() as connection:
        assert connection.exec_driver_sql(f"SELECT * FROM {VERSION_TABLE}").scalar() == "9999"


@pytest.mark.parametrize(("table", "reason"), [(VERSION_TABLE, "newer"), ("theirs", "another program")])
def test_a_refused_file_keeps_every_byte(tmp_path, table, reason):
    path = tmp_path / "other.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"CREATE TABLE {table} AS SELECT '9999' AS version_num")
    before = path.read_bytes()
    with pytest.raises(InputError, match=reason):
        Store.open(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_what_is_no_database_gets_a_message(tmp_path):
    (tmp_path / "book.csv").write_text("client,exposure\n" * 100)
    with pytest.raises(StoreUnavailable, match="not a database"):
        Store.open(tmp_path / "book.csv")
    for url in ("mysql://127.0.0.1/bank", "sqlite://", "postgresql://127.0.0.1:port/bank"):
        with pytest.raises(InputError, match="not the address"):
            Database(url)


def test_a_lost_connection_is_explained_and_heals():
    cluster = postgres()
    with Store.open(cluster.new_database()) as store:
        store.documents.put("policy", "bank", {"n": 1}, None, "manager")
        with pytest.raises(StoreUnavailable, match="did not confirm"), store.database.write() as connection:
            connection.execute(schema.documents.delete())
            cluster.stop()
        try:
            with pytest.raises(StoreUnavailable, match=r"cannot be read.*Try again") as failure:
                store.documents.get("policy", "bank")
        finally:
            cluster.start()
        assert cluster.password not in str(failure.value)
        assert store.documents.get("policy", "bank").body == {"n": 1}
        store.documents.put("policy", "bank", {"n": 2}, 1, "manager")


def test_a_full_disk_leaves_no_half_run_and_heals(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        store.runs.publish(store.runs.save(small_run(1), "manager"), "manager")
        with store.database.read() as connection:  # the pool's only one
            pages = connection.exec_driver_sql("PRAGMA page_count").scalar()
            connection.exec_driver_sql(f"PRAGMA max_page_count = {pages + 2}")
        with pytest.raises(StoreUnavailable, match="disk is full"):
            store.runs.save(small_run(2), "manager")
        with store.database.read() as connection:
            assert set(connection.scalars(sql.select(schema.run_chunks.c.run_id))) == {small_run(1).id}
            connection.exec_driver_sql("PRAGMA max_page_count = 1000000")
        assert store.runs.list() == [store.runs.published()]
        store.runs.save(small_run(2), "manager")
        assert store.runs.load(small_run(2).id).results == small_run(2).results


def test_readers_do_not_wait_for_a_writer_nor_see_its_half(empty_store):
    run_id = empty_store.runs.save(small_run(), "manager")
    empty_store.runs.publish(run_id, "manager")
    with ThreadPoolExecutor(1) as reader, empty_store.database.write(alone=True) as connection:
        connection.execute(schema.runs.delete())
        seen = reader.submit(lambda: empty_store.runs.load(empty_store.runs.published().id))
        assert seen.result().id == run_id


def test_too_old_a_sqlite_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with pytest.raises(InputError, match="too old"):
        Store.open(tmp_path / "store.db")
