"""Excel's xls of 1997 to 2003."""

import io
from functools import partial
from pathlib import Path

import xlrd

from cockpit.intake.tabular.sources.workbooks.number_formats import BUILT_IN
from cockpit.intake.tabular.sources.workbooks.sheet import Sheet, SheetBuilder, SheetReader


def sheets(path: Path) -> dict[str, SheetReader]:
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    return {sheet.name: partial(_read, book, sheet) for sheet in book.sheets() if not sheet.visibility}


def _read(book: xlrd.Book, sheet: xlrd.sheet.Sheet, first_rows: int | None) -> Sheet:
    formats = BUILT_IN | {key: form.format_str for key, form in book.format_map.items() if form.format_str}
    codes = {number: formats.get(style.format_key, "") for number, style in enumerate(book.xf_list)}
    builder = SheetBuilder()
    builder.hidden_rows = sum(row.hidden for row in sheet.rowinfo_map.values())
    for top, below, left, beyond in sheet.merged_cells:
        builder.span(top, left, below - top, beyond - left)
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            value = cell.value
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "#N/A")
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                value = str(bool(value))
            builder.add(row, column, value, codes.get(cell.xf_index, ""))
    return builder.sheet(from_1904=bool(book.datemode))
