"""`cockpit analyse`: compute a book's losses, capital and risk contributions."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, confidences_from, view_from
from cockpit.cli.output import print_json, print_table

_MOST_ROWS = 60


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser)
    parser.add_argument("--by", default="sector", metavar="FIELD", help="the column to sum contributions by")
    parser.add_argument("--json", action="store_true")


def _run(options: Namespace) -> None:
    from cockpit.features.overview import summary

    view, _ = view_from(options)
    column, confidences = view.find_column(options.by), confidences_from(options)
    if options.json:
        print_json(summary.summary_json(view, column, confidences))
        return
    print_table(summary.key_figures(view))
    if len(confidences) > 1:
        print_table(summary.levels_table(view, confidences))
    contributions = summary.contributions_table(view, column)
    print_table(contributions.head(_MOST_ROWS))
    if len(contributions.rows) > _MOST_ROWS:
        print(f"These are the first {_MOST_ROWS} of {len(contributions.rows):,} rows; --json has all.")


COMMAND = Command("analyse", "compute a book's losses, capital and risk contributions", _configure, _run)
