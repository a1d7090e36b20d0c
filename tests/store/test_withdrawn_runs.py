from cockpit.store import schema
from cockpit.store.migrations.versions import v0003_withdrawn_runs as migration
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.store.test_runs import saved


def withdrawn(store):
    return {run.id for run in store.runs.list() if run.is_withdrawn}


def test_going_back_withdraws_only_the_run_in_use_and_an_older_store_learns_of_it(empty_store):
    first, second, third, fourth = saved(empty_store, 4)
    for run in (first, second, third, first, fourth, third, fourth):
        empty_store.runs.publish(run, "manager")
    assert (withdrawn(empty_store), empty_store.runs.previous().id) == ({third}, first)
    with empty_store.database.write() as connection:
        connection.execute(schema.publications.update().values(withdrawn=False))
        migration._mark_withdrawn(connection)
    assert (withdrawn(empty_store), empty_store.runs.previous().id) == ({third}, first)
    empty_store.runs.delete(first, "manager")
    assert withdrawn(empty_store) == {third}


def test_parameters_that_an_older_store_saved_on_the_demo_stay_with_the_demo(demo_store, demo_run):
    save_working_copy(demo_store, demo_run.parameters.with_model(hurdle_rate=0.2), 0, "manager")
    with demo_store.database.write() as connection:
        migration._set_demo_parameters_aside(connection)
    assert working_copy(demo_store).parameters.to_dict() == {}
    assert working_copy(demo_store, demo=True).parameters.hurdle_rate == 0.2
