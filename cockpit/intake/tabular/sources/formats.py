"""What a workbook's number formats say about a value: percent, currency, or shown in thousands."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cockpit.intake.tabular.cells import Cells
from cockpit.intake.tabular.currencies import CURRENCY_PATTERN, currency_code


@dataclass(frozen=True)
class Format:
    divisor: int = 0  # makes a fraction: `0.0%` shows 0.015 as 1.5%, and `0.0"%"` shows 1.5 so
    currency: str = ""
    shortened: bool = False  # `#,##0,` shows 1,200,000 as 1,200


def telling(codes: list[str]) -> dict[int, Format]:
    """The formats that matter, by their place in `codes`. One currency throughout tells nothing."""
    formats = [_read(code) for code in codes]
    if len({form.currency for form in formats} - {""}) < 2:
        formats = [replace(form, currency="") for form in formats]
    return {number: form for number, form in enumerate(formats) if form != Format()}


def _read(code: str) -> Format:
    bare = re.sub(r'"[^"]*"|[\\_].|\[.*?\]', "", code)
    shown = re.sub(r"\[\$([^\]-]*)[^\]]*\]|_.|\[.*?\]|\\", lambda found: found[1] or "", code)
    currency = re.search(CURRENCY_PATTERN, shown)
    return Format(
        divisor=1 if "%" in bare else 100 if "%" in shown else 0,
        currency=currency_code(currency[0]) if currency else "",
        shortened=bool(re.search(r"[0#],+(?![0#?,])", bare)),
    )


def formatted(values: list[Any], formats: list[tuple[int, Format]]) -> Cells:
    """A column with the formats of its rows. Amounts shown in several currencies get them written out."""
    formats = [
        (row, form) for row, form in formats if row < len(values) and type(values[row]) in (int, float)
    ]
    if len({form.currency for _, form in formats} - {""}) > 1:
        for row, form in formats:
            if form.currency:
                values[row] = f"{form.currency} {values[row]:.6f}"
    cells = Cells.of_values(values)
    shortened = any(form.shortened for _, form in formats)
    marked = [(row, form.divisor) for row, form in formats if form.divisor]
    if cells.stored is None or not marked:
        return replace(cells, shortened=shortened)
    rows, divisors = (np.array(part) for part in zip(*marked, strict=True))
    stored, percent = cells.stored.copy(), np.zeros(len(cells), bool)
    stored[rows] /= divisors
    percent[rows] = ~np.isnan(stored[rows])
    return Cells(cells.text, stored, percent, shortened)
