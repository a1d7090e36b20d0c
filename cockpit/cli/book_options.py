"""The options that say how to read a book."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.core.book import Book
    from cockpit.core.parameters import Parameters


def add_book_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the book")
    group.add_argument(
        "--column", action="append", default=[], metavar="FIELD=HEADING", help="match a column"
    )
    group.add_argument(
        "--default", action="append", default=[], metavar="FIELD=VALUE", help="for empty cells"
    )
    group.add_argument(
        "--resolve-conflicts",
        action="store_true",
        help="give a client whose rows disagree its worst PD and the sector of its largest exposure",
    )


def book_from(options: Namespace, parameters: "Parameters") -> "Book":
    from cockpit.intake import read_book

    return read_book(
        options.book,
        parameters,
        columns=pairs(options.column, "--column"),
        defaults=pairs(options.default, "--default"),
        resolve_conflicts=options.resolve_conflicts,
    )


def pairs(given: Sequence[str], flag: str) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option."""
    found: dict[str, str] = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(
                Message("'{text}' is not NAME=VALUE.", text=text), Message("Correct it."), field=flag
            )
        if found.setdefault(name, value) != value:
            raise InputError(Message("'{name}' is given twice.", name=name), Message("Keep one."), field=flag)
    return found
