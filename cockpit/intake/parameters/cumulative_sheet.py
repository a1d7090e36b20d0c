"""The sheet of cumulative PDs: ratings down the side, years across the top."""

import re

import numpy as np

from cockpit.core.parameters.by_years import years_of
from cockpit.intake.parameters import lists
from cockpit.intake.parameters.matrix_sheets import Matrix, numbers_of
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.tabular.cells import Grid
from cockpit.intake.tabular.numbers import hundredths
from cockpit.text import Message

_ROWS_SEARCHED = 30


def find_cumulative_pds(grid: Grid, title: str) -> Matrix | None:
    """Ratings may be numbers too. If they are also across the top, only the sheet's name tells."""
    text = np.array([column.text.to_pylist() for column in grid.columns], object).T
    side = int((text != "").any(axis=0).argmax())
    for top in range(min(len(text), _ROWS_SEARCHED)):
        matrix = Matrix(grid, text, top, side)
        terms = np.array([years_of(name) for name in matrix.across.values()])
        if len(terms) > 1 and 1 in terms and (np.diff(terms) > 0).all():
            is_named = re.search(lists.CUMULATIVE_PDS.hints, title)
            corner = text[top, side]
            is_by_rating = not corner or lists.RATINGS.columns[0].matches(corner)
            return matrix if is_named or (is_by_rating and matrix.down and not matrix.is_square) else None
    return None


def take_cumulative_pds(matrix: Matrix, reading: Reading) -> None:
    """Bare numbers are percentages if one is above 1, or if the lines above the table say so."""
    cells = list(numbers_of(matrix, reading))
    bare = {(row, column) for row, column, _ in cells if not _has_percent_sign(matrix, row, column)}
    says_percent = any("%" in title for title in matrix.text[: matrix.top + 1].ravel())
    in_percent = says_percent or any(value > 1 for row, column, value in cells if (row, column) in bare)
    if in_percent and bare:
        name = Message(lists.CUMULATIVE_PDS.title)
        reading.notices.append(
            Message("{source}: '{name}' was read as percentages.", source=matrix.grid.source, name=name)
        )
    for row, column, value in cells:
        pd = float(hundredths(np.array(value))) if in_percent and (row, column) in bare else value
        rating, place = matrix.down[row], matrix.place(row, column)
        reading.put((lists.CUMULATIVE_PDS.table, rating, f"{years_of(matrix.across[column]):g}"), pd, place)
        reading.places[f"{lists.CUMULATIVE_PDS.table}.{rating}"] = place | {"field": rating}


def _has_percent_sign(matrix: Matrix, row: int, column: int) -> bool:
    formatted = matrix.grid.columns[column].percent
    return "%" in matrix.text[row, column] or bool(formatted is not None and formatted[row])
