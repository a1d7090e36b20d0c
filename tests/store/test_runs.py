from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sql

from cockpit.errors import InputError
from cockpit.store import Conflict, NotFound, Store, chunks, schema
from tests.helpers.small_runs import HOSTILE, small_run


def saved(store, count, **options):
    return [store.runs.save(small_run(number, **options), "manager") for number in range(count)]


def test_a_run_comes_back_unchanged_after_a_restart(database_url, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 10_000)
    run = small_run(name=HOSTILE, method="simulation")
    with Store.open(database_url) as store:
        store.runs.save(run, "manager")
    with Store.open(database_url) as store:
        loaded = store.runs.load(run.id)
        (summary,) = store.runs.list()
    pd.testing.assert_frame_equal(loaded.loans, run.loans, check_exact=True)
    pd.testing.assert_frame_equal(loaded.book.loans, run.book.loans, check_exact=True)
    assert (loaded.results, loaded.parameters, loaded.book.info) == (
        run.results,
        run.parameters,
        run.book.info,
    )
    assert list(loaded.results.tables.ratings) == list(loaded.parameters.ratings) == ["Z", "Unused", "M", "A"]
    assert run.scenarios and loaded.scenarios.keys() == run.scenarios.keys()
    for name, array in run.scenarios.items():
        np.testing.assert_array_equal(loaded.scenarios[name], array, strict=True)
    assert loaded.created == summary.created == run.created
    assert (summary.book_name, summary.as_of, summary.created_by) == (HOSTILE, date(2025, 12, 31), "manager")
    assert (summary.var, summary.es) == (run.results.level.var, run.results.level.es)


def test_parts_are_parquet_npy_and_json_only(empty_store):
    empty_store.runs.save(small_run(method="simulation"), "manager")
    signatures = {"parquet": b"PAR1", "npy": b"\x93NUMPY", "json": b"{"}
    with empty_store.database.read() as connection:
        parts = connection.execute(sql.select(schema.run_chunks).filter_by(position=0)).all()
    assert {part.part.rpartition(".")[2] for part in parts} == set(signatures)
    for part in parts:
        assert part.data.startswith(signatures[part.part.rpartition(".")[2]])
        assert b"'descr': '|O'" not in part.data[:128]  # an array of objects would be a pickle


def test_a_damaged_run_is_refused(empty_store):
    (run_id,) = saved(empty_store, 1)
    with empty_store.database.write() as connection:
        connection.execute(schema.run_chunks.update().filter_by(part="loans.parquet").values(data=b"PAR1"))
    with pytest.raises(InputError, match="damaged"):
        empty_store.runs.load(run_id)


def test_publish_and_go_back(empty_store):
    runs = empty_store.runs
    first, second, draft = saved(empty_store, 3)
    assert runs.published() is None and runs.previous() is None
    runs.publish(first, "one")
    runs.publish(second, "two")
    assert (runs.published().id, runs.published().published_by, runs.previous().id) == (second, "two", first)
    runs.publish(runs.previous().id, "three")
    assert runs.published().id == first
    assert [(run.id, run.published_by) for run in runs.list()] == [
        (draft, None),
        (second, "two"),
        (first, "three"),
    ]
    trail = [(entry.user, entry.subject) for entry in empty_store.audit.list(action="run.publish")]
    assert trail == [("three", first), ("two", second), ("one", first)]


def test_of_managers_publishing_at_once_one_wins_and_the_others_are_told(empty_store, database_url):
    seen, *drafts = saved(empty_store, 4)
    empty_store.runs.publish(seen, "manager")

    def publish(run_id):
        with Store.open(database_url) as own:
            try:
                own.runs.publish(run_id, "manager", replacing=seen)
            except Conflict:
                return None
            return run_id

    with ThreadPoolExecutor() as pool:
        winners = [run_id for run_id in pool.map(publish, drafts) if run_id]
    assert winners == [empty_store.runs.published().id]


def test_deleting_spares_the_published_run_and_those_of_saved_quotes(empty_store):
    published, quoted, draft = saved(empty_store, 3)
    empty_store.runs.publish(published, "manager")
    empty_store.documents.put("quote", "q", {}, None, "officer", run_id=quoted)
    empty_store.studies.put(draft, "stress", {}, {"var": 1})
    for run_id, reason in [(published, "is published"), (quoted, "saved quotes")]:
        with pytest.raises(InputError, match=reason):
            empty_store.runs.delete(run_id, "manager")
    empty_store.runs.delete(draft, "manager")
    with pytest.raises(NotFound):
        empty_store.runs.load(draft)
    with pytest.raises(NotFound):
        empty_store.runs.publish(draft, "manager")
    assert empty_store.studies.get(draft, "stress", {}) is None
    with empty_store.database.read() as connection:
        assert set(connection.scalars(sql.select(schema.run_chunks.c.run_id))) == {published, quoted}
    empty_store.documents.delete("quote", "q", 1, "officer")
    empty_store.runs.delete(quoted, "manager")


def test_only_old_runs_that_nothing_needs_are_expendable(empty_store):
    previous, published, quoted, old = saved(empty_store, 4, days_old=100)
    empty_store.runs.save(small_run(9), "manager")
    empty_store.runs.publish(previous, "manager")
    empty_store.runs.publish(published, "manager")
    empty_store.documents.put("quote", "q", {}, None, "officer", run_id=quoted)
    assert [run.id for run in empty_store.runs.expendable(datetime.now(UTC) - timedelta(days=30))] == [old]


def test_a_study_is_found_under_the_same_request_however_it_is_written(empty_store):
    (run_id,) = saved(empty_store, 1)
    empty_store.studies.put(run_id, "stress", {"a": [2.0], "b": 1}, {"var": np.float64(3)})
    assert empty_store.studies.get(run_id, "stress", {"b": 1, "a": [2]}) == {"var": 3}
    assert empty_store.studies.get(run_id, "stress", {"b": 1, "a": [2.5]}) is None
    assert empty_store.studies.get(run_id, "other", {"b": 1, "a": [2]}) is None
