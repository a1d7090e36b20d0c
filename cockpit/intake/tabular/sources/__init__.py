"""Files and databases as grids of cells. A file's first bytes tell its format, not its name."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from cockpit.intake.tabular.cells import MOST_BYTES, Grid, Sheets, refusal
from cockpit.intake.tabular.sources.columnar import read_parquet
from cockpit.intake.tabular.sources.delimited import not_a_table, read_delimited
from cockpit.intake.tabular.sources.packed import is_packed, unpack
from cockpit.intake.tabular.sources.records import read_records
from cockpit.intake.tabular.sources.web_page import read_web_page
from cockpit.intake.tabular.sources.workbooks import open_workbook, xml_2003
from cockpit.intake.tabular.sources.workbooks.sheet import Repeats
from cockpit.scratch import scratch_folder
from cockpit.text import Message

_MARKUP = re.compile(
    rb"<(\?xml|!doctype|!--|(html|head|body|meta|style|link|table|div|span|font|p|br|b|h\d|(\w+:)?workbook)[\s>/])"
    rb"|mime-version:",
    re.I,
)
_JSON = re.compile(rb'\[\s*[{\[]|\[\s*\]\s*$|\{\s*"')
_DOCUMENTS = (".pdf", ".doc", ".docx", ".pptx", ".png", ".jpg", ".md")


def open_sheets(
    path: str | Path, name: str = "", first_rows: int | None = None, repeats: Repeats | None = None
) -> Sheets:
    """`name` is what messages call the file. With `first_rows`, the rest of a long file need not be read.

    Without `repeats`, a number that is merged over several rows stands in the first of them only.
    """
    path = Path(path)
    name = name or path.name
    start = _start(path)
    if path.stat().st_size > MOST_BYTES:
        cause = Message("The file is larger than {most:count} MB.", most=MOST_BYTES // 10**6)
        raise refusal(name, cause, Message("Remove the columns that are not needed."))
    if is_packed(path, start):
        return _as_sheets(_read_packed(path, name, first_rows, repeats))
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(path, name, first_rows, repeats)
    if start.startswith(b"PAR1"):
        return {"": partial(read_parquet, path, name, first_rows)}
    # Without a byte order mark and the zeros of UTF-16.
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if _JSON.match(text):
        return _as_sheets(read_records(path, name))
    if not _MARKUP.match(text):
        return {"": partial(read_delimited, path, name, first_rows)}
    if xml_2003.NAMESPACE.encode() in text and not re.search(rb"<html", text, re.I):
        return open_workbook(path, name, first_rows, repeats)
    if text.startswith(b"<?xml") and not re.search(rb"<html", text, re.I):
        raise not_a_table(name)
    return {"": partial(read_web_page, path, name, first_rows, repeats)}


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        cause = Message("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(str(path), cause, Message("Check its name and folder.")) from None


def _read_packed(path: Path, name: str, first_rows: int | None, repeats: Repeats | None) -> list[Grid]:
    """An archive of one file is that file. Several files are sheets."""
    grids = []
    with scratch_folder() as folder:
        files = unpack(path, name, folder)
        documents = [member for member in files if member.lower().endswith(_DOCUMENTS)]
        tables = {member: file for member, file in files.items() if member not in documents}
        for member, file in tables.items():
            source = f"{name} [{member}]" if len(tables) > 1 else name
            if is_packed(file, _start(file)):
                cause = Message("The archive holds another archive.")
                raise refusal(source, cause, Message("Unpack it, and load the table itself."))
            for title, read in open_sheets(file, source, first_rows, repeats).items():
                grids.append(replace(read(), sheet=f"{member} {title}".strip() if len(tables) > 1 else title))
    if not grids:
        raise not_a_table(name)
    if documents:
        notice = Message("Read {source}, and not {others}.", source=name, others=documents)
        grids = [replace(grid, notices=(*grid.notices, notice)) for grid in grids]
    return grids


def _as_sheets(grids: Iterable[Grid]) -> Sheets:
    return {grid.sheet: partial(replace, grid) for grid in grids}
