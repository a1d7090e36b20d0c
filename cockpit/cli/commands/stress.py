"""`cockpit stress`: compare a book's losses under a stress test with its base."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from cockpit.cli.book_options import pairs
from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, view_from
from cockpit.cli.output import TerminalProgress, print_json, print_notices, print_table, printable
from cockpit.errors import InputError, name_key
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.core.stress import StressTest

_MOST_SECTORS, _MOST_CLIENTS = 60, 10


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser, book_optional=True)
    parser.add_argument(
        "--factor",
        action="append",
        default=[],
        metavar="SECTOR=X",
        help="fix a sector's or region's factor, in standard deviations: -1.75 is one year in 25",
    )
    parser.add_argument(
        "--scenario", metavar="FILE", help="a stress test in TOML; --factor wins over it, in every year"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _test_from(options: Namespace) -> "StressTest":
    from cockpit.core.stress import StressTest
    from cockpit.intake.forms.typed import parse_number
    from cockpit.intake.parameters.stress_file import read_stress_test

    notices: list[Message] = []
    test = read_stress_test(options.scenario, notices=notices) if options.scenario else StressTest()
    print_notices(notices)
    given = pairs(options.factor, "--factor")
    if any("%" in text for text in given.values()):
        remedy = Message("Give it in standard deviations, such as -1.75.")
        raise InputError(Message("A factor is no percentage."), remedy, field="--factor")
    factors = {name: parse_number(text, field="--factor", small=True) for name, text in given.items()}
    replaced = set(map(name_key, factors))
    years = [
        year.replace(
            factors={name: value for name, value in year.factors.items() if name_key(name) not in replaced}
            | factors
        ).to_dict()
        for year in test.each_year
    ]
    return test.replace(years=years) if test.years else test.replace(**years[0])


def _run(options: Namespace) -> None:
    from cockpit.features.stress import ratio_tables, tables, wording
    from cockpit.features.stress.outcome import stress_outcome
    from cockpit.features.stress.ratio import CapitalPosition

    test = _test_from(options)
    view, store = view_from(options)
    position = CapitalPosition.of(view, store)
    outcome = stress_outcome(
        view, test, threads=options.threads, scheduler=options.scheduler, progress=TerminalProgress()
    )
    print_notices(outcome.notices)
    if not test.assumptions:
        print_notices([Message("Nothing is stressed. Give --factor or --scenario.")])
    if len(options.confidence) > 1:
        print_notices([Message("A stress test reports the first confidence only.")])
    if options.json:
        print_notices(ratio_tables.omissions(position))
        print_json(tables.outcome_json(view, outcome, position))
        return
    print(*map(printable, filter(None, [test.name, *wording.assumptions(view, test)])), "", sep="\n")
    measure = wording.telling_measure(outcome)
    if plan := outcome.plan:
        print_table(ratio_tables.years_table(position, plan.stressed, plan.base))
    print_table(tables.figures_table(view, outcome))
    sectors = tables.sector_table(view, outcome, measure)
    print_table(sectors.head(_MOST_SECTORS))
    if len(sectors.rows) > _MOST_SECTORS:
        print(f"These are the first {_MOST_SECTORS} of {len(sectors.rows):,} sectors; --json has all.\n")
    if outcome.regions:
        print_table(tables.sector_table(view, outcome, measure, "region"))
    if outcome.clients:
        print_table(tables.client_table(view, outcome, measure).head(_MOST_CLIENTS))
    print(*wording.meanings(view, outcome), sep="\n")


COMMAND = Command("stress", "compare a book's losses under a stress test with its base", _configure, _run)
