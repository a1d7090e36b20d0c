"""`cockpit backup`: copy the whole store into one file, while it is in use."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cockpit.cli.command import Command
from cockpit.cli.store_options import add_database_option, open_store, operator


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file")
    add_database_option(parser)


def _run(options: Namespace) -> None:
    from cockpit.store.backup import back_up

    with open_store(options) as store:
        back_up(store, options.file, operator())
        print(f"{store.database.name} is backed up in {options.file}, and the file is verified.")


COMMAND = Command("backup", "copy the whole store into one file, while it is in use", _configure, _run)
