"""The options that say how to read a book."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cockpit.errors import InputError
from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.core.book import Book
    from cockpit.core.parameters import Parameters
    from cockpit.intake.book.choices import Choices

_REPEATED = (
    ("column", "FIELD=HEADING", "match a column"),
    ("default", "FIELD=VALUE", "for a missing column and for empty cells"),
    ("choose", "QUESTION=ANSWER", "settle a doubt that a message has named"),
    (
        "rename",
        "FIELD:OLD=NEW",
        "read a name as another, a rating as a PD, or HEADING:STATUS as performing, defaulted or ended",
    ),
    ("ignore", "HEADING", "keep a column as a further one, whatever it looks like"),
    ("empty", "[HEADING:]WORD", "take this word as an empty cell"),
    ("join", "FILE", "ratings, client data or collateral, joined by key"),
    ("join_on", "BOOK_HEADING=OTHER_HEADING", "the key of a join"),
)
_SINGLE = (
    ("sheet", "NAME", "the workbook's sheet that holds the loans"),
    ("header_row", "N", "the row that has the headings, counted from 1"),
    ("query", "SQL", "for a database: a table's name or a SELECT"),
    ("as_of", "DATE", "the book's date"),
)


def add_book_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the book")
    for name, metavar, help in _REPEATED:
        group.add_argument(
            f"--{name.replace('_', '-')}", action="append", default=[], metavar=metavar, help=help
        )
    for name, metavar, help in _SINGLE:
        group.add_argument(f"--{name.replace('_', '-')}", default="", metavar=metavar, help=help)
    group.add_argument(
        "--resolve-conflicts",
        action="store_true",
        help="give a client whose rows disagree its worst PD and the sector of its largest exposure",
    )


def has_book_options(options: Namespace) -> bool:
    return options.resolve_conflicts or any(getattr(options, name) for name, *_ in (*_REPEATED, *_SINGLE))


def book_from(options: Namespace, parameters: "Parameters") -> "Book":
    from cockpit.intake.book.reading import read_book

    return read_book(options.book, parameters, choices_from(options), joined=options.join)


def choices_from(options: Namespace) -> "Choices":
    from cockpit.intake.book.choices import Choices
    from cockpit.intake.forms.typed import parse_date

    return Choices().replace(
        sheet=options.sheet,
        query=options.query,
        header_row=_row_number(options.header_row),
        ignore=options.ignore,
        empty_words=options.empty,
        join_on=pairs(options.join_on, "--join-on"),
        columns=pairs(options.column, "--column"),
        defaults=pairs(options.default, "--default"),
        answers=pairs(options.choose, "--choose"),
        rename=_renames(options.rename),
        resolve_conflicts=options.resolve_conflicts,
        as_of=parse_date(options.as_of, field="--as-of") if options.as_of else None,
    )


def _row_number(text: str) -> int | None:
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(
            Message("'{value}' is not valid here.", value=text),
            Message("Enter a whole number."),
            field="--header-row",
        )
    return int(text) if text else None


def _renames(given: Sequence[str]) -> dict[str, dict[str, str]]:
    renames: dict[str, dict[str, str]] = {}
    for key, new in pairs(given, "--rename", last_sign=True).items():
        field, _, old = (part.strip() for part in key.partition(":"))
        if not old:
            cause = Message("'{value}' is not valid here.", value=key)
            raise InputError(cause, Message("Write it as sector:Bau=Construction."), field="--rename")
        renames.setdefault(field, {})[old] = new
    return renames


def pairs(given: Sequence[str], flag: str, *, last_sign: bool = False) -> dict[str, str]:
    """A repeated NAME=VALUE option. With `last_sign`, the name may hold a `=`, as `>=90` does."""
    values: dict[str, str] = {}
    for text in given:
        name, equals, value = (
            part.strip() for part in (text.rpartition("=") if last_sign else text.partition("="))
        )
        if not name or not equals:
            raise InputError(
                Message("'{text}' is not NAME=VALUE.", text=text), Message("Correct it."), field=flag
            )
        if values.setdefault(name, value) != value:
            raise InputError(Message("'{name}' is given twice.", name=name), Message("Keep one."), field=flag)
    return values
