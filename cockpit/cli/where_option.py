"""`--where`: the part of the book that a command is about."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.workspace.view import RunView


def add_where_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help='a part of the book; several values of one column mean "or"',
    )


def part_from(options: Namespace, view: "RunView") -> "RunView":
    from cockpit.workspace.part import select_some, selection_of

    try:
        return select_some(view, selection_of(view.with_names, map(_condition, options.where)))
    except InputError as error:
        raise InputError(fault.model_copy(update={"field": "--where"}) for fault in error.faults) from None


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise InputError(
            Message("'{text}' names no value.", text=text),
            Message("Write COLUMN=VALUE, such as region=Bern."),
        )
    return column, value
