"""A second table beside the loans, such as a rating scale. Its rows are not theirs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from cockpit.errors import Fault
from cockpit.intake.book.fields import AMOUNTS, FIELD_LABELS, fields_of
from cockpit.intake.book.matching import choose_or_decline
from cockpit.intake.tabular.cells import Cells, Flags, flags
from cockpit.intake.tabular.headings import unlettered
from cockpit.intake.tabular.table import InputTable
from cockpit.text import Message

_SCALES = {"rating": {"pd"}, "collateral": {"lgd", "recovery"}}
_KEYS = {*_SCALES, "sector", "currency"}
_IDENTIFIERS = {"client", "transaction", "name"}


@dataclass
class Parts:
    loans: InputTable
    scales: list[InputTable] = field(default_factory=list)  # to be joined, as a second sheet would be
    doubtful: list[str] = field(default_factory=list)  # headings that may or may not be the loans'


def take_apart(table: InputTable, chosen: dict[str, str]) -> Parts:
    """A column that the user has `chosen` stays with the loans."""
    parts = Parts(table)
    amounts = [chosen[name] for name in AMOUNTS if chosen.get(name) in table.columns]
    amounts += [heading for heading in table.columns if _fields([heading]) & {"exposure", "drawn"}]
    if not amounts:
        return parts
    apart: list[str] = []
    loans = np.any([table.columns[heading].filled for heading in amounts], axis=0)
    for block in _blocks(table, amounts, loans):
        if len(block) < 2 or set(block) & set(amounts):
            continue
        others = [heading for heading in table.columns if heading not in block]
        keys = [heading for heading in block if _is_key(table, heading, block, others, loans)]
        wanted = set(chosen.values()) & set(block) - set(map(unlettered, others))
        if not wanted and any(_is_scale(table, key, block, others, loans) for key in keys):
            source = f"{table.source} ({', '.join(map(unlettered, block))})"
            parts.scales.append(replace(_only(table, block), source=source, notices=(), overlong=()))
            apart += block
        elif keys or any(_lists_loans_values(table, heading, others, loans) for heading in block):
            parts.doubtful += block
    if apart:
        parts.loans = _only(table, [heading for heading in table.columns if heading not in apart])
    return parts


def ask_about(parts: Parts, headings: dict[str, str], chosen: dict[str, str]) -> list[Fault]:
    """Takes the doubtful columns out of `headings` until the user has chosen."""
    doubtful = {*parts.doubtful}
    doubtful |= {unlettered(heading) for heading in doubtful if heading not in parts.loans.columns}
    asked = {
        name: heading for name, heading in headings.items() if heading in doubtful and name not in chosen
    }
    for name in asked:
        del headings[name]
    return [
        Fault(
            cause=Message(
                "'{heading}' may belong to another table beside the loans. Is it the column for: {field}?",
                heading=heading,
                field=Message(FIELD_LABELS[name]),
            ),
            remedy=choose_or_decline(name, heading),
            source=parts.loans.source,
            kind=f"column-{name}",
        )
        for name, heading in asked.items()
    ]


def _blocks(table: InputTable, amounts: list[str], loans: Flags) -> Iterator[list[str]]:
    """The headings of what may be other tables: past an empty column, or right next to the loans."""
    for block in table.blocks:
        own = [number for number, heading in enumerate(block) if heading in amounts]
        if not own:
            yield block
            continue
        before = [block[:end] for end in range(own[0], 1, -1)]
        after = [block[start:] for start in range(own[-1] + 1, len(block) - 1)]
        for lists in (before, after):
            yield next((headings for headings in lists if _is_adjoining_list(table, headings, loans)), [])


def _is_adjoining_list(table: InputTable, headings: list[str], loans: Flags) -> bool:
    """Columns that end together, elsewhere than the loans, and of which one lists values of the loans."""
    first, *rest = (table.columns[heading] for heading in headings)
    if not first[0] or not _ends_elsewhere(first, loans):
        return False
    if not all(np.array_equal(first.filled, cells.filled) for cells in rest):
        return False
    others = [heading for heading in table.columns if heading not in headings]
    return any(_lists_loans_values(table, heading, others, loans) for heading in headings)


def _lists_loans_values(table: InputTable, heading: str, others: list[str], loans: Flags) -> bool:
    """A column that ends elsewhere than the loans, and repeats the values of theirs for the same field."""
    cells, fields = table.columns[heading], _fields([heading]) & (_KEYS | _IDENTIFIERS)
    same = [table.columns[other] for other in others if _fields([other]) & fields]
    if not same or cells.filled.sum() < 2 or not _ends_elsewhere(cells, loans):
        return False
    return any(_share_listed(column, cells) >= 0.5 for column in same)


def _is_key(table: InputTable, heading: str, block: list[str], others: list[str], loans: Flags) -> bool:
    """Each value stands once, and the column either ends elsewhere than the loans or lists their values."""
    cells, fields = table.columns[heading], _fields([heading])
    second_identifier = fields & _IDENTIFIERS and unlettered(heading) in map(unlettered, others)
    if not (fields & _KEYS or second_identifier or (not fields and heading == block[0])):
        return False
    filled = np.flatnonzero(cells.filled)
    if len(filled) < 2 or not loans.any() or len(cells.text.take(filled).unique()) < len(filled):
        return False
    if any(cells.text.equals(table.columns[other].text) for other in others):
        return False
    return _ends_elsewhere(cells, loans) or any(
        _share_listed(table.columns[other], cells) >= 0.5
        for other in others
        if not _fields([other]) or _fields([other]) & (fields or _KEYS)
    )


def _is_scale(table: InputTable, key: str, block: list[str], others: list[str], loans: Flags) -> bool:
    """PDs by rating or LGDs by collateral, for ratings or collateral that the loans name themselves."""
    cells = table.columns[key]
    return not _fields(block) & _IDENTIFIERS and any(
        name in fields_of(key)
        and name in fields_of(other)
        and values & _fields(block)
        and _share_listed(table.columns[other], cells) >= 0.5
        and (unlettered(other) == unlettered(key) or _ends_elsewhere(cells, loans))
        for name, values in _SCALES.items()
        for other in others
    )


def _ends_elsewhere(cells: Cells, loans: Flags) -> bool:
    """An unbroken list that is longer than the loans, or shorter by more than a total's row."""
    filled = np.flatnonzero(cells.filled)
    unbroken = filled[-1] - filled[0] + 1 == len(filled)
    return bool(unbroken and (not loans[filled[-1]] or loans[filled[-1] + 1 :].sum() > 1))


def _share_listed(cells: Cells, keys: Cells) -> float:
    listed = flags(pc.is_in(pc.utf8_lower(cells.text), pc.utf8_lower(keys.text)))[cells.filled]
    return float(listed.mean()) if len(listed) else 0.0


def _fields(headings: list[str]) -> set[str]:
    return {name for heading in headings for name in fields_of(heading)}


def _only(table: InputTable, headings: list[str]) -> InputTable:
    """These columns, and the rows that have something in them."""
    columns: dict[str, Cells] = {}
    for heading in headings:
        name = unlettered(heading)
        freed = name in table.columns and name not in (*headings, *columns)
        columns[name if freed else heading] = table.columns[heading]
    filled = np.any([cells.filled for cells in columns.values()], axis=0)
    return replace(table, columns=columns, blocks=(), short=()).take(filled)
