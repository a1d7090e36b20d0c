"""What the commands that work on the store share."""

import getpass
import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.store import Store


def add_database_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--database",
        metavar="URL",
        help="postgresql://USER@HOST/DATABASE or a SQLite file; left out: $COCKPIT_DATABASE, or your own",
    )


def action_adder(parser: ArgumentParser) -> Callable[[str, str], ArgumentParser]:
    """For a command with actions, as in `cockpit users add`. The chosen one is `options.action`."""
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def add(name: str, help: str) -> ArgumentParser:
        own = actions.add_parser(name, help=help, description=help, allow_abbrev=False)
        add_database_option(own)
        return own

    return add


def add_worker_options(parser: ArgumentParser) -> None:
    parser.add_argument("--threads", type=positive, metavar="N", help="for computations")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a dask.distributed cluster")


def positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise ArgumentTypeError("give a whole number from 1 to 100000")
    return int(text)


def open_store(options: Namespace, *, create: bool = False) -> "Store":
    """A mistyped file name must not pass for an empty store, unless the command is there to fill one."""
    from cockpit.store import Store
    from cockpit.store.database import parse_url

    url = parse_url(options.database)
    if not create and url.get_backend_name() == "sqlite" and not Path(str(url.database)).exists():
        raise InputError(
            Message("There is no store at {database}.", database=url.database), Message("Check --database.")
        )
    return Store.open(options.database)


def operator() -> str:
    """Who the audit trail names. No account can be called this, since accounts' names are in lower case."""
    try:
        return f"CLI:{getpass.getuser()}"
    except (KeyError, OSError):
        return "CLI"


def end_on_termination() -> None:
    """A service manager's stop is as orderly as Ctrl-C."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
