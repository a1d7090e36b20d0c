"""Dates in the usual spellings and as Excel's serial numbers, decided for a whole column at once."""

import re
from calendar import monthrange
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from cockpit.intake.tabular.cells import Cells, Flags, distinct
from cockpit.intake.tabular.numbers import EMPTY

SERIALS = (10_000, 80_000)  # 1927 to 2119
LAST_SERIAL = 2_958_465  # 31 December 9999, which stands for an open end
SERIAL_OF_1904 = 1_462  # 1 January 1904, which is day 0 in the other date system of workbooks
_EXCEL_EPOCH = date(1899, 12, 30)
_MONTHS = (
    "january januar jänner",
    "february februar",
    "march märz maerz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
)
_NO_DATE = EMPTY | {
    "00.00.0000",
    "0000-00-00",
    "00000000",
    "b.a.w.",
    "baw",
    "unbefristet",
    "on demand",
    "perpetual",
}
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d(:?\d\d)?)?$")
_WITH_ZONE = re.compile(r"(\d{4}-\d\d-\d\d[t ]\d\d:[0134][05](?::00(?:\.0+)?)?) ?(z|utc|[+-]\d\d(?::?\d\d)?)")
_ZONES = ("Europe/Zurich", "Europe/London", "UTC")
_WORD = r"[a-zäöü]{3,9}"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?P<month>{_WORD})[-./, ]*{_YEAR}",
        rf"(?P<month>{_WORD})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
    )
]
_MONTH_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<month>\d\d?)[-/.](?P<year>20\d\d)",
        r"(?P<year>20\d\d)[-/.]?(?P<month>\d\d)",
        rf"(?P<month>{_WORD})[-./ ]+(?P<year>20\d\d)",
    )
]
_EITHER_ORDER = re.compile(rf"(\d\d?)[-/](\d\d?)[-/]{_YEAR}")
_IN_A_SENTENCE = re.compile(
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d\d?\.? {_WORD}\.? \d{{4}}|{_WORD}\.? \d\d?, \d{{4}}"
)


@dataclass(frozen=True)
class Dates:
    values: np.ndarray  # datetime64[D]; NaT where empty or unreadable
    unreadable: Flags
    doubtful: Flags  # such as 01/02/2030, where nothing tells day from month
    month_only: Flags  # such as 12/2030


def parse_dates(cells: Cells, order: str = "", *, future: bool = False) -> Dates:
    """`order` is "day-first" or "month-first".

    With `future`, a year of two digits is 20xx, and a month without a day stands for its last.
    """
    texts, index = distinct(cells.text)
    ends = [_month_end(text) if future else None for text in texts]
    day_first, month_first = (
        np.array(
            [
                end or parse_date(text, first, future=future, from_1904=cells.from_1904)
                for text, end in zip(texts, ends, strict=True)
            ],
            "datetime64[D]",
        )
        for first in (True, False)
    )
    lost_by_day, lost_by_month = np.isnat(day_first[index]).sum(), np.isnat(month_first[index]).sum()
    if not order and lost_by_day != lost_by_month:
        order = "day-first" if lost_by_day < lost_by_month else "month-first"
    values = month_first if order == "month-first" else day_first
    empty = np.array([text.lower() in _NO_DATE for text in texts], bool)
    doubtful = (day_first != month_first) & ~np.isnat(values) & (not order)
    month_only = np.array([end is not None for end in ends], bool)
    return Dates(values[index], (np.isnat(values) & ~empty)[index], doubtful[index], month_only[index])


def parse_date(
    text: str, day_first: bool = True, *, future: bool = False, from_1904: bool = False
) -> date | None:
    if text == "infinity":  # PostgreSQL's open end
        return date.max
    if moment := _WITH_ZONE.fullmatch(text.lower()):
        with suppress(ValueError):
            return day_of(datetime.fromisoformat((moment[1] + moment[2].replace("utc", "z")).upper()))
    text = _TIME.sub("", text.lower())
    if serial := re.fullmatch(r"(\d{5}|\d{7})([.,]\d+)?", text):
        days = int(serial[1]) + (SERIAL_OF_1904 if from_1904 else 0)
        if LAST_SERIAL in (days, int(serial[1])):
            return date.max
        return _EXCEL_EPOCH + timedelta(days) if SERIALS[0] <= days <= SERIALS[1] else None
    if parts := _EITHER_ORDER.fullmatch(text):
        day, month = (parts[1], parts[2]) if day_first else (parts[2], parts[1])
    elif parts := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None):
        day, month = parts["day"], parts["month"]
    else:
        return None
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if future or year < 50 else 1900
    try:
        return date(year, _month(month), int(day)) if year >= 1800 else None
    except ValueError:
        return None


def day_of(moment: datetime) -> date:
    """The day that a moment with a time zone stands for.

    A database keeps a day as its midnight, and hands that over in a zone of its own: 31 December in Zurich
    comes as 23:00 UTC on the 30th. So a moment that is midnight in Central Europe, in Britain or on this
    computer is the day that then begins. Any other is the day as written.
    """
    for zone in (moment.tzinfo, *map(ZoneInfo, _ZONES), None):
        with suppress(OverflowError, OSError, ValueError):  # at the end of the year 9999
            if (local := moment.astimezone(zone)).time() == time():
                return local.date()
    return moment.date()


def date_in(sentence: str) -> date | None:
    """The one date that a title names, if it has only one reading."""
    readings = {
        parse_date(text, day_first)
        for text in _IN_A_SENTENCE.findall(sentence.lower())
        for day_first in (True, False)
    } - {None}
    return readings.pop() if len(readings) == 1 else None


def _month_end(text: str) -> date | None:
    parts = next(filter(None, (form.fullmatch(text.lower()) for form in _MONTH_FORMS)), None)
    if not parts or not 1 <= (month := _month(parts["month"])) <= 12:
        return None
    year = int(parts["year"])
    return date(year, month, monthrange(year, month)[1])


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    named = (number for number, names in enumerate(_MONTHS, 1) if f" {text}" in f" {names}")
    return next(named, 0)
