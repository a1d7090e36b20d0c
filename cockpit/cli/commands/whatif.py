"""`cockpit whatif`: a book before and after a file of trades."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, view_from
from cockpit.cli.output import TerminalProgress, print_json, print_notices, print_table


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser, book_optional=True)
    parser.add_argument("--trades", metavar="FILE", required=True, help="a row for each sell, hedge or add")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _run(options: Namespace) -> None:
    from cockpit.features.trades import tables
    from cockpit.features.trades.edits import edits_of
    from cockpit.features.trades.estimate import Estimate
    from cockpit.features.trades.study import full_run
    from cockpit.intake.trades import read_trades
    from cockpit.workspace.policy import policy_in_force, policy_of_run

    view, store = view_from(options)
    file = read_trades(options.trades, view.parameters, as_of=view.run.book.info.as_of)
    estimate = Estimate(view, file.trades, edits_of(view, file.trades, file.source, file.rows))
    notices = [*map(str, estimate.edits.warnings), *map(str, (*file.notices, *estimate.edits.notices))]
    print_notices(notices)
    policy = policy_in_force(store, view).policy if store else policy_of_run(view)
    result = full_run(
        estimate, policy, threads=options.threads, scheduler=options.scheduler, progress=TerminalProgress()
    )
    if options.json:
        print_json(tables.outcome_json(estimate, result) | {"notices": notices})
        return
    print_table(tables.trades_table(view, file.trades))
    print_table(tables.outcome_table(estimate, result))


COMMAND = Command("whatif", "compare a book before and after sales, hedges and new loans", _configure, _run)
