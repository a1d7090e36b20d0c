"""`cockpit migration`: simulate changes of rating as well as defaults."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, confidences_from, view_from
from cockpit.cli.output import TerminalProgress, print_json, print_notices, print_table

_MOST_ROWS = 60


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser, book_optional=True)
    parser.add_argument("--by", default="sector", metavar="FIELD", help="the column to sum contributions by")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _run(options: Namespace) -> None:
    from cockpit.core.compute import simulation_settings
    from cockpit.features.migration.study import compare_modes
    from cockpit.features.migration.tables import (
        contribution_table,
        finding,
        migration_json,
        modes_table,
        notices_of,
    )

    view, _ = view_from(options)
    column, confidences = view.find_column(options.by), confidences_from(options)
    result = compare_modes(
        view,
        simulation_settings(view.parameters, confidences),
        [column],
        most_rows=None if options.json else _MOST_ROWS,
        threads=options.threads,
        scheduler=options.scheduler,
        progress=TerminalProgress(),
    )
    print_notices(notices_of(result))
    if options.json:
        print_json(migration_json(view, result, column, confidences))
        return
    print(finding(view, result), end="\n\n")
    print_table(modes_table(view, result))
    print_table(contribution_table(view, result, column))


COMMAND = Command("migration", "simulate changes of rating as well as defaults", _configure, _run)
