"""Ratings or client data from a second sheet or file, joined by key."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import EXTRA
from cockpit.core.parameters import Parameters
from cockpit.errors import Fault, name_key
from cockpit.intake.book.columns import read_columns
from cockpit.intake.book.draft import Draft
from cockpit.intake.book.fields import AMOUNTS
from cockpit.intake.book.matching import match_columns
from cockpit.intake.tabular.cells import TEXT, distinct, flags, map_distinct
from cockpit.intake.tabular.table import Table, name_rows
from cockpit.text import Message

# What a table can add, by its key. None: everything but amounts.
_KEYS: dict[str, tuple[str, ...] | None] = {
    "transaction": None,
    "client": None,
    "name": None,
    "rating": ("pd",),
    "collateral": ("lgd", "recovery", "lgd_volatility", "lgd_sensitivity"),
}


def join(draft: Draft, table: Table, parameters: Parameters, *, asked: bool) -> bool:
    """Fill what the book leaves empty. Unless `asked`, a table that does not fit is passed over."""
    matching = match_columns(table, {})
    headings = matching.headings
    key = next((name for name in _KEYS if name in headings and name in draft.texts), "")
    if not asked and (not key or set(AMOUNTS) & set(headings) or _parameters_cover(draft, key, parameters)):
        return False
    if not key:
        cause = Message(
            "This table has no client, transaction, rating or collateral in common with the book."
        )
        draft.faults.append(
            Fault(cause=cause, remedy=Message("Give both the same key column."), source=table.source)
        )
        return False
    wanted = _KEYS[key] or [name for name in headings if name not in (*AMOUNTS, "as_of")]
    other = Draft(table, {name: headings[name] for name in (key, *wanted) if name in headings}, draft.as_of)
    read_columns(other, parameters, {})
    if _KEYS[key] is None:
        further = [heading for heading in table.columns if heading not in other.headings.values()]
        other.texts |= {EXTRA + heading: table.columns[heading].text for heading in further}
    ours, theirs = (_key(side, key) for side in (draft, other))
    position = pc.index_in(ours, theirs)
    position = pc.if_else(pc.equal(ours, ""), pa.scalar(None, position.type), position)
    added = [name for name in (*other.texts, *other.numbers) if name != key and draft.blank(name).any()]
    if not asked and (position.null_count == len(position) or all(name.startswith(EXTRA) for name in added)):
        return False

    draft.faults += (
        matching.faults + other.faults + table.overlong_faults() + _contradictions(other, key, theirs, added)
    )
    draft.notices += [*table.notices, *matching.notices, *other.notices]
    for name in added:
        if name in other.texts:
            found = other.texts[name].take(position).fill_null("")
            draft.texts[name] = pc.if_else(draft.blank(name), found, draft.texts.get(name, found))
        else:
            values = pa.array(other.numbers[name]).take(position).to_numpy(zero_copy_only=False)
            draft.numbers[name] = np.where(draft.blank(name), values, draft.values(name))
    draft.notices.append(
        Message(
            "Joined by '{key}' from {source}: {fields}.",
            key=other.headings[key],
            source=table.source,
            fields=[other.headings.get(name, name.removeprefix(EXTRA)) for name in added] or "–",
        )
    )
    if position.null_count:
        rows = name_rows(draft.table.rows[flags(position.is_null())])
        draft.notices.append(Message("Not found in {source}: {rows}.", source=table.source, rows=rows))
    return True


def _parameters_cover(draft: Draft, key: str, parameters: Parameters) -> bool:
    """The parameters that the user gave win over a sheet that merely lies in the workbook."""
    tables: dict[str, dict] = {"rating": parameters.ratings, "collateral": parameters.collateral}
    listed = set(map(name_key, tables.get(key, ())))
    return bool(listed) and set(map(name_key, distinct(draft.texts[key])[0])) <= listed | {""}


def _key(draft: Draft, key: str) -> pa.Array:
    text = draft.texts[key].cast(TEXT)
    return text if key in ("client", "transaction") else map_distinct(text, name_key)


def _contradictions(other: Draft, key: str, keys: pa.Array, names: list[str]) -> list[Fault]:
    first = pc.index_in(keys, keys).to_numpy()
    differs = np.zeros(len(keys), bool)
    for name in names:
        if name in other.numbers:
            differs |= ~np.isclose(other.numbers[name], other.numbers[name][first], 0, 0, equal_nan=True)
        elif not name.startswith(EXTRA):
            differs |= flags(pc.not_equal(other.texts[name], other.texts[name].take(first)))
    return other.table.faults(
        other.headings[key],
        differs & ~other.blank(key),
        lambda value: Message("'{value}' stands here a second time, with other values.", value=value),
        Message("Keep one."),
    )
