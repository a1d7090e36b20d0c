"""Takes jobs from the store one at a time, and tells it every few seconds that it lives."""

import logging
import secrets
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from cockpit.errors import Fault, InputError
from cockpit.jobs.task import Cancelled, Context, Task, known_tasks
from cockpit.scratch import explaining_full_disk
from cockpit.store import Job, Store, StoreUnavailable
from cockpit.store.columns import to_json
from cockpit.store.jobs import MOST_ATTEMPTS, State
from cockpit.text import Message

POLL_SECONDS = 0.2
REPORT_SECONDS = 0.4
HEARTBEAT_SECONDS = 5
RETRY_SECONDS = 1
log = logging.getLogger(__name__)


@dataclass
class _Running:
    job: Job
    progress: tuple[float, Message | None] = (0.0, None)
    stop: bool = False


class Worker:
    def __init__(
        self,
        store: Store,
        *,
        threads: int | None = None,
        scheduler: str | None = None,
        tasks: Mapping[str, Task] | None = None,
        name: str = "",
    ) -> None:
        self.name = name or secrets.token_hex(8)
        self._store, self._threads, self._scheduler = store, threads, scheduler
        self._tasks = known_tasks() if tasks is None else tasks
        self._running: _Running | None = None
        self._stopping = threading.Event()

    def run(self, *, until_idle: bool = False) -> None:
        """Work until `stop`. A database that is away is waited for."""
        ended = threading.Event()
        pulse = threading.Thread(target=self._pulse, args=(ended,), name="heartbeat", daemon=True)
        pulse.start()
        try:
            while not self._stopping.is_set():
                try:
                    job = self._store.jobs.claim(self.name)
                except StoreUnavailable as error:
                    self._wait_for_database(error)
                    continue
                if job:
                    self._work(job)
                elif until_idle:
                    break
                else:
                    self._stopping.wait(POLL_SECONDS)
        finally:
            ended.set()
            pulse.join()
            with suppress(StoreUnavailable):
                self._store.jobs.retire(self.name)

    def stop(self) -> None:
        """Ends `run`. A job under way stops at its next progress, and goes back into the queue."""
        self._stopping.set()

    def _work(self, job: Job) -> None:
        log.info("Job %s (%s) started", job.id, job.kind)
        self._running = running = _Running(job)
        try:
            state, result, faults = self._outcome(running)
        except StoreUnavailable as error:
            if job.attempts < MOST_ATTEMPTS:
                log.info("Job %s (%s) starts again when the database is back", job.id, job.kind)
                self._wait_for_database(error)
                return
            state, result, faults = "failed", None, error.faults
        finally:
            self._running = None
        if state == "cancelled" and not running.stop:
            return
        while True:
            try:
                self._store.jobs.finish(job.id, self.name, state, result, faults)
                break
            except StoreUnavailable as error:
                if self._stopping.is_set():
                    return
                self._wait_for_database(error)
        log.info("Job %s (%s) %s", job.id, job.kind, state)

    def _outcome(self, running: _Running) -> tuple[State, Any, list[Fault]]:
        job = running.job

        def progress(share: float, step: Message) -> None:
            if running.stop or self._stopping.is_set():
                raise Cancelled
            running.progress = (min(1.0, max(0.0, float(share))), step)

        context = Context(self._store, job.user, progress, self._threads, self._scheduler, job.id)
        try:
            if job.kind not in self._tasks:
                raise InputError(
                    Message("This worker does not know jobs of the kind '{kind}'.", kind=job.kind),
                    Message("Run the same version for the server and the worker."),
                )
            with explaining_full_disk():
                result = self._tasks[job.kind].run(context, job.request)
            to_json(result)  # fail here, where it is reported
            return "done", result, []
        except Cancelled:
            return "cancelled", None, []
        except StoreUnavailable:
            raise
        except InputError as error:
            return "failed", None, error.faults
        except Exception as error:
            log.exception("Job %s (%s) raised an error", job.id, job.kind)
            fault = Fault(
                cause=Message("The job ended with an unexpected {error}.", error=type(error).__name__),
                remedy=Message("The worker's log has the details under job {job}.", job=job.id),
            )
            return "failed", None, [fault]

    def _pulse(self, ended: threading.Event) -> None:
        """Sends heartbeats and progress from a thread, so that a silent task still counts as alive."""
        next_beat = 0.0
        while not ended.is_set():
            with suppress(StoreUnavailable):
                if time.monotonic() >= next_beat:
                    self._store.jobs.heartbeat(self.name)
                    next_beat = time.monotonic() + HEARTBEAT_SECONDS
                running = self._running
                if running and not self._store.jobs.report(running.job.id, self.name, *running.progress):
                    running.stop = True
            ended.wait(REPORT_SECONDS)

    def _wait_for_database(self, error: StoreUnavailable) -> None:
        log.warning("%s", error.faults[0].cause)
        self._stopping.wait(RETRY_SECONDS)


def run_pending(store: Store, **options: Any) -> None:
    """Do every queued job here and now."""
    Worker(store, **options).run(until_idle=True)


@contextmanager
def worker_thread(store: Store, **options: Any) -> Iterator[Worker]:
    """A worker inside this process, for tests."""
    worker = Worker(store, **options)
    thread = threading.Thread(target=worker.run, name="worker", daemon=True)
    thread.start()
    try:
        yield worker
    finally:
        worker.stop()
        thread.join()
