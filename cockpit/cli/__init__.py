"""The command line."""

import argparse
import gc
import sys
from collections.abc import Sequence

from cockpit.cli.console import write_plainly
from cockpit.discovery import discover
from cockpit.errors import InputError
from cockpit.scratch import explaining_full_disk
from cockpit.version import VERSION


def parser() -> argparse.ArgumentParser:
    # No abbreviations: one that works today would stop working when a flag is added.
    whole = argparse.ArgumentParser(
        prog="cockpit", description="Credit Portfolio Cockpit", allow_abbrev=False
    )
    whole.add_argument("--version", action="version", version=VERSION)
    subparsers = whole.add_subparsers(required=True, metavar="COMMAND")
    for command in discover("cockpit.cli.commands", "COMMAND"):
        subparser = subparsers.add_parser(
            command.name, help=command.help, description=command.help, allow_abbrev=False
        )
        command.configure(subparser)
        subparser.set_defaults(carry_out=command.run)
    return whole


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is the command's own
        # Imports make many lasting objects, which Python would search for garbage again and again.
        gc.set_threshold(*gc.get_threshold()[:2], 200)
    write_plainly()
    options = parser().parse_args(arguments)
    try:
        with explaining_full_disk():
            return options.carry_out(options) or 0
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 0
    except KeyboardInterrupt:
        return 130
