"""A file or a database read as a loan book. `examine` has the steps, in their order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cockpit.core.book import EXTRA, FIELDS, ROW, Book, BookInfo, ReconciliationLine
from cockpit.core.parameters import Parameters
from cockpit.core.resolve import Resolved, resolve
from cockpit.errors import Fault, InputError
from cockpit.intake.book.as_of import read_as_of
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.columns import read_columns
from cockpit.intake.book.draft import BookDraft, FileScales
from cockpit.intake.book.fault_list import each_kind_first, follows, with_way_on
from cockpit.intake.book.fields import AMOUNTS
from cockpit.intake.book.joins import OtherTable, chosen_for_the_book, join_all
from cockpit.intake.book.lookalikes import ask_about_lookalikes, find_loan_numbers, no_exposure
from cockpit.intake.book.mapping import map_values
from cockpit.intake.book.matching import match_columns
from cockpit.intake.book.rows import (
    fill_from_above,
    leave_out_faulty,
    loans_used,
    settle_rows,
)
from cockpit.intake.book.scales import book_scales, overruled
from cockpit.intake.book.shares import apply_own_share
from cockpit.intake.book.side_tables import ask_about, take_apart
from cockpit.intake.book.source import BookSource, sheets_left_out, with_words_emptied
from cockpit.intake.book.statuses import read_statuses
from cockpit.intake.book.total_rows import set_aside_totals
from cockpit.intake.book.value_lists import ValueList
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.intake.tabular.table import InputTable
from cockpit.text import Message


@dataclass
class BookReading:
    """How a file was understood. `book` is fit for use only if there are no faults."""

    table: InputTable
    headings: dict[str, str]  # field → heading
    faults: list[Fault]
    readings: dict[str, Message] = field(default_factory=dict)  # field → its unit or form
    value_lists: list[ValueList] = field(default_factory=list)
    other_headings: list[str] = field(default_factory=list)  # of the tables that may be joined
    credit_marks: str = ""  # the column that tells debit from credit balances
    book: Book | None = None
    parameters: Parameters | None = None  # those to compute the book with
    overruled: list[str] = field(default_factory=list)  # names for which they differ from the file's scale


def read_book(
    location: str | Path,
    parameters: Parameters,
    choices: Choices | None = None,
    *,
    name: str = "",
    joined: Sequence[str | Path | BookSource] = (),
    **chosen: Any,
) -> Book:
    """The book in a file or database, or an InputError with every fault.

    `chosen` are fields of Choices, such as `columns={"client": "Name"}`, `defaults={"pd": "1%"}` or
    `resolve_conflicts=True`. `joined` are files with ratings or client data.
    """
    choices = (choices or Choices()).replace(**chosen)
    return read_with_scales(location, parameters, choices, name=name, joined=joined)[0]


def read_with_scales(
    location: str | Path,
    parameters: Parameters,
    choices: Choices,
    scales: FileScales | None = None,
    *,
    name: str = "",
    joined: Sequence[str | Path | BookSource] = (),
) -> tuple[Book, Parameters]:
    """The book, and the parameters to compute it with: see `examine`."""
    for_joined = choices.for_joined_files()
    others = [each if isinstance(each, BookSource) else BookSource.open(each, for_joined) for each in joined]
    reading = examine(BookSource.open(location, choices, name=name), parameters, choices, others, scales)
    parameters = reading.parameters or parameters
    if reading.faults or reading.book is None:
        raise InputError(each_kind_first(with_parameters(reading, parameters)[0]))
    return reading.book, parameters


def examine(
    source: BookSource,
    parameters: Parameters,
    choices: Choices,
    joined: Sequence[BookSource] = (),
    scales: FileScales | None = None,
) -> BookReading:
    """Read as far as the faults allow.

    With `scales`, rates by rating or collateral go into the reading's parameters, and not into the rows.
    """
    draft, others = _match(source, choices, joined)
    draft.scales = scales
    other_headings = list(dict.fromkeys(heading for other in others for heading in other.table.columns))
    reading = BookReading(draft.table, dict(draft.headings), draft.faults, other_headings=other_headings)
    if not {"exposure", "drawn"} & set(draft.headings):
        if not any(fault.kind in ("column-exposure", "column-drawn") for fault in draft.faults):
            reading.faults.append(no_exposure(draft.table))
        return reading

    amounts, lines = set_aside_totals(draft)
    if len(draft.table):
        read_as_of(draft)
        find_loan_numbers(draft)
        reading.headings = dict(draft.headings)
        read_columns(draft, parameters, amounts)
        fill_from_above(draft)
        join_all(draft, others, parameters)
        ask_about_lookalikes(draft)
        apply_own_share(draft)
        read_statuses(draft)
        reading.parameters = parameters = map_values(draft, parameters)
        reading.overruled = overruled(draft, parameters)
        lines += settle_rows(draft)
    if len(draft.table) and choices.answers.get("faulty"):
        reading.book, reading.faults = _book(draft, source, lines), draft.faults
        lines += leave_out_faulty(draft, with_parameters(reading, parameters)[0])
    if not len(draft.table):
        cause, remedy = Message("The book has no loans."), Message("Load a file with at least one.")
        faults = [*draft.faults, Fault(cause=cause, remedy=remedy, source=draft.table.source)]
        return replace(reading, faults=faults, value_lists=draft.value_lists, book=None)
    return replace(
        reading,
        table=draft.table,
        faults=draft.faults,
        readings=draft.readings,
        credit_marks=draft.credit_marks,
        value_lists=draft.value_lists,
        book=_book(draft, source, lines + loans_used(draft)),
    )


def _match(
    source: BookSource, choices: Choices, joined: Sequence[BookSource]
) -> tuple[BookDraft, list[OtherTable]]:
    """The loans' table with a field for each column that has one, and the tables that may be joined to it."""
    table, faults = source.loan_table(choices)
    table, emptied = with_words_emptied(table, choices.empty_words)
    parts = take_apart(table, choices.columns)
    others = [OtherTable(each, is_wanted=len(file.tables) == 1) for file in joined for each in file.tables]
    others += [OtherTable(each) for each in parts.scales]
    others += [OtherTable(each) for each in source.tables if each.sheet != table.sheet]

    table = parts.loans
    chosen = chosen_for_the_book(choices.columns, table, others)
    matching = match_columns(table, chosen, choices)
    faults += ask_about(parts, matching.headings, choices.columns) + matching.faults
    figures = tuple(heading for name, heading in matching.headings.items() if name in (*AMOUNTS, *PLAUSIBLE))
    table = replace(table, answers=choices.answers, figures=figures, asks=True, notes=dict(table.notes))
    draft = BookDraft(
        table, matching.headings, choices.as_of, choices, faults=faults, cautions=matching.cautions
    )
    draft.status_heading = draft.headings.pop("defaulted", choices.columns.get("defaulted", ""))
    draft.notices += [*table.notices, *emptied, *matching.notices]
    draft.cautions += sheets_left_out(source, table)
    return draft, others


def with_parameters(reading: BookReading, parameters: Parameters) -> tuple[list[Fault], Resolved | None]:
    """The file's faults with those that show once the parameters apply, and the resolved loans."""
    faults, resolved = list(reading.faults), None
    try:
        resolved = resolve(reading.book, parameters) if reading.book else None
    except InputError as error:
        # Leave out what only follows from a fault that is already listed.
        listed = {(fault.row, fault.field) for fault in faults if fault.row}
        faults += [
            fault
            for fault in error.faults
            if (fault.row, fault.field) not in listed and not follows(fault, reading.faults, reading.headings)
        ]
    faults = [with_way_on(fault, reading.table) for fault in faults]
    return sorted(faults, key=lambda fault: fault.row or 0), resolved


def _book(draft: BookDraft, source: BookSource, lines: list[ReconciliationLine]) -> Book:
    matched = set(draft.headings.values())
    texts = {
        EXTRA + heading: cells.text
        for heading, cells in draft.table.columns.items()
        if heading not in matched
    }
    columns = {
        name: pd.array(text, dtype="str") for name, text in (texts | draft.texts).items()
    } | draft.numbers
    order = [name for name in FIELDS if name in columns] + [
        name for name in columns if name.startswith(EXTRA)
    ]
    loans = pd.DataFrame({name: columns[name] for name in order} | {ROW: draft.table.rows}, copy=False)
    info = BookInfo(
        name=Path(source.name).stem,
        as_of=draft.as_of,
        source=draft.table.source,
        form=source.form,
        headings={name: heading for name, heading in draft.headings.items() if name in FIELDS},
        resolve_conflicts=draft.choices.resolve_conflicts,
        notices=tuple(draft.notices),
        cautions=tuple(draft.cautions),
        reconciliation=tuple(lines),
        scales=book_scales(draft.scales.in_file if draft.scales else {}),
    )
    return Book(loans, info, draft.collateral)
