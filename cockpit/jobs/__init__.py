"""Long computations, done by a worker so that no page waits for them."""

from cockpit.jobs.task import Cancelled, Context, Task, known_tasks
from cockpit.jobs.worker import Worker, run_pending, worker_thread

__all__ = ["Cancelled", "Context", "Task", "Worker", "known_tasks", "run_pending", "worker_thread"]
