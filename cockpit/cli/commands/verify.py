"""cockpit verify"""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.output import TerminalProgress, printable
from cockpit.cli.store_options import add_database_option, open_store, operator, positive
from cockpit.errors import InputError
from cockpit.text import Message
from cockpit.version import VERSION


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", nargs="?", metavar="RUN", help="left out: the published run")
    add_database_option(parser)
    parser.add_argument("--threads", type=positive, metavar="N")


def _run(options: Namespace) -> int:
    from cockpit.store.verification import verify

    with open_store(options) as store:
        published = store.runs.published()
        if not (run_id := options.run or (published and published.id)):
            raise InputError(Message("No run has been published yet."), Message("Name a run."))
        differences = verify(store, run_id, operator(), threads=options.threads, progress=TerminalProgress())
        run = store.runs.summary(run_id)
    if not differences:
        print(f"Run {run_id} is confirmed: its book, parameters and seed give every stored figure.")
        return 0
    print(f"Run {run_id} is NOT confirmed.")
    if run and run.version != VERSION:
        print(f"Version {run.version} computed it, and this is {VERSION}: verify it with that version.")
    for each in differences:
        print(printable(f"  {each.place}: stored {each.stored}, recomputed {each.recomputed}"))
    return 1


COMMAND = Command("verify", "compute a stored run again and confirm its figures", _configure, _run)
