"""Scenario blocks on a Dask cluster that the test starts on loopback."""

import logging
import os
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest

from cockpit.errors import InputError
from cockpit.model.simulation import Settings, simulate
from cockpit.model.simulation.settings import FIRST_ROUND
from tests.helpers.books import benchmark

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def _short_waits():
    """Dask calls a dead worker for this long before it computes that worker's blocks again."""
    with dask.config.set({"distributed.comm.timeouts.connect": "5s"}):
        yield


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


def test_the_result_is_identical_although_a_worker_is_killed():
    """The run needs several rounds, so that work is left after the kill however quick the workers are."""
    book, settings = benchmark(3000, own_pds=True), Settings(copula="t", target_error=0.0006)
    here = simulate(book, settings)
    assert here.scenarios.count > FIRST_ROUND
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        processes, killed = client.run(os.getpid), []

        def kill_the_busiest(share, _step):
            if share > 0.05 and not killed:
                workers = cluster.scheduler.workers
                killed.append(max(processes, key=lambda address: len(workers[address].has_what)))
                os.kill(processes[killed[0]], getattr(signal, "SIGKILL", signal.SIGTERM))

        there = simulate(book, settings, scheduler=cluster.scheduler_address, progress=kill_the_busiest)
        assert killed[0] not in cluster.scheduler.workers
    np.testing.assert_equal(there.scenarios.to_arrays(), here.scenarios.to_arrays())
    np.testing.assert_equal(there.es_contribution, here.es_contribution)


WITHOUT_THE_COCKPIT = """
import sys
sys.modules["cockpit"] = None
from distributed import LocalCluster
cluster = LocalCluster(
    n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0",
    scheduler_kwargs={"dashboard": False}, silence_logs=50,
)
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


def test_a_cluster_without_the_cockpit_is_reported():
    command = [sys.executable, "-c", WITHOUT_THE_COCKPIT]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as cluster:
        try:
            with pytest.raises(InputError, match="this version of the cockpit") as refusal:
                simulate(benchmark(100), Settings(), scheduler=cluster.stdout.readline().strip())
        finally:
            cluster.kill()
    assert isinstance(refusal.value.__cause__, ImportError)  # of the worker: the scheduler needs none


def test_a_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr("cockpit.model.simulation.blocks.WORKER_SECONDS", 0.2)
    with local_cluster(0) as cluster, pytest.raises(InputError, match="Check that it has workers"):
        simulate(benchmark(100), Settings(), scheduler=cluster.scheduler_address)


def test_an_address_without_a_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr("cockpit.model.simulation.blocks.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            simulate(benchmark(100), Settings(), scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .dask"):
        simulate(benchmark(100), Settings(), scheduler="unused")
