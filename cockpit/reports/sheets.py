"""Tables as Excel sheets: real numbers with formats, and text that never becomes a formula."""

import re
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO, Any
from zipfile import ZipFile

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from cockpit.presentation.measures import STATUSES
from cockpit.presentation.table import STATUS, Column, Table
from cockpit.reports.bulk_rows import rows_xml
from cockpit.scratch import scratch_folder
from cockpit.text.numbers import split_unit

EXCEL_ROWS = 1_048_576
_LONGEST_SHEET_NAME = 31
# What Excel or XML forbids, and characters such as emoji, each of which Excel counts as two.
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")
_ABOVE_ROWS = 4  # title, stamp, note, headings
_CHUNK, _BULK_FROM = 10_000, 100


def write_tables(
    target: IO[bytes],
    tables: Iterable[Table],
    stamp: str,
    most_rows: int = EXCEL_ROWS,
    written: Callable[[int], None] = lambda rows: None,
) -> None:
    """A sheet for each table. Rows past Excel's limit go on in further sheets. `written` counts them."""
    with _workbook(target) as workbook:
        style = cache(lambda **options: workbook.add_format(options))
        room = most_rows - _ABOVE_ROWS - 1
        for table in tables:
            for start in range(0, max(len(table.rows), 1), room):
                sheet = workbook.add_worksheet(_sheet_name(table.title, workbook))
                for rows in _write_part(sheet, style, table, stamp, start, start + room):
                    written(rows)


@contextmanager
def _workbook(target: IO[bytes]) -> Iterator[Workbook]:
    """XlsxWriter keeps each sheet in a temporary file, and tidies nothing up when it fails."""
    with scratch_folder() as folder:
        workbook = Workbook(target, {"constant_memory": True, "use_zip64": True, "tmpdir": str(folder)})
        try:
            yield workbook
            workbook.close()
        except FileCreateError as error:
            (cause,) = error.args
            _close_archive(cause)
            raise cause from None
        finally:
            for sheet in workbook.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()


def _close_archive(error: OSError) -> None:
    """Left open, the archive would try to finish itself when it is collected, and print a traceback."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        for value in list(frame.f_locals.values()):
            if isinstance(value, ZipFile):
                with suppress(OSError, ValueError):
                    value.close()


def number_format(unit: str) -> str:
    kind, decimals = split_unit(unit)
    if kind == "level":
        return "0.0##%"
    if kind == "date":
        return "yyyy-mm-dd"
    decimals = (0 if kind in ("count", "amount", "short") else 2) if decimals is None else decimals
    digits = "#,##0" + ("." + "0" * decimals if decimals else "")
    if kind in ("percent", "change"):
        digits += "%"
    return f"+{digits};-{digits};{digits}" if kind in ("signed", "change") else digits


def _sheet_name(title: str, workbook: Workbook) -> str:
    taken = {sheet.name.casefold() for sheet in workbook.worksheets()} | {"history"}
    words = " ".join(_NOT_IN_SHEET_NAME.sub(" ", title).split()) or "1"
    endings = ("" if number == 1 else f" ({number})" for number in range(1, len(taken) + 2))
    names = (_shortened(words, _LONGEST_SHEET_NAME - len(ending)) + ending for ending in endings)
    return next(name for name in names if name.casefold() not in taken)


def _shortened(words: str, most: int) -> str:
    """Cut after a word, unless the first is too long already."""
    if len(words) <= most:
        return words
    return (words[:most].rpartition(" ")[0].rstrip(",") or words[: most - 1]) + "…"


def _write_part(sheet: Any, style: Any, table: Table, stamp: str, start: int, end: int) -> Iterator[int]:
    columns = table.aligned_columns()
    formats = [style(num_format=number_format(each.unit)) if each.is_number else None for each in columns]
    write_text(sheet, 0, 0, table.title, style(bold=True, font_size=14))
    write_text(sheet, 1, 0, stamp, style(font_color="#546175"))
    write_text(sheet, 2, 0, table.note, style(font_color="#546175"))
    for position, each in enumerate(columns):
        align = "right" if each.is_number else "left"
        heading = style(bold=True, bottom=1, text_wrap=True, align=align, valign="bottom")
        write_text(sheet, 3, position, table.heading(each), heading)
        longest = max((len(each.show(value)) for value in table.rows[each.key].head(200)), default=0)
        sheet.set_column(position, position, min(max(longest + 3, 15), 90))
    sheet.freeze_panes(_ABOVE_ROWS, 1)
    rows, line = table.rows[[each.key for each in columns]].iloc[start:end], _ABOVE_ROWS
    for first in range(0, len(rows), _CHUNK):
        chunk = rows.iloc[first : first + _CHUNK]
        _write_rows(sheet, line, chunk, columns, formats)
        line += len(chunk)
        yield len(chunk)
    if end >= len(table.rows):
        for position, each in enumerate(columns):
            bold = style(
                bold=True, top=1, num_format=number_format(each.unit) if each.is_number else "General"
            )
            _write_cell(sheet, line, position, table.total.get(each.key), each, bold)


def _write_rows(sheet: Any, line: int, rows: pd.DataFrame, columns: list[Column], formats: list[Any]) -> None:
    if len(rows) >= _BULK_FROM and all(each.unit != "date" for each in columns):
        shown = [
            _as_written(values.iloc[:-1], each)
            for (_, values), each in zip(rows.items(), columns, strict=True)
        ]
        if xml := rows_xml(line, shown, [style._get_xf_index() if style else 0 for style in formats]):
            # XlsxWriter's pending row goes first. It writes the last one too, and so knows the size.
            line, rows = line + len(rows) - 1, rows.tail(1)
            sheet._write_single_row(line)
            sheet.fh.write(xml)
    for row in zip(*(values.tolist() for _, values in rows.items()), strict=True):
        for position, value in enumerate(row):
            _write_cell(sheet, line, position, value, columns[position], formats[position])
        line += 1


def _as_written(values: pd.Series, column: Column) -> pd.Series:
    if column.unit == STATUS:
        return values.map({light: column.show(light) for light in STATUSES}).astype("str")
    return values if column.is_number or values.dtype == "str" else values.astype(object)


def _write_cell(sheet: Any, line: int, position: int, value: Any, column: Column, style: Any) -> None:
    if value is None or value is pd.NA or value == "" or value != value:
        return
    if isinstance(value, float) or (column.is_number and not isinstance(value, str)):
        if abs(value) != float("inf"):
            sheet.write_number(line, position, value, style)
        return
    text = value if column.unit == "text" and isinstance(value, str) else column.show(value)
    write_text(sheet, line, position, text, style)


def write_text(sheet: Any, line: int, position: int, text: str, style: Any = None) -> int:
    # XlsxWriter would pass text in this shape through as the XML of a rich string.
    is_markup = text.startswith("<r>") and text.endswith("</r>")
    return int(sheet.write_string(line, position, f"{text} " if is_markup else text, style))
