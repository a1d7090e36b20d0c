import logging
import threading
from datetime import timedelta

from cockpit.errors import InputError
from cockpit.jobs import Task, run_pending, worker_thread
from cockpit.jobs.logs import _WithoutValues
from cockpit.store import Store, jobs
from cockpit.store.columns import now
from cockpit.text import Locale, Message, use_locale
from tests.helpers.databases import postgres, wait_for


def only(run):
    return {"tasks": {"test": Task("test", "Test", run)}}


def endless(context, request):
    while True:
        context.progress(0.25, Message("Keep one."))
        threading.Event().wait(0.01)


def test_a_job_gets_its_request_and_keeps_its_result(empty_store):
    job_id = empty_store.jobs.submit("test", {"n": 2}, "manager")
    assert empty_store.jobs.submit("test", {"n": 2}, "manager") == job_id
    run_pending(
        empty_store, threads=3, **only(lambda context, request: [context.user, context.threads, request])
    )
    job = empty_store.jobs.get(job_id)
    assert (job.state, job.progress, job.result) == ("done", 1, ["manager", 3, {"n": 2}])
    assert empty_store.jobs.submit("test", {"n": 2}, "manager") != job_id


def test_faults_are_read_in_the_readers_language(empty_store):
    def refuse(context, request):
        raise InputError(Message("The name is empty or too long."), field="name")

    job_id, unknown = (empty_store.jobs.submit(kind, {}, "manager") for kind in ("test", "other"))
    run_pending(empty_store, **only(refuse))
    job = empty_store.jobs.get(job_id)
    with use_locale(Locale("de")):
        assert (job.state, str(job.faults[0])) == ("failed", "name: Der Name ist leer oder zu lang.")
    assert "does not know" in str(empty_store.jobs.get(unknown).faults[0])


def test_a_crash_fails_the_job_and_logs_its_place_but_no_client_data(empty_store, caplog):
    def crash(context, request):
        try:
            float(request["client"])
        except ValueError as error:
            raise KeyError(request["client"]) from error

    caplog.set_level(logging.INFO, "cockpit")
    caplog.handler.setFormatter(_WithoutValues())
    job_id = empty_store.jobs.submit("test", {"client": "Secret Client"}, "manager")
    run_pending(empty_store, **only(crash))
    assert "unexpected KeyError" in str(empty_store.jobs.get(job_id).faults[0])
    assert all(word in caplog.text for word in (job_id, "KeyError", "ValueError", "in crash"))
    assert "Secret" not in caplog.text


def test_progress_shows_and_cancel_stops(empty_store):
    queue = empty_store.jobs
    running, waiting = (queue.submit("test", {"n": n}, "manager") for n in (1, 2))
    assert not queue.has_worker()
    with worker_thread(empty_store, **only(endless)):
        wait_for(lambda: queue.get(running).progress == 0.25)
        assert queue.has_worker() and queue.get(running).step == Message("Keep one.")
        queue.cancel(waiting)
        queue.cancel(running, "manager")
        wait_for(lambda: not queue.get(running).active)
    assert [(job.state, job.attempts) for job in queue.list()] == [("cancelled", 0), ("cancelled", 1)]


def test_a_stopped_worker_hands_its_job_back(empty_store):
    job_id = empty_store.jobs.submit("test", {}, "manager")
    with worker_thread(empty_store, **only(endless)):
        wait_for(lambda: empty_store.jobs.get(job_id).state == "running")
    assert empty_store.jobs.get(job_id).state == "queued"


def test_a_silent_workers_job_starts_again_once_and_its_late_result_is_ignored(empty_store, monkeypatch):
    queue = empty_store.jobs
    job_id = queue.submit("test", {}, "manager")
    queue.claim("first")
    queue.heartbeat("second")
    assert queue.claim("second") is None
    monkeypatch.setattr(jobs, "now", lambda: now() + jobs.SILENCE + timedelta(seconds=1))
    queue.heartbeat("second")
    assert queue.claim("second").id == job_id
    assert not queue.report(job_id, "first", 0.5, None)
    queue.finish(job_id, "first", "done", "late")
    assert queue.get(job_id).state == "running"
    queue.retire("second")
    job = queue.get(job_id)
    assert job.state == "failed" and "interrupted twice" in str(job.faults[0])


def test_two_workers_never_take_the_same_job(empty_store, database_url):
    done = []
    task = only(lambda context, request: done.append(request["n"]))
    for n in range(20):
        empty_store.jobs.submit("test", {"n": n}, "manager")
    with Store.open(database_url) as other, worker_thread(other, **task), worker_thread(empty_store, **task):
        wait_for(lambda: not empty_store.jobs.list(active=True))
    assert sorted(done) == list(range(20))


def test_a_worker_outlives_a_lost_database(caplog):
    cluster = postgres()

    def outage(context, request):
        cluster.stop()
        return "finished"

    with Store.open(cluster.new_database()) as store:
        job_id = store.jobs.submit("test", {}, "manager")
        with worker_thread(store, **only(outage)):
            wait_for(lambda: "did not confirm" in caplog.text)
            cluster.start()
            wait_for(lambda: not store.jobs.get(job_id).active)
        job = store.jobs.get(job_id)
    assert (job.state, job.result) == ("done", "finished")
