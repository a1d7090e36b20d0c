"""Sheets with names across the top and down the side: sector correlations and rating transitions."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cockpit.errors import name_key, nearest
from cockpit.intake.parameters.matrix import MatrixEntry
from cockpit.intake.parameters.reading import Place, Reading
from cockpit.intake.tabular.cells import Cells, Grid
from cockpit.intake.tabular.heading_row import has_figure
from cockpit.intake.tabular.numbers import parse_numbers
from cockpit.intake.tabular.table import name_rows
from cockpit.intake.tabular.total_labels import BARE_TOTAL
from cockpit.text import Message

_ROWS_SEARCHED = 30


@dataclass(frozen=True)
class Matrix:
    grid: Grid
    text: np.ndarray  # of the whole grid
    top: int  # the row of names
    side: int  # the column of names

    @property
    def across(self) -> dict[int, str]:
        return {
            column: name for column, name in enumerate(self.text[self.top]) if column > self.side and name
        }

    @property
    def down(self) -> dict[int, str]:
        """A row with nothing beside a name that is not across the top is a note."""
        across = {name_key(name) for name in self.across.values()}
        return {
            row: name
            for row, name in enumerate(self.text[:, self.side])
            if row > self.top and name and (name_key(name) in across or any(self.text[row, self.side + 1 :]))
        }

    @property
    def shared_names(self) -> int:
        names = (self.text[self.top, self.side + 1 :], self.text[self.top + 1 :, self.side])
        across, down = ({name_key(name) for name in part if name} for part in names)
        return len(across & down)

    @property
    def is_square(self) -> bool:
        return 2 * self.shared_names >= max(len(self.across), 1)

    @property
    def holds_transitions(self) -> bool | None:
        """By the values: rows or columns add up to 1 or 100, while correlations have that on their diagonal.

        None where they do not tell.
        """
        down, across = (
            {at: name_key(name) for at, name in side.items() if not BARE_TOTAL.fullmatch(name)}
            for side in (self.down, self.across)
        )
        on_diagonal = np.equal.outer(np.array([*down.values()], object), np.array([*across.values()], object))
        if not on_diagonal.any():
            return None
        cells = Cells.of_text(self.text[np.ix_(list(down), list(across))].ravel().tolist())
        values = parse_numbers(cells, small=True).values.reshape(on_diagonal.shape)
        diagonal, values = values[on_diagonal], np.nan_to_num(values)
        whole = 100 if values.max() > 2 else 1
        if (diagonal == whole).all():
            return False if values[~on_diagonal].any() else None
        # Published matrices leave out withdrawn ratings, so a row may fall short.
        sums = (values.sum(axis=axis) / whole for axis in (0, 1))
        add_up = any(np.mean((total > 0.7) & (total < 1.02)) >= 0.75 for total in sums)
        return True if add_up and (diagonal > 0).any() and values.min() >= 0 else None

    def place(self, row: int, column: int) -> Place:
        return {
            "source": self.grid.source,
            "row": row + self.grid.first_row,
            "field": self.text[self.top, column],
        }


def find_matrix(grid: Grid) -> Matrix | None:
    """The row and the column that share most names. With fewer than two, only narrower rows may be above."""
    text = np.array([column.text.to_pylist() for column in grid.columns], object).T
    filled = text != ""
    widths = filled.sum(axis=1)
    candidates = [
        Matrix(grid, text, int(top), int(side))
        for top in np.flatnonzero(filled.any(axis=1))[:_ROWS_SEARCHED]
        for side in np.flatnonzero(filled.any(axis=0))[:3]
        if filled[top, side + 1 :].any() and filled[top + 1 :, side].any()
    ]
    candidates = [
        matrix
        for matrix in candidates
        if widths[: matrix.top].max(initial=0) < widths[matrix.top] + (not filled[matrix.top, matrix.side])
        or (matrix.shared_names > 1 and not has_figure(text[matrix.top].tolist()))
    ]
    return max(candidates, key=lambda matrix: matrix.shared_names, default=None)


def numbers_of(matrix: Matrix, reading: Reading) -> Iterator[tuple[int, int, float]]:
    """Row, column and value of each filled cell. The decimal sign is decided for all of them at once."""
    down, across = matrix.down, matrix.across
    rows, columns = np.nonzero(matrix.text[matrix.top + 1 :, matrix.side + 1 :] != "")
    rows, columns = rows + matrix.top + 1, columns + matrix.side + 1
    blank = np.full(len(matrix.text), np.nan)
    stored = np.array([blank if cells.stored is None else cells.stored for cells in matrix.grid.columns]).T
    text = Cells.of_text(matrix.text[rows, columns].tolist()).text
    numbers = parse_numbers(Cells(text, stored[rows, columns]), small=True)
    for row, column, value, unreadable in zip(
        rows.tolist(), columns.tolist(), numbers.values.tolist(), numbers.unreadable, strict=True
    ):
        cell = matrix.text[row, column][:60]
        if row not in down or column not in across:
            cause = Message("'{value}' stands in a row or column without a name.", value=cell)
            reading.refuse(cause, Message("Add the name, or remove the value."), matrix.place(row, column))
        elif unreadable:
            cause = Message("'{value}' is not valid here.", value=cell)
            reading.refuse(cause, Message("Enter a number."), matrix.place(row, column))
        elif not np.isnan(value):
            yield row, column, value
    if notes := [
        row + matrix.grid.first_row
        for row in range(matrix.top + 1, len(matrix.text))
        if matrix.text[row, matrix.side] and row not in down
    ]:
        notice = Message(
            "{source}: left out as notes: {rows}.", source=matrix.grid.source, rows=name_rows(notes)
        )
        reading.notices.append(notice)


def _sides(matrix: Matrix) -> list[list[tuple[str, Place]]]:
    return [
        [(name, matrix.place(matrix.top, column)) for column, name in matrix.across.items()],
        [(name, matrix.place(row, matrix.side)) for row, name in matrix.down.items()],
    ]


def _refuse_repeated(matrix: Matrix, reading: Reading) -> None:
    for side in _sides(matrix):
        seen: Counter[str] = Counter()
        for name, place in side:
            seen[name_key(name)] += 1
            if seen[name_key(name)] > 1:
                reading.refuse(Message("'{name}' is given twice.", name=name), Message("Keep one."), place)


def _refuse_unmatched(matrix: Matrix, reading: Reading, *, has_diagonal: bool) -> None:
    sides = _sides(matrix)
    keys = [{name_key(name) for name, _ in side} for side in sides]
    alone = [
        [(name, place) for name, place in side if name_key(name) not in others]
        for side, others in zip(sides, keys[::-1], strict=True)
    ]
    if not has_diagonal and [len(side) for side in alone] == [1, 1]:
        return  # a bare triangle needs no first row and no last column
    for side, others in zip(alone, alone[::-1], strict=True):
        for name, place in side:
            close = nearest(name, [other for other, _ in others])
            remedy = (
                Message("The other side has '{name}'. Spell both alike.", name=close)
                if close
                else Message("Give each sector a row and a column.")
            )
            reading.refuse(
                Message("'{name}' is named on only one side of the matrix.", name=name), remedy, place
            )


def take_correlations(matrix: Matrix, reading: Reading, *, of_regions: bool = False) -> None:
    across, down = matrix.across, matrix.down
    cells = list(numbers_of(matrix, reading))
    diagonal = {value for row, column, value in cells if name_key(down[row]) == name_key(across[column])}
    _refuse_repeated(matrix, reading)
    _refuse_unmatched(matrix, reading, has_diagonal=bool(diagonal))
    whole = 100 if diagonal == {100} else 1
    if whole == 100:
        reading.notices.append(Message("{source} was read as percentages.", source=matrix.grid.source))
    entries = reading.region_correlations if of_regions else reading.correlations
    entries += [
        MatrixEntry(
            across[column],
            down[row],
            value if whole == 1 else round(value / whole, 15),
            matrix.place(row, column),
        )
        for row, column, value in cells
    ]
    count = len({name_key(name) for name in (*across.values(), *down.values())})
    pairs = {frozenset((name_key(down[row]), name_key(across[column]))) for row, column, _ in cells}
    given = sum(len(pair) == 2 for pair in pairs)
    if given and (empty := count * (count - 1) // 2 - given):
        notice = Message(
            "{source}: pairs left empty take the default correlation ({n:count} of them).",
            source=matrix.grid.source,
            n=empty,
        )
        reading.notices.append(notice)


def take_migration(matrix: Matrix, reading: Reading) -> None:
    """The parameters themselves tell rows from columns and percent from fractions."""
    matrix = _without_totals(matrix, reading)
    across, down = matrix.across, matrix.down
    _refuse_repeated(matrix, reading)
    for row, column, value in numbers_of(matrix, reading):
        reading.put(("migration", "matrix", down[row], across[column]), value, matrix.place(row, column))
    reading.places["migration.matrix"] = {"source": matrix.grid.source, "field": ""}


def _without_totals(matrix: Matrix, reading: Reading) -> Matrix:
    """A row or column labelled as the total, or one without a name that holds only 1 or 100."""
    text = matrix.text.copy()
    for lines, names_at, first in ((text, matrix.side, matrix.top), (text.T, matrix.top, matrix.side)):
        for line in lines[first + 1 :]:
            values = parse_numbers(Cells.of_text(line[names_at + 1 :].tolist()), small=True).values
            values = values[~np.isnan(values)]
            wholes = len(values) > 1 and any(np.allclose(values, whole, rtol=0.01) for whole in (1, 100))
            if BARE_TOTAL.fullmatch(line[names_at]) or (wholes and not line[names_at]):
                line[:] = ""
    if (text != matrix.text).any():
        reading.notices.append(Message("{source}: the totals were left out.", source=matrix.grid.source))
    return replace(matrix, text=text)
