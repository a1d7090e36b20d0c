"""The command line."""

import argparse
import sys
from collections.abc import Sequence

from cockpit.discovery import discover
from cockpit.errors import InputError
from cockpit.version import VERSION


def main(arguments: Sequence[str] | None = None) -> int:
    # No abbreviations: one that works today would stop working when a flag is added.
    parser = argparse.ArgumentParser(
        prog="cockpit", description="Credit Portfolio Cockpit", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=VERSION)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in discover("cockpit.cli.commands", "COMMAND"):
        subparser = subparsers.add_parser(
            command.name, help=command.help, description=command.help, allow_abbrev=False
        )
        command.configure(subparser)
        subparser.set_defaults(carry_out=command.run)
    options = parser.parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe cannot take every character
    try:
        return options.carry_out(options) or 0
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 0
    except KeyboardInterrupt:
        return 130
