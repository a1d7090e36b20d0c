"""Workouts: a row for each cash flow of a defaulted loan."""

from dataclasses import dataclass

import numpy as np

from cockpit.errors import name_key
from cockpit.estimation.workouts import Workouts
from cockpit.intake.histories.calendar import DAYS_A_YEAR
from cockpit.intake.histories.columns import Columns, Source
from cockpit.intake.histories.roles import (
    CASH_FLOW,
    COLLATERAL,
    COST,
    DAYS,
    DEFAULT_DATE,
    EXPOSURE,
    LOAN,
    MONTHS,
    PAID,
    ROLES,
    STATUS,
    YEARS,
)
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

_STEPS_A_YEAR = {YEARS: 1.0, MONTHS: 12.0, DAYS: DAYS_A_YEAR}
_OPEN, _CLOSED = {"open", "offen", "laufend"}, {"closed", "abgeschlossen", "geschlossen", ""}
_LONGEST = 50  # years


@dataclass(frozen=True)
class WorkoutsFile:
    workouts: Workouts
    notices: tuple[Message, ...]


def read_workouts(source: Source) -> WorkoutsFile:
    """Reads the cash flows. A loan's collateral, exposure and default date need stand in only one row."""
    columns = Columns(source, ROLES["workouts"])
    label, kind, size, flow = (columns.need(role) for role in (LOAN, COLLATERAL, EXPOSURE, CASH_FLOW))
    columns.leave_out_totals([label], [columns.table.read_numbers(flow, amounts=True)[0].values])
    loan = columns.names(label)[1]
    columns.raise_faults()
    names, codes = columns.names(kind, required=False)
    cells, exposures = np.array(names)[codes], columns.amounts(size)
    collateral = cells[columns.one_for_each(kind, cells, cells != "", loan)]
    exposure = exposures[columns.one_for_each(size, exposures, ~np.isnan(exposures), loan)]
    columns.reject(kind, collateral[loan] == "", Message("Enter it."))
    columns.reject(size, ~(exposure[loan] > 0), Message("Enter the exposure at default, above 0."))

    amounts, cost = columns.amounts(flow), columns.find(COST)
    if cost:
        costs = columns.amounts(cost)
        amounts = np.where(np.isnan(costs), amounts, np.nan_to_num(amounts) - np.abs(costs))
    columns.reject(flow, np.isnan(amounts), Message("Enter 0 for a loan that recovered nothing."))
    years, timing = _years(columns, loan, amounts != 0)
    closed = _closed(columns, loan)
    columns.raise_faults()
    columns.note_unused(label, kind, size, flow, cost, columns.find(STATUS), *timing)
    rows, renumbered = closed[loan], np.cumsum(closed) - 1
    workouts = Workouts(
        tuple(collateral[closed].tolist()),
        exposure[closed],
        renumbered[loan[rows]],
        years[rows],
        amounts[rows],
    )
    return WorkoutsFile(workouts, tuple(columns.notices))


def _years(columns: Columns, loan: Indices, paid: np.ndarray) -> tuple[Floats, list[str]]:
    """The years from the default to each cash flow, and the headings that they were read from."""
    elapsed = [
        (heading, per_year) for role, per_year in _STEPS_A_YEAR.items() if (heading := columns.find(role))
    ]
    if elapsed and not columns.find(DEFAULT_DATE, by_words=False):
        heading, per_year = elapsed[0]
        years, used = columns.numbers(heading, small=per_year <= 12) / per_year, [heading]
    else:
        start, heading = columns.need(DEFAULT_DATE), columns.need(PAID)
        dates = columns.dates(start)
        defaulted = dates[columns.one_for_each(start, dates, ~np.isnat(dates), loan)][loan]
        columns.reject(start, paid & np.isnat(defaulted), Message("Enter it."))
        paid = paid & ~np.isnat(defaulted)
        years = (columns.dates(heading) - defaulted) / np.timedelta64(1, "D") / DAYS_A_YEAR
        used = [start, heading]
    remedy = Message("Enter a time from the default to {n:count} years after it.", n=_LONGEST)
    columns.reject(heading, paid & ~((years >= 0) & (years <= _LONGEST)), remedy)
    return np.where(paid, years, 0), used


def _closed(columns: Columns, loan: Indices) -> np.ndarray:
    closed = np.ones(loan.max() + 1, bool)
    if (heading := columns.find(STATUS)) is None:
        columns.notices.append(
            Message("Assumed: every workout is closed, as the file has no column 'status'.")
        )
        return closed
    states = np.array([name_key(text) for text in columns.table.text(heading)])
    columns.reject(heading, ~np.isin(states, [*_OPEN, *_CLOSED]), Message("Enter 'open' or 'closed'."))
    closed[loan[np.isin(states, list(_OPEN))]] = False
    if not closed.all():
        columns.notices.append(
            Message(
                "Open workouts left out: {n:count}. Long workouts tend to lose more, so the LGDs may be too "
                "low.",
                n=(~closed).sum(),
            )
        )
    return closed
