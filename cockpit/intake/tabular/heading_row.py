"""Which of a sheet's first rows holds the headings: by the table's shape, and then by known words."""

import re
from collections.abc import Callable
from itertools import pairwise

Rows = dict[int, list[str]]  # the cells of the rows that are not empty, by position
Known = Callable[[str], bool]

_FIGURE = re.compile(r"\W*(\w{2,3}\W+)?\d[\d\W]*([eE][-+]?\d+|\w{3}|[kKmM]|bn)?\W*")
_WIDE = 0.6  # of the widest row
_ROWS_BELOW = 5  # that show what a column holds


def find_heading_row(rows: Rows, known: Known) -> int:
    """Of the rows that can head the table, the one with most `known` headings, or else the first wide one."""
    rows = _without_legend(rows, known)
    scores = {position: _known_headings(cells, known) for position, cells in rows.items()}
    for position in sorted(scores, key=lambda position: (-scores[position], has_figure(rows[position]))):
        enough = scores[position] > (1 if has_figure(rows[position]) else 0)
        if enough and not _is_in_body(rows, position, known):
            return position
    wide = _wide(rows)
    for position, following in pairwise(wide):
        is_title = following > position + 1 or has_figure(rows[position])
        if not is_title or has_figure(rows[following]):
            return position
    return wide[0]


def has_figure(cells: list[str]) -> bool:
    """Whether some cell is a number or a date."""
    return any(map(_is_figure, cells))


def _is_figure(cell: str) -> bool:
    return len(cell) < 50 and bool(_FIGURE.fullmatch(cell))


def _known_headings(cells: list[str], known: Known) -> float:
    """`Currency:` is more likely a legend's label, and counts half."""
    return sum(0.5 if cell.endswith(":") else 1 for cell in set(cells) if 0 < len(cell) < 100 and known(cell))


def _width(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _wide(rows: Rows) -> list[int]:
    widest = max(map(_width, rows.values()))
    return [position for position, cells in rows.items() if _width(cells) > _WIDE * widest]


def _over_figures(rows: Rows, position: int) -> list[str]:
    """The row's cells in those columns where the next rows mostly hold figures."""
    below = [cells for other, cells in rows.items() if other > position][:_ROWS_BELOW]
    return [
        cell
        for cell, *column in zip(rows[position], *below, strict=True)
        if 2 * sum(map(_is_figure, column)) >= max(_width(column), 1)
    ]


def _heads_figures(rows: Rows, position: int) -> bool:
    """Whether the row is all text, and names each column of figures below it."""
    cells = _over_figures(rows, position)
    return not has_figure(rows[position]) and bool(cells) and all(cells)


def _names_figures(rows: Rows, position: int, known: Known) -> bool:
    """Whether a known heading stands over figures, as `Exposure` does."""
    return any(0 < len(cell) < 100 and known(cell) for cell in _over_figures(rows, position))


def _is_in_body(rows: Rows, position: int, known: Known) -> bool:
    """A loan's row may hold words such as `Customer`. It has figures, and a row above it names them."""
    if not has_figure(rows[position]) or _names_figures(rows, position, known):
        return False
    figures = [column for column, cell in enumerate(rows[position]) if _is_figure(cell)]
    return any(
        _width(cells) > _WIDE * _width(rows[position])
        and all(cells[column] and not _is_figure(cells[column]) for column in figures)
        for above, cells in rows.items()
        if above < position
    )


def _without_legend(rows: Rows, known: Known) -> Rows:
    """Drops the blocks that an empty row sets off above the table, unless they are a table themselves."""
    wide = _wide(rows)
    starts = [position for position in wide if position - 1 not in rows and _heads_figures(rows, position)]
    first = min(rows)
    for start in starts:
        above = {position: cells for position, cells in rows.items() if first <= position < start}
        rows_of_figures = sum(has_figure(above[position]) for position in wide if position in above)
        if rows_of_figures > 1 or rows[start] in above.values():
            break
        if any(_is_small_table(above, position, known) for position in above):
            break
        first = start
    return {position: cells for position, cells in rows.items() if position >= first}


def _is_small_table(rows: Rows, position: int, known: Known) -> bool:
    return _heads_figures(rows, position) and _names_figures(rows, position, known)
