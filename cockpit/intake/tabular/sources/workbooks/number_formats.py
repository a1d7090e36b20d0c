"""What a workbook's number format says about a value: a date, percent, a currency, or shown in thousands."""

import re
from dataclasses import dataclass

from cockpit.intake.tabular.currencies import CURRENCY_PATTERN, currency_code

DATE = "yyyy-mm-dd"
# The formats that Excel knows by number and does not write into a file (ECMA-376, part 1, 18.8.30).
_DATE_NUMBERS = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58)
BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys(_DATE_NUMBERS, DATE)


@dataclass(frozen=True)
class NumberFormat:
    is_date: bool
    divisor: int  # makes a fraction: `0.0%` shows 0.015 as 1.5%, and `0.0"%"` shows 1.5 so; else 0
    currency: str
    shortened: bool  # `#,##0,` shows 1,200,000 as 1,200


def parse_format(code: str) -> NumberFormat:
    bare = re.sub(r'"[^"]*"|[\\_*].|\[.*?\]|(?<=s)\.0+|(?i:general|standard)', "", code)
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]|_.|\[.*?\]|\\", lambda match: match[1] or "", code)
    currency = re.search(CURRENCY_PATTERN, shown)
    return NumberFormat(
        is_date=bool(re.search("[dy]|mmm", bare, re.I)) and not re.search("[0#?]", bare),
        divisor=1 if "%" in bare else 100 if "%" in shown else 0,
        currency=currency_code(currency[0]) if currency else "",
        shortened=bool(re.search(r"[0#],+(?![0#?,])", bare)),
    )
