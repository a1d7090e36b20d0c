"""A table from anybody's file, whose columns are read as text, numbers, rates or dates."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from cockpit.errors import Fault, InputError
from cockpit.intake.tabular.cells import Cells, Flags, Grid, check_size, flags, refusal
from cockpit.intake.tabular.dates import parse_dates
from cockpit.intake.tabular.headings import parse_heading, plain, scale_of
from cockpit.intake.tabular.layout import Layout, find_layout
from cockpit.intake.tabular.numbers import Numbers, parse_numbers
from cockpit.intake.tabular.questions import ask, require_known
from cockpit.intake.tabular.rates import Rates, as_fractions
from cockpit.intake.tabular.sources import open_sheets
from cockpit.intake.tabular.total_labels import BARE_TOTAL
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

MOST_FAULTS_OF_A_KIND = 1_000
RATE_UNITS = ("percent", "fraction", "bp")
_ROWS_SAMPLED = 2_000


@dataclass(frozen=True, eq=False)
class InputTable:
    """Each `read_…` method returns what it could read with its faults; the plain ones raise them."""

    source: str  # the file and sheet, for messages
    sheet: str
    columns: dict[str, Cells]  # by heading, in the file's order
    rows: Indices  # as the user's editor numbers them
    titles: list[str] = field(default_factory=list)  # above the headings
    notes: dict[int, str] = field(default_factory=dict)  # by row: text below or between the rows
    notices: tuple[Message, ...] = ()
    overlong: tuple[int, ...] = ()  # rows with more cells than there are headings
    short: tuple[int, ...] = ()
    cut: bool = False  # only the file's first rows
    answers: dict[str, str] = field(default_factory=dict)  # see `choices.QUESTIONS`
    figures: tuple[str, ...] | None = None  # the columns that may show the file's decimal sign; None: all
    asks: bool = False  # whether a doubt can be settled by an answer, or only in the file
    blocks: tuple[list[str], ...] = ()  # the headings, parted at empty columns
    header_row: int | None = None  # as the user's editor numbers it; None where the format names its columns

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headings(self) -> list[str]:
        return list(self.columns)

    def find(self, *names: str) -> str | None:
        """The heading that is one of `names`, whatever its case, spacing and units."""
        for key in (plain, lambda text: parse_heading(text).name):
            for name in names:
                for heading in self.columns:
                    if key(heading) == key(name) != "":
                        return heading
        return None

    def take(self, keep: Flags) -> "InputTable":
        if keep.all():
            return self
        positions = np.flatnonzero(keep)
        columns = {heading: cells.take(positions) for heading, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[positions])

    def text(self, heading: str) -> list[str]:
        return self.columns[heading].text.to_pylist()

    def numbers(self, heading: str, *, small: bool = False) -> Floats:
        """NaN where empty; 5% is 0.05. `small`: the values are below 1,000, so 1.234 is no question."""
        return _or_raise(*self.read_numbers(heading, small=small)).values

    def rates(self, heading: str, like: str) -> Floats:
        """Fractions. `like` is the field whose values these resemble: "pd", "lgd", "interest_rate"."""
        return _or_raise(*self.read_rates(heading, like)).values

    def dates(self, heading: str) -> np.ndarray:
        """datetime64[D]; NaT where empty."""
        return _or_raise(*self.read_dates(heading))

    def read_numbers(
        self, heading: str, *, small: bool = False, amounts: bool = False
    ) -> tuple[Numbers, list[Fault]]:
        """`amounts` come back in the heading's unit, also those with a suffix such as `400k`.

        They seldom have three decimals, so no other column may make 120 of `120.000`.
        """
        cells = self.columns[heading]
        point = {"point": ".", "comma": ","}.get(self.answers.get("decimal", ""), "")
        unit = scale_of(heading) if amounts else None
        numbers = parse_numbers(cells, point, small=small, unit=unit)
        if numbers.doubtful.any() and self._decimal_sign:
            doubtful = cells.text.filter(numbers.doubtful)
            if not (
                amounts and pc.match_substring_regex(doubtful, rf"\d[{self._decimal_sign}]\d").true_count
            ):
                numbers = parse_numbers(cells, self._decimal_sign, small=small, unit=unit)
                numbers = replace(numbers, settled_elsewhere=doubtful[0].as_py())
        formulas = numbers.unreadable
        if formulas.any():
            formulas = formulas & flags(pc.match_substring_regex(cells.text, "^(=|#[A-Z])"))
        faults = self.faults(
            heading,
            numbers.unreadable & ~formulas,
            lambda value: Message("'{value}' cannot be read as a number of this column.", value=value),
            Message("Enter a number, with the same decimal sign as the others."),
            "unreadable",
        )
        faults += self.faults(
            heading,
            formulas,
            lambda value: Message("'{value}' is a formula without a result.", value=value),
            Message("Correct it in Excel and save the file again."),
        )
        return numbers, faults + self.question(
            "decimal",
            heading,
            numbers.doubtful,
            lambda value: Message("'{value}' may have a decimal sign or a thousands separator.", value=value),
            Message("Write the numbers without a thousands separator and with two or four decimals."),
        )

    def read_rates(self, heading: str, like: str) -> tuple[Rates, list[Fault]]:
        numbers, faults = self.read_numbers(heading, small=self.answers.get(like) != "bp")
        unit = parse_heading(heading).unit
        rates = as_fractions(
            numbers,
            like,
            answer=self.answers.get(like, ""),
            heading=unit if unit in (*RATE_UNITS, "permille") else "",
            ours=heading == like,
        )
        return rates, faults + self.question(
            like,
            heading,
            rates.doubtful,
            lambda value: Message(
                "The column does not tell whether '{value}' is a percentage, a fraction or a slip.",
                value=value,
            ),
            Message("Write the values with a percent sign."),
        )

    def read_dates(self, heading: str, *, future: bool = False) -> tuple[np.ndarray, list[Fault]]:
        dates = parse_dates(self.columns[heading], self.answers.get("dates", ""), future=future)
        spelling = Message("Write dates as 2030-12-31.")
        faults = self.faults(
            heading,
            dates.unreadable,
            lambda value: Message("'{value}' is not a date.", value=value),
            spelling,
            "unreadable",
        )
        return dates.values, faults + self.question(
            "dates",
            heading,
            dates.doubtful,
            lambda value: Message("In '{value}' the day or the month may come first.", value=value),
            spelling,
        )

    def faults(
        self, heading: str, where: Flags, cause: Callable[[str], Message], remedy: Message, kind: str = ""
    ) -> list[Fault]:
        """A fault for each cell `where` is true. `cause` is given the cell's text."""
        positions = np.flatnonzero(where)
        place: dict[str, Any] = {"source": self.source, "field": heading, "remedy": remedy, "kind": kind}
        cells = self.columns.get(heading)
        faults = [
            Fault(cause=cause(cells[position][:80] if cells else ""), row=int(self.rows[position]), **place)
            for position in positions[:MOST_FAULTS_OF_A_KIND]
        ]
        if more := len(positions) - len(faults):
            faults.append(Fault(cause=Message("{n:count} more rows have this fault.", n=more), **place))
        return faults

    def question(
        self, key: str, heading: str, where: Flags, cause: Callable[[str], Message], remedy: Message
    ) -> list[Fault]:
        """A doubt about a whole column. It names the cells if they are exceptions, or else the first."""
        if where.sum() > len(where) / 2:
            where = np.arange(len(where)) == where.argmax()
        if self.asks:
            remedy = ask(key, Message("Correct the file, or say which is meant."))
        return self.faults(heading, where, cause, remedy, key)

    def overlong_faults(self) -> list[Fault]:
        return self.faults(
            "",
            np.isin(self.rows, self.overlong),
            lambda _: Message("The row has more cells than there are headings."),
            Message("Put quotation marks around cells that hold the separator."),
        )

    @cached_property
    def _decimal_sign(self) -> str:
        """The one that the other columns of numbers agree on."""
        first = np.arange(min(len(self), _ROWS_SAMPLED))
        headings = self.headings if self.figures is None else self.figures
        samples = [parse_numbers(self.columns[heading].take(first)) for heading in headings]
        signs = {sample.point for sample in samples if sample.unreadable.mean() < 0.2} - {""}
        return signs.pop() if len(signs) == 1 else ""


def _or_raise(result: Any, faults: list[Fault]) -> Any:
    if faults:
        raise InputError(faults)
    return result


def table_of(
    grid: Grid, known: Callable[[str], bool] | None = None, header_row: int | None = None
) -> InputTable:
    """`known` tells a heading that is expected. `header_row` counts from 1, as the user's editor does."""
    layout = find_layout(grid, known, header_row)
    check_size(grid.source, len(layout.body), 0)
    rows = layout.body + grid.first_row
    named = zip(layout.headings, grid.columns, strict=False)
    columns = {heading: cells.take(layout.body) for heading, cells in named if heading}
    overlong, short = _uneven_rows(grid, layout)
    return InputTable(
        source=grid.source,
        sheet=grid.sheet,
        columns=columns,
        rows=rows,
        titles=layout.titles,
        notes={position + grid.first_row: text for position, text in layout.notes.items()},
        notices=grid.notices,
        overlong=tuple(rows[overlong].tolist()),
        short=tuple(rows[short].tolist()),
        cut=grid.cut,
        blocks=tuple(list(block) for named, block in groupby(layout.headings, bool) if named),
        header_row=layout.header + grid.first_row if layout.header >= 0 else None,
    )


def _uneven_rows(grid: Grid, layout: Layout) -> tuple[Flags, Flags]:
    """The lines of a text file with more cells than there are headings, and those with fewer."""
    overlong, short = np.zeros((2, len(layout.body)), bool)
    if grid.lengths is None or not len(layout.body):
        return overlong, short
    lengths, width = grid.lengths[layout.body], grid.lengths[layout.header]
    for cells in grid.columns[width:]:
        overlong |= cells.filled[layout.body]
    # One cell too many with the last one empty: all after the stray separator have moved right.
    overlong |= (lengths > max(width, np.median(lengths))) & grid.columns[width - 1].filled[layout.body]
    last = max(number for number, cells in enumerate(grid.columns, 1) if cells[layout.header])
    return overlong, lengths < last


def sheet_names(path: str | Path, *, name: str = "") -> list[str]:
    """A workbook's visible sheets; [""] for any other file."""
    return list(open_sheets(path, name))


def read_table(
    path: str | Path,
    sheet: str | None = None,
    *,
    name: str = "",
    expect: Iterable[str] = (),
    header_row: int | None = None,
) -> InputTable:
    """The table on `sheet`, or else on the sheet with most of the headings in `expect`, or the longest.

    `name` is what messages call the file. Footnotes and a row labelled as the total are left out and
    named in `notices`.
    """
    sheets = open_sheets(path, name)
    if sheet is not None:
        require_known(sheet, list(sheets))
    expected = {_bare_name(heading) for heading in expect} - {""}

    def known(heading: str) -> bool:
        return _bare_name(heading) in expected

    tables, refusals = [], []
    for grid in (read() for title, read in sheets.items() if sheet in (None, title)):
        try:
            tables.append(table_of(grid, known, header_row))
        except InputError as error:
            if error.faults[0].kind != "header-row":
                raise
            refusals.append(error)  # a sheet of notes need not have that row
    if refusals and not tables:
        raise refusals[0]
    table = max(tables, key=lambda table: (sum(map(known, table.headings)), len(table)), default=None)
    if table is None or not table.columns:
        raise refusal(name or Path(path).name, Message("The file is empty."), Message("Export it again."))
    _or_raise(None, table.overlong_faults())
    total = np.array([bool(BARE_TOTAL.fullmatch(label)) for label in table.text(table.headings[0])], bool)
    if left_out := sorted([*table.notes, *table.rows[total].tolist()]):
        notice = Message(
            "{source}: left out as notes or totals: {rows}.", source=table.source, rows=name_rows(left_out)
        )
        table = replace(table, notices=(*table.notices, notice))
    return table.take(~total)


def _bare_name(heading: str) -> str:
    """Without its units, unless it is one, as `Year` is."""
    return parse_heading(heading).name or plain(heading)


def name_rows(rows: Any) -> Message:
    """ "row 7", or "12 rows (3, 8, 9, 11, 15, …)"."""
    if len(rows) == 1:
        return Message("row {row}", row=int(rows[0]))
    return Message("{n:count} rows ({rows})", n=len(rows), rows=few([int(row) for row in rows[:6]]))


def few(items: list[Any], most: int = 5) -> list[Any]:
    return [*items[:most], "…"] if len(items) > most else list(items)
