"""Results to standard output; progress and notices to standard error."""

import json
import math
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cockpit.text import Message

if TYPE_CHECKING:
    from cockpit.presentation.table import Table


def print_json(result: Any) -> None:
    from cockpit.presentation.jsonable import jsonable

    print(json.dumps(jsonable(result), indent=2, allow_nan=False))


def print_table(table: "Table") -> None:
    lines = [[table.heading(column) for column in table.columns], *table.cells()]
    lines = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    print(printable(table.title))
    for line in lines:
        cells = [
            cell.rjust(width) if column.is_number else cell.ljust(width)
            for cell, width, column in zip(line, widths, table.columns, strict=True)
        ]
        print("  " + "  ".join(cells).rstrip())
    print(f"  {printable(table.note)}\n" if table.note else "")


def print_notices(notices: Iterable[object]) -> None:
    for notice in notices:
        print(printable(str(notice)), file=sys.stderr)


def printable(text: str) -> str:
    """The text without control characters, which would steer the terminal."""
    return "".join(
        " " if character < " " or "\x7f" <= character <= "\x9f" else character for character in text
    )


class TerminalProgress:
    """A `Progress` that rewrites one line on a terminal, or adds to a log. Quick work shows none."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._next = time.monotonic() + 1
        self._width = 0

    def __call__(self, done: float, step: Message) -> None:
        if done >= 1:
            if self._width:
                print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
            self._width = 0
        elif time.monotonic() >= self._next:
            self._next = time.monotonic() + (0.2 if self._live else 2)
            line = f"{math.floor(100 * done):3d}%  {step}"
            if self._live:
                self._width = max(self._width, len(line))
                print(line.ljust(self._width), end="\r", file=sys.stderr, flush=True)
            else:
                print(line, file=sys.stderr, flush=True)
