"""Does a piece of work in a process of its own, which kills itself at a chosen moment."""

import multiprocessing
import os
import signal
import tempfile

import pytest
import sqlalchemy as sql

from cockpit.jobs import Worker
from cockpit.jobs.tasks import import_book
from cockpit.store import Store

WORKER = "doomed"


def die_during(url, work, moment, *arguments):
    """`moment` is "computing", or part of the SQL statement after which the process is killed."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        pytest.skip("Needs POSIX signals")
    context = multiprocessing.get_context("forkserver")  # imports once, for all the deaths
    context.set_forkserver_preload([__name__])
    process = context.Process(target=_doomed, args=(url, work, moment, arguments))
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL, "the moment never came"


def _doomed(url, work, moment, arguments):
    def die(*_):
        os.kill(os.getpid(), signal.SIGKILL)

    store, compute = Store.open(url), import_book.compute

    @sql.event.listens_for(store.database.engine, "after_cursor_execute")
    def watch(_connection, _cursor, statement, *_):
        if moment in statement:
            die()

    if moment == "computing":
        import_book.compute = lambda *given, **options: compute(*given, **options | {"progress": die})
    work(store, *arguments)


def do_jobs(store):
    Worker(store, name=WORKER, threads=1).run(until_idle=True)


def do_jobs_in(store, temporary_folder):
    tempfile.tempdir = temporary_folder
    do_jobs(store)


def publish(store, run_id):
    store.runs.publish(run_id, "manager")


def upload(store, content):
    store.files.put("book.csv", content, "manager")
