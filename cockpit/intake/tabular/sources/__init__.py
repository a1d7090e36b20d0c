"""Files and databases as grids of cells. A file's first bytes tell its format, not its name."""

from collections.abc import Callable
from pathlib import Path

from cockpit.intake.tabular.cells import MOST_BYTES, Grid, refusal
from cockpit.intake.tabular.sources.columnar import read_parquet
from cockpit.intake.tabular.sources.delimited import read_delimited
from cockpit.intake.tabular.sources.workbook import open_workbook
from cockpit.text import Message

# Sheets by name, each read when called. A file without sheets has one, named "".
Sheets = dict[str, Callable[[], Grid]]


def open_sheets(path: str | Path, name: str = "", first_rows: int | None = None) -> Sheets:
    """`name` is what messages call the file. With `first_rows`, the rest of a long file is not read."""
    path = Path(path)
    name = name or path.name
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        cause = Message("The file cannot be opened: {reason}.", reason=error.strerror)
        raise refusal(str(path), cause, Message("Check its name and folder.")) from None
    if path.stat().st_size > MOST_BYTES:
        cause = Message("The file is larger than {most:count} MB.", most=MOST_BYTES // 10**6)
        raise refusal(name, cause, Message("Remove the columns that are not needed."))
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return open_workbook(path, name, first_rows)
    read = read_parquet if start.startswith(b"PAR1") else read_delimited
    return {"": lambda: read(path, name, first_rows)}
