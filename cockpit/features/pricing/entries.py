"""What was typed or sent for a deal, read field by field."""

import math
from datetime import date
from functools import lru_cache

import numpy as np

from cockpit.core.book import EXTRA
from cockpit.core.schema import SCHEMA
from cockpit.errors import Fault, InputError, name_key
from cockpit.features.pricing.deal import PD_SOURCE, Fields
from cockpit.intake.forms.typed import OTHER_CURRENCY, checked, parse_field
from cockpit.text import Message, current_locale
from cockpit.workspace.view import RunView


def parse_entries(view: RunView, fields: Fields, percent: bool) -> dict[str, str | float]:
    """The fields that are not empty, or an error with every fault."""
    given: dict[str, str | float] = {}
    faults: list[Fault] = []
    currency = str(fields.get("currency") or "").strip() or view.currency
    for name, value in fields.items():
        try:
            field = name if name in SCHEMA or name == PD_SOURCE else _further_column(view, name)
            if is_given(parsed := _parse(field, value, percent, currency)):
                given[field] = parsed
        except InputError as error:
            faults += map(_with_currency_remedy, error.faults)
    if given.get("clients", 1) != 1 or "sum_exposure_squared" in given:
        cause, remedy = Message("A deal cannot be a pool."), Message("Price one client's loan.")
        faults.append(Fault(cause=cause, remedy=remedy, field="clients"))
    if faults:
        raise InputError(faults)
    return given


def _with_currency_remedy(fault: Fault) -> Fault:
    if fault.kind != OTHER_CURRENCY:
        return fault
    remedy = Message("Convert it, or change the deal's currency, which holds for all its amounts.")
    return fault.model_copy(update={"remedy": remedy})


def is_given(value: str | float) -> bool:
    return bool(value) if isinstance(value, str) else not math.isnan(value)


def _further_column(view: RunView, name: str) -> str:
    key = name_key(name.removeprefix(EXTRA))
    for column in view.run.book.extra_columns:
        if name_key(column.removeprefix(EXTRA)) == key:
            return column
    parse_field(name, "")  # raises, and suggests the nearest field
    return name


def _parse(field: str, value: object, percent: bool, currency: str) -> str | float:
    if value is None:
        return ""
    if field not in SCHEMA:
        return " ".join(str(value).split())
    if isinstance(value, str) or SCHEMA[field].is_text:
        return _parse_text(field, str(value), percent, currency, current_locale().numbers, date.today())
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        cause = Message("'{value}' is not a number.", value=str(value)[:80])
        raise InputError(cause, Message("Enter a number."), field=field)
    return checked(field, value)  # type: ignore[arg-type]


@lru_cache(4096)
def _parse_text(
    field: str, text: str, percent: bool, currency: str, _number_format: str, today: date
) -> str | float:
    """Cached, because a keystroke changes one field and all are read again."""
    return parse_field(field, text, percent=percent, as_of=today, currency=currency)
