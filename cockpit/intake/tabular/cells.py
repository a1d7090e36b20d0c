"""What every source hands over: columns of cells, with nothing yet interpreted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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
_DATABASE_NULL = r"\N"  # in dumps of PostgreSQL, MySQL and Hive; never anything but empty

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
    from_1904: bool = False  # a date's serial number counts the days from 1904, not from 1900

    @classmethod
    def of_text(cls, text: pa.Array | pa.ChunkedArray | Sequence[str]) -> "Cells":
        array = text if isinstance(text, pa.Array | pa.ChunkedArray) else pa.array(text, TEXT)
        array = pc.utf8_trim_whitespace(array.cast(TEXT).fill_null(""))
        if pc.any(is_null := pc.equal(array, _DATABASE_NULL)).as_py():
            array = pc.if_else(is_null, "", array)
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
        return replace(self, text=text, stored=stored, percent=percent)  # type: ignore[arg-type]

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


# Sheets by name, each read when called. A file without sheets has one, named "".
Sheets = dict[str, Callable[[], Grid]]

_NUMBERS = (float, int, Decimal)


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, Decimal):  # the key 1001.00 is 1001
        text = f"{value:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def number_text(numbers: Floats) -> pa.Array:
    """As `Cells.of_values` writes them, for a whole column: 1001 and not 1001.0 or 1.001e+3."""
    text = pa.array(numbers, from_pandas=True).cast(TEXT).fill_null("")
    size = np.abs(numbers)
    # Outside this range Arrow and Python write exponents differently.
    if (extreme := (size >= 1e10) | ((size < 1e-4) & (size > 0))).any():
        written = pa.array([_as_text(number) for number in numbers[extreme].tolist()], TEXT)
        text = pc.replace_with_mask(text, extreme, written)
    return text


def column_letter(number: int) -> str:
    """1 is A, and 27 is AA."""
    return column_letter((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number else ""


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
