"""Sums that only their amounts give away: above or below their rows, and nested to any depth.

The rows with a gap in one column, such as the loan's number, are tried as the sums and the others as the
loans. A sum then stands for the loans between it and another sum, or the table's end.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.table import InputTable
from cockpit.model.portfolio import Floats, Indices

_UNLIKELY = 0.02  # the chance below which a sum that agrees is taken as evidence
_ROWS_TRIED_FIRST = 5_000
_MOST_ROWS_WITHOUT_GAPS = 20_000


@dataclass(frozen=True)
class Outline:
    rows: Flags  # the sums
    certain: bool


def find_outline(
    table: InputTable, amounts: Floats, labelled: Flags, identifiers: list[str]
) -> Outline | None:
    """`labelled` rows are known to be totals. `identifiers` are the headings of numbers and names."""
    counted = ~np.isnan(amounts)
    values, known = amounts[counted], labelled[counted]
    gaps = {heading: ~cells.filled[counted] for heading, cells in table.columns.items()}
    outlines = []
    for marked in _sets_of_rows(gaps, known):
        lacked = [heading for heading, gap in gaps.items() if gap[marked].all() and gap[~marked].mean() < 0.1]
        unlike_loans = bool(set(lacked) & set(identifiers)) or 2 * len(lacked) >= len(gaps) - 1
        if len(lacked) == 1 and _only_comes_near(values, marked):
            continue
        for above in (True, False):
            if outline := _try(values, marked, known, above=above, unlike_loans=unlike_loans):
                outlines.append(outline)
    best = max(outlines, key=lambda outline: (outline.certain, outline.rows.sum()), default=None)
    if best is None or not (best.rows & ~known).any():
        best = _without_gaps(values, known) or best
    if best is None:
        return None
    rows = np.zeros(len(amounts), bool)
    rows[counted] = best.rows
    return Outline(rows, best.certain)


def rows_summed(values: Floats, marked: Flags, *, above: bool) -> Indices:
    """For each marked row, how many unmarked rows it adds up; 0 if it is no sum.

    They begin next to it, below if the sums stand `above`, and end at a marked row. Or they are all.
    """
    if not above:
        return rows_summed(values[::-1], marked[::-1], above=True)[::-1]
    sums, at = values[marked], np.flatnonzero(marked)
    running = np.cumsum(np.where(marked, 0, values))
    totals = np.append(running[at], running[-1])  # of the rows before each marked row, and of all
    counts = np.append(at - np.arange(len(at)), len(values) - len(at))
    # Of equal totals the last is taken, so that rows of 0 belong to the sum above them.
    order = np.argsort(totals, kind="stable")
    wanted = totals[:-1] + sums
    place = np.searchsorted(totals[order], wanted, side="right")
    summed = np.where(_agree(totals[-1], sums, counts[-1]), counts[-1], 0)
    for neighbour in (np.minimum(place, len(at)), np.maximum(place - 1, 0)):
        end = order[neighbour]
        size = np.maximum(counts[end] - counts[:-1], 0)
        summed = np.where((size > 0) & _agree(totals[end] - totals[:-1], sums, size), size, summed)
    return summed


def _sets_of_rows(gaps: dict[str, Flags], known: Flags) -> Iterator[Flags]:
    """Each different set of rows that may be the sums."""
    tried: list[Flags] = []
    for marked in (known, *(gap | known for gap in gaps.values() if gap.any())):
        if marked.any() and not marked.all() and not any(np.array_equal(marked, other) for other in tried):
            tried.append(marked)
            yield marked


def _only_comes_near(values: Floats, marked: Flags) -> bool:
    """One row beside two loans, with but one cell empty: rounding is too weak an excuse for a difference."""
    is_one_of_three = len(values) == 3 and marked.sum() == 1
    return bool(is_one_of_three and abs(values[marked].sum() - values[~marked].sum()) > 0.015)


def _try(values: Floats, marked: Flags, known: Flags, *, above: bool, unlike_loans: bool) -> Outline | None:
    """The marked rows as an outline, if enough of them add up. A wrong total is for the caller to report."""
    first = slice(_ROWS_TRIED_FIRST)
    if marked[first].sum() > 100 and rows_summed(values[first], marked[first], above=above).mean() < 0.1:
        return None
    summed, sums, unlabelled = rows_summed(values, marked, above=above), values[marked], ~known[marked]
    rows = marked.copy()
    rows[marked] = unlabelled | (summed > 0)
    if not summed.any():
        return None
    if not unlabelled.any():
        return Outline(rows, certain=True)
    of_several = summed > 1
    telling = of_several & _beyond_chance(sums, values[~marked])
    evidence = telling[unlabelled].sum()
    if not summed[unlabelled].all():
        return Outline(rows, certain=False) if 4 * evidence >= unlabelled.sum() else None
    # Labelled totals bear witness too: they would not all agree if one of the others were a loan.
    confirmed = evidence > 1 or (evidence and summed.all() and telling.sum() > 1)
    if unlike_loans and (confirmed or of_several[unlabelled].sum() > 2):
        return Outline(rows, certain=True)
    # One round amount that equals its neighbours' is an everyday thing, unless it opens the table.
    opens_table = marked[0] and unlabelled[0] and of_several[0]
    if evidence or (unlike_loans and (opens_table or len(set(sums[unlabelled])) > 1)):
        return Outline(rows, certain=False)
    return None


def _without_gaps(values: Floats, known: Flags) -> Outline | None:
    """Sums that are filled like loans. They are suspected only if every row is under one of them."""
    if len(values) > _MOST_ROWS_WITHOUT_GAPS:
        return None
    amounts = values[~known]
    for step in (1, -1):
        summed = _fold(amounts[::step])[::step]
        if summed.any() and _beyond_chance(amounts[summed > 1], amounts[summed == 0]).sum() > 1:
            rows = np.zeros(len(values), bool)
            rows[~known] = summed > 0
            return Outline(rows, certain=False)
    return None


def _fold(amounts: Floats) -> Indices:
    """For each row, how many rows or sums just before it add up to it. All 0 if some row is left over."""
    summed = np.zeros(len(amounts), np.int64)
    open_rows: list[int] = []  # those that no sum has taken yet
    running, depth_at = [0], {0: 0}  # in cents, over the open rows
    for row, cents in enumerate(map(round, (amounts * 100).tolist())):
        start = running[-1] - cents
        depth = depth_at.get(start, len(open_rows))
        if cents and depth < len(open_rows) and running[depth] == start:
            summed[row] = len(open_rows) - depth
            del open_rows[depth:], running[depth + 1 :]
        open_rows.append(row)
        running.append(running[-1] + cents)
        depth_at[running[-1]] = len(open_rows)
    return summed if summed[open_rows].all() else np.zeros_like(summed)


def _agree(totals: Floats | float, sums: Floats, rows: Indices | int) -> Flags:
    """Each displayed amount may have been rounded, to whole units or to cents."""
    step = np.where(sums == np.round(sums), 1.0, 0.01)
    tolerance = np.minimum(step * (0.5 + np.sqrt(rows)), 2e-3 * np.abs(sums))
    return np.abs(totals - sums) <= tolerance + 1e-10 * np.abs(sums)


def _beyond_chance(sums: Floats, loans: Floats) -> Flags:
    """Round amounts often add up by chance: about as often as their last digit's worth goes into a loan."""
    last_digit = np.full(len(sums), 0.01)
    for power in 10.0 ** np.arange(10):
        last_digit[sums % power == 0] = power
    return last_digit < _UNLIKELY * np.abs(loans).mean()
