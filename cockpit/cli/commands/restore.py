"""`cockpit restore`: fill an empty SQLite or PostgreSQL database from a backup."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cockpit.cli.command import Command
from cockpit.cli.output import print_notices
from cockpit.cli.store_options import add_database_option, open_store, operator


def _configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="made by `cockpit backup`")
    add_database_option(parser)


def _run(options: Namespace) -> None:
    from cockpit.store.backup import restore, verified_backup

    with verified_backup(options.file) as backup, open_store(options, create=True) as store:
        restore(backup, store, operator())
        if not backup.has_checksum:
            print_notices(
                [
                    "CHECK: This backup has no checksum. It is complete and readable, but an altered figure "
                    "would not show. `cockpit verify` computes the published run again."
                ]
            )
        print(f"{options.file} is restored into {store.database.name}. Runs: {len(store.runs.list())}.")


COMMAND = Command("restore", "fill an empty SQLite or PostgreSQL database from a backup", _configure, _run)
