"""Workbooks, a file for each format.

A value alone misleads: 0.004 shown as 0.4% is no 0.004%, and `#N/A` is no empty cell. So each reader gives
a sheet's filled cells with their number formats, and `sheet.grid_of` interprets them alike for all.
"""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import xlrd

from cockpit.errors import InputError
from cockpit.intake.tabular.cells import MOST_UNPACKED_BYTES, Grid, Sheets, refusal
from cockpit.intake.tabular.sources.workbooks import ods, xls, xlsb, xlsx, xml_2003
from cockpit.intake.tabular.sources.workbooks.package import Package
from cockpit.intake.tabular.sources.workbooks.sheet import Repeats, SheetReader, grid_of
from cockpit.text import Message

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    ParseError,
    ExpatError,
    struct.error,
    xlrd.XLRDError,
    xlrd.compdoc.CompDocError,
    AssertionError,  # xlrd's word for a broken record
    RuntimeError,  # zipfile's for a password
    LookupError,  # a part, a style or a shared text that is not there
    ValueError,
    OverflowError,
)


def open_workbook(path: Path, name: str, first_rows: int | None, repeats: Repeats | None) -> Sheets:
    """The visible sheets."""

    def read(title: str, reader: SheetReader) -> Grid:
        with _refusing_damage(name):
            return grid_of(reader(first_rows), f"{name} [{title}]", title, first_rows, repeats)

    with _refusing_damage(name):
        return {title: partial(read, title, reader) for title, reader in _readers(path, name).items()}


def _readers(path: Path, name: str) -> dict[str, SheetReader]:
    with path.open("rb") as file:
        start = file.read(2)
    if start == b"\xd0\xcf":
        return xls.sheets(path)
    if start != b"PK":
        return xml_2003.sheets(path)
    with zipfile.ZipFile(path) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    if sum(sizes.values()) > MOST_UNPACKED_BYTES:
        most = MOST_UNPACKED_BYTES // 10**6
        cause = Message("Unpacked, the workbook is larger than {most:count} MB.", most=most)
        raise refusal(name, cause, Message("Save the sheet as CSV."))
    if "content.xml" in sizes:
        return ods.sheets(path)
    package = Package(path)
    return xlsb.sheets(package) if package.workbook.endswith(".bin") else xlsx.sheets(package)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        cause = Message("The workbook is damaged, protected by a password, or no workbook.")
        raise refusal(name, cause, Message("Save it again from Excel, without a password.")) from None
