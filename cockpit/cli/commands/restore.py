"""`cockpit restore`: fill an empty SQLite or PostgreSQL database from a backup."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cockpit.cli.command import Command
from cockpit.cli.store_options import add_database_option, open_store, operator


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="made by `cockpit backup`")
    add_database_option(parser)


def _run(options: Namespace) -> None:
    from cockpit.store.backup import restore

    with open_store(options, create=True) as store:
        restore(options.file, store, operator())
        print(f"{options.file} is restored into {store.database.name}. Runs: {len(store.runs.list())}.")


COMMAND = Command("restore", "fill an empty SQLite or PostgreSQL database from a backup", _configure, _run)
