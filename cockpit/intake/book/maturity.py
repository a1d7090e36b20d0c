"""Maturities, as years from the book's date."""

import re
from datetime import date

import numpy as np
import pyarrow.compute as pc

from cockpit.core.remedies import with_option
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.forms.typed import A_YEAR
from cockpit.intake.tabular.cells import Cells, distinct
from cockpit.intake.tabular.dates import parse_dates
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.numbers import EMPTY
from cockpit.intake.tabular.questions import QUESTIONS
from cockpit.model.portfolio import Floats
from cockpit.text import Message

_LONGEST = 100  # years; a later date, such as 31.12.9999, stands for none
_TERM = re.compile(
    r"(?i)(?P<number>\d+([.,]\d\d?)?) ?(?:(?P<years>y|yrs?|years?|jahre?|ans?|ann[oi])|"
    r"(?P<months>m|mos?|mths?|months?|monate?|mte|mois|mes[ei])|(?P<days>d|days?|tage?|jours?|giorn[oi]))\.?"
)


def read_maturity(draft: BookDraft) -> None:
    heading = draft.headings["maturity"]
    cells = draft.table.columns[heading]
    unit = draft.table.answers.get("maturity") or parse_heading(heading).unit
    dates = parse_dates(cells.take(np.flatnonzero(cells.filled)[:2000]), future=True)
    is_date = (~np.isnat(dates.values)).sum() >= max(dates.unreadable.sum(), 1)
    only_numbers = pc.all(pc.match_substring_regex(cells.text, r"^\d*(\.\d+)?$")).as_py()
    if (written := _with_own_units(cells)) is not None:
        years = written
        draft.readings["maturity"] = Message("Each cell names its unit")
    elif is_date and not (unit in A_YEAR and only_numbers):
        years = _from_dates(draft, heading)
        if dates.month_only.any():
            draft.notices.append(Message("Assumed: a maturity without a day falls on its month's last day."))
        if cells.from_1904 and pc.any(pc.match_substring_regex(cells.text, r"^\d{5}([.,]\d+)?$")).as_py():
            draft.notices.append(
                Message(
                    "The workbook counts days from 1904, and the numbers in '{heading}' were read so. "
                    "If they were pasted from another workbook, they are four years late.",
                    heading=heading,
                )
            )
    else:
        years = _from_terms(draft, heading, unit if unit in A_YEAR else "")
    if endless := int((years > _LONGEST).sum()):
        draft.notices.append(
            Message("{n:count} loans that run for over 100 years count as having no maturity.", n=endless)
        )
    if overdue := int((years < 0).sum()):
        draft.notices.append(
            Message("{n:count} loans are past their maturity, and stay in the book as due now.", n=overdue)
        )
    draft.numbers["maturity"] = np.where(years > _LONGEST, np.nan, np.maximum(years, 0))


def _with_own_units(cells: Cells) -> Floats | None:
    """Years, if every filled cell is a term such as `36 months` or `5Y`."""
    if not _TERM.fullmatch(cells[cells.filled.argmax()]):
        return None
    texts, index = distinct(cells.text)
    years = np.full(len(texts), np.nan)
    for position, text in enumerate(texts):
        if term := _TERM.fullmatch(text):
            years[position] = float(term["number"].replace(",", ".")) / A_YEAR[term.lastgroup or ""]
        elif text.lower() not in EMPTY:
            return None
    return years[index]


def _from_dates(draft: BookDraft, heading: str) -> Floats:
    values, faults = draft.table.read_dates(heading, future=True)
    draft.faults += faults
    start = draft.as_of or date.today()
    if not draft.as_of:
        notice = Message("Assumed: maturities count from {day:date}, as the book has no date.", day=start)
        draft.notices.append(with_option(notice, "--as-of"))
    draft.readings["maturity"] = Message("Dates, as years from {day:date}", day=start)
    return (values - np.datetime64(start)) / np.timedelta64(1, "D") / 365.25


def _from_terms(draft: BookDraft, heading: str, unit: str) -> Floats:
    texts, index = distinct(draft.table.columns[heading].text)
    small = not any(re.fullmatch(r"\d{3,}", text) for text in texts) and unit != "days"
    numbers, faults = draft.table.read_numbers(heading, small=small)
    draft.faults += faults
    if not unit:
        unit = _unit_by_values(numbers.values[numbers.values > 0], ours=heading == "maturity")
        if unit in ("months", "days"):
            reading = Message(QUESTIONS["maturity"].answers[unit])
            draft.notices.append(
                Message(
                    "The values of '{heading}' are too large for years. Read as: {unit}.",
                    heading=heading,
                    unit=reading,
                )
            )
    if not unit:
        draft.faults += draft.table.question(
            "maturity",
            heading,
            np.arange(len(index)) == np.nanargmax(numbers.values),
            lambda value: Message("A maturity of {value} may be in years, months or days.", value=value),
            Message("Name the unit in the heading."),
        )
        return np.full(len(index), np.nan)
    draft.readings["maturity"] = Message(QUESTIONS["maturity"].answers[unit])
    return numbers.values / A_YEAR[unit]


def _unit_by_values(terms: Floats, *, ours: bool) -> str:
    if not len(terms):
        return "years"
    whole_years_of_months = (terms % 12 == 0).mean() > 0.7
    if terms.max() <= 50:
        return "" if whole_years_of_months and not ours else "years"
    if np.median(terms) > 600 or (terms % 365 == 0).all():
        return "days"
    if terms.max() <= 600 and whole_years_of_months and not (terms % 30 == 0).all():
        return "months"
    return "years" if np.median(terms) <= 10 and terms.max() <= _LONGEST and ours else ""
