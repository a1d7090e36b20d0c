"""What the commands that work on the store share."""

import getpass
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
    """A function that adds an action, as in `cockpit users add`. The chosen one is `options.action`."""
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def add(name: str, help: str) -> ArgumentParser:
        subparser = actions.add_parser(name, help=help, description=help, allow_abbrev=False)
        add_database_option(subparser)
        return subparser

    return add


def add_worker_options(parser: ArgumentParser) -> None:
    parser.add_argument("--threads", type=positive, metavar="N", help="for computations")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a dask.distributed cluster")


def positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise ArgumentTypeError("give a whole number from 1 to 100000")
    return int(text)


def open_store(options: Namespace, *, create: bool = False) -> "Store":
    """Opens `--database`. Unless `create`, a mistyped file name is refused, not taken for a new store."""
    from cockpit.store import Store
    from cockpit.store.location import parse_url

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
