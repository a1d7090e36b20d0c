"""Rows such as `Average` or `of which EUR` among the totals at a table's foot."""

import re

import numpy as np
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.numbers import EMPTY
from cockpit.intake.tabular.table import InputTable
from cockpit.intake.tabular.total_labels import MEASURE_WORDS, STATISTIC, TOTAL_WORDS
from cockpit.intake.tabular.totals import IDENTIFIERS, find_totals

_MOST_CLOSING_ROWS = 50
_NO_PARTICULAR = EMPTY | {"alle", "all", "diverse", "various", "total", "gesamt", "tous", "tutti", "totale"}


def find_statistics(table: InputTable, headings: dict[str, str], amounts: str) -> tuple[Flags, Flags]:
    """The closing rows, and those of them in doubt. `amounts` is the heading of the amounts.

    A client may be called Median. With both a number of its own and a rating, sector or collateral, the row
    is a loan. With one of the two it is a question, and so it is if it is filled like a loan and its amount
    is no statistic of the loans.
    """
    closing, doubtful = np.zeros((2, len(table)), bool)
    answer = table.answers.get("sums")
    for position in range(len(table) - 1, max(len(table) - _MOST_CLOSING_ROWS, 0), -1):
        column = next((cells for cells in table.columns.values() if cells[position]), None)
        label = column[position] if column else ""
        if column and STATISTIC.fullmatch(label) and pc.equal(column.text, label).true_count == 1:
            amount = table.columns[amounts][position]
            signs = _signs_of_a_loan(table, headings, position, {label, amount}) if amount else 0
            if signs == 2:
                break
            may_be_loan = signs == 1 or _belies_its_label(table, headings, amounts, position, label)
            closing[position] = not (may_be_loan and answer == "loans")
            doubtful[position] = may_be_loan and not answer
        elif not re.search(rf"(?i)\b({TOTAL_WORDS})\b", label):
            break
    return closing, doubtful


def _signs_of_a_loan(table: InputTable, headings: dict[str, str], position: int, apart_from: set[str]) -> int:
    """One for an identifier, and one for a category. An average rating of 3.4 is none."""
    own = {
        name: text
        for name, heading in headings.items()
        if (text := table.columns[heading][position]) not in apart_from and text.lower() not in _NO_PARTICULAR
    }
    categories = [own[name] for name in ("rating", "sector", "nace", "collateral") if name in own]
    described = any(not re.fullmatch(r"\d[.,]\d+", text) for text in categories)
    return any(name in own for name in IDENTIFIERS) + described


def _belies_its_label(
    table: InputTable, headings: dict[str, str], amounts: str, position: int, label: str
) -> bool:
    """Whether a row called `Median` or the like has all that the loans have, and an amount of its own."""
    columns = [table.columns[heading] for heading in headings.values()]
    if not re.fullmatch(MEASURE_WORDS, label, re.I):
        return False
    if any(not cells[position] and cells.filled.mean() >= 0.5 for cells in columns):
        return False
    values = table.read_numbers(amounts, amounts=True)[0].values
    counted = ~np.isnan(values) & ~find_totals(table, headings, values).rows
    counted[position:] = False
    first = next(iter(table.columns.values()))
    for above in range(max(position - _MOST_CLOSING_ROWS, 0), position):
        counted[above] &= not STATISTIC.fullmatch(first[above])
    loans = values[counted]
    if np.isnan(values[position]) or not len(loans):
        return False
    measures = [loans.mean(), np.median(loans), loans.min(), loans.max(), loans.sum(), len(loans)]
    return not np.isclose(measures, values[position], rtol=1e-3, atol=0.5).any()
