import pytest

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.store import Store
from cockpit.workspace.working_parameters import differing_tables, save_working_copy, working_copy
from tests.helpers.steering_books import publish, view_of

SHOWN = Parameters.from_dict({"ratings": {"Z": 0.01, "A": 0.05}})


def test_the_copy_starts_from_the_published_run_and_a_stale_save_is_refused(tmp_path):
    store = Store.open(tmp_path / "cockpit.db")
    view = publish(store, view_of([{}], ratings=SHOWN.ratings))
    seen = working_copy(store)
    assert (seen.parameters, seen.version) == (view.parameters, 0)

    save_working_copy(store, SHOWN.with_model(hurdle_rate=0.12), seen.version, "first")
    with pytest.raises(InputError, match="first saved"):
        save_working_copy(store, SHOWN.with_model(hurdle_rate=0.08), seen.version, "second")

    saved = working_copy(store)
    assert (saved.parameters.hurdle_rate, saved.updated_by) == (0.12, "first")
    assert list(saved.parameters.ratings) == ["Z", "A"]


def test_only_real_differences_count():
    one = SHOWN.replace(correlation={"pairs": [["A", "B", 0.5]]})
    same = SHOWN.replace(correlation={"pairs": [["B", "A", 0.5]]}, model={"confidence": 0.999})
    assert differing_tables(one, same) == []
    assert differing_tables(one, same.replace(ratings={"A": 0.05, "Z": 0.01})) == ["ratings"]
