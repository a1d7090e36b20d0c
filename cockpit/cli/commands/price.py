"""`cockpit price`: price a deal against a book or the published run."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.book_options import pairs
from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, view_from
from cockpit.cli.output import print_json, print_notices, print_table, printable
from cockpit.text import t


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser, book_optional=True)
    parser.add_argument(
        "--deal", action="append", required=True, metavar="FIELD=VALUE", help="a field of a loan"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _run(options: Namespace) -> None:
    from cockpit.features.pricing import explain, price, remedies, tables, years
    from cockpit.features.pricing.package import Package
    from cockpit.features.pricing.pipeline import pipeline_of

    fields = pairs(options.deal, "--deal")
    view, store = view_from(options)
    quote = pipeline_of(store, view).price([fields]) if store else price(view, fields)
    print_notices([*quote.warnings, *quote.notices, *quote.limits.notices])
    if options.json:
        print_json(quote.to_json())
        return
    print_table(
        tables.lines_table(explain.kind_of_deal(quote), [*tables.terms(quote), tables.required(quote)])
    )
    print_table(tables.light_table(quote))
    if on_top := explain.surcharge_sentence(Package(quote)):
        print(printable(on_top))
    print_table(tables.statement(quote))
    print_table(tables.lines_table(t("Means over the term"), tables.over_the_term(quote)))
    if len(quote.income.years) > 1:
        print_table(years.years_table(quote))
    print_table(tables.lines_table(t("Risk and capital"), tables.default_risk(quote) + tables.capital(quote)))
    print_table(tables.client_totals(quote))
    if quote.limits.limits:
        print_table(quote.limits.table(view.currency))
    by_field = remedies(quote)
    for field, choices in by_field.items():
        for each in choices:
            value, effect = explain.remedy_value(quote, each), explain.remedy_effect(each)
            print(printable(f"{explain.lever_label(field)}: {value}. {effect}"))
    if by_field:
        print(printable(explain.no_remedy(quote, by_field)))


COMMAND = Command("price", "price a deal against a book or the published run", _configure, _run)
