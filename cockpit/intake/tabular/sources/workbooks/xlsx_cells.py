"""The cells in the XML of an xlsx sheet, still as text. Shared texts are written alike, and read here too.

A sheet may have ten million cells, so Python does as little as it can for each. The parser appends all
characters to one list, and a cell only notes where its own begin. Building a tree is slower.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import IO
from xml.parsers import expat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import TEXT, column_letter, map_distinct
from cockpit.intake.tabular.sources.workbooks.sheet import Area
from cockpit.intake.tabular.sources.workbooks.xlsx_plain import PlainCells, plain_cells

TRUE = ("1", "true")
DIGITS = "0123456789"
_BLOCK = 1 << 20  # bytes
_FIRST_BLOCK = 1 << 14  # it holds the root element, so the parser must read it
_ATTRIBUTES = {"r": "", "s": "0", "t": "n"}  # address, style and kind, with what holds where they are missing
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")


@dataclass(frozen=True)
class RawCells:
    """An entry for each cell."""

    address: pa.Array
    style: pa.Array
    kind: pa.Array
    value: pa.Array
    formula: pa.Array  # null where there is none


class CellParser:
    def __init__(self) -> None:
        self.merged: list[Area] = []
        self.hidden_rows = 0
        self._parser = expat.ParserCreate(intern=None)
        self._cells: list[dict[str, str]] = []  # their attributes
        self._characters: list[str] = []
        self._starts: list[int] = []  # for each cell, a position in `_characters`
        self._formulas: dict[int, list[str]] = {}  # by position in `_cells`
        self._row, self._first_of_row = 0, True
        self._aside = False  # within what is no part of a cell's value
        self._may_cut_short = True  # see `xlsx_plain`

    def blocks(self, file: IO[bytes]) -> Iterator[RawCells]:
        self._parser.StartElementHandler = self._start_root
        self._parser.CharacterDataHandler = self._characters.append
        self._parser.XmlDeclHandler = self._declaration
        is_between_rows = False
        for piece, ends_a_row in _pieces(file):
            # A comment or CDATA section may hold what looks like rows.
            self._may_cut_short &= b"<!" not in piece
            if is_between_rows and ends_a_row and self._may_cut_short and (plain := plain_cells(piece)):
                yield self._take_plain(plain)
                continue
            self._parser.Parse(piece)
            is_between_rows = ends_a_row and self._may_cut_short
            # Otherwise the last cell may go on in the next piece.
            yield self._take(len(self._cells) if is_between_rows else max(len(self._cells) - 1, 0))
        self._parser.Parse(b"", True)
        yield self._take(len(self._cells))

    def _declaration(self, _version: str, encoding: str | None, _standalone: int) -> None:
        self._may_cut_short &= (encoding or "utf-8").lower() == "utf-8"

    def _take_plain(self, cells: PlainCells) -> RawCells:
        self._row = cells.last_row
        self.hidden_rows += cells.hidden_rows
        address, style, kind = _texts(cells.addresses), _texts(cells.styles), _texts(cells.kinds)
        return RawCells(address, style, kind, _tidied(_texts(cells.values)), pa.nulls(len(address), TEXT))

    def _start_root(self, root: str, _: dict[str, str]) -> None:
        """Tags are compared with the root's prefix first: resolving each one's namespace is slower."""
        prefix = root[: root.rfind(":") + 1]
        c, v, row, si, t, inline = (prefix + name for name in ("c", "v", "row", "si", "t", "is"))
        cells, starts, characters, parser = self._cells, self._starts, self._characters, self._parser
        plain = True  # the open cell holds nothing but its value

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal plain
            if tag == v and plain:
                return
            if tag == c or tag == si:  # noqa: SIM109 (quicker than a tuple)
                if "r" not in attributes and tag == c:
                    attributes["r"] = self._next_address()
                cells.append(attributes)
                starts.append(len(characters))
                self._first_of_row = False
                if not plain:
                    parser.CharacterDataHandler, parser.EndElementHandler = characters.append, None
                    plain, self._aside = True, False
            elif tag == row:
                self._row, self._first_of_row = int(attributes.get("r") or self._row + 1), True
                self.hidden_rows += attributes.get("hidden") in TRUE
            elif not (plain and tag in (t, inline)):
                name = tag.rpartition(":")[2]
                if name in ("c", "row", "si"):
                    start(prefix + name, attributes)
                else:
                    plain = False
                    self._start_other(name, attributes)

        parser.StartElementHandler = start

    def _start_other(self, name: str, attributes: dict[str, str]) -> None:
        """From here to the next cell, characters count only within a value, a text or a formula."""
        self._parser.CharacterDataHandler, self._parser.EndElementHandler = _ignore, self._end
        if name in ("v", "t") and not self._aside:
            self._parser.CharacterDataHandler = self._characters.append
        elif name == "f" and not self._aside:
            self._parser.CharacterDataHandler = self._formulas.setdefault(len(self._cells) - 1, ["="]).append
        elif name in ("rPh", "extLst"):  # how to pronounce the text, and extensions
            self._aside = True
        elif name == "mergeCell":
            corners = attributes["ref"].split(":")
            self.merged.append(Area(*_place(corners[0]), *_place(corners[-1])))

    def _end(self, _: str) -> None:
        self._parser.CharacterDataHandler = _ignore

    def _next_address(self) -> str:
        """A cell without an address follows the one before it."""
        column = 0 if self._first_of_row else _place(self._cells[-1]["r"])[1] + 1
        return f"{column_letter(column + 1)}{self._row}"

    def _take(self, count: int) -> RawCells:
        """The first `count` cells, which are then forgotten."""
        starts = [*self._starts, len(self._characters)][: count + 1]
        pieces = pa.LargeListArray.from_arrays(np.array(starts), _texts(self._characters))
        value = _tidied(pc.binary_join(pieces, pa.scalar("", TEXT)))
        formula = pa.nulls(count, TEXT)
        if formulas := {at: "".join(self._formulas.pop(at)) for at in list(self._formulas) if at < count}:
            formula = pa.array([formulas.get(position) for position in range(count)], TEXT)
        cells = self._cells[:count]
        address, style, kind = (
            _texts([cell.get(name, usual) for cell in cells]) for name, usual in _ATTRIBUTES.items()
        )
        del self._cells[:count], self._characters[: starts[-1]]
        self._starts[:] = [0] * len(self._cells)
        self._formulas = {position - count: rest for position, rest in self._formulas.items()}
        return RawCells(address, style, kind, value, formula)


def _pieces(file: IO[bytes]) -> Iterator[tuple[bytes, bool]]:
    """The file in pieces, and whether each ends with a row or a shared text. The first is short."""
    rest, size = b"", min(_BLOCK, _FIRST_BLOCK)
    while block := file.read(size):
        block, size = rest + block, _BLOCK
        before, end, rest = block.rpartition(b"</row>" if b"</row>" in block else b"</si>")
        if end:
            yield before + end, True
        else:
            yield block, False
            rest = b""
    yield rest, False


def _tidied(values: pa.Array) -> pa.Array:
    values = pc.utf8_trim_whitespace(values)
    return map_distinct(values, _unescaped) if pc.any(pc.match_substring(values, "_x")).as_py() else values


def _texts(texts: list[str]) -> pa.Array:
    """Quicker than converting each. XML cannot hold the character 0."""
    return pc.split_pattern(pa.array(["\0".join(texts)], TEXT), "\0").flatten()[: len(texts)]


def _ignore(characters: str) -> None:
    pass


def _unescaped(text: str) -> str:
    """Excel writes a control character as `_x000D_`."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


@cache
def column_number(letters: str) -> int:
    """A is 0."""
    number = 0
    for letter in letters.replace("$", ""):
        number = 26 * number + int(letter, 36) - 9
    if not 0 < number < 26**4:
        raise ValueError(letters)
    return number - 1


def _place(address: str) -> tuple[int, int]:
    letters = address.rstrip(DIGITS)
    return int(address[len(letters) :]) - 1, column_number(letters)
