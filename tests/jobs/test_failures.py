"""Killed processes, a lost database and failed writes."""

import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from datetime import timedelta

import psutil
import pytest
import requests
import sqlalchemy as sql

from cockpit.jobs import Task, run_pending
from cockpit.jobs.tasks import import_book
from cockpit.scratch import remove_abandoned, scratch_folder
from cockpit.store import Store, StoreUnavailable, schema
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.web.app import create_app
from cockpit.workspace.uploads.order import Order, Upload
from cockpit.workspace.working_parameters import save_working_copy
from tests.helpers import dying
from tests.helpers.accounts import add_everyone, open_page, signed_in
from tests.helpers.databases import postgres, wait_for
from tests.helpers.full_disk import no_file_above
from tests.helpers.small_runs import small_run

BOOK = b"client,sector,rating,exposure,lgd\n" + b"".join(
    b"C%d,Hotels,M,%d,0.4\n" % (number, 1000 + number) for number in range(50)
)
FIRST, SECOND = small_run(1).id, small_run(2).id
DEAL = {"deal": {"client": "0001", "exposure": 1000}}


@pytest.fixture
def store(empty_store):
    empty_store.runs.publish(empty_store.runs.save(small_run(1), "setup"), "setup")
    return empty_store


def rows(store, table):
    with store.database.read() as connection:
        return connection.execute(table.select()).all()


def submit_import(store):
    save_working_copy(store, small_run().parameters, 0, "manager")
    file = Upload(id=store.files.put("book.csv", BOOK, "manager"), name="book.csv")
    return store.jobs.submit("import", {"order": Order(file=file).to_dict(), "compute": True}, "manager")


@pytest.mark.parametrize("moment", ["FROM file_chunks", "computing", "INTO runs", "INTO run_chunks"])
def test_a_worker_killed_during_an_import_leaves_no_half_run_and_the_job_resumes(store, moment):
    job_id, chunks = submit_import(store), rows(store, schema.run_chunks)
    dying.die_during(store.url, dying.do_jobs, moment)
    assert store.jobs.get(job_id).state == "running"
    assert [run.id for run in store.runs.list()] == [FIRST] and rows(store, schema.run_chunks) == chunks

    store.jobs.retire(dying.WORKER)
    run_pending(store, threads=1)
    job = store.jobs.get(job_id)
    assert (job.state, job.attempts) == ("done", 2)
    assert store.runs.load(job.result["run"]).results.exposure == sum(range(1000, 1050))
    assert len(store.runs.list()) == 2 and store.runs.published().id == FIRST


@pytest.mark.parametrize("moment", ["INTO publications", "INTO audit"])
def test_a_server_killed_while_publishing_leaves_the_old_run_published(store, moment):
    store.runs.save(small_run(2), "manager")
    dying.die_during(store.url, dying.publish, moment, SECOND)
    assert store.runs.published().id == FIRST and len(store.audit.list(action="run.publish")) == 1
    store.runs.publish(SECOND, "manager", replacing=FIRST)  # and no lock is left behind
    assert store.runs.published().id == SECOND


def test_a_server_killed_during_an_upload_leaves_no_part_of_the_file(store):
    dying.die_during(store.url, dying.upload, "INTO file_chunks", BOOK)
    assert rows(store, schema.files) == rows(store, schema.file_chunks) == []


@contextmanager
def server_process(url, log):
    command = [sys.executable, "-m", "cockpit", "serve", "--port", "0", "--threads", "1", "--database", url]
    with log.open("w") as errors, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline().decode())[0]
        finally:
            process.kill()


def test_a_server_restarts_its_killed_worker_and_takes_it_along_when_killed_itself(
    store, tmp_path, monkeypatch
):
    log = tmp_path / "log"
    long = small_run().parameters.with_model(method="simulation", sampling="plain", scenarios=10_000_000)

    def worker_at_work(attempt):
        wait_for(lambda: (job := store.jobs.get(job_id)).attempts == attempt and job.state == "running")
        started = re.findall(r"Worker started as process (\d+)", log.read_text())
        return psutil.Process(int(started[-1]))

    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with server_process(store.url, log) as (server, address):
        assert requests.post(f"{address}/api/v1/quotes", json=DEAL, timeout=120).json()["run"]["id"] == FIRST
        job_id = store.jobs.submit("recompute", {"run": FIRST, "parameters": long.to_dict()}, "manager")
        worker_at_work(1).kill()
        second = worker_at_work(2)
        server.kill()
        wait_for(lambda: has_ended(second))
    # The worker hands its job back if it has the time. Otherwise the next worker notices its silence.
    monkeypatch.setattr("cockpit.store.jobs.SILENCE", timedelta(0))
    store.jobs.heartbeat("the next worker")
    job = store.jobs.get(job_id)
    assert job.state == "failed" and "interrupted twice" in str(job.faults[0])
    assert [run.id for run in store.runs.list()] == [FIRST]
    assert [entry.action for entry in store.audit.list(limit=1)] == ["quote.api"]


def test_pages_and_api_explain_a_lost_database_and_go_on_when_it_is_back(quick_hashes):
    cluster = postgres()
    with Store.open(cluster.new_database()) as store:
        store.runs.publish(add_everyone(store).runs.save(small_run(1), "setup"), "setup")
        client = signed_in(create_app(store, Access(login=True)), "manager")
        token = {"Authorization": "Bearer " + store.tokens.create("officer", "", "setup")}

        def answers():
            return [
                client.get("/runs"),
                client.get("/download/stored-runs.xlsx"),
                client.post("/api/v1/quotes", json=DEAL, headers=token),
            ]

        cluster.stop()
        try:
            for response in (*answers(), client.post("/_dash-update-component"), client.post("/login")):
                assert response.status_code == 503 and "What was saved before is safe" in response.text
                assert cluster.password not in response.text
        finally:
            cluster.start()
        assert [response.status_code for response in answers()] == [200] * 3
        assert FIRST in open_page(client, "/runs").text


def test_a_failed_write_is_explained_changes_nothing_and_works_later(store):
    def execute(statement):
        with store.database.write() as connection:
            connection.exec_driver_sql(statement)

    client = create_app(store).server.test_client()
    # The audit entry is a change's last statement, so everything before it must be undone.
    execute("ALTER TABLE audit RENAME TO audit_away")
    response = client.post("/api/v1/quotes", json=DEAL | {"save": True})
    assert response.status_code == 503 and "did not confirm the change" in response.text
    assert store.documents.list("quote") == []
    execute("ALTER TABLE audit_away RENAME TO audit")
    saved = client.post("/api/v1/quotes", json=DEAL | {"save": True}).json["id"]
    assert [document.name for document in store.documents.list("quote")] == [saved]


@pytest.fixture
def _no_pause(monkeypatch):
    monkeypatch.setattr("cockpit.jobs.worker.RETRY_SECONDS", 0.05)


@pytest.mark.usefixtures("_no_pause")
def test_a_job_outlives_a_restart_of_the_database(monkeypatch):
    cluster, compute = postgres(), import_book.compute
    restart = threading.Timer(1, cluster.start)

    def compute_while_it_goes(*given, **options):
        run = compute(*given, **options)
        if restart.ident is None:
            cluster.stop()
            restart.start()
        return run

    monkeypatch.setattr(import_book, "compute", compute_while_it_goes)
    with Store.open(cluster.new_database()) as store:
        job_id = submit_import(store)
        run_pending(store, threads=1)
        restart.join()
        job = store.jobs.get(job_id)
        assert (job.state, job.attempts) == ("done", 2)
        assert [run.id for run in store.runs.list()] == [job.result["run"]]


@pytest.mark.usefixtures("_no_pause")
def test_a_run_whose_confirmation_was_lost_is_stored_once_and_attempts_end(store):
    def unconfirmed(context, request):
        import_book.TASK.run(context, request)
        raise StoreUnavailable(Message("The file is no longer stored."))

    job_id = submit_import(store)
    run_pending(store, threads=1, tasks={"import": Task("import", "", unconfirmed)})
    job = store.jobs.get(job_id)
    assert (job.state, job.attempts, len(store.runs.list())) == ("failed", 2, 2)


def test_jobs_need_nothing_that_came_with_sqlite_3_35(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        statements = []
        sql.event.listen(store.database.engine, "before_cursor_execute", lambda *e: statements.append(e[2]))
        store.jobs.submit("test", {}, "manager")
        job = store.jobs.claim("worker")
        assert store.jobs.report(job.id, "worker", 0.5, None)
        store.jobs.finish(job.id, "worker", "done")
        assert statements and not any("RETURNING" in each for each in statements)


def test_a_killed_workers_copy_of_the_book_goes_and_a_living_ones_stays(
    tmp_path, temporary_folder, monkeypatch
):
    with Store.open(tmp_path / "store.db") as store:
        submit_import(store)
        dying.die_during(store.url, dying.do_jobs_in, "FROM file_chunks", str(temporary_folder))
    assert list(temporary_folder.glob("*/book.csv"))
    remove_abandoned()
    assert not list(temporary_folder.glob("cockpit*"))
    with scratch_folder() as folder:
        monkeypatch.setattr("cockpit.scratch._in_use", set())  # as another process sees it
        remove_abandoned()
        assert folder.exists()


def test_a_job_on_a_full_disk_says_so(tmp_path):
    def write(context, request):
        with no_file_above(1_000_000), scratch_folder() as folder:
            (folder / "report").write_bytes(bytes(2_000_000))

    with Store.open(tmp_path / "store.db") as store:
        job_id = store.jobs.submit("test", {}, "manager")
        run_pending(store, tasks={"test": Task("test", "", write)})
        assert "the disk is full" in str(store.jobs.get(job_id).faults[0])
