"""What a kind of job is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from cockpit.core.run import Run
from cockpit.discovery import discover
from cockpit.model.portfolio import Progress, no_progress
from cockpit.store import Store


class Cancelled(BaseException):
    """Raised by a job's `progress`. Like KeyboardInterrupt, it passes through `except Exception`."""


@dataclass(frozen=True)
class Context:
    store: Store
    user: str
    progress: Progress = no_progress
    threads: int | None = None
    scheduler: str | None = None
    job_id: str = ""

    def own(self, run: Run) -> Run:
        """The run under an id that follows from the job's, so that a second attempt cannot store it twice."""
        return replace(run, id=self.job_id[: len(run.id)]) if self.job_id else run


@dataclass(frozen=True)
class Task:
    """A kind of job. `run` returns something JSON can hold; an InputError becomes the job's faults.

    An interrupted job starts again from the top, so `run` writes last, just after a call to `progress`.
    """

    kind: str
    label: str  # marked for translation
    run: Callable[[Context, dict[str, Any]], Any]


@cache
def known_tasks() -> dict[str, Task]:
    return {task.kind: task for task in discover("cockpit.jobs.tasks", "TASK")}
