"""`cockpit users`: manage the accounts of a team's installation."""

import getpass
import sys
from argparse import ArgumentParser, Namespace

from cockpit.cli.command import Command
from cockpit.cli.output import print_table, printable
from cockpit.cli.store_options import action_adder, open_store, operator
from cockpit.errors import InputError
from cockpit.text import Message

_ROLES = ("viewer", "officer", "manager", "administrator")
_ACTIONS = {
    "add": "make an account; its password is asked for, or read from standard input",
    "password": "give an account a new password, and sign it out everywhere",
    "role": "give an account another role",
    "disable": "shut an account out, and revoke its tokens for good",
    "enable": "let an account in again",
    "link": "give an account to a new single sign-on identity",
}


def _configure(parser: ArgumentParser) -> None:
    action = action_adder(parser)
    action("list", "show the accounts")
    for name, help in _ACTIONS.items():
        subparser = action(name, help)
        subparser.add_argument("name", metavar="NAME", help="the account")
        if name in ("add", "role"):
            subparser.add_argument(
                "--role", choices=_ROLES, required=True, help="each may do all that the ones before it may"
            )
        if name == "link":
            help = "'ISSUER SUBJECT'; the one that was last refused this name if left out"
            subparser.add_argument("--identity", help=help)


def _run(options: Namespace) -> None:
    from cockpit.store import Role
    from cockpit.store.accounts import account_name
    from cockpit.workspace.admin_tables import accounts_table

    with open_store(options, create=options.action == "add") as store:
        if options.action == "list":
            print_table(accounts_table(store))
            return
        if options.action == "add":
            store.accounts.add(options.name, Role[options.role.upper()], _password(), operator())
        elif options.action == "password":
            store.accounts.change(options.name, operator(), password=_password())
        elif options.action == "role":
            store.accounts.change(options.name, operator(), role=Role[options.role.upper()])
        elif options.action == "link":
            refused = store.accounts.refused_identities().get(account_name(options.name))
            if not (identity := options.identity or refused):
                raise InputError(
                    Message("No other identity has tried to sign on as '{name}'.", name=options.name),
                    Message("Let the user try once, or give --identity."),
                )
            store.accounts.link(options.name, identity, operator())
            print(printable(f"Linked to {identity}."))
        else:
            store.accounts.set_disabled(options.name, options.action == "disable", operator())
        print(printable(f"The account '{options.name}' is saved in {store.database.name}."))


def _password() -> str:
    """The password from the terminal or standard input. As an argument, others could read it."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    try:
        password, again = getpass.getpass("Password: "), getpass.getpass("Again: ")
    except EOFError:
        return ""
    if password != again:
        raise InputError(Message("The two passwords differ."), Message("Type them again."))
    return password


COMMAND = Command("users", "manage the accounts of a team's installation", _configure, _run)
