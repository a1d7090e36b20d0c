"""Whom a name in a table or a chart stands for. On screen it links to that page."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

PARTY_KINDS = ("client", "group")


@dataclass(frozen=True)
class Party:
    """A client, a pool, a guarantor or a group."""

    kind: str  # the book's column: one of PARTY_KINDS
    value: str  # the client's number or the group's name; not to be shown, since names may be hidden


def party_in(row: Mapping[Any, Any]) -> Party | None:
    """The row's `client`, or else its `group`."""
    for kind in PARTY_KINDS:
        if isinstance(value := row.get(kind), str) and value:
            return Party(kind, value)
    return None


def parties_of(rows: pd.DataFrame) -> list[Party | None]:
    """One for each row, for a chart of a few. Empty if the rows are of sectors or the like."""
    kinds = [kind for kind in PARTY_KINDS if kind in rows]
    return [party_in(row) for row in rows[kinds].to_dict("records")] if kinds else []


def party_columns(parties: Iterable[Party | None]) -> dict[str, list[str]]:
    """The columns `client` and `group` for rows that name these, and others."""
    named = list(parties)
    return {
        kind: [each.value if each and each.kind == kind else "" for each in named] for kind in PARTY_KINDS
    }
