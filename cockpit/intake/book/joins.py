"""Ratings or client data from a second sheet or file, joined by key."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import EXTRA
from cockpit.core.parameters import Parameters
from cockpit.core.remedies import with_option
from cockpit.errors import Fault, name_key
from cockpit.intake.book.collateral_table import take_collateral, with_plain_headings
from cockpit.intake.book.columns import read_columns
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import AMOUNTS, fields_of
from cockpit.intake.book.matching import find_heading, match_columns
from cockpit.intake.book.scales import note_scale
from cockpit.intake.book.source import with_words_emptied
from cockpit.intake.tabular.cells import TEXT, Flags, distinct, flags, map_distinct
from cockpit.intake.tabular.table import InputTable, few, name_rows
from cockpit.text import Message

_IDENTIFIERS = ("transaction", "client", "name")
_LOSS = ("lgd", "recovery", "lgd_volatility", "lgd_sensitivity")
# What a table by rating or by collateral can add. One by any other key adds everything but amounts.
_SCALES = {"rating": ("pd", *_LOSS, "ccf"), "collateral": _LOSS}


@dataclass(frozen=True)
class OtherTable:
    table: InputTable
    is_wanted: bool = False  # the user joined it. One that merely lies in the workbook may be passed over.


@dataclass(frozen=True)
class _Key:
    field: str  # "" for a further column
    heading: str  # in the other table
    ours: pa.Array
    is_chosen: bool = False


def chosen_for_the_book(
    chosen: dict[str, str], table: InputTable, others: list[OtherTable]
) -> dict[str, str]:
    """The chosen columns. For a field whose column stands in another table, the book itself gives none."""

    def is_elsewhere(heading: str) -> bool:
        return not find_heading(table, heading) and any(
            find_heading(other.table, heading) for other in others
        )

    return {name: "" if is_elsewhere(heading) else heading for name, heading in chosen.items()}


def join_all(draft: BookDraft, others: list[OtherTable], parameters: Parameters) -> None:
    """Client data go first: they may bring the rating that another table turns into a PD."""

    def is_by_client(other: OtherTable) -> bool:
        return any({"client", "transaction"} & set(fields_of(heading)) for heading in other.table.columns)

    for ours, theirs in draft.choices.join_on.items():
        if not find_heading(draft.table, ours) or not any(
            find_heading(each.table, theirs) for each in others
        ):
            cause = Message(
                "The book has no '{ours}', or no joined table has '{theirs}'.", ours=ours, theirs=theirs
            )
            draft.faults.append(_join_fault(cause, draft.table))
            return
    others = sorted(others, key=lambda other: not is_by_client(other))
    if unused := [other.table.source for other in others if not _join(draft, other, parameters)]:
        draft.notices.append(
            Message("Read {source}, and not {others}.", source=draft.table.source, others=few(unused))
        )


def _join(draft: BookDraft, other: OtherTable, parameters: Parameters) -> bool:
    """Fill what the book leaves empty. Returns whether the table was used."""
    table, emptied = with_words_emptied(other.table, draft.choices.empty_words)
    table = replace(table, answers=draft.table.answers, asks=True)
    chosen = {
        name: heading
        for name, heading in draft.choices.columns.items()
        if name not in (*AMOUNTS, "defaulted") and find_heading(table, heading)
    }
    matching = match_columns(table, chosen, draft.choices)
    matching.headings = with_plain_headings(table, matching.headings)
    key = _chosen_key(draft, table) or _common_key(draft, matching.headings)
    is_wanted = other.is_wanted or bool(key and key.is_chosen) or bool(chosen.keys() - draft.headings.keys())
    may_skip = draft.table.answers.get("unmatched") == "skip"
    if key is None:
        if is_wanted and not may_skip:
            cause = Message(
                "This table has no client, transaction, rating or collateral in common with the book."
            )
            draft.faults.append(_join_fault(cause, table))
        return False
    is_covered = not is_wanted and _parameters_cover(draft, key, parameters)
    if (is_covered and draft.scales is None) or (not is_wanted and set(AMOUNTS) & set(matching.headings)):
        return False

    joined = _read(draft, table, key, matching.headings, parameters)
    names = joined.texts.pop(key.field) if key.field else table.columns[key.heading].text
    theirs = _comparable(key.field, names)
    ours = _comparable(key.field, key.ours)
    position = _positions(ours, theirs)
    if has_collateral := "collateral_value" in joined and _lists_collateral(draft, joined, key, ours, theirs):
        joined.texts = {name: text for name, text in joined.texts.items() if name not in _IDENTIFIERS}
    added = [name for name in (*joined.texts, *joined.numbers) if _wanting(draft, name, key).any()]
    if "collateral_value" in joined and position.null_count < len(position):
        cause = Message("Collateral from another table needs the loans' transaction or client numbers.")
        draft.faults += [] if may_skip else [_join_fault(cause, table)]
        return False
    if has_collateral and all(name.startswith(EXTRA) for name in added):
        draft.faults += matching.faults + joined.faults + table.overlong_faults()
        draft.notices += [*table.notices, *emptied, *matching.notices, *joined.notices]
        return True
    if not is_wanted and all(name.startswith(EXTRA) for name in added):
        return False
    if position.null_count == len(position):
        if not may_skip and not is_covered:
            draft.faults.append(_join_fault(_nothing_matches(key, ours, theirs), table))
        return False

    draft.faults += matching.faults + joined.faults + table.overlong_faults()
    draft.faults += _contradictions(joined, key.heading, theirs, added)
    draft.notices += [*table.notices, *emptied, *matching.notices, *joined.notices]
    draft.cautions += matching.cautions
    is_found = flags(position.is_valid())
    if draft.scales is not None and key.field in _SCALES:
        rows = {name: _wanting(draft, name, key) & is_found for name in added}
        note_scale(draft, key.field, names.to_pylist(), joined.numbers, rows, is_wanted=is_wanted)
    elif key.field in _SCALES:
        draft.scale_fillers.append(partial(_fill_from_scale, draft, joined, key, theirs))
    for name in added:
        _fill(draft, joined, name, key, position)
    _report(draft, joined, key, added, ~is_found & (not is_covered))
    return True


def _chosen_key(draft: BookDraft, table: InputTable) -> _Key | None:
    for ours, theirs in draft.choices.join_on.items():
        own, heading = find_heading(draft.table, ours), find_heading(table, theirs)
        if own and heading:
            name = next((name for name in (*_IDENTIFIERS, *_SCALES) if draft.headings.get(name) == own), "")
            return _Key(name, heading, draft.texts.get(name, draft.table.columns[own].text), is_chosen=True)
    return None


def _common_key(draft: BookDraft, headings: dict[str, str]) -> _Key | None:
    name = next((name for name in (*_IDENTIFIERS, *_SCALES) if name in headings and name in draft.texts), "")
    return _Key(name, headings[name], draft.texts[name]) if name else None


def _read(
    draft: BookDraft, table: InputTable, key: _Key, headings: dict[str, str], parameters: Parameters
) -> BookDraft:
    """The other table's fields and further columns."""
    wanted = _SCALES.get(key.field) or [
        name for name in headings if name not in (*AMOUNTS, "guaranteed_amount", "as_of")
    ]
    used = {name: headings[name] for name in wanted if headings.get(name, key.heading) != key.heading}
    joined = BookDraft(
        table, used | ({key.field: key.heading} if key.field else {}), draft.as_of, draft.choices
    )
    read_columns(joined, parameters, {})
    for heading, cells in table.columns.items():
        if heading not in (key.heading, *joined.headings.values()):
            is_taken = heading in draft.table.columns
            joined.texts[EXTRA + (f"{heading} ({table.source})" if is_taken else heading)] = cells.text
    return joined


def _lists_collateral(
    draft: BookDraft, joined: BookDraft, key: _Key, ours: pa.Array, theirs: pa.Array
) -> bool:
    """Takes the table's collateral, if its rows name loans or clients of the book."""
    keys = {
        name: joined.texts[name] for name in ("transaction", "client") if name in joined and name in draft
    }
    if key.field == "client" and (heading := _shared_loan_number(draft, joined.table)):
        draft.headings["transaction"], draft.texts["transaction"] = heading, draft.table.columns[heading].text
        keys["transaction"] = joined.table.columns[heading].text
    if key.field in ("transaction", "client"):
        keys[key.field] = theirs
    else:  # by name, or by a further column: it stands for a loan if no two loans share it
        name = "transaction" if "transaction" in draft and len(ours.unique()) == len(ours) else "client"
        if name not in draft or key.field in _SCALES:
            return False
        keys = {name: draft.texts[name].take(pc.index_in(theirs, ours)).fill_null("")}
    if not any(pc.is_in(keys[name], draft.texts[name]).true_count for name in keys):
        return False
    take_collateral(draft, joined, keys)
    return True


def _shared_loan_number(draft: BookDraft, table: InputTable) -> str:
    """A heading of both tables, such as `Konto`, under which each loan has a value of its own."""
    for heading, cells in draft.table.columns.items():
        is_free = "transaction" not in draft and heading not in draft.headings.values()
        if (is_free or heading == draft.headings.get("transaction")) and heading in table.columns:
            is_listed = pc.is_in(table.columns[heading].text, cells.text).true_count > 0
            if is_listed and len(cells.text.unique()) == len(cells):
                return heading
    return ""


def _wanting(draft: BookDraft, name: str, key: _Key) -> np.ndarray:
    """A loan's own collateral says more about its LGD than its rating does."""
    if key.field == "rating" and name in _LOSS:
        return draft.blank(name) & draft.blank("collateral")
    return draft.blank(name)


def _positions(ours: pa.Array, theirs: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(ours, ""), pa.scalar(None, pa.int32()), pc.index_in(ours, theirs))


def _fill_from_scale(draft: BookDraft, scale: BookDraft, key: _Key, theirs: pa.Array) -> None:
    position = _positions(_comparable(key.field, draft.texts[key.field]), theirs)
    for name in scale.numbers:
        _fill(draft, scale, name, key, position)


def _fill(draft: BookDraft, joined: BookDraft, name: str, key: _Key, position: pa.Array) -> None:
    rows = _wanting(draft, name, key)
    if name in joined.texts:
        texts = joined.texts[name].take(position).fill_null("")
        draft.texts[name] = pc.if_else(rows, texts, draft.texts.get(name, texts))
    else:
        values = pa.array(joined.numbers[name]).take(position).to_numpy(zero_copy_only=False)
        draft.numbers[name] = np.where(rows, values, draft.values(name))
    if name in joined.headings:
        draft.joined_headings.setdefault(name, joined.headings[name])


def _report(draft: BookDraft, joined: BookDraft, key: _Key, added: list[str], missing: Flags) -> None:
    source = joined.table.source
    draft.notices.append(
        Message(
            "Joined by '{key}' from {source}: {fields}.",
            key=key.heading,
            source=source,
            fields=[joined.headings.get(name, name.removeprefix(EXTRA)) for name in added] or "–",
        )
    )
    if unused := [joined.headings[name] for name in ("pd", "lgd") if name in joined and name not in added]:
        draft.cautions.append(
            Message(
                "Not used from {source}, as the book has its own: {fields}.", source=source, fields=unused
            )
        )
    if missing.any():
        rows = name_rows(draft.table.rows[missing])
        draft.cautions.append(Message("Not found in {source}: {rows}.", source=source, rows=rows))


def _nothing_matches(key: _Key, ours: pa.Array, theirs: pa.Array) -> Message:
    return Message(
        "No value under '{key}' is in the book. The table has {theirs}, and the book {ours}.",
        key=key.heading,
        theirs=few(theirs[:4].to_pylist(), 3),
        ours=few(ours[:4].to_pylist(), 3),
    )


def _join_fault(cause: Message, table: InputTable) -> Fault:
    remedy = with_option(
        Message("Name the two columns to join on, or go on without this table."),
        "--join-on BOOK_HEADING=OTHER_HEADING, --choose unmatched=skip",
    )
    return Fault(cause=cause, remedy=remedy, source=table.source, kind="unmatched")


def _parameters_cover(draft: BookDraft, key: _Key, parameters: Parameters) -> bool:
    """The parameters that the user gave win over a sheet that merely lies in the workbook."""
    tables: dict[str, dict] = {"rating": parameters.ratings, "collateral": parameters.collateral}
    listed = set(map(name_key, tables.get(key.field, ())))
    return bool(listed) and set(map(name_key, distinct(key.ours)[0])) <= listed | {""}


def _comparable(field: str, text: pa.Array) -> pa.Array:
    """Numbers match exactly, and names whatever their case."""
    return text.cast(TEXT) if field in ("client", "transaction") else map_distinct(text.cast(TEXT), name_key)


def _contradictions(joined: BookDraft, heading: str, keys: pa.Array, names: list[str]) -> list[Fault]:
    first = pc.index_in(keys, keys).to_numpy()
    differs = np.zeros(len(keys), bool)
    for name in names:
        if name in joined.numbers:
            differs |= ~np.isclose(joined.numbers[name], joined.numbers[name][first], 0, 0, equal_nan=True)
        elif not name.startswith(EXTRA):
            differs |= flags(pc.not_equal(joined.texts[name], joined.texts[name].take(first)))
    differs &= flags(pc.not_equal(keys, ""))
    if differs.any() and joined.table.answers.get("twice") == "first":
        rows = name_rows(joined.table.rows[differs])
        joined.notices.append(
            Message(
                "Not used from {source}, as their key stands earlier: {rows}.",
                source=joined.table.source,
                rows=rows,
            )
        )
        return []
    return joined.table.faults(
        heading,
        differs,
        lambda value: Message("'{value}' stands here a second time, with other values.", value=value),
        with_option(Message("Keep one."), "--choose twice=first"),
        "twice",
    )
