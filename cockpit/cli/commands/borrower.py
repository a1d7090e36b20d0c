"""`cockpit borrower`: get a second opinion on one borrower's PD."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.book_options import pairs
from cockpit.cli.command import Command
from cockpit.cli.output import print_json, print_notices, print_table
from cockpit.errors import InputError, nearest
from cockpit.text import Message, show, t

_MERTON = {
    "equity": ("E", "the market value of all shares"),
    "equity_volatility": ("S", "a year, such as 0.4 or 40%%"),
    "debt": ("K", "the face value, in the unit of the equity"),
    "rate": ("R", "risk-free and continuously compounded"),
    "years": ("T", "until the debt falls due"),
}


def _configure(parser: ArgumentParser) -> None:
    forms = parser.add_subparsers(required=True, dest="form")
    merton = forms.add_parser("merton", help="assets, PD and spread from the shares", allow_abbrev=False)
    for key, (metavar, text) in _MERTON.items():
        merton.add_argument("--" + key.replace("_", "-"), required=True, metavar=metavar, help=text)
    compare = forms.add_parser("compare", help="every model that the facts allow", allow_abbrev=False)
    compare.add_argument(
        "facts",
        nargs="+",
        metavar="FIELD=VALUE",
        help="such as rating=BBB debt=70m equity=45m equity_volatility=40%% cds_5=120; "
        "see docs/reference/borrower-models.md",
    )
    compare.add_argument("--parameters", metavar="FILE", help="for the rating scale and transition matrix")
    for form in (merton, compare):
        form.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _merton(options: Namespace) -> None:
    from cockpit.borrower.merton import Firm
    from cockpit.features.borrower import tables
    from cockpit.features.borrower.facts import read_facts

    facts = read_facts({key: getattr(options, key) or "?" for key in _MERTON}, percent=False)
    firm = Firm.from_equity(*map(facts.value, ("equity", "equity_volatility", "debt", "years", "rate")))
    if options.json:
        print_json(tables.merton_json(firm))
    else:
        print_table(tables.merton_table(firm))


def _compare(options: Namespace) -> None:
    from cockpit.core.parameters import Parameters
    from cockpit.features.borrower import tables
    from cockpit.features.borrower.facts import FIELDS, read_facts
    from cockpit.features.borrower.models import MODELS
    from cockpit.features.borrower.review import Bank, internal_rating, review
    from cockpit.intake.parameters import read_parameters

    texts, known = pairs(options.facts, "FIELD=VALUE"), ["rating", "pd", *FIELDS]
    for key in (key for key in texts if key not in known):
        close = nearest(key, known)
        raise InputError(
            Message("There is no field '{field}'.", field=key),
            Message("Did you mean '{name}'?", name=close)
            if close
            else Message("Choose {choices}.", choices=known),
        )
    notices: list[Message] = []
    bank = Bank.of(
        read_parameters(options.parameters, notices=notices) if options.parameters else Parameters()
    )
    opinions = review(read_facts(texts, percent=False), bank, internal_rating(texts, bank))
    if opinions.faults:
        raise InputError(opinions.faults)
    if not (findings := opinions.among(tuple(MODELS))):
        raise InputError(
            Message("No model can work with these facts."),
            Message("Enter what you know of the borrower: its balance sheet, shares, CDS quotes or a bond."),
        )
    print_notices([*notices, *opinions.notices])
    if options.json:
        print_json(tables.review_json(opinions))
        return
    if opinions.findings:
        print(*filter(None, [tables.headline(opinions)[0], tables.measure_note(findings)]), "", sep="\n")
    print_table(tables.opinion_table(opinions, t("Second opinions"), findings))
    if firm := opinions.models.firm:
        figures = [
            *tables.firm_figures(firm),
            (t("Distance to default"), show(opinions.models.distance, "number")),
        ]
        print(*(f"{label}: {value}" for label, value in figures), "", sep="\n")
        print_table(tables.debt_table(opinions))


def _run(options: Namespace) -> None:
    if options.form == "merton":
        _merton(options)
    else:
        _compare(options)


COMMAND = Command("borrower", "get a second opinion on one borrower's PD", _configure, _run)
