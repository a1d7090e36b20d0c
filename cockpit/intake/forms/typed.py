"""Values typed into a form or an option, read by the rules for a file's columns."""

import re
from datetime import date

import numpy as np

from cockpit.core.book import FIELDS
from cockpit.core.schema import SCHEMA, Kind
from cockpit.errors import Fault, InputError
from cockpit.intake.tabular import dates
from cockpit.intake.tabular.cells import Cells
from cockpit.intake.tabular.currencies import currency_code
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.numbers import Numbers, hundredths, parse_numbers, suffix_scale
from cockpit.intake.tabular.questions import require_known
from cockpit.intake.tabular.rates import as_fractions
from cockpit.text import Message, current_locale
from cockpit.text.locale import SEPARATORS

A_YEAR = {"years": 1.0, "months": 12.0, "days": 365.0}
OTHER_CURRENCY = "currency"  # the kind of the fault for an amount that names one
# What is typed most has one reading in any number format, and needs none of a column's machinery.
_PLAIN = re.compile(r"(?:[0-9]{1,15}|[1-9][0-9]{0,2}(?:'[0-9]{3}){1,4})(?:(?P<point>[.,])[0-9]{1,2})?")


def parse_number(text: str, *, field: str = "", percent: bool = False, small: bool = False) -> float:
    """`1'250'000`, `1.25 m`, `250k`, `2,5E-05`; `1.5%` is 0.015. `field` is the place named in an error.

    With `percent` the form field is labelled in percent, so `1.5` is 0.015 as well. `1,250` is read by
    the reader's number format, as is `1,250 m`, unless the value is `small`: never in the thousands.
    """
    return _value(_read_number(text, field, small or percent), percent)


def parse_amount(text: str, *, currency: str = "", field: str = "", price: bool = False) -> float:
    """An amount in this currency: never a percentage, and never in another currency.

    A `price` may have three decimals, so the reader's decimal sign is always taken for one.
    """
    if "%" in text:
        raise InputError(
            Message("'{value}' is not valid here.", value=text), Message("Enter a number."), field=field
        )
    numbers = _read_number(text, field, small=price and _has_only_decimal_sign(text))
    named = numbers.currencies[0].as_py() if numbers.currencies is not None else ""
    if named and currency and named != currency_code(currency):
        cause = Message(
            "'{value}' is in {named}, and this field is in {currency}.",
            value=text,
            named=named,
            currency=currency,
        )
        remedy = Message("Enter the amount in {currency}.", currency=currency)
        raise InputError([Fault(cause=cause, remedy=remedy, field=field, kind=OTHER_CURRENCY)])
    return _value(numbers, percent=False)


def parse_field(
    field: str, text: str, *, percent: bool = False, as_of: date | None = None, currency: str = ""
) -> str | float:
    """A field of the book, checked against its range. Empty gives "" or NaN.

    Rates come back as fractions: `0.015`, `1.5%` and `1.5` are the same PD. A maturity comes back in
    years: `5`, `18 months`, or a date, counted from `as_of` or today. An amount must be in `currency`.
    """
    try:
        require_known(field, list(FIELDS))
    except InputError as error:
        raise InputError(
            Message("There is no field '{field}'.", field=field), error.faults[0].remedy
        ) from None
    text = " ".join(text.split())
    kind = SCHEMA[field].kind
    if text and SCHEMA[field].words:
        return _choice(field, text)
    if kind is Kind.TEXT:
        return currency_code(text) if field == "currency" else text
    if not text:
        return np.nan
    if kind is Kind.RATE:
        value = _rate(field, text, percent)
    elif kind is Kind.YEARS:
        value = _years(field, text, as_of or date.today())
    else:
        value = parse_amount(text, currency=currency, field=field)
    return checked(field, value)


def checked(field: str, value: float) -> float:
    """The number, if the field can take it."""
    declared = SCHEMA[field]
    if value < declared.low or value > declared.high:
        raise InputError(*declared.out_of_range(value), field=field)
    if declared.kind is Kind.COUNT and value % 1 > 0:
        cause = Message("'{value}' is not valid here.", value=f"{value:g}")
        raise InputError(cause, Message("Enter a whole number."), field=field)
    return float(value)


def parse_date(text: str, *, field: str = "") -> date:
    readings = {dates.parse_date(text.strip(), day_first, future=True) for day_first in (True, False)}
    days = [reading for reading in readings if reading]
    if len(days) == 1:
        return days[0]
    cause = (
        Message("In '{value}' the day or the month may come first.", value=text)
        if days
        else Message("'{value}' is not a date.", value=text)
    )
    raise InputError(cause, Message("Write dates as 2030-12-31."), field=field)


def _choice(field: str, text: str) -> str | float:
    declared = SCHEMA[field]
    if (choice := declared.choice_named(text)) is not None:
        return choice if declared.is_text else float(choice)
    if declared.is_text or not _PLAIN.fullmatch(text):
        raise InputError(*declared.not_a_choice(text), field=field)
    return checked(field, parse_number(text, field=field))


def _split_unit(text: str, units: dict[str, float]) -> tuple[str, str]:
    parts = re.fullmatch(r"(.*\d)\s*([^\W\d]+\.?)", text.strip())
    unit = parse_heading(parts[2]).unit if parts else ""
    return (parts[1], unit) if parts and unit in units else (text, "")


def _value(numbers: Numbers, percent: bool) -> float:
    values = hundredths(numbers.values) if percent and not numbers.percent[0] else numbers.values
    return float(values[0])


def _has_only_decimal_sign(text: str) -> bool:
    """Whether the one point or comma among the digits is the reader's decimal sign."""
    return re.findall(r"(?<=\d)[.,](?=\d)", text) == [SEPARATORS[current_locale().numbers][1]]


def _read_number(text: str, field: str, small: bool) -> Numbers:
    if not small and suffix_scale(text.strip()) >= 1e6:
        small = _has_only_decimal_sign(text)
        # Where thousands have an apostrophe, a comma is as likely to be a decimal sign.
        if current_locale().numbers == "ch" and re.search(r"(?<![\d.,'’])[1-9]\d{0,2},\d{3}(?![\d.,])", text):
            raise _ambiguous(text, field)
    return _read(text, field, small=small, unit=1.0)


def _ambiguous(text: str, field: str) -> InputError:
    cause = Message("'{value}' may have a decimal sign or a thousands separator.", value=text)
    remedy = Message("Write the numbers without a thousands separator and with two or four decimals.")
    return InputError(cause, remedy, field=field)


def _read(text: str, field: str, *, small: bool, unit: float | None = None) -> Numbers:
    if plain := _PLAIN.fullmatch(text):
        no = np.zeros(1, bool)
        value = float(text.replace("'", "").replace(",", "."))
        return Numbers(np.array([value]), no, no, no, plain["point"] or "")
    point = SEPARATORS[current_locale().numbers][1]
    numbers = parse_numbers(Cells.of_text([text]), point, small=small, unit=unit)
    if np.isnan(numbers.values[0]):
        raise InputError(
            Message("'{value}' is not a number.", value=text[:80]), Message("Enter a number."), field=field
        )
    # A grouped 250.000 typed by someone whose screen shows 250,000 must not become 250.
    if (
        not small
        and re.search(rf"(?<![\d.,'’])[1-9]\d{{0,2}}[{point}]\d{{3}}(?![\d.,eE])", text)
        and not numbers.point
    ):
        raise _ambiguous(text, field)
    return numbers


def _rate(field: str, text: str, percent: bool) -> float:
    rates = as_fractions(
        _read(text, field, small=True), field, answer="percent" if percent else "", ours=True
    )
    if rates.doubtful[0]:
        cause = Message("'{value}' may be a percentage or a fraction.", value=text)
        raise InputError(cause, Message("Write it with a percent sign."), field=field)
    return float(rates.values[0])


def _years(field: str, text: str, as_of: date) -> float:
    if any(dates.parse_date(text, day_first) for day_first in (True, False)):
        if (day := parse_date(text, field=field)) < as_of:
            cause = Message("{day:date} is in the past.", day=day)
            raise InputError(cause, Message("Enter a later date, or a number of years."), field=field)
        return (day - as_of).days / 365.25
    digits, unit = _split_unit(text, A_YEAR)
    return float(_read(digits, field, small=True).values[0]) / A_YEAR.get(unit, 1.0)
