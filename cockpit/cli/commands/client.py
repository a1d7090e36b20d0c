"""`cockpit client`: one client or group, with its loans and its margin statement."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.model_options import add_model_options, view_from
from cockpit.cli.output import print_json, print_table
from cockpit.text import show


def _configure(parser: ArgumentParser) -> None:
    add_model_options(parser, book_optional=True)
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--client", metavar="NUMBER", help="or the name of a guarantor outside the book")
    who.add_argument("--group", metavar="NAME", help="a group, in place of a client")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def _run(options: Namespace) -> None:
    from cockpit.features.clients import security, summary, tables
    from cockpit.features.clients.directory import existing_relationship
    from cockpit.features.clients.earnings import earnings_of
    from cockpit.features.pricing.tables import lines_table
    from cockpit.presentation.measures import label_of
    from cockpit.workspace.policy import policy_in_force, policy_of_run

    view, store = view_from(options)
    kind = "group" if options.client is None else "client"
    relationship = existing_relationship(view, kind, getattr(options, kind), field=f"--{kind}")
    earnings = earnings_of(relationship)
    if options.json:
        print_json(summary.client_json(earnings))
        return
    amounts = {key: relationship.totals[key] for key in summary.KEY_AMOUNTS}
    lines = [
        *summary.facts(relationship),
        *((label_of(key), view.money(amount, "amount")) for key, amount in amounts.items()),
        (label_of("raroc"), show(earnings.margins.raroc, "percent1")),
    ]
    policy = policy_in_force(store, view).policy if store else policy_of_run(view)
    listed = [
        lines_table(f"{summary.kind_of(relationship)}: {relationship.name}", lines),
        tables.members_table(earnings) if relationship.is_group else None,
        tables.loans_table(earnings),
        tables.margin_table(earnings) if earnings.has_figures else None,
        security.security_table(relationship),
        security.guarantees_table(relationship),
        tables.limits_table(relationship, policy),
    ]
    for table in listed:
        if table is not None and len(table.rows):
            print_table(table)


COMMAND = Command("client", "show a client or group with its loans and margin statement", _configure, _run)
