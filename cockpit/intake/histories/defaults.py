"""A default history: counts or rates by year, or each sector's mean and volatility."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.remedies import with_option
from cockpit.errors import name_key
from cockpit.estimation.defaults.history import DefaultHistory, DefaultSummary
from cockpit.intake.histories.calendar import read_years
from cockpit.intake.histories.columns import Columns, Source
from cockpit.intake.histories.roles import (
    DATE,
    DEFAULT_RATE,
    DEFAULTS,
    MEAN,
    OBLIGORS,
    RATING,
    ROLES,
    SECTOR,
    VOLATILITY,
    YEAR,
    YEARS,
)
from cockpit.intake.parameters.matrix import MatrixEntry, pairs_from
from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.table import few
from cockpit.intake.tabular.total_labels import BARE_TOTAL
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

ONE_SECTOR = "All"


@dataclass(frozen=True)
class DefaultsFile:
    data: DefaultHistory | DefaultSummary
    by_rating: bool  # the groups are ratings, not sectors
    notices: tuple[Message, ...]


def read_defaults(source: Source, correlations: Source | None = None) -> DefaultsFile:
    """Reads a history or a summary. `correlations` is the rates' matrix that goes with a summary."""
    columns = Columns(source, ROLES["defaults"])
    data: DefaultHistory | DefaultSummary
    if columns.find(VOLATILITY) and not columns.find(DEFAULTS):
        data = _summary(columns, correlations)
    elif correlations:
        raise columns.refusal(
            Message("A history by year gives its own correlations, so the second file has no use."),
            Message("Leave the correlations out."),
        )
    else:
        data = _history(columns)
    by_rating = bool(columns.find(RATING)) and not columns.find(SECTOR)
    return DefaultsFile(data, by_rating, tuple(columns.notices))


def _history(columns: Columns) -> DefaultHistory:
    year = columns.need(YEAR, DATE)
    group, size = columns.find(SECTOR) or columns.find(RATING), columns.find(OBLIGORS)
    _leave_out_totals(columns, year, group)
    years = read_years(columns, year)
    # Without sectors or counts, `Retail default rate` is one sector's column.
    rate = columns.find(DEFAULT_RATE, by_words=bool(group or size))
    if not (group or rate or size or columns.find(DEFAULTS)):
        return _rates_side_by_side(columns, year, years)
    sectors, sector = columns.names(group) if group else ((ONE_SECTOR,), np.zeros(len(years), np.int64))
    if rate and not columns.find(OBLIGORS):
        obligors, defaults, used = None, _default_rates(columns, [rate])[:, 0], [rate]
    else:
        obligors, defaults, used = _counts(columns, rate)
    rating = columns.find(RATING) if columns.find(SECTOR) and obligors is not None else None
    columns.raise_faults()
    keys = [years, sector, *([columns.names(rating, required=False)[1]] if rating else [])]
    once = Message("Give each sector one row a year.")
    if not group:
        once = with_option(
            Message("Choose the column of the sectors, or keep one."), "--column sector=HEADING"
        )
    columns.reject_repeats(year, once, *keys)
    columns.raise_faults()
    if rating:
        columns.notices.append(
            Message(
                "Each sector's ratings are added up. A shift in the mix of ratings then looks like a swing "
                "of the cycle, and raises the sensitivity."
            )
        )
    columns.note_unused(year, group, rating, *used)
    return _by_year(columns, years, sectors, sector, defaults, obligors)


def _leave_out_totals(columns: Columns, year: str, group: str | None) -> None:
    def counts() -> list[Floats]:
        headings = filter(None, map(columns.find, (OBLIGORS, DEFAULTS)))
        return [columns.grouped_numbers(heading).values for heading in headings]

    if group and columns.find(OBLIGORS):
        columns.leave_out(_sum_of_the_others(columns, year, group, counts()))
    columns.leave_out_totals([key for key in (group, year, columns.find(RATING)) if key], counts())


def _sum_of_the_others(columns: Columns, year: str, group: str, counts: list[Floats]) -> Flags:
    """The rows of a group such as `All sectors`, whose counts are in every year those of the rest."""
    groups, member = columns.names(group, required=False)
    years, of_year = columns.names(year, required=False)
    named = columns.table.columns[group].filled
    by_year = np.zeros((len(counts), len(years), len(groups)))
    for sums, values in zip(by_year, counts, strict=True):
        np.add.at(sums, (of_year[named], member[named]), values[named])
    is_sum = (2 * by_year == by_year.sum(axis=2, keepdims=True)).all(axis=(0, 1))
    beyond_chance = len(set(member[named])) > 2 and len(years) > 1
    return is_sum[member] & named & beyond_chance


def _counts(columns: Columns, rate: str | None) -> tuple[Floats, Floats, list[str]]:
    size = columns.need(OBLIGORS)
    obligors = columns.counts(size, 0)
    if rate and not columns.find(DEFAULTS):
        heading, exact = rate, _default_rates(columns, [rate])[:, 0] * obligors
        defaults = np.round(exact)
        columns.notices.append(Message("Defaults are taken as rate × obligors, rounded to whole numbers."))
    else:
        heading = columns.need(DEFAULTS)
        defaults = columns.counts(heading, 0)
    columns.reject(size, np.isnan(obligors), Message("Enter it."))
    columns.reject(
        heading, np.isnan(defaults) & ~np.isnan(obligors), Message("Enter 0 for a year without defaults.")
    )
    columns.reject(heading, defaults > obligors, Message("Enter no more defaults than there are obligors."))
    return obligors, defaults, [size, heading]


def _default_rates(columns: Columns, headings: list[str]) -> Floats:
    rates = columns.rates(headings, "pd")
    for heading, values in zip(headings, rates.T, strict=True):
        columns.reject(heading, (values < 0) | (values > 1), Message("Enter a rate from 0% to 100%."))
    return rates


def _rates_side_by_side(columns: Columns, year: str, years: Floats) -> DefaultHistory:
    """Reads the layout with a row for each year and a column of rates for each sector."""
    sectors = columns.others(year) or [columns.need(DEFAULTS)]
    sectors = [heading for heading in sectors if not BARE_TOTAL.fullmatch(heading)] or sectors
    if totals := columns.others(year, *sectors):
        columns.notices.append(Message("Columns not used: {headings}.", headings=totals))
    if any(map(columns.is_text, sectors)):
        columns.need(SECTOR)
    rates = _default_rates(columns, sectors)
    cells = [
        text for heading in sectors if not parse_heading(heading).unit for text in columns.table.text(heading)
    ]
    if cells and all(text.isdigit() for text in cells if text):
        raise columns.refusal(
            Message(
                "The columns {headings} hold whole numbers, which look like counts.", headings=few(sectors)
            ),
            with_option(
                Message(
                    "Choose the columns of the obligors and the defaults, or write rates with a percent sign."
                ),
                "--column obligors=HEADING --column defaults=HEADING",
            ),
        )
    columns.raise_faults()
    columns.reject_repeats(year, Message("Give each sector one row a year."), years)
    columns.raise_faults()
    columns.notices.append(Message("Each column besides the year is read as one sector's default rates."))
    sector = np.tile(np.arange(len(sectors)), len(years))
    return _by_year(columns, years.repeat(len(sectors)), tuple(sectors), sector, rates.ravel(), None)


def _by_year(
    columns: Columns,
    years: Floats,
    sectors: tuple[str, ...],
    sector: Indices,
    defaults: Floats,
    obligors: Floats | None,
) -> DefaultHistory:
    distinct, year = np.unique(years.astype(np.int64), return_inverse=True)

    def added(values: Floats) -> Floats:
        total = np.zeros((len(distinct), len(sectors)))
        np.add.at(total, (year, sector), values)
        return total

    size = added(np.ones(len(years)) if obligors is None else obligors)
    size[size < (1 if obligors is None else 2)] = np.nan
    rates = added(defaults) / size
    if missing := int(np.isnan(rates).sum() + (np.ptp(distinct) + 1 - len(distinct)) * len(sectors)):
        columns.notices.append(
            Message(
                "Years that a sector lacks, or has with fewer than two obligors: {n:count}. They count as "
                "unknown, not as years without defaults.",
                n=missing,
            )
        )
    return DefaultHistory(distinct, sectors, rates, None if obligors is None else size)


def _summary(columns: Columns, correlations: Source | None) -> DefaultSummary:
    group, mean, volatility = columns.need(SECTOR, RATING), columns.need(MEAN), columns.need(VOLATILITY)
    columns.leave_out_totals([group])
    sectors, sector = columns.names(group)
    columns.reject_repeats(group, Message("Keep one."), sector)
    means, volatilities = columns.rates([mean, volatility], "pd").T
    columns.reject(mean, ~((means > 0) & (means < 1)), Message("Enter a rate above 0% and below 100%."))
    possible = (volatilities >= 0) & ~(volatilities**2 >= means * (1 - means))
    columns.reject(
        volatility, ~possible & (means > 0), Message("Enter a volatility from 0 to below √(mean·(1 − mean)).")
    )
    length = columns.find(YEARS)
    years = columns.counts(length, 1) if length else np.array([np.nan])
    columns.raise_faults()
    sector_headings = [
        heading for heading in columns.others(group) if name_key(heading) in map(name_key, sectors)
    ]
    columns.note_unused(group, mean, volatility, length, *sector_headings)
    matrix = None
    if correlations:
        other = Columns(correlations, [SECTOR], sectors)
        matrix = _matrix(other, other.table.headings[0], other.table.headings[1:], sectors)
        columns.notices += other.notices
    elif sector_headings:
        matrix = _matrix(columns, group, sector_headings, sectors)
    shortest = None if np.isnan(years).all() else int(np.nanmin(years))
    return DefaultSummary(sectors, means, volatilities, matrix, shortest)


def _matrix(columns: Columns, label: str, headings: list[str], sectors: tuple[str, ...]) -> Floats:
    """Reads the sectors' correlation matrix, given whole or as either triangle. Gaps are NaN."""
    table = columns.table
    entries = [
        MatrixEntry(name, heading, float(value), {"source": table.source, "row": int(row), "field": heading})
        for heading in headings
        for name, row, value in zip(
            table.text(label), table.rows, columns.numbers(heading, small=True), strict=True
        )
        if not np.isnan(value)
    ]
    columns.raise_faults()
    position = {name_key(name): index for index, name in enumerate(sectors)}
    for entry in entries:
        for name in (entry.first, entry.second):
            if name_key(name) not in position:
                raise columns.refusal(
                    Message("'{name}' has correlations but no mean and volatility.", name=name),
                    Message("Spell the sectors alike in both tables."),
                )
    matrix = np.full((len(sectors), len(sectors)), np.nan)
    for first, second, value in pairs_from(entries):
        i, j = position[name_key(first)], position[name_key(second)]
        matrix[i, j] = matrix[j, i] = value
    return matrix
