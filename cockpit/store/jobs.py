"""The queue of jobs: queued → running → done, failed or cancelled."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal, get_args

import sqlalchemy as sql

from cockpit.errors import Fault
from cockpit.store.audit import record
from cockpit.store.columns import now
from cockpit.store.database import Database
from cockpit.store.schema import jobs, workers
from cockpit.store.studies import request_hash
from cockpit.text import Message

State = Literal["queued", "running", "done", "failed", "cancelled"]
STATES: tuple[State, ...] = get_args(State)
ACTIVE = ("queued", "running")
SILENCE = timedelta(seconds=30)  # after which a worker counts as dead
MOST_ATTEMPTS = 2  # a job that kills its worker twice would do so for ever


@dataclass(frozen=True)
class Job:
    id: str
    kind: str
    request: dict[str, Any]
    user: str
    created: datetime
    state: State
    progress: float  # 0 to 1
    step: Message | None
    result: Any
    faults: tuple[Fault, ...]
    attempts: int
    cancelling: bool
    finished: datetime | None

    @property
    def active(self) -> bool:
        return self.state in ACTIVE


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def submit(self, kind: str, request: dict[str, Any], user: str) -> str:
        """Queues a job, and returns its id. A second click gets the job that is under way."""
        same = {"kind": kind, "request_hash": request_hash(request), "created_by": user, "cancelling": False}
        with self._database.write(alone=True) as connection:
            query = sql.select(jobs.c.id).filter_by(**same).where(jobs.c.state.in_(ACTIVE))
            if under_way := connection.scalar(query):
                return str(under_way)
            job_id = secrets.token_hex(8)
            fresh = {"id": job_id, "created": now(), "state": "queued", "progress": 0, "attempts": 0}
            connection.execute(jobs.insert().values(**same, **fresh, request=request))
        return job_id

    def get(self, job_id: str) -> Job | None:
        with self._database.read() as connection:
            row = connection.execute(sql.select(jobs).filter_by(id=job_id)).first()
        return _job(row) if row else None

    def cancel(self, job_id: str, user: str = "") -> None:
        """Ends a queued job at once, and a running one when it next reports progress."""
        with self._database.write(alone=True) as connection:
            active = jobs.update().where(jobs.c.id == job_id, jobs.c.state.in_(ACTIVE))
            if connection.execute(active.values(cancelling=True)).rowcount and user:
                record(connection, user, "job.cancel", job_id)
            connection.execute(active.filter_by(state="queued").values(state="cancelled", finished=now()))

    def has_worker(self) -> bool:
        return self.worker_count() > 0

    def worker_count(self) -> int:
        with self._database.read() as connection:
            return len(connection.execute(_living_workers()).all())

    def counts(self) -> dict[str, int]:
        """The number of jobs by state."""
        query = sql.select(jobs.c.state, sql.func.count()).group_by(jobs.c.state)
        with self._database.read() as connection:
            return {row[0]: row[1] for row in connection.execute(query)}

    def longest_wait(self) -> timedelta:
        """The age of the oldest queued job."""
        with self._database.read() as connection:
            oldest = connection.scalar(
                sql.select(sql.func.min(jobs.c.created)).where(jobs.c.state == "queued")
            )
        return now() - oldest if oldest else timedelta(0)

    def delete_older(self, before: datetime) -> int:
        with self._database.write() as connection:
            return connection.execute(jobs.delete().where(jobs.c.finished < before)).rowcount

    # The worker's side. A job is changed only by the worker that holds it.
    # No statement uses RETURNING, which SQLite has only from 3.35.

    def claim(self, worker: str) -> Job | None:
        """Takes the oldest job that is queued, or that the worker still holds because the database failed."""
        own = (jobs.c.state == "running") & (jobs.c.worker == worker)
        oldest = (
            sql.select(jobs.c.id).where((jobs.c.state == "queued") | own).order_by(jobs.c.created).limit(1)
        )
        with self._database.read() as connection:
            if connection.scalar(oldest) is None:
                return None
        with self._database.write(alone=True) as connection:
            _beat(connection, worker)
            if (job_id := connection.scalar(oldest)) is None:
                return None
            taken = {"state": "running", "worker": worker, "attempts": jobs.c.attempts + 1}
            connection.execute(jobs.update().filter_by(id=job_id).values(taken))
            return self.get(job_id)

    def report(self, job_id: str, worker: str, progress: float, step: Message | None) -> bool:
        """Records progress. False if the job should stop: it was cancelled, or given to another worker."""
        with self._database.write() as connection:
            wanted = _held(job_id, worker).filter_by(cancelling=False)
            return connection.execute(wanted.values(progress=progress, step=step)).rowcount > 0

    def finish(
        self, job_id: str, worker: str, state: State, result: Any = None, faults: Sequence[Fault] = ()
    ) -> None:
        outcome = {"state": state, "result": result, "faults": list(faults), "finished": now()}
        with self._database.write() as connection:
            connection.execute(
                _held(job_id, worker).values(outcome | ({"progress": 1} if state == "done" else {}))
            )

    def heartbeat(self, worker: str) -> None:
        """Say that this worker lives, and take back the jobs of those that do not."""
        with self._database.write(alone=True) as connection:
            _beat(connection, worker)
            connection.execute(workers.delete().where(workers.c.id.not_in(_living_workers())))
            _take_back(connection)

    def retire(self, worker: str) -> None:
        """Take back the job of a worker that is known to have ended, without waiting for its silence."""
        with self._database.write(alone=True) as connection:
            connection.execute(workers.delete().filter_by(id=worker))
            _take_back(connection)

    def list(self, *, kind: str = "", active: bool = False, limit: int = 50) -> list[Job]:
        """The latest jobs, newest first."""
        query = sql.select(jobs).order_by(jobs.c.created.desc()).limit(limit)
        if kind:
            query = query.filter_by(kind=kind)
        if active:
            query = query.where(jobs.c.state.in_(ACTIVE))
        with self._database.read() as connection:
            return [_job(row) for row in connection.execute(query)]


def _living_workers() -> sql.Select[Any]:
    return sql.select(workers.c.id).where(workers.c.heartbeat > now() - SILENCE).correlate(None)


def _held(job_id: str, worker: str) -> sql.Update:
    return jobs.update().filter_by(id=job_id, worker=worker, state="running")


def _beat(connection: sql.Connection, worker: str) -> None:
    if not connection.execute(workers.update().filter_by(id=worker).values(heartbeat=now())).rowcount:
        connection.execute(workers.insert().values(id=worker, heartbeat=now()))


def _take_back(connection: sql.Connection) -> None:
    orphans = jobs.update().where(jobs.c.state == "running", jobs.c.worker.not_in(_living_workers()))
    fault = Fault(
        cause=Message("The job was interrupted twice, because its worker stopped."),
        remedy=Message("Start it again. If this recurs, check that the machine has enough memory."),
    )
    connection.execute(orphans.filter_by(cancelling=True).values(state="cancelled", finished=now()))
    connection.execute(
        orphans.where(jobs.c.attempts >= MOST_ATTEMPTS).values(state="failed", faults=[fault], finished=now())
    )
    step = Message("Interrupted; it will start again")
    connection.execute(orphans.values(state="queued", worker=None, progress=0, step=step))


def _job(row: sql.Row[Any]) -> Job:
    return Job(
        id=row.id,
        kind=row.kind,
        request=row.request,
        user=row.created_by,
        created=row.created,
        state=row.state,
        progress=row.progress,
        step=Message.from_json(row.step) if row.step else None,
        result=row.result,
        faults=tuple(Fault.model_validate(fault) for fault in row.faults or ()),
        attempts=row.attempts,
        cancelling=row.cancelling,
        finished=row.finished,
    )
