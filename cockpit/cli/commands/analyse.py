"""`cockpit analyse`: compute a book's losses, capital and risk contributions."""

import atexit
import gc
from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, confidences_from, view_from
from cockpit.cli.output import print_json, print_table, printable
from cockpit.cli.where_option import add_where_option, part_from

_MOST_ROWS = 60


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser)
    add_where_option(parser)
    parser.add_argument("--by", default="sector", metavar="FIELD", help="the column to sum contributions by")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _run(options: Namespace) -> None:
    gc.set_threshold(50_000)  # most of this short process is imports, which leave no garbage
    from cockpit.features.overview import summary

    # No store is left to close, so the process need not take its objects apart before it ends.
    atexit.register(gc.freeze)
    view = part_from(options, view_from(options)[0])
    column, confidences = view.find_column(options.by), confidences_from(options)
    if options.json:
        print_json(summary.summary_json(view, column, confidences))
        return
    if view.selection:
        print(printable(view.selection_label) + "\n")
    print_table(summary.key_figures(view))
    if len(confidences) > 1:
        print_table(summary.levels_table(view, confidences))
    contributions = summary.contributions_table(view, column)
    print_table(contributions.head(_MOST_ROWS))
    if len(contributions.rows) > _MOST_ROWS:
        print(f"These are the first {_MOST_ROWS} of {len(contributions.rows):,} rows; --json has all.")


COMMAND = Command("analyse", "compute a book's losses, capital and risk contributions", _configure, _run)
