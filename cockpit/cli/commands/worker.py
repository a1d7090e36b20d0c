"""`cockpit worker`: do the computations that the dashboard asks for."""

import time
from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.store_options import add_database_option, add_worker_options, end_on_termination, open_store


def _configure(parser: ArgumentParser) -> None:
    add_database_option(parser)
    add_worker_options(parser)


def _run(options: Namespace) -> None:
    from cockpit.jobs.logs import log_to_standard_error
    from cockpit.jobs.process import worker_process

    log_to_standard_error()
    end_on_termination()
    with (
        open_store(options) as store,
        worker_process(store, threads=options.threads, scheduler=options.scheduler),
    ):
        while True:
            time.sleep(3600)


COMMAND = Command("worker", "do the computations that the dashboard asks for", _configure, _run)
