"""The worker as a process of its own at low priority, started again if it dies."""

import logging
import multiprocessing
import os
import secrets
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cockpit.jobs.logs import log_to_standard_error
from cockpit.jobs.worker import Worker
from cockpit.scratch import remove_abandoned, remove_own
from cockpit.store import Store, StoreUnavailable

RESTART_SECONDS = 1
log = logging.getLogger(__name__)


@contextmanager
def worker_process(
    store: Store, *, threads: int | None = None, scheduler: str | None = None
) -> Iterator[None]:
    ending = threading.Event()
    keeper = threading.Thread(target=_keep_alive, args=(store, threads, scheduler, ending), daemon=True)
    keeper.start()
    try:
        yield
    finally:
        ending.set()
        keeper.join()


def _keep_alive(store: Store, threads: int | None, scheduler: str | None, ending: threading.Event) -> None:
    # Spawned, because a fork would share the server's connections and its compiled kernels' threads.
    spawn = multiprocessing.get_context("spawn")
    remove_abandoned()
    while not ending.is_set():
        name = secrets.token_hex(8)
        process = spawn.Process(target=_work, args=(store.url, name, threads, scheduler), daemon=True)
        process.start()
        log.info("Worker started as process %s", process.pid)
        while process.is_alive() and not ending.wait(0.2):
            pass
        if not ending.is_set():
            log.warning("The worker ended with code %s and is started again", process.exitcode)
        process.kill()  # safe at any moment: whatever it writes is one transaction
        process.join()
        remove_abandoned()
        with suppress(StoreUnavailable):
            store.jobs.retire(name)
        ending.wait(RESTART_SECONDS)


def _work(url: str, name: str, threads: int | None, scheduler: str | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this process
    lower_priority()
    log_to_standard_error()
    threading.Thread(target=_end_with_parent, args=(url, name), daemon=True).start()
    try:
        store = Store.open(url)
    except StoreUnavailable as error:
        sys.exit(str(error))
    Worker(store, threads=threads, scheduler=scheduler, name=name).run()


def _end_with_parent(url: str, name: str) -> None:
    """Ends this worker when its server is killed, and frees its job for the next one."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    remove_own()
    threading.Timer(2, os._exit, [1]).start()  # in case the job's own write is in the way
    try:
        Store.open(url).jobs.retire(name)
    finally:
        os._exit(1)


def lower_priority() -> None:
    """Lowers this process's priority, so that quotes come first. Threads started later inherit it."""
    if sys.platform == "win32":
        import ctypes

        below_normal, this_process = 0x4000, ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, below_normal)
    else:
        os.nice(10)
