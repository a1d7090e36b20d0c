"""Hold today's limits against earlier runs. Each run is loaded here, so that the server need not."""

from typing import Any

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits.history import KIND, use_to_keep
from cockpit.jobs.task import Context, Task
from cockpit.text import Message, mark
from cockpit.workspace.view import RunView


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    policy, runs = Policy.from_dict(request["policy"]), request["runs"]
    for done, run_id in enumerate(runs):
        context.progress(done / len(runs), Message("Reading the earlier books"))
        use = use_to_keep(RunView(context.store.runs.load(run_id)), policy)
        context.store.studies.put(run_id, KIND, request["policy"], use)
    return {}


TASK = Task("limit-history", mark("Use of limits over time"), _run)
