"""Yearly macro series: in a file of their own, or in further columns of a default history."""

import re
from dataclasses import dataclass

import numpy as np

from cockpit.estimation.defaults.macro import MacroSeries
from cockpit.intake.histories.calendar import read_years
from cockpit.intake.histories.columns import Columns, Source
from cockpit.intake.histories.roles import DATE, DEFAULTS, OBLIGORS, RATING, ROLES, SECTOR, YEAR
from cockpit.text import Message

_UNIT = re.compile(r"[\s,]*[(\[]?(in\s+)?(%|percent|prozent)[)\]]?\s*$", re.I)
_LARGEST_RATE = 0.5  # on average; more is the level of an index
_OF_COUNTS = (SECTOR, RATING, OBLIGORS, DEFAULTS)


@dataclass(frozen=True)
class MacroFile:
    series: MacroSeries
    notices: tuple[Message, ...]


def read_macro(source: Source, *, beside_defaults: bool) -> MacroFile:
    """Every column of numbers that is not the year, or a part of the default history, is a variable."""
    roles = ROLES["defaults"] if beside_defaults else (YEAR, DATE)
    columns = Columns(source, roles)
    year = columns.need(YEAR, DATE)
    others = columns.others(*(columns.find(role, by_words=role in _OF_COUNTS) for role in roles), year)
    headings = [heading for heading in others if not columns.is_text(heading)]
    # Without sectors or counts, each further column of a history holds a sector's default rates.
    if not headings or (beside_defaults and not columns.find(*_OF_COUNTS)):
        raise columns.refusal(
            Message("There is no macro series."),
            Message("Give a second file with the year and a column for each variable."),
        )
    if texts := [heading for heading in others if heading not in headings]:
        columns.notices.append(Message("Columns not used: {headings}.", headings=texts))
    columns.leave_out_totals([year])
    years, of_row = np.unique(read_years(columns, year), return_inverse=True)
    values = []
    for heading in headings:
        rates = columns.rates([heading], "interest_rate")[:, 0]
        columns.raise_faults()
        by_year, given = np.full(len(years), np.nan), np.flatnonzero(~np.isnan(rates))[::-1]
        by_year[of_row[given]] = rates[given]
        columns.reject(
            heading, np.abs(rates - by_year[of_row]) > 0, Message("Give each variable one value a year.")
        )
        if len(np.unique(rates[given])) < 2 or np.abs(rates[given]).mean() > _LARGEST_RATE:
            raise columns.refusal(
                Message("This column holds no rate that varies from year to year."),
                Message("Give yearly changes, not an index, or remove the column."),
                heading,
            )
        values.append(by_year)
    columns.raise_faults()
    names = tuple(_UNIT.sub("", heading) or heading for heading in headings)
    return MacroFile(
        MacroSeries(years.astype(np.int64), names, np.column_stack(values)), tuple(columns.notices)
    )
