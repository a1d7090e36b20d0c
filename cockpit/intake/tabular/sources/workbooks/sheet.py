"""A sheet as the list of its filled cells, and the grid that they make."""

import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import (
    TEXT,
    Cells,
    Grid,
    check_size,
    column_letter,
    flags,
    number_text,
    refusal,
)
from cockpit.intake.tabular.currencies import CURRENCY_PATTERN
from cockpit.intake.tabular.dates import LAST_SERIAL, SERIAL_OF_1904
from cockpit.intake.tabular.sources.workbooks.number_formats import NumberFormat, parse_format
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

# Given the texts at the top of a column: does a number merged over several rows hold for each of them?
Repeats = Callable[[list[str]], bool]

MOST_CELLS = 100_000_000  # a grid is a full rectangle
_FAR_ROWS, _FAR_COLUMNS = 1_000, 100
_MOST_STRAYS = 10
_HEADING_ROWS = 30


class Area(NamedTuple):
    """Counted from 0, with both ends."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """The arrays have an entry for each cell. Rows and columns count from 0."""

    rows: Indices
    columns: Indices
    text: pa.Array  # also errors such as #N/A; empty for a number
    numbers: Floats  # NaN for a text
    styles: Indices  # places in `codes`
    codes: list[str]  # number formats, as Excel writes them
    merged: list[Area] = field(default_factory=list)
    hidden_rows: int = 0
    from_1904: bool = False  # the workbook counts days from 1904, not from 1900

    def take(self, positions: Indices) -> "Sheet":
        return replace(
            self,
            rows=self.rows[positions],
            columns=self.columns[positions],
            text=self.text.take(positions),
            numbers=self.numbers[positions],
            styles=self.styles[positions],
        )


# Given a number of rows, it may stop once it has passed them.
SheetReader = Callable[[int | None], Sheet]


def already_read(sheet: Sheet) -> SheetReader:
    return lambda _: sheet


class SheetBuilder:
    """Collects a sheet cell by cell."""

    def __init__(self) -> None:
        self.merged: list[Area] = []
        self.hidden_rows = 0
        self._places = array("i")  # row, column, style
        self._texts: list[str] = []
        self._numbers = array("d")
        self._styles = {"": 0}

    def __len__(self) -> int:
        return len(self._texts)

    def add(self, row: int, column: int, value: str | float, code: str = "") -> None:
        if value != "":
            self._places.extend((row, column, self._styles.setdefault(code, len(self._styles))))
            self._texts.append(value if isinstance(value, str) else "")
            self._numbers.append(np.nan if isinstance(value, str) else value)

    def span(self, row: int, column: int, rows: int, columns: int) -> None:
        if rows > 1 or columns > 1:
            self.merged.append(Area(row, column, row + rows - 1, column + columns - 1))

    def sheet(self, from_1904: bool = False) -> Sheet:
        rows, columns, styles = np.array(self._places).reshape(-1, 3).T
        text, numbers, codes = pa.array(self._texts, TEXT), np.array(self._numbers), list(self._styles)
        return Sheet(rows, columns, text, numbers, styles, codes, self.merged, self.hidden_rows, from_1904)


def grid_of(sheet: Sheet, source: str, title: str, first_rows: int | None, repeats: Repeats | None) -> Grid:
    filled = ~np.isnan(sheet.numbers) | flags(pc.not_equal(sheet.text, ""))
    if not filled.all():
        sheet = sheet.take(np.flatnonzero(filled))
    sheet, notices = _without_strays(sheet, source)
    cut = first_rows is not None and bool((sheet.rows >= first_rows).any())
    if first_rows is not None and cut:
        sheet = sheet.take(np.flatnonzero(sheet.rows < first_rows))
    height, width = _extent(sheet, source)
    formats = [parse_format(code) for code in sheet.codes]
    by_column = np.argsort(sheet.columns.astype(np.int16), kind="stable")
    ends = np.cumsum(np.bincount(sheet.columns, minlength=width))
    columns = []
    for number, positions in enumerate(np.split(by_column, ends)[:width]):
        own = sheet.take(positions)
        cells = _interpreted(own, formats)
        cell_of_row = np.full(height, -1)
        cell_of_row[own.rows] = np.arange(len(positions))
        merged = [area for area in sheet.merged if area.left == area.right == number and area.top < height]
        if merged:
            _repeat_merged(cells, cell_of_row, merged, repeats)
        columns.append(_in_rows(cells, cell_of_row))
    if sheet.hidden_rows:
        notices.append(
            Message(
                "{source} has hidden rows ({n:count}), which were read too.",
                source=source,
                n=sheet.hidden_rows,
            )
        )
    return Grid(source, columns, sheet=title, cut=cut, notices=tuple(notices))


def _without_strays(sheet: Sheet, source: str) -> tuple[Sheet, list[Message]]:
    """A cell alone in its row far below all others, or alone in its column far to their right."""
    strays = np.zeros(len(sheet.rows), bool)
    for places, far in ((sheet.rows, _FAR_ROWS), (sheet.columns, _FAR_COLUMNS)):
        counts = np.bincount(places[~strays])
        used = np.flatnonzero(counts)
        for last, before in zip(used[::-1][:_MOST_STRAYS], used[-2::-1], strict=False):
            if counts[last] > 1:
                break
            if last - before > far:
                strays |= places >= last
    notices = [
        Message(
            "{source}: cell {cell} ('{value}') stands far from the table and was left out.",
            source=source,
            cell=_address(sheet.rows[position], sheet.columns[position]),
            value=sheet.text[int(position)].as_py()[:80] or f"{sheet.numbers[position]:.15g}",
        )
        for position in np.flatnonzero(strays)
    ]
    return sheet.take(np.flatnonzero(~strays)) if notices else sheet, notices


def _extent(sheet: Sheet, source: str) -> tuple[int, int]:
    height, width = (int(places.max(initial=-1)) + 1 for places in (sheet.rows, sheet.columns))
    mostly_empty = height * width > max(MOST_CELLS // 10, 100 * len(sheet.rows))
    if mostly_empty or height * width > MOST_CELLS:
        cause = Message("The sheet reaches as far as cell {cell}.", cell=_address(height - 1, width - 1))
        raise refusal(source, cause, Message("Copy the table alone to a new workbook."))
    check_size(source, height, width)
    return height, width


def _address(row: int, column: int) -> str:
    return f"{column_letter(column + 1)}{row + 1}"


def _interpreted(column: Sheet, formats: list[NumberFormat]) -> Cells:
    """A column's filled cells. Dates, and amounts in several currencies, are written out as text."""
    numbers, is_number = column.numbers.copy(), ~np.isnan(column.numbers)
    if not is_number.any():
        return replace(Cells.of_text(column.text), from_1904=column.from_1904)
    used = [formats[style] for style in np.unique(column.styles[is_number])]
    text = pc.if_else(is_number, number_text(numbers), column.text)

    serials = numbers + (SERIAL_OF_1904 if column.from_1904 else 0)
    is_date = np.array([form.is_date for form in formats])[column.styles]
    is_date &= (numbers >= 1) & (serials < LAST_SERIAL + 1)
    if is_date.any():
        text = pc.replace_with_mask(text, is_date, _date_text(serials[is_date]))
        numbers[is_date] = np.nan

    if len({form.currency for form in used} - {""}) > 1:
        currencies = np.array([form.currency for form in formats])[column.styles]
        is_money = (currencies != "") & ~np.isnan(numbers)
        amounts = zip(currencies[is_money].tolist(), numbers[is_money].tolist(), strict=True)
        written = pa.array([f"{currency} {amount:.6f}" for currency, amount in amounts], TEXT)
        text = pc.replace_with_mask(text, is_money, written)
        numbers[is_money] = np.nan

    divisors = np.array([form.divisor for form in formats])[column.styles]
    percent = (divisors > 0) & ~np.isnan(numbers)
    numbers[percent] /= divisors[percent]
    return Cells(
        Cells.of_text(text).text,
        None if np.isnan(numbers).all() else numbers,
        percent if percent.any() else None,
        shortened=any(form.shortened for form in used),
        from_1904=column.from_1904,
    )


def _date_text(serials: Floats) -> pa.Array:
    distinct, index = np.unique(np.round(serials * 86_400).astype("timedelta64[s]"), return_inverse=True)
    moments = np.datetime_as_string(np.datetime64("1899-12-30") + distinct)
    return pa.array([moment.removesuffix("T00:00:00") for moment in moments.tolist()], TEXT).take(index)


def _repeat_merged(cells: Cells, cell_of_row: Indices, merged: list[Area], repeats: Repeats | None) -> None:
    """A name merged over several rows holds for each. An amount must not be counted twice."""
    top = [cells[position] for position in cell_of_row[:_HEADING_ROWS] if position >= 0]
    figures_repeat = repeats is not None and repeats(top)
    for area in merged:
        position = cell_of_row[area.top]
        if position >= 0 and (figures_repeat or not _is_figure(cells[position])):
            cell_of_row[area.top : area.bottom + 1] = position


def _is_figure(text: str) -> bool:
    return bool(re.fullmatch(r"\W*\d[\d\W]*(e[-+]\d+|k|m|mio\.?|bn)?\s*", re.sub(CURRENCY_PATTERN, "", text)))


def _in_rows(cells: Cells, cell_of_row: Indices) -> Cells:
    """The whole column. Position −1 picks the empty cell that is put at the end."""
    return replace(
        cells,
        text=cells.text.take(pa.array(cell_of_row, mask=cell_of_row < 0)).fill_null(""),
        stored=None if cells.stored is None else np.append(cells.stored, np.nan)[cell_of_row],
        percent=None if cells.percent is None else np.append(cells.percent, False)[cell_of_row],
    )
