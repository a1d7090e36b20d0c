"""A change in several steps is stored whole, with its audit entries, or not at all."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import sqlalchemy as sql

from cockpit.store import Conflict, Store, StoreUnavailable
from tests.helpers.databases import postgres, wait_for


def test_a_failure_takes_back_every_step(empty_store):
    with pytest.raises(KeyError), empty_store.transaction():
        empty_store.documents.put("note", "a", 1, 0, "one")
        empty_store.audit.record("one", "note.tell", "a")
        raise KeyError
    assert empty_store.documents.list("note") == [] == empty_store.audit.list()


def test_steps_see_each_other_and_others_see_only_the_end(empty_store):
    with ThreadPoolExecutor(1) as other:
        with empty_store.transaction():
            empty_store.documents.put("note", "a", 1, 0, "one")
            assert empty_store.documents.get("note", "a").body == 1
            assert empty_store.runs.previous() is None  # a snapshot inside a transaction
            assert other.submit(empty_store.documents.get, "note", "a").result() is None
        assert other.submit(empty_store.documents.get, "note", "a").result().body == 1


def test_a_refused_block_is_undone_on_its_own(empty_store):
    with empty_store.transaction():
        empty_store.documents.put("note", "a", 1, 0, "one")
        with suppress(Conflict), empty_store.transaction():
            empty_store.documents.put("note", "b", 2, 0, "one")
            empty_store.documents.put("note", "a", 2, 0, "one")
        empty_store.documents.put("note", "c", 3, 0, "one")
    assert [each.body for each in empty_store.documents.list("note")] == [1, 3]
    assert [entry.subject for entry in empty_store.audit.list()] == ["c", "a"]


def test_a_failure_of_the_database_cannot_be_overlooked(empty_store):
    with pytest.raises(StoreUnavailable), empty_store.transaction():
        empty_store.documents.put("note", "a", 1, 0, "one")
        with suppress(StoreUnavailable), empty_store.database.write() as connection:
            connection.exec_driver_sql("DELETE FROM nowhere")
    assert empty_store.documents.list("note") == []


def test_an_audit_entry_needs_the_transaction_of_its_change(empty_store):
    with pytest.raises(RuntimeError, match="transaction"):
        empty_store.audit.record("one", "note.tell", "a")


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_equal_submissions_make_one_job_whatever_the_servers_isolation(level):
    url = postgres().new_database()
    with Store.open(url) as store, store.database.read() as connection:
        name = sql.make_url(url).database
        connection.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_isolation = '{level}'")
    waiting = sql.text("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")
    with Store.open(url) as store, ThreadPoolExecutor(6) as pool:
        with store.database.write(alone=True) as connection:
            submissions = [pool.submit(store.jobs.submit, "study", {}, "one") for _ in range(6)]
            wait_for(lambda: connection.scalar(waiting) == 6)
        assert len({each.result() for each in submissions}) == 1
