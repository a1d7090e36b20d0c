"""CSV and TSV in any usual encoding, with any usual separator. Rows are numbered as a spreadsheet would."""

import codecs
import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from cockpit.errors import InputError
from cockpit.intake.tabular.cells import MOST_ROWS, TEXT, Cells, Grid, check_size, flags, refusal
from cockpit.text import Message

_SAMPLE_BYTES = 100_000  # below the csv module's limit for one cell
_ROWS_AROUND_THE_TABLE = 1_000
_BYTES_A_ROW = 500  # generous, for reading only the first rows
_LONGEST_ROW = 1 << 24  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_delimited(path: Path, name: str, first_rows: int | None) -> Grid:
    with path.open("rb") as file:
        data = file.read(first_rows * _BYTES_A_ROW if first_rows else -1)
        cut = bool(file.read(1))
    data, notices = as_utf8(data, name, cut)
    if cut:
        data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]
    if not data or data.isspace():
        raise refusal(name, Message("The file is empty."), Message("Export it again."))
    if declared := re.match(rb'"?sep=([ -~\t])"?[^\r\n]*(\r\n|\r|\n)', data, re.I):
        data = data[declared.end() :]
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    separator = declared[1].decode() if declared else _separator(sample)
    width = _usual_width(sample, separator)[0]
    lines = data.count(b"\n") or data.count(b"\r")
    check_size(name, lines - _ROWS_AROUND_THE_TABLE if lines > MOST_ROWS else 0, width)

    columns, lengths = _parse(data, separator, width, name)
    first_row = 2 if declared else 1
    if b'"' in data:
        _check_quotes(columns, separator, width, name, first_row)
    if first_rows and len(lengths) > first_rows:
        columns, lengths, cut = [column[:first_rows] for column in columns], lengths[:first_rows], True
    cells = [Cells.of_text(columns.pop(0)) for _ in range(len(columns))]  # one copy at a time
    return Grid(name, cells, first_row=first_row, lengths=lengths, cut=cut, notices=notices)


def not_a_table(name: str) -> InputError:
    return refusal(name, Message("This is not a table."), Message("Use a CSV, Excel or Parquet file."))


def as_utf8(data: bytes, name: str, cut: bool = False) -> tuple[bytes, tuple[Message, ...]]:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "")
    start = data[:2000]
    if not encoding and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        try:
            data = codecs.getincrementaldecoder(encoding)().decode(data, final=not cut).encode()
        except UnicodeError:
            raise not_a_table(name) from None
    controls = [match.start() for match in re.finditer(rb"[\x00-\x08]", data[:2000])]
    if len(controls) > 2 or data.startswith(b"%PDF"):
        raise not_a_table(name)
    if controls:
        row = data.count(b"\n", 0, controls[0]) + 1
        raise refusal(
            name, Message("The row holds an invisible control character."), Message("Remove it."), row
        )
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    try:
        if not data.isascii():
            codecs.getincrementaldecoder("utf-8")().decode(data, final=not cut)
    except UnicodeDecodeError as error:
        if re.search(b"\xc3[\xa4\xb6\xbc\xa9\xa8\x9f]", data):  # ä, ö, ü, é, è or ß in UTF-8
            row = data.count(b"\n", 0, error.start) + 1
            cause = Message("The file mixes UTF-8 with another encoding.")
            raise refusal(name, cause, Message("Save it as UTF-8."), row) from None
        notice = Message("{source} is not in UTF-8 and was read as Windows-1252.", source=name)
        return data.decode("cp1252", errors="replace").encode(), (notice,)
    return data, ()


def _split(text: str, separator: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text[:_SAMPLE_BYTES], newline=""), delimiter=separator))


def _usual_width(sample: str, separator: str) -> tuple[int, int, int]:
    """The commonest number of cells above one, the rows that have it, and all rows that split at all."""
    widths = Counter(len(row) for row in _split(sample, separator) if len(row) > 1)
    width = max(widths, key=lambda width: (widths[width], width), default=1)
    return width, widths[width], widths.total()


def _separator(sample: str) -> str:
    """Commas also stand in numbers and names, so they must make the better case."""
    widths = {separator: _usual_width(sample, separator) for separator in "\t;|"}
    other = max(widths, key=lambda separator: widths[separator][2])
    other_width, _, other_rows = widths[other]
    width, rows, _ = _usual_width(sample, ",")
    return "," if rows > other_rows and (width > other_width or rows > 2 * other_rows) else other


def _parse(data: bytes, separator: str, width: int, name: str) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    """Arrow reads the rows of the usual width; the others are split here and put back in their place."""
    odd: dict[int, list[str]] = {}

    def keep(row: arrow_csv.InvalidRow) -> str:
        odd[row.number - 1] = _split(row.text, separator)[0]
        return "skip"

    names = [str(number) for number in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_LONGEST_ROW),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        raise _why_unreadable(data, name) from None
    lengths = np.full(len(table) + len(odd), width)
    if not odd:
        return table.columns, lengths
    lengths[list(odd)] = [len(cells) for cells in odd.values()]
    check_size(name, 0, int(lengths.max()))
    usual = lengths == width
    order = np.where(usual, np.cumsum(usual), len(table) + np.cumsum(~usual)) - 1
    columns = []
    for number in range(lengths.max()):
        chunks = table.column(number).chunks if number < width else [pa.nulls(len(table), TEXT)]
        others = pa.array([cells[number] if number < len(cells) else "" for cells in odd.values()], TEXT)
        columns.append(pa.chunked_array([*chunks, others]).take(order))
    return columns, lengths


def _why_unreadable(data: bytes, name: str) -> InputError:
    """Arrow fails alike on a row without an end and on one that is longer than its blocks."""
    content = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(content == ord("\n" if b"\n" in data else "\r"))
    if len(quotes := np.flatnonzero(content == ord('"'))) % 2 == 0:
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]  # the others are inside a cell
    lengths = np.diff(ends, prepend=0, append=len(data))
    if lengths.max() <= _LONGEST_ROW:
        return refusal(
            name, Message("A quotation mark is opened and not closed."), Message("Close it or remove it.")
        )
    cause = Message("The row is longer than {most:count} MB.", most=_LONGEST_ROW // 10**6)
    remedy = Message("Leave out any column that holds documents or pictures, and check its quotation marks.")
    return refusal(name, cause, remedy, int(lengths.argmax()) + 1)


def _check_quotes(columns: list[pa.ChunkedArray], separator: str, width: int, name: str, first: int) -> None:
    """A stray quotation mark swallows the rows after it into one cell."""
    for column in columns:
        broken = pc.or_(pc.match_substring(column, "\n"), pc.match_substring(column, "\r"))
        for position in np.flatnonzero(flags(broken.fill_null(False))):
            lines = column[position].as_py().splitlines()
            whole = sum(line.count(separator) == width - 1 for line in lines[1:])
            two_halves = len(lines) == 2 and "".join(lines).count(separator) == width - 1
            if width > 2 and (two_halves or (whole and whole >= (len(lines) - 2) / 2)):
                cause = Message("A quotation mark is opened and not closed.")
                raise refusal(name, cause, Message("Close it or remove it."), int(position) + first)
