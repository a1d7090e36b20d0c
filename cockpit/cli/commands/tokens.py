"""`cockpit tokens`: manage the tokens of the JSON API."""

from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.output import print_table
from cockpit.cli.store_options import action_adder, open_store, operator


def _configure(parser: ArgumentParser) -> None:
    action = action_adder(parser)
    action("list", "show the tokens, without their secrets")
    create = action("create", "print a new token with an account's role; it is not shown again")
    create.add_argument("name", metavar="ACCOUNT", help="whose role the token has")
    create.add_argument("--purpose", default="", metavar="TEXT", help="shown in the list of tokens")
    create.add_argument("--days", type=int, metavar="N", help="left out: it does not expire")
    action("revoke", "end a token").add_argument("token", metavar="ID", help="as listed")


def _run(options: Namespace) -> None:
    from cockpit.workspace.admin_tables import tokens_table

    with open_store(options) as store:
        if options.action == "list":
            print_table(tokens_table(store))
        elif options.action == "create":
            print(store.tokens.create(options.name, options.purpose, operator(), days=options.days))
        else:
            store.tokens.revoke(options.token, operator())
            print(f"Token {options.token} is revoked.")


COMMAND = Command("tokens", "manage the tokens of the JSON API", _configure, _run)
