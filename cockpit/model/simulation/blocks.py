"""Runs ranges of scenarios on threads or on a Dask cluster, and hands them back in order."""

import operator
import os
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from cockpit.errors import InputError
from cockpit.text import Message

# Arrays whose last axis runs over scenarios: `loss`, `weight`, `factors`, `scale`, and any others.
Block = dict[str, np.ndarray]
# Called with the first scenario's number and the count. It must pickle, and depend on nothing else.
BlockModel = Callable[[int, int], Block]
Runner = Callable[[list[tuple[int, int]]], Iterable[Block]]

MOST_THREADS = 256
CONNECT_SECONDS = 10
WORKER_SECONDS = 60


def thread_count(threads: int | None) -> int:
    """The number of threads asked for, checked; by default one for each usable processor."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not 1 <= threads <= MOST_THREADS:
        raise InputError(
            Message("The simulation cannot run on {n} threads.", n=threads),
            Message("Choose from 1 to {most}, or leave the number out.", most=MOST_THREADS),
            field="threads",
        )
    return threads


@contextmanager
def thread_map(threads: int | None) -> Iterator[Callable[..., Iterable[Any]]]:
    """A `map` over threads. Leaving it, as a cancelled run does, drops what has not begun."""
    if (count := thread_count(threads)) == 1:
        yield map
        return
    pool = ThreadPoolExecutor(count, thread_name_prefix="simulation")
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def block_runner(model: BlockModel, threads: int | None, scheduler: str | None) -> Iterator[Runner]:
    """Yields a function from ranges (first, count) to their blocks: on Dask if there is a `scheduler`."""
    if scheduler is None:
        with thread_map(threads) as mapped:
            yield lambda ranges: mapped(lambda span: model(*span), ranges)
        return
    with _connect(scheduler) as client:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task, not scattered data: the scheduler can then rebuild it when a worker dies.
            shared = client.submit(pickle.loads, pickle.dumps(model), pure=False)

        def run(ranges: list[tuple[int, int]]) -> Iterator[Block]:
            # The tasks name only the standard library, so the scheduler needs no cockpit to read them.
            firsts, counts = [first for first, _ in ranges], [count for _, count in ranges]
            futures = client.map(operator.call, [shared for _ in ranges], firsts, counts, pure=False)[::-1]
            while futures:
                yield _result(client, futures.pop(), scheduler)

        yield run


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            Message("Running on a cluster needs Dask, which is not installed."),
            Message("Install it: pip install 'dask[distributed]'."),
            field="scheduler",
        ) from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            Message("No Dask scheduler answers at '{address}'.", address=scheduler),
            Message(
                "Check the address, which looks like tcp://HOST:8786, and that the scheduler is running."
            ),
            field="scheduler",
        ) from None


def _result(client: Any, future: Any, scheduler: str) -> Block:
    """Waits as long as there is a worker to wait for."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        while True:
            try:
                return future.result(timeout=WORKER_SECONDS)
            except TimeoutError:
                if not client.nthreads():
                    raise
    except (OSError, ImportError, AttributeError, RuntimeError, CancelledError, KilledWorker) as error:
        raise InputError(
            Message("The cluster at '{address}' did not finish the simulation.", address=scheduler),
            Message("Check that it has workers, and that each has this version of the cockpit installed."),
            field="scheduler",
        ) from error
