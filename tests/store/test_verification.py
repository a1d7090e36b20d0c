from dataclasses import replace

import pytest

from cockpit.store import Store, schema
from cockpit.store.verification import verify
from tests.helpers.small_runs import small_run


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        yield store


def places(store, run):
    outcome = verify(store, store.runs.save(run, "manager"), "auditor", threads=2)
    assert not outcome.corrected and not outcome.redrawn
    return [difference.place for difference in outcome.differences]


@pytest.mark.parametrize("method", ["simulation", "gamma"])
def test_a_stored_run_is_confirmed_on_another_number_of_threads(store, method):
    assert places(store, small_run(method=method)) == []
    assert store.audit.list()[0].details == {"differences": 0}


def test_one_changed_contribution_is_found(store):
    run = small_run()
    loans = run.loans.copy()
    loans.loc[loans.index[6], "es"] *= 1.00001
    assert places(store, replace(run, loans=loans)) == ["loans.es.7"]


def test_a_changed_result_or_summary_is_found(store):
    run = small_run(1)
    changed = replace(run, results=run.results.model_copy(update={"ul_exact": 1.0}))
    assert places(store, changed) == ["results.ul_exact"]
    store.runs.save(small_run(2), "manager")
    with store.database.write() as connection:
        connection.execute(schema.runs.update().values(var=1))
    assert places(store, small_run(2)) == ["summary.var"]


def test_a_changed_book_or_seed_is_found(store):
    run = small_run(1, method="simulation")
    assert "results.level.es" in places(store, replace(run, parameters=run.parameters.with_model(seed=2)))
    run = small_run(2)
    run.book.loans.loc[0, "exposure"] += 1
    assert "results.exposure" in places(store, run)
