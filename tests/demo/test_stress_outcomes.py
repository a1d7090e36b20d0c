"""The shipped outcomes are those of today's demo. `python -m cockpit.demo` writes them again."""

import pytest

from cockpit.features.stress.plan import capital_plan
from cockpit.features.stress.study import stress_results
from cockpit.jobs.seed import seed_demo
from cockpit.store import Store
from cockpit.workspace.view import RunView


def test_the_demo_starts_with_every_test_computed(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        seed_demo(store)
        view = RunView(store.runs.load(store.runs.published().id))
        tests = {each.entry.key: each for each in stress_results(view, store)}
    assert all(each.plan for each in tests.values())
    crash = tests["property-crash"]
    again = capital_plan(view, crash.entry.test)
    for shipped, year in zip(crash.plan.stressed, again.stressed, strict=True):
        assert shipped.model_dump() == pytest.approx(year.model_dump())
