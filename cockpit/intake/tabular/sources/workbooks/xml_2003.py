"""Excel 2003 XML, which reporting systems save under the name .xls."""

import io
from pathlib import Path
from xml.etree.ElementTree import Element

from cockpit.intake.tabular.sources.workbooks.sheet import SheetBuilder, SheetReader, already_read
from cockpit.intake.tabular.sources.workbooks.streaming import elements

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{NAMESPACE}}}"
_EXCEL = "{urn:schemas-microsoft-com:office:excel}"
_NAMED_FORMATS = {"Percent": "0%", "Euro Currency": "[$EUR]0"} | dict.fromkeys(
    ("General Date", "Long Date", "Medium Date", "Short Date"), "yyyy-mm-dd"
)
_PLAIN_FORMATS = ("Currency", "Fixed", "General Number", "Standard", "Scientific", "Yes/No")


def sheets(path: Path) -> dict[str, SheetReader]:
    readers: dict[str, SheetReader] = {}
    codes: dict[str, str] = {}  # by style
    column_styles: list[tuple[range, str]] = []
    builder, row, from_1904 = SheetBuilder(), 0, False
    # Templates often put an empty line before the XML declaration.
    for element, around in elements(io.BytesIO(path.read_bytes().lstrip()), _SS + "Row"):
        if element.tag == _SS + "Row":
            row = int(_get(element, "Index") or row + 1)
            builder.hidden_rows += _get(element, "Hidden") == "1"
            _take_row(builder, element, row - 1, codes, column_styles, _get(around[-1], "StyleID"))
            row += int(_get(element, "Span") or 0)
        elif element.tag == _SS + "Column":
            start = int(_get(element, "Index") or (column_styles[-1][0].stop if column_styles else 0) + 1) - 1
            columns = range(start, start + 1 + int(_get(element, "Span") or 0))
            column_styles.append((columns, _get(element, "StyleID")))
        elif element.tag == _SS + "Style":
            own = element.find(_SS + "NumberFormat")
            code = codes.get(_get(element, "Parent"), "") if own is None else _get(own, "Format")
            codes[_get(element, "ID")] = "" if code in _PLAIN_FORMATS else _NAMED_FORMATS.get(code, code)
        elif element.tag == _EXCEL + "Date1904":
            from_1904 = True
        elif element.tag == _SS + "Worksheet":
            if "Hidden" not in element.findtext(f"{_EXCEL}WorksheetOptions/{_EXCEL}Visible", ""):
                readers[_get(element, "Name")] = already_read(builder.sheet(from_1904))
            builder, row, column_styles = SheetBuilder(), 0, []
    return readers


def _take_row(
    builder: SheetBuilder,
    row: Element,
    number: int,
    codes: dict[str, str],
    column_styles: list[tuple[range, str]],
    table_style: str,
) -> None:
    """A cell without a style has that of its row, or else of its column or table."""
    column = 0
    for cell in row.iterfind(_SS + "Cell"):
        column = int(_get(cell, "Index") or column + 1) - 1
        style = _get(cell, "StyleID") or _get(row, "StyleID")
        style = style or next((name for columns, name in column_styles if column in columns), "")
        builder.add(number, column, _value(cell), codes.get(style or table_style or "Default", ""))
        down, across = (int(_get(cell, name) or 0) for name in ("MergeDown", "MergeAcross"))
        builder.span(number, column, down + 1, across + 1)
        column += across + 1


def _value(cell: Element) -> str | float:
    data = cell.find(_SS + "Data")
    if data is None:
        return _get(cell, "Formula")  # if there is one, it was never calculated
    kind, text = _get(data, "Type"), "".join(data.itertext())
    if kind == "Number":
        try:
            return float(text)
        except ValueError:
            return text or _get(cell, "Formula")
    if kind == "DateTime":
        return text.removesuffix(".000").removesuffix("T00:00:00")
    return str(text.strip() in ("1", "true")) if kind == "Boolean" else text


def _get(element: Element, name: str) -> str:
    return element.get(_SS + name) or element.get(name, "")
