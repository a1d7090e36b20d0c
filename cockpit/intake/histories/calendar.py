"""The dates of a series, put on an even grid."""

import re
from dataclasses import dataclass

import numpy as np

from cockpit.intake.histories.columns import Columns
from cockpit.intake.histories.roles import DATE, MONTH, QUARTER, YEAR
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

DAYS_A_YEAR = 365.25
_PERIOD = re.compile(r"(\d{4})[-/ ]?q([1-4])|(\d{4})[-/m](0?[1-9]|1[0-2])", re.IGNORECASE)
_LONGEST_CLOSURE = 6  # days: a weekend with holidays is no gap in daily prices


@dataclass(frozen=True, eq=False)
class Calendar:
    dates: np.ndarray  # rising, with the missing ones put in
    position: Indices  # of each row of the table
    step: float  # years
    headings: tuple[str, ...]  # the columns that it was read from

    def spread(self, values: Floats) -> Floats:
        """The values by row, put on the grid of dates; NaN where the file has no row."""
        grid = np.full((len(self.dates), *values.shape[1:]), np.nan)
        grid[self.position] = values
        return grid


def read_years(columns: Columns, heading: str) -> Floats:
    """Each row's calendar year, from a column of years or of dates."""
    numbers = columns.table.read_numbers(heading)[0].values
    if np.mean((numbers >= 1800) & (numbers <= 2200)) < 0.5:
        dates, _ = columns.table.read_dates(heading)
        if not np.isnat(dates).any():
            return dates.astype("datetime64[Y]").astype(float) + 1970
    numbers = columns.counts(heading, 0)
    columns.reject(heading, ~((numbers >= 1) & (numbers <= 2200)), Message("Enter a year such as 2024."))
    return numbers


def read_calendar(columns: Columns) -> Calendar:
    """The grid of dates, from dates, periods, or a year with quarter or month. Rows come in any order."""
    dates, headings = _dates(columns)
    columns.reject(headings[0], np.isnat(dates), Message("Write dates as 2030-12-31."))
    columns.raise_faults()
    distinct, position = np.unique(dates, return_inverse=True)
    if len(distinct) < 3:
        raise columns.refusal(
            Message("The series has fewer than three dates."), Message("Use a longer history.")
        )
    days = np.diff(distinct).astype(int)
    usual = float(np.median(days))
    gap, brief = days > max(1.6 * usual, _LONGEST_CLOSURE), days < 0.5 * usual
    if brief.mean() > 0.1 or gap.mean() > 0.25:
        raise columns.refusal(
            Message(
                "The dates are not evenly spaced: most lie {days:count} days apart, but many do not.",
                days=usual,
            ),
            Message("Use one frequency: daily, weekly, monthly or quarterly."),
            headings[0],
        )
    step = float(days[~gap & ~brief].mean())
    steps = np.where(gap, np.maximum(np.round(days / step), 2), 1).astype(int)
    slots = np.concatenate([[0], np.cumsum(steps)])
    grid = np.interp(np.arange(slots[-1] + 1), slots, distinct.astype(int)).round().astype("datetime64[D]")
    if gap.any():
        columns.notices.append(
            Message(
                "Breaks in the dates: {n:count}, the first after {day:date}. No return is taken across a "
                "break.",
                n=gap.sum(),
                day=str(distinct[gap.argmax()]),
            )
        )
    return Calendar(grid, slots[position], step / DAYS_A_YEAR, headings)


def _dates(columns: Columns) -> tuple[np.ndarray, tuple[str, ...]]:
    year, quarter, month = columns.find(YEAR), columns.find(QUARTER), columns.find(MONTH)
    if columns.find(DATE, by_words=False) or not year:
        heading = columns.find(DATE, by_words=False) or quarter or month or _first_column(columns)
        periods = [_PERIOD.fullmatch(text) for text in columns.table.text(heading)]
        if not all(periods):
            return columns.dates(heading), (heading,)
        months = [
            12 * int(one[1] or one[3]) + (3 * int(one[2]) if one[2] else int(one[4]))
            for one in periods
            if one
        ]
        return _month_ends(np.array(months)), (heading,)
    years, part = read_years(columns, year), month or quarter
    within = np.full(len(years), 12.0)
    if part:
        most = 12 if month else 4
        digits = [re.fullmatch(r"[qm]?(\d\d?)(\.0+)?", text.lower()) for text in columns.table.text(part)]
        within = np.array([int(number[1]) if number else 0 for number in digits])
        columns.reject(part, (within < 1) | (within > most), Message("Enter 1 to {most:count}.", most=most))
        within = within * 12 / most
    columns.raise_faults()
    return _month_ends((12 * years + within).astype(int)), (year, part) if part else (year,)


def _first_column(columns: Columns) -> str:
    """The dates' heading: the first column's if it holds dates, since price tables often leave it unnamed."""
    heading = columns.table.headings[0]
    if not re.search(r"\d[-/. ]\w+[-/., ]+\d", columns.table.text(heading)[0]):
        return columns.need(DATE)
    return heading


def _month_ends(months: Indices) -> np.ndarray:
    """The last day of each month, counted as 12 × year + month."""
    return (months - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]") - 1
