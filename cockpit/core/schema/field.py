"""What is said once about a field of a loan: its kind, range, label, help and headings."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from cockpit.text import Message, mark

LARGEST_AMOUNT = 1e30


class Kind(StrEnum):
    TEXT = "text"
    AMOUNT = "amount"  # whole units of the row's currency, converted with it
    RATE = "rate"  # a fraction
    YEARS = "years"
    COUNT = "count"  # a whole number
    NUMBER = "number"
    YES_NO = "yes or no"
    DATE = "date"


_SHOWN_AS = {Kind.AMOUNT: "amount", Kind.RATE: "percent2", Kind.YEARS: "number1", Kind.COUNT: "count"}


@dataclass(frozen=True)
class Plausible:
    """What a rate looks like when it is written as a fraction. It tells percent from fractions."""

    usual: float  # a column's median stays at or below this
    most: float  # no single value is above this
    percent_from: float = 0  # a column in percent reaches beyond this


@dataclass(frozen=True)
class Field:
    kind: Kind
    label: str
    help: str
    # What banks call the column, in ranks; each rank is a list with commas. The field's own name always
    # matches. A better rank wins, and two columns of one rank are a question to the user.
    headings: tuple[str, ...] = ()
    low: float = 0
    high: float = LARGEST_AMOUNT
    plausible: Plausible | None = None  # every rate has one
    choices: Mapping[str, str] = dataclasses.field(default_factory=dict)  # a form's options, with labels
    # The values that it takes, each with the usual words for it. A text field takes no others.
    words: Mapping[str, str] = dataclasses.field(default_factory=dict)
    # A column under any heading but the field's own name is read only if its values fit.
    must_fit: bool = False
    shown_as: str = ""  # a unit of `text.show`, if not the kind's usual one
    deal_label: str = ""  # the loan officer's word, if another
    pools_only: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind is Kind.TEXT

    @property
    def blank(self) -> str | float:
        return "" if self.is_text else math.nan

    @property
    def unit(self) -> str:
        return self.shown_as or ("text" if self.is_text else _SHOWN_AS.get(self.kind, "number"))

    @cached_property
    def _choice_by_word(self) -> dict[str, str]:
        return {
            _word_key(word): choice
            for choice, words in self.words.items()
            for word in (choice, *words.split(", "))
        }

    def choice_named(self, text: str) -> str | None:
        """The key of `words` that the text stands for."""
        return self._choice_by_word.get(_word_key(text))

    def not_a_choice(self, text: str) -> tuple[Message, Message]:
        """The cause and the remedy."""
        remedy = (
            Message("Choose {choices}.", choices=list(self.words))
            if self.is_text
            else Message(
                "Enter a whole number from {low} to {high}, or a word such as 'monthly'.",
                low=self.low,
                high=self.high,
            )
        )
        return Message("'{value}' is not valid here.", value=text[:80]), remedy

    def out_of_range(self, value: float) -> tuple[Message, Message]:
        """The cause and the remedy."""
        if self.high <= 1:
            shown = f"{100 * value:g}%"
            remedy = Message(
                "Enter a value from {low:percent0} to {high:percent0}.", low=self.low, high=self.high
            )
        elif self.high <= 100:
            shown = f"{value:g}"
            remedy = Message("Enter a value from {low} to {high}.", low=self.low, high=self.high)
        else:
            shown = f"{value:g}"
            remedy = Message("Enter a finite value of at least {low}.", low=self.low)
        return Message("{value} is out of range.", value=shown), remedy


def declare(kind: Kind, label: str, help: str, **details: Any) -> Any:
    """An attribute of `Loan`, blank unless given. `details` are the further attributes of `Field`."""
    field = Field(kind, label, help, **details)
    return dataclasses.field(default=field.blank, metadata={"field": field})


def declare_yes_or_no(label: str, help: str, headings: tuple[str, ...]) -> Any:
    """An attribute of `Loan` that is "yes", "no" or blank."""
    return declare(
        Kind.TEXT,
        label,
        help,
        headings=headings,
        choices={"yes": mark("Yes"), "no": mark("No")},
        words={
            "yes": "y, true, 1, x, ja, j, wahr, oui, vrai, sì, vero",
            "no": "n, false, 0, nein, falsch, non, faux, falso",
        },
        must_fit=True,
    )


def _word_key(text: str) -> str:
    """`Annuität`, `annuitaet` and `ANNUITAT` are one word, and so are `1` and `1.0`."""
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    if re.search(r"\d", letters):
        return re.sub(r"[.,]00?$", "", letters.strip())
    return re.sub(r"(?<=[aou])e|[\W_]", "", letters)


def each(firsts: str, seconds: str) -> str:
    """Every pair of two lists of words: "client id, client no, customer id, customer no"."""
    return ", ".join(f"{first} {second}" for first in firsts.split(", ") for second in seconds.split(", "))


def numbered(things: str, romance_things: str) -> str:
    """Headings of an identifier: `Client no`, `Kunden-Nr.`, and with the number first `N° client`."""
    after = each(things, "id, no, nr, number, num, nummer, key, code, ref")
    before = each("n, no, nr, num, numéro, id, code, codice, n de, no de, numéro de, n di", romance_things)
    return f"{after}, {before}"
