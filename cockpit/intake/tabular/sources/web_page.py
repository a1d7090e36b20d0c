"""HTML tables, which reporting systems save under the name .xls.

As in Excel, all of a page is one sheet: its tables stand one under the other, between its lines of text.
"""

import email
import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser
from pathlib import Path

from cockpit.intake.tabular.cells import MOST_COLUMNS, Grid, refusal
from cockpit.intake.tabular.sources.delimited import as_utf8, not_a_table
from cockpit.intake.tabular.sources.workbooks.sheet import Repeats, SheetBuilder, grid_of
from cockpit.text import Message

_UNSEEN = ("script", "style", "title", "xml")
_NEW_LINE = ("br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")


def read_web_page(path: Path, name: str, first_rows: int | None, repeats: Repeats | None) -> Grid:
    text, notices = _decoded(path.read_bytes(), name)
    page = _Page()
    page.feed(text)
    page.close()
    page.end_line()
    if page.open_tables:
        raise refusal(name, Message("The file ends in the middle of its table."), Message("Export it again."))
    if not page.has_table:
        raise not_a_table(name)
    grid = grid_of(page.builder.sheet(), name, "", first_rows, repeats)
    return replace(grid, notices=(*notices, *grid.notices))


def _decoded(data: bytes, name: str) -> tuple[str, tuple[Message, ...]]:
    if data.lstrip().lower().startswith(b"mime-version"):  # a web archive
        parts = [
            part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html"
        ]
        data = b"".join(part.get_payload(decode=True) for part in parts)  # type: ignore[misc]
    declared = re.search(rb"charset=[\"']?(windows-125\d|iso-8859-(?:[2-9]|15))\b", data[:4000], re.I)
    try:
        return data.decode("utf-8-sig") if b"\0" not in data[:100] else as_utf8(data, name)[0].decode(), ()
    except UnicodeDecodeError:
        if declared:
            return data.decode(declared[1].decode(), errors="replace"), ()
    data, notices = as_utf8(data, name)
    return data.decode(), notices


@dataclass
class _HtmlCell:
    rows: int = 1
    columns: int = 1
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join("".join(self.pieces).split())


@dataclass
class _HtmlTable:
    rows: list[list[_HtmlCell]] = field(default_factory=list)
    cell: _HtmlCell | None = None  # the open one
    in_row: bool = False


class _Page(HTMLParser):
    """End tags of rows and cells may be missing, and tables stand within tables for the sake of layout."""

    def __init__(self) -> None:
        super().__init__()
        self.builder = SheetBuilder()
        self.open_tables: list[_HtmlTable] = []
        self.has_table = False
        self._row = 0
        self._line = _HtmlCell()  # text outside any cell
        self._unseen = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        table = self.open_tables[-1] if self.open_tables else None
        if tag in _UNSEEN:
            self._unseen = tag
        elif tag == "table":
            self.end_line()
            self.open_tables.append(_HtmlTable())
            self.has_table = True
        elif table and tag == "tr":
            table.cell, table.in_row = None, False
        elif table and tag in ("td", "th"):
            if not table.in_row:
                table.rows.append([])
            spans = dict(attrs)
            table.cell = _HtmlCell(
                _span(spans.get("rowspan")), min(_span(spans.get("colspan")), MOST_COLUMNS)
            )
            table.rows[-1].append(table.cell)
            table.in_row = True
        elif tag in _NEW_LINE:
            self.end_line()
        elif tag == "sup":  # a footnote's mark must not become a digit of the amount before it
            self.handle_data(" ^")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif self.open_tables and tag == "table":
            self._end_table()
        elif self.open_tables and tag in ("td", "th", "tr"):
            self.open_tables[-1].cell = None
            self.open_tables[-1].in_row &= tag != "tr"
        elif tag in _NEW_LINE:
            self.end_line()

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            (self._open_cell() or self._line).pieces.append(data)

    def end_line(self) -> None:
        if cell := self._open_cell():
            cell.pieces.append(" ")
        elif self._line.text:
            self._write([[self._line]])
            self._line = _HtmlCell()

    def _open_cell(self) -> _HtmlCell | None:
        return self.open_tables[-1].cell if self.open_tables else None

    def _end_table(self) -> None:
        rows = self.open_tables.pop().rows
        if self.open_tables and len(rows) <= 1:  # it only arranges the text of one cell
            self.handle_data(" ".join(cell.text for row in rows for cell in row))
            return
        for outer in self.open_tables:  # what stands above it comes first
            self._write(outer.rows[:-1])
            del outer.rows[:-1]
        self._write(rows)

    def _write(self, rows: list[list[_HtmlCell]]) -> None:
        taken_until: dict[int, int] = {}  # by column: the first row below a cell that spans rows
        end = self._row + len(rows)
        for row, cells in enumerate(rows, self._row):
            column = 0
            for cell in cells:
                while taken_until.get(column, 0) > row:
                    column += 1
                self.builder.add(row, column, cell.text)
                self.builder.span(row, column, min(cell.rows, end - row), cell.columns)
                if cell.rows > 1:
                    taken_until |= dict.fromkeys(range(column, column + cell.columns), row + cell.rows)
                column += cell.columns
        self._row = end


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and text.strip().isdecimal() and len(text) < 7 else 1
