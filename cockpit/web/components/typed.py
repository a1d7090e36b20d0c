"""Numbers as text for a form field, with every digit, so that saving an untouched form changes nothing."""

import numpy as np

from cockpit.text import current_locale, show
from cockpit.text.locale import SEPARATORS


def neutral_digits(value: float) -> str:
    """The number as every number format reads it."""
    digits = np.format_float_positional(value, precision=13, fractional=False, trim="-")
    # Three decimals could be taken for a group of thousands.
    if len(digits.partition(".")[2]) == 3:
        digits += "0"
    return digits


def _in_full(value: float) -> str:
    return neutral_digits(value).replace(".", SEPARATORS[current_locale().numbers][1])


def typed_amount(value: float | None) -> str:
    if value is None:
        return ""
    return show(value, "count") if value >= 1e6 and value % 1 == 0 else _in_full(value)


def typed_percent(value: float) -> str:
    return _in_full(100 * value)
