"""What every source hands over: columns of cells, with nothing yet interpreted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cockpit.errors import Fault, InputError
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

Flags = NDArray[np.bool_]
TEXT = pa.large_string()
# What exports write into a cell that has no value.
NOTHING = pa.array(["-", "--", "–", "—", "n/a", "N/A", "n.a.", "k.A.", "NULL", "null", "nan", "NaN"], TEXT)

MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
MOST_BYTES = 2_000_000_000
MOST_UNPACKED_BYTES = 1_000_000_000


@dataclass(frozen=True)
class Cells:
    """A column. A workbook or database stores numbers as such, and those need no parsing."""

    text: pa.Array  # trimmed, never null
    stored: Floats | None = None  # NaN where the cell is text
    percent: Flags | None = None  # where a stored fraction is displayed as a percentage
    shortened: bool = False  # some format displays thousands or millions

    @classmethod
    def of_text(cls, text: pa.Array | pa.ChunkedArray | Sequence[str]) -> "Cells":
        array = text if isinstance(text, pa.Array | pa.ChunkedArray) else pa.array(text, TEXT)
        array = pc.utf8_trim_whitespace(array.cast(TEXT).fill_null(""))
        return cls(array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array)

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> "Cells":
        text = cls.of_text([value if type(value) is str else _as_text(value) for value in values]).text
        stored = np.array([value if type(value) in _NUMBERS else np.nan for value in values], np.float64)
        return cls(text, None if np.isnan(stored).all() else stored)

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, position: int | np.integer) -> str:
        return self.text[int(position)].as_py()

    def take(self, positions: Indices) -> "Cells":
        if len(positions) and positions[-1] - positions[0] + 1 == len(positions):
            text = self.text.slice(positions[0], len(positions))  # ascending, so unbroken: no copy
        else:
            text = self.text.take(positions)
        stored, percent = (None if part is None else part[positions] for part in (self.stored, self.percent))
        return Cells(text, stored, percent, self.shortened)  # type: ignore[arg-type]

    @property
    def filled(self) -> Flags:
        return flags(pc.not_equal(self.text, ""))


@dataclass(frozen=True)
class Grid:
    """A sheet or file from its first row to its last."""

    source: str
    columns: list[Cells]
    sheet: str = ""
    headings: list[str] | None = None  # where the format itself names its columns
    first_row: int = 1
    lengths: Indices | None = None  # the cells in each line of a text file
    cut: bool = False  # only the first rows were read
    notices: tuple[Message, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0


_NUMBERS = (float, int, Decimal)


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def flags(array: pa.Array) -> Flags:
    return array.to_numpy(zero_copy_only=False)


def distinct(text: pa.Array) -> tuple[list[str], Indices]:
    """The different texts, and for each cell which of them it is."""
    encoded = text.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def map_distinct(text: pa.Array, change: Callable[[str], str]) -> pa.Array:
    values, index = distinct(text)
    changed = [change(value) for value in values]
    return text if changed == values else pa.array(changed, TEXT).take(index)


def refusal(source: str, cause: Message, remedy: Message, row: int | None = None) -> InputError:
    return InputError([Fault(cause=cause, remedy=remedy, source=source, row=row)])


def check_size(source: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        cause = Message("There are more than {most:count} rows.", most=MOST_ROWS)
        raise refusal(source, cause, Message("Combine small loans into pools, or split the book."))
    if columns > MOST_COLUMNS:
        cause = Message("There are more than {most:count} columns.", most=MOST_COLUMNS)
        raise refusal(source, cause, Message("Remove the columns that are not needed."))
