"""Excel's binary xlsb ([MS-XLSB]): the parts of an xlsx, each as a run of numbered records."""

from collections.abc import Iterator
from enum import IntEnum
from functools import partial
from struct import pack, unpack, unpack_from

from xlrd import error_text_from_code

from cockpit.intake.tabular.sources.workbooks.number_formats import BUILT_IN
from cockpit.intake.tabular.sources.workbooks.package import Package
from cockpit.intake.tabular.sources.workbooks.sheet import Area, Sheet, SheetBuilder, SheetReader


class _Record(IntEnum):
    ROW = 0
    BLANK = 1
    SHORT_NUMBER = 2
    ERROR = 3
    TRUTH = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    FORMULA_TEXT = 8
    FORMULA_NUMBER = 9
    FORMULA_TRUTH = 10
    FORMULA_ERROR = 11
    SHARED_ENTRY = 19
    FORMAT = 44
    STYLE = 47
    RICH_TEXT = 62
    END_OF_CELLS = 146
    WORKBOOK_SETTINGS = 153
    SHEET = 156
    MERGED = 176
    START_OF_CELL_STYLES = 617


# Records 12 to 18 are records 1 to 7 without the column, which is then the next one.
_WITHOUT_COLUMN = range(12, 19)
_CELLS = {*range(_Record.BLANK, _Record.FORMULA_ERROR + 1), _Record.RICH_TEXT}
_HIDDEN_ROW = 0x10


def sheets(package: Package) -> dict[str, SheetReader]:
    parts, from_1904 = {}, False
    for kind, data in _records(package, package.workbook):
        if kind == _Record.WORKBOOK_SETTINGS:
            from_1904 = bool(data[0] & 1)
        elif kind == _Record.SHEET and not data[0]:  # visible
            link = _text(data, 8)
            if link in package.worksheets:
                parts[_text(data, 12 + 2 * len(link))] = package.worksheets[link]
    entries = _records(package, package.part("sharedStrings"))
    shared = [_text(data, 1) for kind, data in entries if kind == _Record.SHARED_ENTRY]
    return {title: partial(_read, package, part, shared, from_1904) for title, part in parts.items()}


def _read(package: Package, part: str, shared: list[str], from_1904: bool, first_rows: int | None) -> Sheet:
    builder, codes = SheetBuilder(), dict(enumerate(_format_codes(package)))
    row, column, complete = 0, -1, False
    for kind, data in _records(package, part):
        if kind in _WITHOUT_COLUMN:
            kind, data = kind - 11, pack("<I", column + 1) + data
        if kind in _CELLS:
            column, style = unpack_from("<IH", data)
            builder.add(row, column, _value(kind, data[8:], shared), codes.get(style, ""))
        elif kind == _Record.ROW:
            row, column = unpack_from("<I", data)[0], -1
            builder.hidden_rows += bool(data[11] & _HIDDEN_ROW)
        elif kind == _Record.MERGED:
            top, bottom, left, right = unpack_from("<4I", data)
            builder.merged.append(Area(top, left, bottom, right))
        elif kind == _Record.END_OF_CELLS:
            complete = True
    if not complete:
        raise EOFError(part)
    return builder.sheet(from_1904)


def _value(kind: int, data: bytes, shared: list[str]) -> str | float:
    match kind:
        case _Record.NUMBER | _Record.FORMULA_NUMBER:
            return unpack_from("<d", data)[0]
        case _Record.SHARED_TEXT:
            return shared[unpack_from("<I", data)[0]]
        case _Record.SHORT_NUMBER:
            # 30 bits of an integer or of a double; bit 1 says which, and bit 0 that it counts hundredths.
            (bits,) = unpack_from("<i", data)
            number = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
            return number / 100 if bits & 1 else number
        case _Record.TEXT | _Record.FORMULA_TEXT:
            return _text(data, 0)
        case _Record.RICH_TEXT:
            return _text(data, 1)
        case _Record.TRUTH | _Record.FORMULA_TRUTH:
            return str(bool(data[0]))
        case _Record.ERROR | _Record.FORMULA_ERROR:
            return error_text_from_code.get(data[0], "#N/A")
    return ""


def _format_codes(package: Package) -> list[str]:
    """The number format of each style."""
    formats, codes, of_cells = dict(BUILT_IN), [], False
    for kind, data in _records(package, package.part("styles")):
        if kind == _Record.FORMAT:
            formats[unpack_from("<H", data)[0]] = _text(data, 2)
        elif kind == _Record.START_OF_CELL_STYLES:
            of_cells = True
        elif kind == _Record.STYLE and of_cells:
            codes.append(formats.get(unpack_from("<H", data, 2)[0], ""))
    return codes


def _records(package: Package, part: str | None) -> Iterator[tuple[int, bytes]]:
    if part is None:
        return
    with package.open(part) as file:
        data = file.read()
    position = 0
    while position < len(data):
        kind, position = _variable_integer(data, position)
        size, position = _variable_integer(data, position)
        yield kind, data[position : position + size]
        position += size


def _variable_integer(data: bytes, position: int) -> tuple[int, int]:
    """Seven bits a byte, the lowest first; the eighth says that more follow. Also the next position."""
    value = 0
    for count in range(4):
        byte = data[position + count]
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            break
    return value, position + count + 1


def _text(data: bytes, position: int) -> str:
    (length,) = unpack_from("<I", data, position)
    return data[position + 4 : position + 4 + 2 * length].decode("utf-16-le", errors="replace")
