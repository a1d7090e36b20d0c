"""Rows in each format that a book may come in. A cell is a value, or a value with its number format."""

import gzip
import json
import sqlite3
import struct
import zipfile
from contextlib import closing
from datetime import date
from html import escape

import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from lxml import etree

from tests.helpers.files import text_file, workbook

ERROR = "#N/A"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
SHEET = "xl/worksheets/sheet1.xml"


def parts_of(cell):
    return cell if isinstance(cell, tuple) else (cell, "")


def codes_of(rows):
    return list(dict.fromkeys(["", *(parts_of(cell)[1] for row in rows for cell in row)]))


def serial(value):
    return (value - date(1899, 12, 30)).days if isinstance(value, date) else value


def shown(cell):
    value, code = parts_of(cell)
    return "" if value is None else f"{value:.4%}" if "%" in code else str(value)


def archive(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return path


def rewritten(path, change, part=SHEET):
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name) for name in file.namelist()}
    return archive(path, parts | {part: change(parts[part])})


def csv(folder, rows):
    return text_file(folder, "".join(";".join(shown(cell) or r"\N" for cell in row) + "\n" for row in rows))


def gz(folder, rows):
    (folder / "book.gz").write_bytes(gzip.compress(csv(folder, rows).read_bytes()))
    return folder / "book.gz"


def zipped_xlsx(folder, rows):
    return archive(
        folder / "book.zip", {"out/b.xlsx": xlsx(folder, rows).read_bytes(), "out/.DS_Store": "\0"}
    )


def _records(rows):
    return [dict(zip(rows[0], (parts_of(cell)[0] for cell in row), strict=True)) for row in rows[1:]]


def json_list(folder, rows):
    return text_file(folder, json.dumps(_records(rows), default=str, indent=1), "book.json", "utf-16")


def json_lines(folder, rows):
    return text_file(
        folder, "\n".join(json.dumps(each, default=str) for each in _records(rows)), "book.jsonl"
    )


def parquet(folder, rows):
    pq.write_table(pa.Table.from_pylist(_records(rows)), folder / "book.parquet")
    return folder / "book.parquet"


def sqlite(folder, rows):
    values = [[str(v) if isinstance(v, date) else v for v in each.values()] for each in _records(rows)]
    with closing(sqlite3.connect(folder / "book.db")) as connection, connection:
        connection.execute(f"create table loans ({', '.join(f'[{name}]' for name in rows[0])})")
        connection.executemany(f"insert into loans values ({', '.join('?' * len(rows[0]))})", values)
    return f"sqlite:///{folder / 'book.db'}"


def html(folder, rows):
    lines = ("<tr>" + "".join(f"<td>{escape(shown(cell))}&nbsp;" for cell in row) for row in rows)
    return text_file(folder, "<html><style>td {}</style><table>" + "\n".join(lines) + "</table>", "web.xls")


def xlsx(folder, rows):
    path = workbook(folder, {"Loans": [["=NA()" if cell == ERROR else cell for cell in row] for row in rows]})
    return rewritten(path, lambda xml: xml.replace(b"><f>NA()</f><v>0<", b' t="e"><f>NA()</f><v>#N/A<'))


def xlsx_in_other_words(folder, rows):
    """With a prefix, other quotation marks, attributes in another order, and addresses only after a gap."""

    def copy(element, parent):
        twin = etree.SubElement(parent, element.tag, dict(reversed(element.items())))
        twin.text, before = element.text, element.getprevious()
        if element.tag == f"{{{MAIN}}}row":
            del twin.attrib["r"]
        if element.tag == f"{{{MAIN}}}c":
            following = "A" if before is None else chr(ord(before.get("r")[0]) + 1)
            if element.get("r")[0] == following:
                del twin.attrib["r"]
        for child in element:
            copy(child, twin)

    def change(content):
        root = etree.Element(f"{{{MAIN}}}worksheet", nsmap={"x": MAIN})
        for child in etree.fromstring(content):
            copy(child, root)
        return etree.tostring(root, pretty_print=True).replace(b'"', b"'")

    return rewritten(xlsx(folder, rows), change)


def xls(folder, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Loans")
    styles = {code: xlwt.easyxf(num_format_str=code or "General") for code in codes_of(rows)}
    for number, row in enumerate(rows):
        for column, (value, code) in enumerate(map(parts_of, row)):
            if value == ERROR:
                sheet.row(number).set_cell_error(column, 0x2A)
            else:
                sheet.write(number, column, value, styles[code])
    book.save(folder / "book.xls")
    return folder / "book.xls"


def xml_2003(folder, rows):
    codes = codes_of(rows)

    def cell(column, value, code):
        kind = {str: "String", date: "DateTime"}.get(type(value), "Number")
        text = f"{value}T00:00:00.000" if kind == "DateTime" else escape(str(value))
        data = f'<Data ss:Type="{"Error" if value == ERROR else kind}">{text}</Data>'
        return (
            ""
            if value is None
            else f'<Cell ss:Index="{column}" ss:StyleID="s{codes.index(code)}">{data}</Cell>'
        )

    styles = (
        f'<Style ss:ID="s{n}"><NumberFormat ss:Format="{escape(c)}"/></Style>' for n, c in enumerate(codes)
    )
    lines = ("".join(cell(n, *parts_of(each)) for n, each in enumerate(row, 1)) for row in rows)
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = (
        f'\n<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f"<Styles>{''.join(styles)}</Styles>"
        f'<Worksheet ss:Name="Loans"><Table><Row>{"</Row><Row>".join(lines)}</Row></Table>'
        "</Worksheet></Workbook>"
    )
    return text_file(folder, text, "2003.xls")


def ods(folder, rows):
    def cell(value, code):
        if value is None:
            return "<table:table-cell/>"
        if value == ERROR:
            typed = 'table:formula="of:=NA()" office:value-type="float" office:value="0"'
        elif isinstance(value, str):
            typed = 'office:value-type="string"'
        elif isinstance(value, date):
            typed = f'office:value-type="date" office:date-value="{value}"'
        elif code.startswith("[$"):
            typed = f'office:value-type="currency" office:currency="{code[2:5]}" office:value="{value}"'
        else:
            typed = f'office:value-type="{"percentage" if "%" in code else "float"}" office:value="{value}"'
        comment = "<office:annotation><text:p>Checked</text:p></office:annotation>"
        return f"<table:table-cell {typed}>{comment}<text:p>{escape(str(value))}</text:p></table:table-cell>"

    rest = '<table:table-cell table:number-columns-repeated="16000"/>'
    lines = [
        f"<table:table-row>{''.join(cell(*parts_of(c)) for c in row)}{rest}</table:table-row>" for row in rows
    ]
    lines.append(f'<table:table-row table:number-rows-repeated="1000000">{rest}</table:table-row>')
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
        f'<table:table table:name="Loans">{"".join(lines)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return archive(folder / "book.ods", {"mimetype": mimetype, "content.xml": content})


def _record(kind, data=b""):
    def variable(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + variable(number >> 7)

    return variable(kind) + variable(len(data)) + data


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _relations(*links):
    items = (f'<Relationship Id="{kind}" Type="{RELATIONS}/{kind}" Target="{part}"/>' for kind, part in links)
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(items)}</Relationships>'


def xlsb(folder, rows):
    codes, texts = codes_of(rows), []
    cells = (
        _record(129) + _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + _record(145)
    )
    for number, row in enumerate(rows):
        cells += _record(0, struct.pack("<IIH3xI", number, 0, 300, 0))
        for column, (value, code) in enumerate(map(parts_of, row)):
            start, value = struct.pack("<II", column, codes.index(code)), serial(value)
            if value == ERROR:
                cells += _record(3, start + b"\x2a")
            elif isinstance(value, str):
                cells += _record(7, start + struct.pack("<I", len(texts)))
                texts.append(_record(19, b"\0" + _wide(value)))
            elif value is not None and abs(value) < 1e6 and round(100 * value) / 100 == value:
                cells += _record(2, start + struct.pack("<i", round(100 * value) << 2 | 3))
            elif value is not None:
                cells += _record(5, start + struct.pack("<d", value))
    count = struct.pack("<I", len(codes))
    formats = (_record(44, struct.pack("<H", 164 + n) + _wide(c or "General")) for n, c in enumerate(codes))
    styles = (_record(47, struct.pack("<HH12x", 0, 164 + n)) for n in range(len(codes)))
    sheets = (
        _record(143)
        + _record(156, struct.pack("<II", 0, 1) + _wide("worksheet") + _wide("Loans"))
        + _record(144)
    )
    links = (
        ("worksheet", "worksheets/sheet1.bin"),
        ("styles", "styles.bin"),
        ("sharedStrings", "sharedStrings.bin"),
    )
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": _relations(("officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": _relations(*links),
        "xl/workbook.bin": _record(131) + sheets + _record(132),
        "xl/styles.bin": b"".join(
            [_record(615, count), *formats, _record(616), _record(617, count), *styles]
        ),
        "xl/sharedStrings.bin": _record(159, struct.pack("<II", len(texts), len(texts))) + b"".join(texts),
        "xl/worksheets/sheet1.bin": cells + _record(146) + _record(130),
    }
    return archive(folder / "book.xlsb", parts)


WORKBOOKS = [xlsx, xlsx_in_other_words, xls, xlsb, ods, xml_2003]
ALL = [*WORKBOOKS, csv, gz, zipped_xlsx, json_list, json_lines, parquet, sqlite, html]
