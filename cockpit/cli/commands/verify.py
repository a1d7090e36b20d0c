"""`cockpit verify`: compute a stored run again and confirm its figures."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from cockpit.cli.command import Command
from cockpit.cli.output import TerminalProgress, printable
from cockpit.cli.store_options import add_database_option, open_store, operator, positive
from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.store.figures import Difference
    from cockpit.store.verification import Verification


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("run", nargs="?", metavar="RUN", help="left out: the published run")
    add_database_option(parser)
    parser.add_argument("--threads", type=positive, metavar="N", help="left out: all cores")


def _run(options: Namespace) -> int:
    from cockpit.store.verification import verify

    with open_store(options) as store:
        published = store.runs.published()
        if not (run_id := options.run or (published and published.id)):
            raise InputError(Message("No run has been published yet."), Message("Name a run."))
        outcome = verify(store, run_id, operator(), threads=options.threads, progress=TerminalProgress())
    print(f"Run {run_id} {_verdict(outcome)}")
    _print_figures(outcome.differences)
    if outcome.corrected or outcome.redrawn:
        print("Corrected since it was computed:")
        print(*(f"  {correction.text}" for correction in outcome.corrections), sep="\n")
    if outcome.corrected:
        print("The corrections move these figures. For today's, compute the run again on the Runs page.")
        _print_figures(outcome.corrected)
    return 1 if outcome.differences else 0


def _verdict(outcome: "Verification") -> str:
    if outcome.differences:
        return "is NOT confirmed."
    if outcome.corrected:
        return "is confirmed, except for figures whose rule has since been corrected."
    if outcome.redrawn:
        return "is confirmed: simulated figures agree within their standard errors, and all others exactly."
    return "is confirmed: its book, parameters and seed give every stored figure."


def _print_figures(differences: "list[Difference]") -> None:
    for each in differences:
        print(printable(f"  {each.place}: stored {each.stored}, recomputed {each.recomputed}"))


COMMAND = Command("verify", "compute a stored run again and confirm its figures", _configure, _run)
