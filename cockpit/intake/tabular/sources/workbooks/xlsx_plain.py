"""A short cut for rows and shared texts that are written in the plainest way, as most are.

It is several times as quick as the XML parser. It accounts for every character of a piece, or else declines
the piece, which the parser then reads: a formula, a prefix or another order of attributes loses nothing.
"""

import re
from typing import NamedTuple

_CELL = re.compile(
    r'<c r="([A-Z]+[0-9]+)"(?: s="([0-9]+)")?(?: t="([a-zA-Z]+)")?'
    r"(?:><v>([^<]*)</v></c>|/>|><is><t>([^<]*)</t></is></c>)"
)
_ROW_TAG = re.compile(r'</row>|<row r="([0-9]+)"(?: [\w:]+="[^"<>]*")*/?>')
_HIDDEN = re.compile(' hidden="(?:1|true)"')
_SHARED_TEXT = re.compile(r'<si><t(?: xml:space="preserve")?>([^<]*)</t></si>')


class PlainCells(NamedTuple):
    """The lists have an entry for each cell."""

    addresses: list[str]
    styles: list[str]
    kinds: list[str]
    values: list[str]
    last_row: int = 0
    hidden_rows: int = 0


def plain_cells(piece: bytes) -> PlainCells | None:
    """`piece` is UTF-8, and holds whole rows or whole shared texts."""
    if b"\r" in piece or b"\0" in piece or piece.count(b"&") != piece.count(b"&amp;"):
        return None
    text = piece.decode().replace("&amp;", "&")
    return _rows(text) if text.endswith("</row>") else _shared_texts(text)


def _rows(text: str) -> PlainCells | None:
    parts = _CELL.split(text)
    between, addresses, styles, kinds, values, inline = (parts[start::6] for start in range(6))
    row_tags = "".join(between)
    row_parts = _ROW_TAG.split(row_tags)
    if any(row_parts[::2]) or not addresses:
        return None
    if any(inline) or None in values:
        values = [value or own or "" for value, own in zip(values, inline, strict=True)]
    return PlainCells(
        addresses,
        [style or "0" for style in styles],
        [kind or "n" for kind in kinds],
        values,
        last_row=int(next(filter(None, row_parts[::-1]), 0)),
        hidden_rows=len(_HIDDEN.findall(row_tags)),
    )


def _shared_texts(text: str) -> PlainCells | None:
    parts = _SHARED_TEXT.split(text)
    if any(parts[::2]):
        return None
    nothing = [""] * (len(parts) // 2)
    return PlainCells(nothing, nothing, nothing, parts[1::2])
