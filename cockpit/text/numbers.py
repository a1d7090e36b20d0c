"""Numbers and dates as people read them.

A unit names a format. A trailing digit sets the decimals, as in `percent3` or `number4`.

    text     as it is               count    12,345
    number   0.57                   signed   +0.57
    percent  1.24%                  change   +1.24%
    level    99.9%, 99.97%          amount   1,234,567 (small ones keep decimals)
    short    1.24 bn                date     31 Dec 2025
"""

import math
from datetime import date, datetime
from typing import Any

from cockpit.text.locale import SEPARATORS, current_locale, mark, translate

MISSING = "–"
UNITS = {"text", "count", "number", "signed", "percent", "change", "level", "amount", "short", "date"}
_SCALES = ((1e12, mark("tn")), (1e9, mark("bn")), (1e6, mark("m")))


def split_unit(unit: str) -> tuple[str, int | None]:
    """`percent3` gives ("percent", 3)."""
    return (unit[:-1], int(unit[-1])) if unit[-1].isdigit() else (unit, None)


def show(value: Any, unit: str = "text") -> str:
    """A value in the current locale. What is missing shows as a dash, never as zero."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return MISSING
    kind, decimals = split_unit(unit)
    if kind == "text":
        return str(value)
    if kind == "date":
        return _date(date.fromisoformat(value[:10]) if isinstance(value, str) else value)
    if kind == "count":
        return _fixed(value, 0)
    if kind == "short":
        return _short(value, decimals)
    if kind == "amount":
        return _fixed(value, amount_decimals(value) if decimals is None else decimals)
    if kind == "level":
        return _fixed(100 * value, len(f"{100 * value:.6f}".rstrip("0").partition(".")[2])) + "%"
    decimals = 2 if decimals is None else decimals
    if kind in ("percent", "change"):
        return _fixed(100 * value, decimals, signed=kind == "change") + "%"
    if kind in ("number", "signed"):
        return _fixed(value, decimals, signed=kind == "signed")
    raise ValueError(f"Unknown unit {unit!r}")


def money(value: float | None, currency: str, unit: str = "short") -> str:
    """An amount with its currency: CHF 1.24 bn."""
    text = show(value, unit)
    return f"{currency} {text}" if currency and text != MISSING else text


def amount_decimals(value: float) -> int:
    """Whole units, unless the amount is so small that they would hide it."""
    size = abs(value)
    return 0 if size >= 1000 or size == 0 else 2 if size >= 1 else 4


def _fixed(value: float, decimals: int, *, signed: bool = False) -> str:
    thousands, point = SEPARATORS[current_locale().numbers]
    digits = f"{abs(value):,.{decimals}f}"
    sign = "" if not digits.strip("0.,") else "−" if value < 0 else "+" if signed else ""
    whole, _, fraction = digits.partition(".")
    return sign + whole.replace(",", thousands) + (point + fraction if fraction else "")


def _short(value: float, digits: int | None) -> str:
    digits = digits or 3
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    scale, suffix = next(
        ((size, " " + translate(word)) for size, word in _SCALES if abs(rounded) >= size), (1, "")
    )
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(rounded) / scale)))
    return _fixed(rounded / scale, min(decimals, 6)) + suffix


def _date(day: date) -> str:
    text = day.strftime("%d.%m.%Y") if current_locale().language == "de" else f"{day.day} {day:%b %Y}"
    return f"{text} {day:%H:%M %Z}".rstrip() if isinstance(day, datetime) else text
