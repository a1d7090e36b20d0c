"""Percent or fraction: by the sign in the cell, the user's answer, the heading, and last by the values."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.schema import COLUMNS, Plausible
from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.numbers import Numbers, hundredths
from cockpit.model.portfolio import Floats

PLAUSIBLE = {name: field.plausible for name, field in COLUMNS.items() if field.plausible}


@dataclass(frozen=True)
class Rates:
    values: Floats  # fractions
    unit: str  # "percent", "fraction", "permille" or "bp", for the cells without a sign
    inferred: bool  # from the values alone
    doubtful: Flags  # the cells to ask about; then `values` are not to be used


def as_fractions(
    numbers: Numbers, like: str, *, answer: str = "", heading: str = "", ours: bool = False
) -> Rates:
    """`answer` and `heading` are units. `ours`: the column has our own name, documented as a fraction."""
    bare = ~numbers.percent & (np.nan_to_num(numbers.values) != 0)
    doubtful = np.zeros(len(bare), bool)
    unit = answer or heading or ("percent" if numbers.percent.any() else "fraction")
    if bare.any() and not answer:
        size, plausible = np.abs(numbers.values[bare]), PLAUSIBLE[like]
        if heading == "percent":
            # Beside cells shown as 1.2%, a bare 0.005 has probably lost its format.
            signed = np.nanmax(np.abs(numbers.values[numbers.percent]), initial=0)
            doubtful[bare] = size.max() <= max(min(plausible.percent_from, plausible.most), min(signed, 0.2))
        elif not heading:
            unit, doubtful[bare] = _by_values(size, plausible, ours and like == "pd")
            if unit == "fraction" and numbers.percent.any():
                doubtful = bare
    values = numbers.values.copy()
    if unit == "permille":
        values[bare] *= 10
    for _ in range({"fraction": 0, "percent": 1, "permille": 2, "bp": 2}[unit]):
        values[bare] = hundredths(values[bare])
    return Rates(values, unit, bool(bare.any()) and not (answer or heading), doubtful)


def unlikely_pds(rates: Rates, *, beside_percent: bool, ours: bool) -> bool:
    """Whether a book's PDs, whose unit only their values tell, come out too high to go unasked.

    A good book in percent stays below 1, and one in basis points may stay below 100.
    """
    given = rates.values[rates.values > 0]
    performing = given[given < 1]
    if not rates.inferred or not len(given):
        return False
    if not len(performing):
        return rates.unit == "fraction" and (beside_percent or not ours)
    middle = np.quantile(performing, 0.5, method="lower")
    if rates.unit == "percent":
        return bool(middle > PLAUSIBLE["pd"].usual)
    # No PD in percent is below 0.01.
    return bool(performing.min() >= 0.01 and middle > (0.03 if beside_percent else 1 if ours else 0.1))


def _by_values(size: Floats, plausible: Plausible, trusted: bool) -> tuple[str, Flags]:
    """One slip such as 1.5 among fractions must not turn the whole column into percent."""
    beyond = size > plausible.most
    below_one = size[size != 1] if (size != 1).any() else np.zeros(1)  # a PD of 1 marks a default
    unusual = np.quantile(below_one, 0.5, method="lower") > plausible.usual
    if not beyond.any():
        return "fraction", np.full(len(size), unusual and not trusted)
    many = (unusual and beyond.mean() >= 0.1) or (beyond.sum() > 1 and beyond.mean() >= 0.25)
    if plausible.percent_from >= plausible.most:  # an LGD of 0.45% beside one of 45% is a mixture
        odd = size < plausible.percent_from / 2
        if many and odd.mean() > 0.1:
            return "fraction", beyond
    if many and size.max() > plausible.percent_from:
        return "percent", np.zeros(len(size), bool)
    return "fraction", beyond
