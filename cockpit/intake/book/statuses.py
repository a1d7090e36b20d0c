"""Columns that tell performing loans from defaulted and ended ones: flags, stages, statuses, days past due.

A book may have several, and all count. A value that cannot be told is a question, if it matters.
"""

from datetime import date

import numpy as np

from cockpit.core.remedies import with_option
from cockpit.errors import Fault, name_key
from cockpit.intake.book.clues import (
    is_of_another_time,
)
from cockpit.intake.book.draft import BookDraft
from cockpit.intake.book.fields import fields_of
from cockpit.intake.book.status_columns import HAS_A_DATE, StatusColumn, as_status
from cockpit.intake.book.status_words import (
    DEFAULTED,
    ENDED,
    MEANINGS,
    UNKNOWN,
)
from cockpit.intake.book.value_lists import STATUS, list_values
from cockpit.intake.tabular.cells import Cells, Flags, distinct
from cockpit.text import Message


def read_statuses(draft: BookDraft) -> None:
    """Gives defaulted loans a PD of 100%, and marks those that have ended."""
    columns = _status_columns(draft)
    _doubt_arrears_beside_a_flag(columns)
    for column in columns:
        _apply_choices(draft, column)
    defaulted, ended = (_rows(draft, columns, meaning) for meaning in (DEFAULTED, ENDED))
    matters = ~defaulted & ~ended & (draft.amounts() != 0)
    for column in columns:
        _report(draft, column, matters)
    if defaulted.any():
        draft.numbers["pd"] = np.where(defaulted, 1.0, draft.values("pd"))
        draft.marks["pd"] = draft.marked("pd") & ~defaulted
    # A loan that was written off is often closed too. What is still owed on it counts.
    draft.marks["ended"] = ended & ~defaulted


def _rows(draft: BookDraft, columns: list[StatusColumn], meaning: str) -> Flags:
    return np.any([np.zeros(len(draft.table), bool), *(column.rows(meaning) for column in columns)], axis=0)


def _status_columns(draft: BookDraft) -> list[StatusColumn]:
    if draft.choices.columns.get("defaulted") == "":
        return []
    chosen = draft.status_heading
    columns = []
    for heading, cells in draft.further_columns().items():
        is_rival = bool(chosen) and fields_of(heading).get("defaulted", -1) == fields_of(chosen).get(
            "defaulted"
        )
        is_named = heading == chosen or _has_a_mapped_value(draft, heading, cells)
        if not is_named and (is_rival or is_of_another_time(heading)):
            continue
        today = draft.as_of or date.today()
        column = as_status(heading, cells, today, is_chosen=heading == chosen)
        if column is None and is_named:
            column = as_status(heading, cells, today, is_chosen=True)
        if column:
            columns.append(column)
        elif is_named:
            cause = Message("'{heading}' has too many different values for a status.", heading=heading)
            remedy = with_option(Message("Choose its column, or none."), "--column defaulted=…")
            draft.faults.append(
                Fault(cause=cause, remedy=remedy, source=draft.table.source, kind="column-defaulted")
            )
    return columns


def _has_a_mapped_value(draft: BookDraft, heading: str, cells: Cells) -> bool:
    """Who says what a value means has said that its column is a status."""
    mapped = {old for old, new in draft.choices.renames_under(heading).items() if new.lower() in MEANINGS}
    return bool(mapped) and not mapped.isdisjoint(map(name_key, distinct(cells.text)[0]))


def _doubt_arrears_beside_a_flag(columns: list[StatusColumn]) -> None:
    """A bank that marks its defaults may have reasons, such as a threshold, to leave a late loan unmarked."""
    if any(DEFAULTED in column.meanings and not column.is_arrears for column in columns):
        marked = np.any([column.rows(DEFAULTED) for column in columns if not column.is_arrears], axis=0)
        for column in columns:
            if column.is_arrears and (column.rows(DEFAULTED) & ~marked).any():
                column.doubt_defaults()


def _apply_choices(draft: BookDraft, column: StatusColumn) -> None:
    chosen = draft.choices.renames_under(column.heading)
    for position, value in enumerate(column.values):
        meaning = chosen.get(name_key(value), "").lower()
        if meaning in MEANINGS:
            column.meanings[position] = meaning
        elif meaning:
            cause = Message("'{value}' is not valid here.", value=meaning)
            remedy = Message("Choose {choices}.", choices=list(MEANINGS))
            draft.faults.append(Fault(cause=cause, remedy=remedy, source="--rename", field=column.heading))


def _doubt(value: str) -> Message:
    if value == HAS_A_DATE:
        return Message("A loan with a date here may be performing, in default or ended.")
    return Message("'{value}' may mean performing, in default or ended.", value=value)


def _report(draft: BookDraft, column: StatusColumn, matters: Flags) -> None:
    heading, is_open = column.heading, column.rows(UNKNOWN) & matters
    asked, first = np.unique(column.index[is_open], return_index=True)
    for position, row in zip(asked, draft.table.rows[is_open][first], strict=True):
        value = column.values[position]
        remedy = with_option(
            Message("Say which, or that the column is no status."),
            f'--rename "{heading}:{value}={"|".join(MEANINGS)}", --ignore "{heading}"',
        )
        draft.faults.append(
            Fault(
                cause=_doubt(value),
                remedy=remedy,
                source=draft.table.source,
                row=int(row),
                field=heading,
                kind="unknown-status",
                value=value,
            )
        )
    taken_as = [
        Message(MEANINGS[meaning]) if meaning else None if position in asked else Message("Changes nothing")
        for position, meaning in enumerate(column.meanings)
    ]
    draft.value_lists.append(
        list_values(STATUS, heading, column.values, column.index, taken_as, draft.amounts())
    )
    if count := int(column.rows(DEFAULTED).sum()):
        is_expected = "defaulted" in fields_of(heading)
        (draft.notices if is_expected else draft.cautions).append(
            Message(
                "{n:count} rows marked in '{heading}' are in default, and have a PD of 100%.",
                n=count,
                heading=heading,
            )
        )
