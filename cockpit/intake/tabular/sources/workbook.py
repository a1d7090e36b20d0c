"""Excel workbooks. Calamine reads the values; what it does not tell is looked up in the file."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import xlrd
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cockpit.errors import InputError
from cockpit.intake.book.fields import AMOUNTS, fields_of
from cockpit.intake.tabular.cells import MOST_UNPACKED_BYTES, Grid, check_size, refusal
from cockpit.intake.tabular.sources.formats import Format, formatted, telling
from cockpit.text import Message

_MOST_CELLS = 100_000_000  # a sheet is held as a full rectangle
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    KeyError,
    OSError,
    xlrd.XLRDError,
    xlrd.compdoc.CompDocError,
)
_CELL = rb'<c r="([A-Z]+)(\d+)"[^>]*?'
_ERROR = re.compile(_CELL + rb' t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_ZERO_RESULT = re.compile(_CELL + rb"><f>([^<]*)</f><v>0</v>")
_HIDDEN_ROW = re.compile(rb'<row [^>]*hidden="(?:1|true)"')
_NEVER_CALCULATED = re.compile(_CELL + rb"><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>")


def open_workbook(path: Path, name: str, first_rows: int | None) -> dict[str, Callable[[], Grid]]:
    """The visible sheets."""
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                    most = MOST_UNPACKED_BYTES // 10**6
                    cause = Message("Unpacked, the workbook is larger than {most:count} MB.", most=most)
                    raise refusal(name, cause, Message("Save the sheet as CSV."))
        with path.open("rb") as file:  # by content: a path's ending would decide the format
            workbook = CalamineWorkbook.from_filelike(file)
    except _DAMAGE:
        raise _damaged(name) from None
    return {
        sheet.name: partial(_read_sheet, workbook, path, name, sheet.name, first_rows)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    }


def _damaged(name: str) -> InputError:
    cause = Message("The workbook is damaged, protected by a password, or no workbook.")
    return refusal(name, cause, Message("Save it again from Excel, without a password."))


def _read_sheet(workbook: CalamineWorkbook, path: Path, name: str, title: str, most: int | None) -> Grid:
    source = f"{name} [{title}]"
    try:
        marks = _Marks(path, title, source)
        sheet = workbook.get_sheet_by_name(title)
        check_size(source, sheet.height, sheet.width)
        rows = sheet.to_python(skip_empty_area=False, nrows=most)
    except _DAMAGE:
        raise _damaged(name) from None
    values: list[list[Any]] = [list(column) for column in zip(*rows, strict=True)]
    height = len(rows)
    del rows
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right < len(values) and bottom < height and _repeats(values[left], top):
            values[left][top : bottom + 1] = [values[left][top]] * (bottom + 1 - top)
    for column, row, text in marks.errors:
        if column < len(values) and row < height:
            values[column][row] = text
    columns = [formatted(column, marks.formats.get(number, [])) for number, column in enumerate(values)]
    cut = most is not None and sheet.end is not None and sheet.end[0] >= most
    hidden = Message(
        "{source} has hidden rows ({n:count}), which were read too.", source=source, n=marks.hidden
    )
    return Grid(source, columns, sheet=title, cut=cut, notices=(hidden,) if marks.hidden else ())


def _repeats(column: list[Any], top: int) -> bool:
    """Whether a merged cell holds for each of its rows. An amount must not be counted twice."""
    if isinstance(column[top], str):
        return True
    above = (cell for cell in column[: min(top, 30)] if isinstance(cell, str))
    fields = next(filter(None, map(fields_of, above)), {})
    return bool(fields) and not fields.keys() & {*AMOUNTS, "clients", "sum_exposure_squared"}


class _Marks:
    """A sheet's error cells, which must not pass for empty, its hidden rows and its telling formats."""

    def __init__(self, path: Path, title: str, source: str) -> None:
        self.errors: list[tuple[int, int, str]] = []
        self.hidden = 0
        self.formats: dict[int, list[tuple[int, Format]]] = {}  # column → row and format
        if not zipfile.is_zipfile(path):
            self._read_xls(path, title)
            return
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return
            styles = {str(number).encode(): form for number, form in telling(_format_codes(archive)).items()}
            styled = re.compile(_CELL + b' s="(' + b"|".join(styles) + b')"')
            # A program that writes formulas stores 0 for each, and leaves the calculation to Excel.
            uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            zeros = []
            for number, block in enumerate(_blocks(archive, _sheet_path(archive, title))):
                if number == 0:
                    _check_extent(block, source)
                if b' hidden="' in block:
                    self.hidden += len(_HIDDEN_ROW.findall(block))
                if b' t="e"' in block:
                    self.errors += [(*_place(found), found[3].decode()) for found in _ERROR.finditer(block)]
                if uncalculated and b"<f>" in block:
                    new = [
                        (*_place(found), "=" + found[3].decode()) for found in _ZERO_RESULT.finditer(block)
                    ]
                    uncalculated = len(new) == block.count(b"<f>")
                    zeros += new
                if b"<f>" in block:
                    formulas = (found for found in _NEVER_CALCULATED.finditer(block))
                    self.errors += [
                        (*_place(found), "=" + found[3].decode())
                        for found in formulas
                        if b't="str"' not in found[0]
                    ]
                for found in styled.finditer(block) if styles else ():
                    column, row = _place(found)
                    self.formats.setdefault(column, []).append((row, styles[found[3]]))
            self.errors += zeros if uncalculated else []

    def _read_xls(self, path: Path, title: str) -> None:
        with xlrd.open_workbook(path, io.StringIO(), formatting_info=True, on_demand=True) as book:
            codes = {key: form.format_str or "" for key, form in book.format_map.items()}
            styles = telling([codes.get(style.format_key, "") for style in book.xf_list])
            sheet = book.sheet_by_name(title)
            self.hidden = sum(row.hidden for row in sheet.rowinfo_map.values())
            for row in range(sheet.nrows):
                for column, cell in enumerate(sheet.row(row)):
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        self.errors.append((column, row, xlrd.error_text_from_code.get(cell.value, "#N/A")))
                    elif cell.xf_index in styles:
                        self.formats.setdefault(column, []).append((row, styles[cell.xf_index]))


def _place(found: re.Match[bytes]) -> tuple[int, int]:
    return column_index_from_string(found[1].decode()) - 1, int(found[2]) - 1


def _check_extent(start: bytes, source: str) -> None:
    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start)
    if corner and np.prod(np.add(_place(corner), 1)) > _MOST_CELLS:
        cause = Message("The sheet reaches as far as cell {cell}.", cell=(corner[1] + corner[2]).decode())
        raise refusal(source, cause, Message("Copy the table alone to a new workbook."))


def _sheet_path(archive: zipfile.ZipFile, title: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = {
        sheet.get("name"): value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")
    }[title]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {item.get("Id"): item.get("Target", "") for item in links}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _format_codes(archive: zipfile.ZipFile) -> list[str]:
    """The number format of each style."""
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_FORMATS | {
        item.get("numFmtId", ""): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")
    }
    return [formats.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]


def _blocks(archive: zipfile.ZipFile, entry: str) -> Iterator[bytes]:
    """The sheet's XML in pieces that end with a row."""
    rest = b""
    with archive.open(entry) as file:
        while block := file.read(1 << 22):
            whole, _, rest = (rest + block).rpartition(b"</row>")
            yield whole
