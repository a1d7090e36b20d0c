"""Numbers as people write them, decided for a whole column at once.

With each digit replaced by 9, a million cells have a few dozen shapes, such as `CHF 9'999.99`. Only the
shapes are parsed. Each yields a stencil that cuts the plain number out of every cell of that shape, so
a messy column costs what a clean one does.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from cockpit.intake.tabular.cells import TEXT, Cells, Flags, distinct
from cockpit.intake.tabular.currencies import CURRENCY_PATTERN, currency_code
from cockpit.intake.tabular.headings import SCALES, parse_heading
from cockpit.model.portfolio import Floats

EMPTY = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "k.a.", "null", "none", "nan"}
_ZERO = {"nil", "zero", "zéro", "néant", "nihil"}
_GROUPING = "'’‘`´ \u00a0\u202f\u2009"
_MINUS = "-−–"
_SHAPE = re.compile(
    rf"(?P<before>(?:[{_MINUS}(+\s]|{CURRENCY_PATTERN})*)"
    rf"(?P<digits>[.,]?[09](?:[09.,{_GROUPING}]*[09])?)"
    r"(?P<exponent>[eE][-+]?[09]{1,3})?(?P<whole>[.,][-–—]{1,2}|[.,])?"
    rf"(?P<after>(?:[{_MINUS})%\s]|{CURRENCY_PATTERN})*)"
)
_LAST_WORD = re.compile(r"(?P<number>.*[09]\s*)(?P<word>[^\W\d_]+\.?)(?P<rest>\D*)")
_GROUPED = {
    point: re.compile(rf"(?:9*|9{{1,3}}([{other}{_GROUPING}])999(?:\1(?:999))*|09*)(?:[{point}][09]+)?")
    for point, other in (".,", ",.")
}
_INDIAN_GROUPS = re.compile(r"99?(,99)+,999(\.9+)?")  # 12,34,567


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where empty or unreadable; a cell with a percent sign is already a fraction
    percent: Flags
    unreadable: Flags
    doubtful: Flags  # such as 1.234, where nothing tells the decimal sign
    point: str = ""  # the decimal sign, if the column itself shows it
    currencies: pa.Array | None = None  # by cell, if any cell names one
    settled_elsewhere: str = ""  # a cell that would be doubtful but for the other columns
    suffixed: Flags | None = None  # the cells with a unit of their own, as 400k; None if there are none

    def take(self, keep: Flags) -> "Numbers":
        currencies = None if self.currencies is None else self.currencies.filter(keep)
        return Numbers(
            self.values[keep],
            self.percent[keep],
            self.unreadable[keep],
            self.doubtful[keep],
            self.point,
            currencies,
            self.settled_elsewhere,
            None if self.suffixed is None else self.suffixed[keep],
        )


@dataclass
class _Shape:
    stencils: dict[str, bytes] = field(default_factory=dict)  # by decimal sign; 0 drops a byte
    empty: bool = False
    zero: bool = False  # a word for it
    scale: float = 1.0  # by a suffix
    negative: bool = False
    percent: bool = False
    currency: str = ""


def parse_numbers(
    cells: Cells, point: str = "", *, small: bool = False, unit: float | None = None
) -> Numbers:
    """`point` is the decimal sign to take where the column does not show its own.

    `small` says that values stay below 1,000, as rates do, so that 1.234 has only one reading.

    `unit` is given for amounts: 1,000 if the column is in thousands. Only amounts may have a suffix, since
    18m is also a term. Their values come back in the column's unit, so 0.4m is then 400.
    """
    stored = np.zeros(len(cells), bool) if cells.stored is None else ~np.isnan(cells.stored)
    text = cells.text.filter(~stored) if stored.any() else cells.text
    data, shape_texts = _shapes(text)
    names, index = distinct(shape_texts)
    read_shape = _read_shape if unit is None else _read_amount_shape
    shapes = [read_shape(name, small) for name in names]
    own = _decimal_sign(shapes, np.bincount(index, minlength=len(shapes)))
    chosen = own or point
    stencils = [shape.stencils.get(chosen or ".", b"") for shape in shapes]

    def by_cell(by_shape: list, fill: object = False) -> np.ndarray:
        values = np.full(len(cells), fill)
        values[~stored] = np.array(by_shape, values.dtype)[index]
        return values

    values = np.full(len(cells), np.nan) if cells.stored is None else cells.stored.copy()
    values[~stored] = _cut_out(data, index, names, stencils)
    values *= by_cell([-1.0 if shape.negative else 1.0 for shape in shapes], 1.0)
    if any(shape.zero for shape in shapes):
        values[by_cell([shape.zero for shape in shapes])] = 0.0
    suffixed = None
    if unit and any(shape.scale != 1 for shape in shapes):
        scales = by_cell([shape.scale for shape in shapes], 1.0)
        suffixed = scales != 1
        values[suffixed] = np.round(values[suffixed] * scales[suffixed], 4) / unit
    percent = by_cell([shape.percent for shape in shapes])
    values[percent] = hundredths(values[percent])
    unreadable = ~np.isfinite(values) & ~by_cell([shape.empty for shape in shapes])
    values[unreadable] = np.nan
    currencies = None
    if any(shape.currency for shape in shapes):
        codes = pa.array([*(shape.currency for shape in shapes), ""], TEXT)
        currencies = codes.take(by_cell(list(range(len(shapes))), len(shapes)))
    return Numbers(
        values + 0.0,  # no negative zero
        percent if cells.percent is None else percent | cells.percent,
        unreadable,
        by_cell([not chosen and len(set(shape.stencils.values())) > 1 for shape in shapes]),
        own,
        currencies,
        suffixed=suffixed,
    )


def suffix_scale(text: str) -> float:
    """1,000 for `400k`, and 1 for a number without a suffix."""
    return _read_amount_shape(re.sub(r"\d", "9", text), small=False).scale


def hundredths(values: Floats) -> Floats:
    """Rounded, so that 1.1% and 0.011 are the same number."""
    return np.where(np.abs(values) < 1e6, np.round(np.clip(values, -1e6, 1e6) / 100, 15), values / 100)


def _bytes(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of all cells in a row, and where each cell starts."""
    if not len(text):
        return np.zeros(0, np.uint8), np.zeros(1, np.int64)
    _, offsets, data = text.buffers()
    starts = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
    return np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]], starts - starts[0]


def _texts(data: np.ndarray, starts: np.ndarray) -> pa.Array:
    return pa.Array.from_buffers(TEXT, len(starts) - 1, [None, pa.py_buffer(starts), pa.py_buffer(data)])


def _shapes(text: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """A zero that starts a cell's digits is kept: 0.123 cannot be a grouped number."""
    data, starts = _bytes(text)
    digit = (data >= ord("0")) & (data <= ord("9"))
    follows_digit = np.zeros(len(data) + 1, bool)
    follows_digit[1:] = digit
    follows_digit[starts] = False
    leading_zero = (data == ord("0")) & ~follows_digit[:-1]
    return data, _texts(np.where(digit & ~leading_zero, np.uint8(ord("9")), data), starts)


def _read_amount_shape(text: str, small: bool) -> _Shape:
    """`9.99 Mio.` is read as `9.99`, with blanks in the suffix's place so that the stencil still fits."""
    parts = _LAST_WORD.fullmatch(text) if len(text) < 100 else None
    suffix = parse_heading(parts["word"]) if parts else None
    if not parts or not suffix or suffix.name or suffix.unit not in SCALES or "%" in text:
        return _read_shape(text, small)
    shape = _read_shape(parts["number"] + " " * len(parts["word"].encode()) + parts["rest"], small)
    return replace(shape, scale=SCALES[suffix.unit], currency=shape.currency or suffix.currency)


def _read_shape(text: str, small: bool) -> _Shape:
    parts = _SHAPE.fullmatch(text) if len(text) < 100 else None
    if not parts:
        word = re.sub(CURRENCY_PATTERN, "", text).strip().lower()
        return _Shape(empty=word in EMPTY, zero=word in _ZERO)
    around = parts["before"] + parts["after"]
    minus = sum(around.count(sign) for sign in _MINUS + "(")
    if minus > 1 or around.count("(") != around.count(")") or around.count("%") > 1:
        return _Shape()
    currency = re.search(CURRENCY_PATTERN, around)
    digits = parts["digits"]
    shape = _Shape(
        negative=minus == 1,
        percent="%" in around,
        currency=currency_code(currency[0]) if currency else "",
    )
    pattern = digits[0] + digits[1:].replace("0", "9")
    for point, grouped in _GROUPED.items():
        whole, other = parts["whole"], "," if point == "." else "."
        well_grouped = grouped.fullmatch(pattern) or (point == "." and _INDIAN_GROUPS.fullmatch(pattern))
        if not well_grouped or (whole and (whole[0] != point or point in digits)):
            continue
        if other in digits and point not in digits and (small or shape.percent or parts["exponent"]):
            continue
        kept = "".join(
            "9" if sign in "09" else "." if sign == point else "\0" * len(sign.encode()) for sign in digits
        )
        stencil = "\0" * len(parts["before"].encode()) + kept + (parts["exponent"] or "").replace("0", "9")
        shape.stencils[point] = stencil.encode().ljust(len(text.encode()), b"\0")
    return shape


def _decimal_sign(shapes: list[_Shape], counts: np.ndarray) -> str:
    """The sign that more cells need. The cells that need the other one are then unreadable."""
    votes = {".": 0, ",": 0}
    for shape, count in zip(shapes, counts, strict=True):
        if len(shape.stencils) == 1:
            votes[next(iter(shape.stencils))] += count
    return max(votes, key=lambda point: votes[point]) if any(votes.values()) else ""


def _cut_out(data: np.ndarray, index: np.ndarray, names: list[str], stencils: list[bytes]) -> Floats:
    padded = [stencil.ljust(len(name.encode()), b"\0") for name, stencil in zip(names, stencils, strict=True)]
    stencil, _ = _bytes(pa.array(padded, pa.large_binary()).take(index))
    lengths = np.array([len(stencil.replace(b"\0", b"")) for stencil in stencils], np.int64)[index]
    plain = np.where(stencil == ord("9"), data, stencil)[stencil != 0]
    starts = np.concatenate([[0], np.cumsum(lengths[lengths > 0])])
    values = np.full(len(index), np.nan)
    values[lengths > 0] = _texts(plain, starts).cast(pa.float64()).to_numpy()
    return values
