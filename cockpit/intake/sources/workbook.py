"""Excel workbooks. Calamine reads the values; what it does not tell is looked up in an xlsx file's XML."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cockpit.errors import InputError
from cockpit.intake.cells import MOST_UNPACKED_BYTES, Cells, Grid, check_size, refusal
from cockpit.text import Message

_MOST_CELLS = 100_000_000  # a sheet is held as a full rectangle
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError, OSError)
_CELL = rb'<c r="([A-Z]+)(\d+)"[^>]*?'
_ERROR = re.compile(_CELL + rb' t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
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
        # One client beside several loans. Text only: an amount must not be counted twice.
        if left == right < len(values) and bottom < height and isinstance(values[left][top], str):
            values[left][top : bottom + 1] = [values[left][top]] * (bottom + 1 - top)
    for column, row, text in marks.errors:
        if column < len(values) and row < height:
            values[column][row] = text
    columns = [marks.apply(Cells.of_values(column), number) for number, column in enumerate(values)]
    cut = most is not None and sheet.end is not None and sheet.end[0] >= most
    return Grid(source, columns, sheet=title, cut=cut)


class _Marks:
    """A sheet's error cells, which must not pass for empty, and its cells displayed with a percent sign."""

    def __init__(self, path: Path, title: str, source: str) -> None:
        self.errors: list[tuple[int, int, str]] = []
        self._percent: dict[int, list[tuple[int, float]]] = {}  # column → row and divisor
        if not zipfile.is_zipfile(path):
            return
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return
            divisors = _percent_styles(archive)
            styled = re.compile(_CELL + b' s="(' + b"|".join(divisors) + b')"')
            for number, block in enumerate(_blocks(archive, _sheet_path(archive, title))):
                if number == 0:
                    _check_extent(block, source)
                if b' t="e"' in block:
                    self.errors += [(*_place(found), found[3].decode()) for found in _ERROR.finditer(block)]
                if b"<f>" in block:
                    formulas = (found for found in _NEVER_CALCULATED.finditer(block))
                    self.errors += [
                        (*_place(found), "=" + found[3].decode())
                        for found in formulas
                        if b't="str"' not in found[0]
                    ]
                for found in styled.finditer(block) if divisors else ():
                    column, row = _place(found)
                    self._percent.setdefault(column, []).append((row, divisors[found[3]]))

    def apply(self, cells: Cells, column: int) -> Cells:
        marked = [mark for mark in self._percent.get(column, ()) if mark[0] < len(cells)]
        if cells.stored is None or not marked:
            return cells
        rows, divisors = (np.array(part) for part in zip(*marked, strict=True))
        stored, percent = cells.stored.copy(), np.zeros(len(cells), bool)
        stored[rows] /= divisors
        percent[rows] = ~np.isnan(stored[rows])
        return Cells(cells.text, stored, percent)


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


def _percent_styles(archive: zipfile.ZipFile) -> dict[bytes, float]:
    """What makes a fraction of each such style's value: `0.0%` shows 0.015 as 1.5%, `0.0"%"` shows 1.5 so."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_FORMATS | {
        item.get("numFmtId", ""): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")
    }
    codes = [formats.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]
    return {
        str(number).encode(): 1 if "%" in re.sub(r'"[^"]*"|[\\_].', "", code) else 100
        for number, code in enumerate(codes)
        if "%" in re.sub("_.", "", code)
    }


def _blocks(archive: zipfile.ZipFile, entry: str) -> Iterator[bytes]:
    """The sheet's XML in pieces that end with a row."""
    rest = b""
    with archive.open(entry) as file:
        while block := file.read(1 << 22):
            whole, _, rest = (rest + block).rpartition(b"</row>")
            yield whole
