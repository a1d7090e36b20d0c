"""Compute a stored run again, and put the outcome in the audit trail."""

from typing import Any

from cockpit.jobs.task import Context, Task
from cockpit.store.verification import verify
from cockpit.text import mark


def _run(context: Context, request: dict[str, Any]) -> dict[str, Any]:
    verify(context.store, request["run"], context.user, threads=context.threads, progress=context.progress)
    return {"run": request["run"]}


TASK = Task("verify", mark("Verification"), _run)
