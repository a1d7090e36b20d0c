"""`cockpit worker`: do the computations that the dashboard asks for."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.store_options import add_database_option, add_worker_options, open_store
from cockpit.cli.termination import Termination


def _configure(parser: ArgumentParser) -> None:
    add_database_option(parser)
    add_worker_options(parser)


def _run(options: Namespace) -> None:
    with Termination() as termination:
        from cockpit.jobs.logs import log_to_standard_error
        from cockpit.jobs.process import worker_process

        log_to_standard_error()
        with (
            open_store(options) as store,
            worker_process(store, threads=options.threads, scheduler=options.scheduler),
        ):
            termination.wait()


COMMAND = Command("worker", "do the computations that the dashboard asks for", _configure, _run)
