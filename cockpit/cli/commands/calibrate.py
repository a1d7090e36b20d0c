"""`cockpit calibrate`: estimate the model's parameters from your own data."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cockpit.cli.book_options import pairs
from cockpit.cli.command import Command
from cockpit.cli.output import print_json, print_notices, print_table


def _configure(parser: ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)

    def kind(name: str, about: str, file: str) -> ArgumentParser:
        subparser = kinds.add_parser(name, help=about, description=about, allow_abbrev=False)
        subparser.add_argument("file", type=Path, metavar="FILE", help=file)
        subparser.add_argument(
            "--header-row", type=int, metavar="N", help="the row with FILE's headings, from 1"
        )
        subparser.add_argument(
            "--column",
            action="append",
            default=[],
            metavar="NAME=HEADING",
            help="which of FILE's columns is meant by a name; NAME= for none",
        )
        subparser.add_argument("--json", action="store_true", help="print JSON, for scripts")
        return subparser

    defaults = kind(
        "defaults",
        "sensitivities and sector correlations from a default history",
        "year, sector, obligors and defaults; or yearly rates; or each sector's mean and volatility",
    )
    defaults.add_argument(
        "--method", choices=["likelihood", "moments"], help="default: likelihood, where the data allow it"
    )
    defaults.add_argument(
        "--correlations",
        type=Path,
        metavar="FILE",
        help="the rates' correlations, for means and volatilities",
    )

    macro = kind(
        "macro",
        "macro variables and their correlations with the sectors",
        "a default history by year, perhaps with a further column for each variable",
    )
    macro.add_argument("--series", type=Path, metavar="FILE", help="the year, and a column for each variable")

    shares = kind(
        "shares",
        "sensitivities and sector correlations from share prices",
        "a date, and a column for each firm",
    )
    shares.add_argument(
        "--firms", type=Path, metavar="FILE", help="each firm's sector, and perhaps size, debt or pd"
    )
    shares.add_argument("--by", default="", metavar="HEADING", help="the firms' classification to use")
    shares.add_argument(
        "--method",
        choices=["pearson", "kendall", "spearman", "merton", "random-effects"],
        default="merton",
        help="left out: merton",
    )
    shares.add_argument("--from", dest="first", metavar="DATE", help="use the returns from this date")
    shares.add_argument("--before", metavar="DATE", help="use the returns before this date")

    workouts = kind("workouts", "LGDs from workouts", "a row for each cash flow of a defaulted loan")
    workouts.add_argument("--discount-rate", default="5%", metavar="RATE", help="as 0.05 or 5%%, the default")

    markets = kind("markets", "an equity index and a short rate, fitted together", "date, index and rate")
    markets.add_argument("--model", choices=["vasicek", "cir"], default="vasicek", help="for the short rate")


def _run(options: Namespace) -> None:
    from cockpit.features.calibration import reports
    from cockpit.intake.forms.typed import parse_date, parse_number
    from cockpit.intake.histories import Source

    source = Source(
        options.file, header_row=options.header_row, columns=tuple(pairs(options.column, "--column").items())
    )
    if options.kind == "defaults":
        report = reports.defaults_report(
            source, options.correlations and Source(options.correlations), options.method
        )
    elif options.kind == "macro":
        report = reports.macro_report(source, options.series and Source(options.series))
    elif options.kind == "shares":
        first = parse_date(options.first, field="--from") if options.first else None
        before = parse_date(options.before, field="--before") if options.before else None
        firms = options.firms and Source(options.firms)
        report = reports.shares_report(source, firms, options.by, options.method, first, before)
    elif options.kind == "workouts":
        rate = parse_number(options.discount_rate, field="--discount-rate", small=True)
        report = reports.workouts_report(source, rate)
    else:
        report = reports.markets_report(source, options.model)
    print_notices(report.notices)
    if options.json:
        print_json(report.json | {"notices": report.notices})
    else:
        for table in report.tables:
            print_table(table)


COMMAND = Command("calibrate", "estimate the model's parameters from your own data", _configure, _run)
