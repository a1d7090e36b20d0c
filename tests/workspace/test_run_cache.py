import gc
import tracemalloc
import weakref

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from cockpit.features.pricing import warm_up
from cockpit.store import Store
from cockpit.workspace import run_cache
from cockpit.workspace.footprint import footprint
from cockpit.workspace.run_cache import RunCache
from tests.helpers.small_runs import small_run

IDS = [small_run(number).id for number in range(5)]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with Store.open(tmp_path_factory.mktemp("cache") / "store.db") as store:
        for number in range(5):
            store.runs.save(small_run(number), "setup")
        yield store


@pytest.fixture(autouse=True)
def _no_collection_by_chance():
    gc.freeze()  # as a server does, which keeps a full collection short
    gc.disable()
    yield
    gc.enable()
    gc.unfreeze()


def read(cache, run_id, megabytes=10):
    view = cache.view(run_id)
    view.remember("large", lambda: (view, np.zeros(megabytes * 10**6, np.uint8)))
    return view


def test_the_runs_that_do_not_fit_are_freed(store):
    cache, runs = RunCache(store, megabytes=35), []
    cache.pinned = [IDS[0]]
    for run_id in IDS:
        warm_up(read(cache, run_id))
        runs.append(weakref.ref(cache.view(run_id).run))
    cache.trim()
    assert [run().id for run in runs if run()] == list(cache.sizes()) == [IDS[0], IDS[3], IDS[4]]


def test_a_run_that_a_request_still_held_is_freed_later(store, monkeypatch):
    cache = RunCache(store, megabytes=1)
    view = read(cache, IDS[0])
    run = weakref.ref(view.run)
    cache.trim()
    assert list(cache.sizes()) == [IDS[0]]  # too large, but in use
    monkeypatch.setattr(run_cache, "IN_USE_SECONDS", 0)
    cache.trim()
    assert cache.sizes() == {} and run()
    del view
    cache.trim()
    assert run() is None


def test_the_footprint_is_what_the_allocators_handed_out():
    def build():
        names = [f"Client {number:06}" for number in range(20_000)]
        frame = pd.DataFrame({"name": pd.array(names, dtype="str"), "exposure": np.ones(len(names))})
        return frame, frame.assign(twice=2 * frame["exposure"]), frame["exposure"].to_numpy()[:10], names

    build()
    tracemalloc.start()
    arrow, built = pa.total_allocated_bytes(), build()
    allocated = tracemalloc.get_traced_memory()[0] + pa.total_allocated_bytes() - arrow
    tracemalloc.stop()
    # The smallest part, a column of numbers, is 7% of the whole: none is missed or counted twice.
    assert footprint(built) == pytest.approx(allocated, rel=0.04)
