"""OpenDocument spreadsheets (ODF 1.3, part 3, sections 9 and 16)."""

import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from cockpit.intake.tabular.sources.workbooks.sheet import (
    MOST_CELLS,
    Sheet,
    SheetBuilder,
    SheetReader,
    already_read,
)
from cockpit.intake.tabular.sources.workbooks.streaming import elements

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_COLUMNS = 16_384


def sheets(path: Path) -> dict[str, SheetReader]:
    document = _Document()
    with zipfile.ZipFile(path) as archive:
        for part in ("styles.xml", "content.xml"):
            if part in archive.namelist():
                with archive.open(part) as file:
                    for element, _ in elements(file, _TABLE + "table-row"):
                        document.take(element)
    return {title: already_read(sheet) for title, sheet in document.sheets.items()}


class _Document:
    def __init__(self) -> None:
        self.sheets: dict[str, Sheet] = {}
        self._styles: dict[str, Element] = {}
        self._data_styles: dict[str, str] = {}  # as Excel's format codes
        self._from_1904 = False
        self._start_sheet()

    def _start_sheet(self) -> None:
        self._builder, self._row = SheetBuilder(), 0
        self._column_styles: list[str] = []

    def take(self, element: Element) -> None:
        if element.tag == _TABLE + "table-row":
            self._take_row(element)
        elif element.tag == _TABLE + "table-column":
            style = element.get(_TABLE + "default-cell-style-name", "")
            self._column_styles += [style] * min(_count(element, "columns-repeated"), _MOST_COLUMNS)
            del self._column_styles[_MOST_COLUMNS:]
        elif element.tag == _TABLE + "table":
            style_sheet = self._styles.get(element.get(_TABLE + "style-name", ""), Element(""))
            hidden = any(each.get(_TABLE + "display") == "false" for each in style_sheet)
            if not hidden and (title := element.get(_TABLE + "name")):
                self.sheets[title] = self._builder.sheet(self._from_1904)
            self._start_sheet()
        elif element.tag == _TABLE + "null-date":
            self._from_1904 = element.get(_TABLE + "date-value", "").startswith("1904")
        elif element.tag == _STYLE + "style":
            self._styles[element.get(_STYLE + "name", "")] = element
        elif element.tag in (_NUMBER + "number-style", _NUMBER + "currency-style"):
            self._data_styles[element.get(_STYLE + "name", "")] = _format_code(element)

    def _take_row(self, row: Element) -> None:
        cells, repeated = list(self._filled(row)), _count(row, "rows-repeated")
        # A few bytes can repeat a cell a billion times.
        if repeated > 1 and len(self._builder) + repeated * len(cells) > MOST_CELLS // 10:
            raise OverflowError(repeated)
        for number in range(self._row, self._row + repeated) if cells else ():
            for column, value, code in cells:
                self._builder.add(number, column, value, code)
        if cells and row.get(_TABLE + "visibility", "visible") != "visible":
            self._builder.hidden_rows += repeated
        self._row += repeated

    def _filled(self, row: Element) -> Iterator[tuple[int, str | float, str]]:
        start = 0
        for cell in row:
            repeated = _count(cell, "columns-repeated")
            # A covered cell lies unseen under a merged one.
            value = _value(cell) if cell.tag == _TABLE + "table-cell" else ""
            if value != "":
                self._builder.span(
                    self._row, start, _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                )
                for column in range(start, min(start + repeated, _MOST_COLUMNS)):
                    yield column, value, "" if isinstance(value, str) else self._code(cell, row, column)
            start += repeated

    def _code(self, cell: Element, row: Element, column: int) -> str:
        if cell.get(_OFFICE + "value-type") == "percentage":
            return "0%"
        name = cell.get(_TABLE + "style-name") or row.get(_TABLE + "default-cell-style-name")
        if not name and column < len(self._column_styles):
            name = self._column_styles[column]
        code = ""
        for _ in self._styles:  # up through its parents, which may run in a circle
            if (style := self._styles.get(name or "")) is None:
                break
            if data_style := style.get(_STYLE + "data-style-name"):
                code = self._data_styles.get(data_style, "")
                break
            name = style.get(_STYLE + "parent-style-name")
        currency = cell.get(_OFFICE + "currency")
        return f"[${currency}]{code}" if currency else code


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _value(cell: Element) -> str | float:
    kind = "string" if cell.get(_LIBREOFFICE_TYPE) == "error" else cell.get(_OFFICE + "value-type")
    formula = cell.get(_TABLE + "formula", "")
    if kind in ("float", "percentage", "currency"):
        shown = _shown(cell) if formula else ""
        # Some programs store 0 for an error.
        is_error = shown.startswith(("#", "Err:")) and shown.strip("#")
        return shown if is_error else float(cell.attrib[_OFFICE + "value"])
    if kind == "date":
        return cell.attrib[_OFFICE + "date-value"].removesuffix("T00:00:00")
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value") in ("true", "1"))
    if formula and kind is None and not len(cell):  # never calculated
        return "=" + formula.partition("=")[2]
    return _shown(cell) or cell.get(_OFFICE + "string-value", "")


def _shown(cell: Element) -> str:
    """The cell's own paragraphs, and not those of a comment on it."""
    return "\n".join(map(_text, cell.iterfind(_TEXT + "p")))


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), 100)
    if element.tag in (_TEXT + "tab", _TEXT + "line-break"):
        return "\t" if element.tag == _TEXT + "tab" else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _format_code(style: Element) -> str:
    code = ""
    for part in style:
        if part.tag == _NUMBER + "number":
            code += "0," if float(part.get(_NUMBER + "display-factor", 1)) > 1 else "0"
        elif part.text:
            code += '"' + part.text.replace('"', "") + '"'
    return code
