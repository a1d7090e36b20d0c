"""Sector correlations: from the entries of a matrix to pairs, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from cockpit.core.tables import unknown_name
from cockpit.errors import Fault, InputError, name_key
from cockpit.text import Message

Pair = tuple[str, str, float]
# Two halves that a spreadsheet computed may differ in their last digits.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class MatrixEntry:
    first: str
    second: str
    value: float
    place: dict[str, Any] = field(default_factory=dict)  # a Fault's source, row and field


def pairs_from(entries: Iterable[MatrixEntry], sectors: Iterable[str] = ()) -> list[Pair]:
    """Each pair once. Where `sectors` are given, the entries may name no others."""
    known = {name_key(name): name for name in sectors}
    by_pair: dict[frozenset[str], MatrixEntry] = {}
    misnamed: set[str] = set()
    faults = []
    for entry in entries:
        keys = frozenset((name_key(entry.first), name_key(entry.second)))
        for name in (entry.first, entry.second):
            if known and name_key(name) not in known and name not in misnamed:
                misnamed.add(name)
                faults.append(unknown_name("sector", name, known.values(), kind="", **entry.place))
        if problem := _problem(entry, by_pair.get(keys), diagonal=len(keys) == 1):
            faults.append(Fault(cause=problem[0], remedy=problem[1], **entry.place))
        elif len(keys) == 2:
            by_pair.setdefault(keys, entry)
    if faults:
        raise InputError(faults)
    return [(entry.first, entry.second, entry.value) for entry in by_pair.values()]


def _problem(
    entry: MatrixEntry, mirror: MatrixEntry | None, *, diagonal: bool
) -> tuple[Message, Message] | None:
    names = {"first": entry.first, "second": entry.second}
    if diagonal and not abs(entry.value - 1) <= _ROUNDING:
        cause = Message(
            "'{name}' has a correlation of {value} with itself.", name=entry.first, value=entry.value
        )
        return cause, Message("Enter 1, or check that the rows and columns line up.")
    if not diagonal and not -1 <= entry.value <= 1:
        cause = Message("'{first}' and '{second}' have a correlation of {value}.", value=entry.value, **names)
        return cause, Message("Enter a number from −1 to 1.")
    if mirror and abs(mirror.value - entry.value) > _ROUNDING:
        cause = Message(
            "'{first}' and '{second}' have two correlations, {one} and {other}.",
            one=mirror.value,
            other=entry.value,
            **names,
        )
        return cause, Message("Make them equal, or give only one triangle of the matrix.")
    return None


def lower_triangle(
    pairs: Sequence[Pair], sectors: Iterable[str]
) -> tuple[list[str], list[list[float | None]]]:
    """Names, `sectors` first, and for each its row up to the diagonal; None where no pair is given."""
    names: dict[str, str] = {}
    for name in (*sectors, *(name for pair in pairs for name in pair[:2])):
        names.setdefault(name_key(name), name)
    position = {key: index for index, key in enumerate(names)}
    rows: list[list[float | None]] = [[*[None] * index, 1.0] for index in range(len(names))]
    for first, second, value in pairs:
        column, row = sorted((position[name_key(first)], position[name_key(second)]))
        rows[row][column] = value
    return list(names.values()), rows
