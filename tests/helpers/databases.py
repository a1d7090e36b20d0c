"""Fixtures for an empty store on SQLite and on a private PostgreSQL cluster on loopback."""

import atexit
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path

import pytest

from cockpit.store import Store


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=180):
    """The condition's first true value. The limit only ends a test that has already failed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


class Cluster:
    def __init__(self, programs):
        self.programs, self.port, self.password = programs, free_port(), secrets.token_hex(8)
        self.folder = Path(tempfile.mkdtemp(prefix="cockpit-postgres-"))
        # PostgreSQL refuses to run as root.
        self.owner = {"user": "postgres"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
        if self.owner:
            shutil.chown(self.folder, "postgres")
        (self.folder / "password").write_text(self.password)
        options = "-U cockpit -A password --pwfile password -E UTF8 --no-locale --no-sync"
        self._run("initdb", "-D", "data", *options.split())
        with (self.folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(
                f"port={self.port}\nlisten_addresses='127.0.0.1'\nunix_socket_directories=''\nfsync=off\n"
                "timezone='Pacific/Auckland'\n"
            )
        self.start()

    def _run(self, program, *arguments):
        subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            check=True,
            capture_output=True,
            **self.owner,
        )

    def start(self):
        self._run("pg_ctl", "-D", "data", "-l", "log", "-w", "start")

    def stop(self):
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")

    def remove(self):
        self.stop()
        shutil.rmtree(self.folder)

    def url(self, database):
        return f"postgresql://cockpit:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        import psycopg

        name = "test_" + secrets.token_hex(6)
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


@cache
def postgres():
    on_path = shutil.which("initdb")
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), *([Path(on_path)] if on_path else [])]
    if not found:
        pytest.skip("PostgreSQL is not installed; get it with `apt-get install postgresql`")
    pytest.importorskip("psycopg", reason="get the PostgreSQL driver with `pip install 'psycopg[binary]'`")
    cluster = Cluster(found[-1].parent)
    atexit.register(cluster.remove)
    return cluster


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    return str(tmp_path / "store.db") if request.param == "sqlite" else postgres().new_database()


@pytest.fixture
def empty_store(database_url):
    with Store.open(database_url) as store:
        yield store


@pytest.fixture
def quick_hashes(monkeypatch):
    monkeypatch.setattr("cockpit.store.accounts.PASSWORD_METHOD", "scrypt:128:1:1")
