"""Publishing a run, and the one word for where a run stands."""

from cockpit.store import RunSummary, Store
from cockpit.text import t
from cockpit.workspace.working_parameters import follow_run


def state_of(run: RunSummary) -> str:
    if run.is_current:
        return t("Published")
    if run.is_withdrawn:
        return t("Withdrawn")
    return t("Published before") if run.published else t("Draft")


def publish(store: Store, run_id: str, user: str, *, replacing: str) -> None:
    """`replacing` is the published run that the user saw. A run that comes back brings its parameters."""
    with store.transaction():
        run, replaced = store.runs.summary(run_id), store.runs.published()
        store.runs.publish(run_id, user, replacing=replacing)
        if run and run.published and replaced and replaced.is_demo == run.is_demo:
            follow_run(store, replaced, run, user)
