"""Where the table is in a grid: its heading row, its body, and the titles and footnotes around it."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from cockpit.errors import Fault, InputError
from cockpit.intake.tabular.cells import Flags, Grid, column_letter, flags
from cockpit.intake.tabular.heading_row import find_heading_row, has_figure
from cockpit.intake.tabular.headings import parse_heading
from cockpit.model.portfolio import Indices
from cockpit.text import Message

_ROWS_SEARCHED = 100
_MOST_FOOTNOTES = 200
_SENTENCE = re.compile(r"^[*#©¹²³(]|^\d\)|:|\S+ \S+ \S+ \S+")


@dataclass(frozen=True)
class Layout:
    headings: list[str]  # one for each of the grid's columns; "" for a column that is empty throughout
    header: int  # the heading row's position; −1 where the format names its columns
    body: Indices
    titles: list[str]
    notes: dict[int, str]  # by position: footnotes, section titles and repeated headings


def find_layout(
    grid: Grid, known: Callable[[str], bool] | None = None, header_row: int | None = None
) -> Layout:
    """`header_row` is the user's choice, counted from 1. Without it, see `heading_row.find_heading_row`."""
    filled = [column.filled for column in grid.columns]
    count = np.asarray(np.sum(filled, axis=0, dtype=np.int16) if filled else np.zeros(0, np.int16))
    chosen = None if header_row is None else _position_of(grid, header_row, count)
    if grid.headings is not None:
        return Layout(_unique(grid.headings, filled), -1, np.flatnonzero(count), [], {})
    if not count.any():
        return Layout([], -1, np.zeros(0, np.int64), [], {})
    searched = np.flatnonzero(count)[:_ROWS_SEARCHED].tolist()
    if chosen is not None:
        searched += [position for position in range(chosen, min(chosen + 3, len(grid))) if count[position]]
    top = {position: _row(grid, position) for position in searched}
    header = find_heading_row(top, known or (lambda _: False)) if chosen is None else chosen
    titles = [_sentence(cells) for position, cells in top.items() if position < header]
    headings, start = top[header], header + 1
    if known and header - 1 in top:
        headings = _with_row_above(top[header - 1], headings, known)
    if known and start in top and _are_subheadings(headings, top[start]):
        pairs = zip(_spread(headings), headings, top[start], strict=True)
        headings = [
            (below if known(below) else f"{over} ({below})") if below else own for over, own, below in pairs
        ]
        start += 1
    if start in top and _only_units(top[start]):
        headings = [f"{name} {unit}".strip() for name, unit in zip(headings, top[start], strict=True)]
        start += 1
    body = count > 0
    body[:start] = False
    notes = {
        int(position): _sentence(_row(grid, position))
        for position in np.flatnonzero(body & _not_data(grid, top[header], body, count))
    }
    body[list(notes)] = False
    return Layout(
        _unique(headings, [cells & body for cells in filled]), header, np.flatnonzero(body), titles, notes
    )


def _position_of(grid: Grid, header_row: int, count: np.ndarray) -> int:
    """Where in the grid the row is that the user named as the heading row."""
    if grid.headings is not None:
        cause = Message("This source names its columns itself, and has no heading row.")
        raise _wrong_row(grid, cause, Message("Leave the heading row out."))
    position = header_row - grid.first_row
    remedy = Message("Enter the number of the row with the headings, counted from 1.")
    if header_row < 1 or position >= len(grid):
        cause = Message("There is no row {row}.", row=header_row)
        raise _wrong_row(grid, cause, remedy)
    if position < 0 or not count[position]:
        cause = Message("Row {row} is empty, so it cannot hold the headings.", row=header_row)
        raise _wrong_row(grid, cause, remedy)
    return position


def _wrong_row(grid: Grid, cause: Message, remedy: Message) -> InputError:
    return InputError([Fault(cause=cause, remedy=remedy, source=grid.source, kind="header-row")])


def _row(grid: Grid, position: int | np.integer) -> list[str]:
    return [column[position] for column in grid.columns]


def _sentence(cells: list[str]) -> str:
    return " ".join(filter(None, cells))


def _spread(cells: list[str]) -> list[str]:
    """A merged cell's text stands in its first column only."""
    return [next(filter(None, cells[position::-1]), "") for position in range(len(cells))]


def _with_row_above(above: list[str], headings: list[str], known: Callable[[str], bool]) -> list[str]:
    """`Kunde` over `Nr.` is one heading."""
    if sum(map(bool, above)) < 2:
        return headings
    return [
        f"{over} {name}" if name and not known(name) and known(f"{over} {name}") else name
        for over, name in zip(_spread(above), headings, strict=True)
    ]


def _are_subheadings(headings: list[str], below: list[str]) -> bool:
    """`Exposure` across `2024` and `2025`, with nothing below the first heading."""
    words = [cell for cell in below if not re.fullmatch(r"(\d\d?\.\d\d?\.)?20\d\d(-\d\d-\d\d)?", cell)]
    spans = any(
        headings[left] and not headings[left + 1] and below[left] and below[left + 1]
        for left in range(len(headings) - 1)
    )
    first = next(number for number, heading in enumerate(headings) if heading)
    return spans and not below[first] and not has_figure(words) and not _only_units(below)


def _only_units(cells: list[str]) -> bool:
    parsed = [parse_heading(cell) for cell in cells if cell]
    return not has_figure(cells) and all(not cell.name and (cell.unit or cell.currency) for cell in parsed)


def _not_data(grid: Grid, headings: list[str], body: Flags, count: np.ndarray) -> Flags:
    """Repeated headings, rules, section titles and footnotes. `count`: each row's filled cells."""
    width = sum(map(bool, headings))
    is_note = body.copy()
    for column, heading in zip(grid.columns, headings, strict=True):
        if heading and is_note.any():
            is_note &= flags(pc.equal(column.text, heading))
    if body.any() and not re.search(r"\w", "".join(_row(grid, first_row := body.argmax()))):
        is_note[first_row] = True  # a line of dashes under the headings
    if width > 1:
        for position in np.flatnonzero(body & (count == 1)):
            text = _sentence(_row(grid, position))
            rule = not re.search(r"\w", text)
            is_note[position] = rule or (
                not has_figure([text]) and (width > 3 or bool(_SENTENCE.search(text)))
            )
    for position in np.flatnonzero(body & ~is_note)[::-1][:_MOST_FOOTNOTES]:
        cells = _row(grid, position)
        short = grid.lengths is not None and grid.lengths[position] < width
        apart = count[position - 1] == 0 or is_note[position - 1]
        first = next(filter(None, cells))
        if (
            has_figure(cells)
            or not (short or apart or count[position] <= width / 2)
            or not _SENTENCE.search(first)
        ):
            break
        is_note[position] = True
    return is_note


def _unique(headings: list[str], filled: list[Flags]) -> list[str]:
    """A column without a heading is called by its letter, and so is the second of two with the same."""
    names: list[str] = []
    for number, (heading, cells) in enumerate(zip(headings, filled, strict=True), 1):
        name = " ".join(heading.split())
        if (name and name in names) or (not name and cells.any()):
            name = f"{name} [{column_letter(number)}]".strip()
        names.append(name)
    return names
