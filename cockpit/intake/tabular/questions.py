"""The doubts about a file that only its user can settle, and the answers that each takes."""

from dataclasses import dataclass

from cockpit.core.remedies import with_option
from cockpit.core.schema import COLUMNS
from cockpit.errors import InputError, nearest
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.text import Message, mark


@dataclass(frozen=True)
class Question:
    label: str
    answers: dict[str, str]  # the key that is stored, and its label


_RATE_UNITS = {
    "percent": mark("Percent: 1.5 is 1.5%"),
    "fraction": mark("Fractions: 0.015 is 1.5%"),
    "bp": mark("Basis points: 150 is 1.5%"),
}
_SCALES = {
    "units": mark("Whole units"),
    "thousands": mark("Thousands"),
    "millions": mark("Millions"),
    "billions": mark("Billions"),
    "lakhs": mark("Lakhs (100,000)"),
    "crores": mark("Crores (10 million)"),
}
_LEAVE_OUT = {"leave-out": mark("Leave these rows out")}
# A fault that an answer settles has the question's key as its `kind`.
QUESTIONS = {
    "decimal": Question(
        mark("Decimal sign"), {"point": mark("Point: 1,234.50"), "comma": mark("Comma: 1.234,50")}
    ),
    "amounts": Question(mark("Unit of amounts"), _SCALES),
    "turnover": Question(mark("Unit of turnover"), _SCALES),
    "dates": Question(
        mark("Order in dates"), {"day-first": mark("Day first"), "month-first": mark("Month first")}
    ),
    "maturity": Question(
        mark("Unit of maturity"), {"years": mark("Years"), "months": mark("Months"), "days": mark("Days")}
    ),
    "negative": Question(
        mark("Negative amounts"),
        _LEAVE_OUT | {"zero": mark("Count them as zero"), "flip": mark("Reverse the sign of all amounts")},
    ),
    "repeated": Question(
        mark("Repeated transaction numbers"),
        {"keep": mark("Keep all: they are different loans"), "first": mark("Keep the first of each")},
    ),
    "empty": Question(
        mark("Rows with empty cells"), _LEAVE_OUT | {"above": mark("An empty sector is the one above")}
    ),
    "share": Question(
        mark("The bank's share of a loan"),
        {"multiply": mark("Multiply the amounts by it"), "included": mark("The amounts are the bank's own")},
    ),
    "unnamed": Question(
        mark("Rows without a client"),
        _LEAVE_OUT
        | {"own": mark("Each is its own client"), "above": mark("They belong to the client above")},
    ),
    "faulty": Question(mark("Rows with other faults"), _LEAVE_OUT),
    "periods": Question(
        mark("Rows of several dates"),
        {"latest": mark("Keep the latest date"), "all": mark("Keep all: they are different loans")},
    ),
    "scale": Question(mark("Ratings that may be the lender's own"), {"agency": mark("They are an agency's")}),
    "unmatched": Question(mark("A table that joins with nothing"), {"skip": mark("Go on without it")}),
    "twice": Question(mark("A key twice in a joined table"), {"first": mark("Keep the first of each")}),
    "sums": Question(
        mark("Rows that may be totals"),
        {"totals": mark("They are totals: leave them out"), "loans": mark("They are loans")},
    ),
    "nace": Question(
        mark("Revision of NACE and NOGA"),
        {"2008": mark("2008, Rev. 2: K is finance"), "2025": mark("2025, Rev. 2.1: L is finance")},
    ),
    "zero": Question(
        mark("Leading zero of industry codes"),
        {"lost": mark("It was lost: 141 is 01.41"), "none": mark("There is none: 141 is 14.1")},
    ),
    "totals": Question(mark("Totals that do not agree"), {"ignore": mark("Go on: the loans are right")}),
} | {field: Question(COLUMNS[field].label, _RATE_UNITS) for field in PLAUSIBLE}


def require_known(name: str, known: list[str]) -> None:
    if name not in known:
        close = nearest(name, known)
        remedy = (
            Message("Did you mean '{name}'?", name=close)
            if close
            else Message("Choose {choices}.", choices=known)
        )
        raise InputError(Message("'{value}' is not valid here.", value=name), remedy)


def ask(question: str, sentence: Message) -> Message:
    """A remedy with the command line's option for it. The Data page shows a control instead."""
    answers = "|".join(QUESTIONS[question].answers)
    return with_option(sentence, f"--choose {question}={answers}")
