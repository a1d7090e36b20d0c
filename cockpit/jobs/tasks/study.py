"""Compute a study of a stored run."""

from typing import Any

from cockpit.features.studies import study_of
from cockpit.jobs.task import Context, Task
from cockpit.text import Message, mark
from cockpit.workspace.study import Comparison, HistoryStudy
from cockpit.workspace.view import RunView


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    view = RunView(context.store.runs.load(request["run"]))
    if isinstance(study := study_of(request["kind"]), Comparison):
        earlier = RunView(context.store.runs.load(request["request"]["earlier"]))
        result = study.compute(earlier, view, context.progress)
    elif isinstance(study, HistoryStudy):
        result = study.compute(view, request["request"], context.progress, context.store.runs.load)
    else:
        result = study.compute(view, request["request"], context.progress)
    context.progress(1.0, Message("Computed"))
    context.store.studies.put(request["run"], request["kind"], request["request"], result)
    return {}


TASK = Task("study", mark("Study"), _run)
