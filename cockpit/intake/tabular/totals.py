"""Total and subtotal rows, labelled or not, and whether the loans add up to them."""

import re
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import Flags, distinct, flags
from cockpit.intake.tabular.outline import find_outline
from cockpit.intake.tabular.table import InputTable
from cockpit.intake.tabular.total_labels import BARE_TOTAL, PART_WORDS, TOTAL_WORDS
from cockpit.model.portfolio import Floats

_LABEL = rf"(?i)^[^\pL\pN]*({TOTAL_WORDS})\b|\b({TOTAL_WORDS})[^\pL\pN]*$"
_BESIDE_LABEL = re.compile(rf"^\W*({TOTAL_WORDS})\W+|\W+({TOTAL_WORDS})\W*$", re.I)
_MOST_ECHOES = 200_000
_TITLE = rf"{_LABEL}|^({PART_WORDS}) |^(gesamt|kredit)?(portfolio|bestand)$"
_LEGAL_FORM = re.compile(
    r"\b(AG|SA|S\.A|SE|GmbH|KG|S[aà]rl|Ltd|Limited|plc|Inc|LLC|LLP|Co|NV|BV|SpA|S\.p\.A|Srl|SAS|Sagl)\b", re.I
)
_BEYOND_CHANCE = 4  # loans whose sum another loan will hardly equal
IDENTIFIERS = ("client", "transaction", "name")
_DESCRIPTORS = (*((name,) for name in IDENTIFIERS), ("sector",), ("pd", "rating"), ("lgd", "collateral"))
_GROUPINGS = ("sector", "rating", "currency", "business_unit", "region", "collateral")


@dataclass(frozen=True)
class Totals:
    rows: Flags
    wrong: dict[int, float]  # by position: the sum of the loans that the total stands for
    doubtful: Flags  # neither in `rows` nor clearly loans


@dataclass(frozen=True)
class _Looks:
    """What each row's cells say of it, whatever its amount."""

    labelled: Flags  # a cell starts or ends with a word such as Total
    certain: Flags  # labelled, and unlike a loan
    suspected: Flags  # a total if its amount is a sum
    sparse: Flags  # lacks half of what describes a loan
    lacking: np.ndarray  # how many of these things
    anonymous: Flags | None  # has no name or number; None where the loans have none either
    echoes: Flags  # `Total Bau` below `Bau`
    titled: Flags  # its name reads like a total's


def find_totals(table: InputTable, headings: dict[str, str], amounts: Floats) -> Totals:
    """A client may be called Total SA, so a label alone is not enough, and neither is a matching sum.

    A total is a row that lacks half of what describes a loan and has a label or the right sum, or one
    that has both a label and the right sum, or one of an outline of sums.
    """
    looks = _looks(table, headings, amounts)
    totals = _row_by_row(table, headings, amounts, looks)
    rows, doubtful, answer = totals.rows, totals.doubtful, table.answers.get("sums")
    identifiers = [headings[name] for name in IDENTIFIERS if name in headings]
    outline = find_outline(table, amounts, looks.certain, identifiers)
    if outline and (outline.certain or answer != "loans") and (totals.wrong or (outline.rows & ~rows).any()):
        totals = _row_by_row(table, headings, np.where(outline.rows, np.nan, amounts), looks)
        settled = outline.rows if outline.certain else outline.rows & rows
        rows = totals.rows | settled
        doubtful = (totals.doubtful | outline.rows) & ~rows
    return Totals(rows | (doubtful & (answer == "totals")), totals.wrong, doubtful & (not answer))


def _looks(table: InputTable, headings: dict[str, str], amounts: Floats) -> _Looks:
    lacking, described, anonymous = _gaps(table, headings)
    sparse = (lacking > 0) & (lacking >= described / 2)
    labelled, bare = _labels(table)
    label_tells = (lacking > 0) | (described < 2)
    certain = (labelled & sparse) | (bare & label_tells)
    echoes, titled = _echoes(table, labelled & ~certain), _titled(table, headings)
    last = np.arange(len(table)) == np.flatnonzero(~np.isnan(amounts))[-1:].sum()
    unlabelled = sparse if anonymous is None else sparse & (last | anonymous)
    suspected = unlabelled | bare | echoes | (labelled & (label_tells | titled))
    return _Looks(labelled, certain, suspected, sparse, lacking, anonymous, echoes, titled)


def _row_by_row(table: InputTable, headings: dict[str, str], amounts: Floats, looks: _Looks) -> Totals:
    """Each row that looks like a total, checked against the loans around it."""
    rows, wrong = _check_sums(amounts, looks)
    for name in _GROUPINGS:  # a summary below the loans: Total Bau, Total EUR
        if wrong and name in headings:
            group = distinct(table.columns[headings[name]].text)[1]
            by_group = np.bincount(group, np.where(rows, 0, np.nan_to_num(amounts)))
            wrong = {at: total for at, total in wrong.items() if np.abs(by_group - amounts[at]).min() > 0.01}
    # A row with a name and no label, which lacks one thing only, may be a loan after all.
    named = False if looks.anonymous is None else ~looks.anonymous
    weak = rows & ~looks.labelled & (looks.lacking < 2) & named & (np.arange(len(table)) < _BEYOND_CHANCE)
    rows &= ~weak
    doubtful = weak | _running_sums(table, headings, np.where(rows, np.nan, amounts))
    # So may one that is called a total and does not add up. A wrong total is larger than any loan.
    largest = np.nanmax(np.abs(amounts[~looks.titled & ~rows]), initial=0)
    called_total = looks.titled & (~looks.labelled | (np.abs(amounts) > largest))
    return Totals(rows, wrong, doubtful | (~rows & (looks.echoes | called_total)))


def _check_sums(amounts: Floats, looks: _Looks) -> tuple[Flags, dict[int, float]]:
    """The rows that are totals, and for those that do not agree the sum of their loans."""
    candidates = np.flatnonzero(looks.certain | (looks.suspected & ~np.isnan(amounts)))
    # Of a row that merely lacks something, one loan of the same amount proves nothing.
    one_loan_will_do = looks.certain | looks.echoes
    if looks.anonymous is not None:
        one_loan_will_do |= looks.sparse & looks.anonymous
    loans = np.nan_to_num(amounts)
    loans[candidates] = 0
    sums = _Sums(loans, candidates)
    rows, wrong = looks.certain.copy(), {}
    for number, position in enumerate(candidates.tolist()):
        if np.isnan(amounts[position]):
            continue
        if sums.explains(number, amounts[position], several=not one_loan_will_do[position]):
            rows[position] = True
        elif looks.certain[position]:
            wrong[position] = sums.nearest(number, amounts[position])
        else:
            sums.count_as_loan(amounts[position])
    return rows, wrong


def _row(table: InputTable, position: int | np.integer) -> list[str]:
    return [cells[position] for cells in table.columns.values()]


def _titled(table: InputTable, headings: dict[str, str]) -> Flags:
    """Rows whose name, or first cell, reads `Total …` or `of which …`, and is no company's."""
    titled = np.zeros(len(table), bool)
    names = {headings[name] for name in IDENTIFIERS if name in headings} or table.headings[:1]
    for heading in names:
        text = table.columns[heading].text
        for position in np.flatnonzero(flags(pc.match_substring_regex(text, _TITLE))):
            titled[position] |= not _LEGAL_FORM.search(text[position].as_py())
    return titled


def _echoes(table: InputTable, labelled: Flags) -> Flags:
    """`Total Bau` below a row with `Bau`: a subtotal may have every cell filled."""
    echoes = np.zeros(len(table), bool)
    for position in np.flatnonzero(labelled[1:])[:_MOST_ECHOES] + 1:
        above = set(_row(table, position - 1)) - {""}
        rests = (_BESIDE_LABEL.sub("", cell) for cell in set(_row(table, position)) - above)
        echoes[position] = any(rest in above for rest in rests)
    return echoes


def _running_sums(table: InputTable, headings: dict[str, str], amounts: Floats) -> Flags:
    """Rows that pass for loans, but add up those above: all with a gap in one column, or the last."""
    counted = np.flatnonzero(~np.isnan(amounts))
    values, is_sum = amounts[counted], np.zeros(len(table), bool)
    others = {heading for name, heading in headings.items() if name not in ("transaction", "name", "sector")}
    for heading in table.columns.keys() - others:
        gaps = ~table.columns[heading].filled[counted]
        ends = np.flatnonzero(gaps)
        if len(ends) and np.diff(ends, prepend=-1).max() > 2:
            blocks = np.diff(np.cumsum(np.where(gaps, 0, values))[ends], prepend=0)
            is_sum[counted[ends]] |= np.allclose(blocks, values[ends], rtol=1e-6, atol=0.01)
    if len(values) > _BEYOND_CHANCE and values[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-6):
        is_sum[counted[-1]] = True
    return is_sum


def _gaps(table: InputTable, headings: dict[str, str]) -> tuple[np.ndarray, int, Flags | None]:
    """How many of the things that describe the loans each row lacks, of how many, and if it has no name.

    The last is None where the loans have no names either.
    """
    usual = {}
    for names in _DESCRIPTORS:
        filled = [table.columns[headings[name]].filled for name in names if name in headings]
        if filled and (either := np.any(filled, axis=0)).mean() >= 0.3:
            usual[names[0]] = either
    lacking = np.sum([~filled for filled in usual.values()] or [np.zeros(len(table))], axis=0)
    named = [usual[name] for name in IDENTIFIERS if name in usual]
    return lacking, len(usual), ~np.any(named, axis=0) if named else None


def _labels(table: InputTable) -> tuple[Flags, Flags]:
    """Rows with a word such as Total at the start or end of a cell, and those with that word alone."""
    labelled, bare = np.zeros((2, len(table)), bool)
    for cells in table.columns.values():
        if not _occurs(cells.text, TOTAL_WORDS):
            continue
        for position in np.flatnonzero(flags(pc.match_substring_regex(cells.text, _LABEL))):
            labelled[position] = True
            bare[position] |= bool(BARE_TOTAL.fullmatch(cells[position]))
    return labelled, bare


def _occurs(text: pa.Array, words: str) -> bool:
    """One search in a column's joined cells is far quicker than one in each."""
    joined = pc.binary_join(pa.LargeListArray.from_arrays([0, len(text)], text), pa.scalar("", text.type))
    return bool(pc.match_substring_regex(joined, f"(?i){words}").true_count)


class _Sums:
    """The running sum at each candidate. A total stands for the loans back to an earlier total or to the
    top, for those that follow it, or for all."""

    def __init__(self, loans: Floats, candidates: np.ndarray) -> None:
        running = np.cumsum(loans)
        self._at = [*running[candidates].tolist(), float(running[-1])]
        self._positions = [*candidates.tolist(), len(loans)]
        self._added = 0.0  # by candidates that proved to be loans
        self._starts, self._start_positions = [0.0], [-1]
        self._step = 1.0 if (loans == np.round(loans)).all() else 0.01

    def count_as_loan(self, amount: float) -> None:
        self._added += amount
        self._starts.pop()
        self._start_positions.pop()

    def explains(self, number: int, amount: float, *, several: bool) -> bool:
        """With `several`, one loan of the same amount is no proof."""
        agrees = any(
            abs(total - amount) <= self._tolerance(amount, rows, 1e-3 if several else 5e-3) and rows > several
            for total, rows in self._blocks(number, amount)
        )
        self._starts.append(self._at[number] + self._added)
        self._start_positions.append(self._positions[number])
        return agrees

    def nearest(self, number: int, amount: float) -> float:
        totals = [total for total, rows in self._blocks(number, amount) if rows > 0]
        return min(totals, key=lambda total: abs(total - amount), default=0.0)

    def _blocks(self, number: int, amount: float) -> list[tuple[float, int]]:
        here, position = self._at[number] + self._added, self._positions[number]
        near, last = bisect_left(self._starts, here - amount), len(self._starts) - 1
        starts = {0, max(last - 1, 0), last, max(near - 1, 0), min(near, last)}
        blocks = [
            (here - self._starts[start], position - self._start_positions[start] - 1) for start in starts
        ]
        blocks.append((self._at[-1] + self._added, self._positions[-1] - 1))
        if self._positions[0] == 0:  # the table opens with a total, so totals may stand above their loans
            following = self._at[number + 1] - self._at[number]
            blocks.append((following, self._positions[number + 1] - position - 1))
        return blocks

    def _tolerance(self, amount: float, rows: int, share: float) -> float:
        """Each displayed amount may have been rounded."""
        step = 1.0 if amount == round(amount) else self._step
        return min(step * (0.5 + max(rows, 0) ** 0.5), share * abs(amount)) + 1e-10 * abs(amount)
