"""Total and subtotal rows, labelled or not, and whether the loans add up to them."""

import re
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from cockpit.intake.tabular.cells import Flags, distinct, flags
from cockpit.intake.tabular.numbers import EMPTY
from cockpit.intake.tabular.table import Table
from cockpit.model.portfolio import Floats

_WORDS = (
    "totals?|sub-? ?totals?|grand total|sum|summen?|zwischensumme|zwischentotal|teilsumme|gesamt|"
    "gesamtsumme|gesamttotal|gesamtergebnis|ergebnis|insgesamt|übertrag"
)
_LABEL = rf"(?i)^[^\pL\pN]*({_WORDS})\b|\b({_WORDS})[^\pL\pN]*$"
_BARE_LABEL = re.compile(rf"\W*({_WORDS})\W*", re.I)
_BESIDE_LABEL = re.compile(rf"^\W*({_WORDS})\W+|\W+({_WORDS})\W*$", re.I)
_MOST_ECHOES = 200_000
_PARTS = "davon|of which|thereof"
_TITLE = rf"{_LABEL}|^({_PARTS}) |^(gesamt|kredit)?(portfolio|bestand)$"
_STATISTIC = re.compile(
    r"\W*(durchschnitt|mittelwert|ø|average|mean|median|minimum|maximum|count|anzahl( \w+)?|vorjahr|vormonat|"
    rf"(previous|prior) (year|month)|({_PARTS}) .+)\W*",
    re.I,
)
_NO_PARTICULAR = EMPTY | {"alle", "all", "diverse", "various", "total", "gesamt"}
_LEGAL_FORM = re.compile(r"\b(AG|SA|S\.A|SE|GmbH|KG|S[aà]rl|Ltd|Limited|plc|Inc|LLC|LLP|Co|NV|BV)\b", re.I)
_BEYOND_CHANCE = 4  # loans whose sum another loan will hardly equal
_IDENTIFIERS = ("client", "transaction", "name")
_DESCRIPTORS = (*((name,) for name in _IDENTIFIERS), ("sector",), ("pd", "rating"), ("lgd", "collateral"))
_GROUPINGS = ("sector", "rating", "currency", "business_unit", "region", "collateral")


@dataclass(frozen=True)
class Totals:
    rows: Flags
    wrong: dict[int, float]  # by position: the sum of the loans that the total stands for
    doubtful: Flags  # neither in `rows` nor clearly loans


def find_totals(table: Table, headings: dict[str, str], amounts: Floats) -> Totals:
    """A client may be called Total SA, so a label alone is not enough, and neither is a matching sum.

    A total is a row that lacks half of what describes a loan and has a label or the right sum, or one
    that has both a label and the right sum.
    """
    lacking, described, anonymous = _gaps(table, headings)
    sparse = (lacking > 0) & (lacking >= described / 2)
    labelled, bare = _labels(table)
    telling = (lacking > 0) | (described < 2)
    certain = (labelled & sparse) | (bare & telling)
    echoes = _echoes(table, labelled & ~certain)
    last = np.arange(len(table)) == np.flatnonzero(~np.isnan(amounts))[-1:].sum()
    unlabelled = sparse & (last | (True if anonymous is None else anonymous))
    suspected = unlabelled | bare | (labelled & telling) | echoes
    titled = _titled(table, headings)
    suspected |= titled & labelled
    candidates = np.flatnonzero(certain | (suspected & ~np.isnan(amounts)))
    # Of a row that merely lacks something, one loan of the same amount proves nothing.
    plain = certain if anonymous is None else certain | (sparse & anonymous)
    plain = plain | echoes

    loans = np.nan_to_num(amounts)
    loans[candidates] = 0
    sums = _Sums(loans, candidates)
    rows, wrong = certain.copy(), {}
    for number, position in enumerate(candidates.tolist()):
        if np.isnan(amounts[position]):
            continue
        if sums.explains(number, amounts[position], several=not plain[position]):
            rows[position] = True
        elif certain[position]:
            wrong[position] = sums.nearest(number, amounts[position])
        else:
            sums.count_as_loan(amounts[position])
    for name in _GROUPINGS if wrong else ():  # a summary below the loans: Total Bau, Total EUR
        if name in headings:
            by_group = np.bincount(
                distinct(table.columns[headings[name]].text)[1], np.where(rows, 0, np.nan_to_num(amounts))
            )
            wrong = {at: total for at, total in wrong.items() if np.abs(by_group - amounts[at]).min() > 0.01}
    # A row with a name and no label, which lacks one thing only, may be a loan after all.
    weak = rows & ~labelled & (lacking < 2) & (False if anonymous is None else ~anonymous)
    weak &= np.arange(len(table)) < _BEYOND_CHANCE
    rows &= ~weak
    doubtful = weak | _running_sums(table, headings, np.where(rows, np.nan, amounts))
    # So may one that is called a total and does not add up. A wrong total is larger than any loan.
    largest = np.nanmax(np.abs(amounts[~titled & ~rows]), initial=0)
    doubtful |= ~rows & (echoes | (titled & (~labelled | (np.abs(amounts) > largest))))
    answer = table.answers.get("sums")
    return Totals(rows | (doubtful & (answer == "totals")), wrong, doubtful & (not answer))


def find_statistics(table: Table, headings: dict[str, str], amounts: str) -> tuple[Flags, Flags]:
    """Rows such as `Average` or `of which EUR` among the totals at the foot, and those of them in doubt.

    A client may be called Median. With both a number of its own and a rating, sector or collateral, the row
    is a loan; with one of the two, it is a question.
    """
    found, doubtful = np.zeros((2, len(table)), bool)
    answer = table.answers.get("sums")
    for position in range(len(table) - 1, max(len(table) - 50, 0), -1):
        cells, label = next(
            ((cells, cells[position]) for cells in table.columns.values() if cells[position]), (None, "")
        )
        if cells and _STATISTIC.fullmatch(label) and pc.equal(cells.text, label).true_count == 1:
            amount = table.columns[amounts][position]
            signs = _signs_of_a_loan(table, headings, position, {label, amount}) if amount else 0
            if signs == 2:
                break
            found[position] = not (signs and answer == "loans")
            doubtful[position] = signs and not answer
        elif not re.search(rf"(?i)\b({_WORDS})\b", label):
            break
    return found, doubtful


def _signs_of_a_loan(table: Table, headings: dict[str, str], position: int, apart_from: set[str]) -> int:
    """One for an identifier, and one for a category. An average rating of 3.4 is none."""
    own = {
        name: text
        for name, heading in headings.items()
        if (text := table.columns[heading][position]) not in apart_from and text.lower() not in _NO_PARTICULAR
    }
    categories = [own[name] for name in ("rating", "sector", "nace", "collateral") if name in own]
    described = any(not re.fullmatch(r"\d[.,]\d+", text) for text in categories)
    return any(name in own for name in _IDENTIFIERS) + described


def _row(table: Table, position: int | np.integer) -> list[str]:
    return [cells[position] for cells in table.columns.values()]


def _titled(table: Table, headings: dict[str, str]) -> Flags:
    """Rows whose name, or first cell, reads `Total …` or `of which …`, and is no company's."""
    found = np.zeros(len(table), bool)
    names = {headings[name] for name in _IDENTIFIERS if name in headings} or table.headings[:1]
    for heading in names:
        text = table.columns[heading].text
        for position in np.flatnonzero(flags(pc.match_substring_regex(text, _TITLE))):
            found[position] |= not _LEGAL_FORM.search(text[position].as_py())
    return found


def _echoes(table: Table, labelled: Flags) -> Flags:
    """`Total Bau` below a row with `Bau`: a subtotal may have every cell filled."""
    found = np.zeros(len(table), bool)
    for position in np.flatnonzero(labelled[1:])[:_MOST_ECHOES] + 1:
        above = set(_row(table, position - 1)) - {""}
        rests = (_BESIDE_LABEL.sub("", cell) for cell in set(_row(table, position)) - above)
        found[position] = any(rest in above for rest in rests)
    return found


def _running_sums(table: Table, headings: dict[str, str], amounts: Floats) -> Flags:
    """Rows that pass for loans, but add up those above: all with a gap in one column, or the last."""
    counted = np.flatnonzero(~np.isnan(amounts))
    values, found = amounts[counted], np.zeros(len(table), bool)
    others = {heading for name, heading in headings.items() if name not in ("transaction", "name", "sector")}
    for heading in table.columns.keys() - others:
        gaps = ~table.columns[heading].filled[counted]
        ends = np.flatnonzero(gaps)
        if len(ends) and np.diff(ends, prepend=-1).max() > 2:
            blocks = np.diff(np.cumsum(np.where(gaps, 0, values))[ends], prepend=0)
            found[counted[ends]] |= np.allclose(blocks, values[ends], rtol=1e-6, atol=0.01)
    if len(values) > _BEYOND_CHANCE and values[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-6):
        found[counted[-1]] = True
    return found


def _gaps(table: Table, headings: dict[str, str]) -> tuple[np.ndarray, int, Flags | None]:
    """How many of the things that describe the loans each row lacks, of how many, and if it has no name.

    The last is None where the loans have no names either.
    """
    usual = {}
    for names in _DESCRIPTORS:
        filled = [table.columns[headings[name]].filled for name in names if name in headings]
        if filled and (either := np.any(filled, axis=0)).mean() >= 0.3:
            usual[names[0]] = either
    lacking = np.sum([~filled for filled in usual.values()] or [np.zeros(len(table))], axis=0)
    named = [usual[name] for name in _IDENTIFIERS if name in usual]
    return lacking, len(usual), ~np.any(named, axis=0) if named else None


def _labels(table: Table) -> tuple[Flags, Flags]:
    """Rows with a word such as Total at the start or end of a cell, and those with that word alone."""
    labelled, bare = np.zeros((2, len(table)), bool)
    for cells in table.columns.values():
        for position in np.flatnonzero(flags(pc.match_substring_regex(cells.text, _LABEL))):
            labelled[position] = True
            bare[position] |= bool(_BARE_LABEL.fullmatch(cells[position]))
    return labelled, bare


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
        found = any(
            abs(total - amount) <= self._tolerance(amount, rows, 1e-3 if several else 5e-3) and rows > several
            for total, rows in self._blocks(number, amount)
        )
        self._starts.append(self._at[number] + self._added)
        self._start_positions.append(self._positions[number])
        return found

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
        following = self._at[number + 1] - self._at[number], self._positions[number + 1] - position - 1
        at_the_head = number == 0 == position or (number > 0 and self._positions[0] == 0)
        return [*blocks, (self._at[-1] + self._added, self._positions[-1] - 1), *[following] * at_the_head]

    def _tolerance(self, amount: float, rows: int, share: float) -> float:
        """Each displayed amount may have been rounded."""
        step = 1.0 if amount == round(amount) else self._step
        return min(step * (0.5 + max(rows, 0) ** 0.5), share * abs(amount)) + 1e-10 * abs(amount)
