"""A file or a database read as a loan book."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cockpit.core.book import EXTRA, FIELDS, ROW, Book, BookInfo, ReconciliationLine
from cockpit.core.parameters import Parameters
from cockpit.core.remedies import with_option
from cockpit.core.resolve import resolve
from cockpit.errors import Fault, InputError
from cockpit.intake.book.as_of import read_as_of
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.columns import read_columns
from cockpit.intake.book.defaults import fill_defaults, rename
from cockpit.intake.book.draft import Draft
from cockpit.intake.book.fields import AMOUNTS, fields_of
from cockpit.intake.book.joins import join
from cockpit.intake.book.matching import match_columns, overlooked
from cockpit.intake.book.merged_cells import number_repeats
from cockpit.intake.book.rows import NEEDS, settle_rows
from cockpit.intake.book.side_tables import ask_about, take_apart
from cockpit.intake.book.total_rows import set_aside_totals
from cockpit.intake.tabular.cells import refusal
from cockpit.intake.tabular.headings import plain
from cockpit.intake.tabular.questions import require_known
from cockpit.intake.tabular.rates import PLAUSIBLE
from cockpit.intake.tabular.sources import open_sheets
from cockpit.intake.tabular.sources.database import is_database, read_database
from cockpit.intake.tabular.table import Table, few, table_of
from cockpit.text import Message


@dataclass(frozen=True)
class Source:
    """Every table of a file, found but not yet interpreted."""

    name: str
    tables: list[Table]

    @classmethod
    def open(
        cls, location: str | Path, choices: Choices, *, name: str = "", first_rows: int | None = None
    ) -> "Source":
        """`location` is a path or a database's URL. `name` is what messages call the file."""
        if is_database(location):
            grid = read_database(str(location), choices.query, first_rows)
            if not len(grid):
                cause = Message("The book has no loans.")
                raise refusal(grid.source, cause, Message("Check the address and the query."))
            return cls(grid.source, [table_of(grid)])
        if choices.query:
            raise InputError(
                Message("A query needs a database, and this is a file."), Message("Leave the query out.")
            )
        chosen = set(map(plain, choices.columns.values())) - {""}
        tables = [
            table_of(read(), lambda heading: bool(fields_of(heading)) or plain(heading) in chosen)
            for read in open_sheets(location, name, first_rows, number_repeats).values()
        ]
        name = name or Path(location).name
        if not any(map(len, tables)):
            raise refusal(name, Message("The book has no loans."), Message("Load a file with at least one."))
        return cls(name, [table for table in tables if len(table)])

    @property
    def form(self) -> str:
        """The same for next month's file, as long as its headings are."""
        headings = sorted({undated(heading) for table in self.tables for heading in table.columns})
        return hashlib.sha256(" ".join(headings).encode()).hexdigest()[:16]


def undated(heading: str) -> str:
    """`Saldo 31.01.2026` is next month's `Saldo 28.02.2026`."""
    return re.sub(r"\d{4,}", "", plain(heading))


@dataclass
class Reading:
    """How a file was understood. `book` is fit for use only if there are no faults."""

    table: Table
    headings: dict[str, str]  # field → heading
    faults: list[Fault]
    readings: dict[str, Message] = field(default_factory=dict)  # field → its unit or form
    book: Book | None = None


def read_book(
    location: str | Path,
    parameters: Parameters,
    choices: Choices | None = None,
    *,
    name: str = "",
    joined: Sequence[str | Path | Source] = (),
    **chosen: Any,
) -> Book:
    """The book in a file or database, or an InputError with every fault.

    `chosen` are fields of Choices, such as `columns={"client": "Name"}`, `defaults={"pd": "1%"}` or
    `resolve_conflicts=True`. `joined` are files with ratings or client data.
    """
    choices = (choices or Choices()).replace(**chosen)
    others = [other if isinstance(other, Source) else Source.open(other, Choices()) for other in joined]
    reading = examine(Source.open(location, choices, name=name), parameters, choices, others)
    if reading.faults or reading.book is None:
        raise InputError(with_parameters(reading, parameters)[0])
    return reading.book


def examine(
    source: Source, parameters: Parameters, choices: Choices, joined: Sequence[Source] = ()
) -> Reading:
    """Read as far as the faults allow."""
    table, faults = _choose_table(source, choices)
    parts = take_apart(table, choices.columns)
    table = parts.loans
    matching = match_columns(table, choices.columns)
    faults += ask_about(parts, matching.headings, choices.columns)
    figures = tuple(heading for name, heading in matching.headings.items() if name in (*AMOUNTS, *PLAUSIBLE))
    table = replace(table, answers=choices.answers, figures=figures, asks=True, notes=dict(table.notes))
    draft = Draft(table, dict(matching.headings), choices.as_of, faults=faults + matching.faults)
    draft.notices += [*table.notices, *matching.notices]
    if not {"exposure", "drawn"} & set(draft.headings):
        if not any(fault.kind in ("column-exposure", "column-drawn") for fault in draft.faults):
            draft.faults.append(_no_exposure(table))
        return Reading(table, matching.headings, draft.faults)

    asked = {fault.kind for fault in draft.faults}
    draft.faults += [
        fault for fault in overlooked(table, draft.headings, choices.columns) if fault.kind not in asked
    ]
    parsed, lines = set_aside_totals(draft)
    if len(draft.table):
        read_as_of(draft)
        read_columns(draft, parameters, parsed)
        _join_all(draft, source, joined, parts.scales, parameters)
        rename(draft, choices.rename, parameters)
        fill_defaults(draft, choices.defaults, parameters)
        lines += settle_rows(draft)
    if not len(draft.table):
        cause, remedy = Message("The book has no loans."), Message("Load a file with at least one.")
        return Reading(
            table, matching.headings, [*draft.faults, Fault(cause=cause, remedy=remedy, source=table.source)]
        )
    book = _book(draft, source.name, choices, lines)
    return Reading(draft.table, matching.headings, draft.faults, draft.readings, book)


def with_parameters(reading: Reading, parameters: Parameters) -> tuple[list[Fault], tuple[Message, ...]]:
    """The file's faults together with those that show once the parameters apply, and what these assume."""
    faults, notices = list(reading.faults), ()
    try:
        notices = resolve(reading.book, parameters).notices if reading.book else ()  # type: ignore[assignment]
    except InputError as error:
        # Leave out what only follows from a fault that is already listed.
        listed = {(fault.row, fault.field) for fault in faults if fault.row}
        faults += [
            fault
            for fault in error.faults
            if (fault.row, fault.field) not in listed and not _follows(fault, reading)
        ]
    return sorted(faults, key=lambda fault: fault.row or 0), notices


def _follows(fault: Fault, reading: Reading) -> bool:
    """A value is also missing where its cell could not be read, or its column is still to be chosen."""
    if not fault.kind.startswith("missing-"):
        return False
    name = fault.kind.removeprefix("missing-")
    names = NEEDS.get(name, (name,))
    if name != "currency" and any(name in reading.headings for name in names):
        return bool(reading.faults)
    return any(own.kind.partition("-")[2] in names for own in reading.faults)


def _choose_table(source: Source, choices: Choices) -> tuple[Table, list[Fault]]:
    by_sheet = {table.sheet: table for table in source.tables}
    if choices.sheet and "" in by_sheet:
        raise refusal(source.name, Message("The file has no sheets."), Message("Choose none."))
    if choices.sheet:
        require_known(choices.sheet, list(by_sheet))
        return by_sheet[choices.sheet], []

    def likeness(table: Table) -> tuple[bool, int]:
        fields = {name for heading in table.columns for name in fields_of(heading)}
        fields |= {name for name, heading in choices.columns.items() if table.find(heading)}
        return bool(fields & {"exposure", "drawn"}), len(fields)

    best = max(source.tables, key=likeness)
    rivals = [
        table.sheet
        for table in source.tables
        if likeness(table)[0] and likeness(table)[1] >= 0.75 * likeness(best)[1]
    ]
    if len(rivals) < 2:
        return best, []
    cause = Message("Several sheets could be the book: {sheets}.", sheets=rivals)
    remedy = with_option(Message("Choose one."), f'--sheet "{best.sheet}"')
    return best, [Fault(cause=cause, remedy=remedy, source=source.name, kind="sheet")]


def _no_exposure(table: Table) -> Fault:
    return Fault(
        cause=Message(
            "No column holds the exposure. The headings are: {headings}.", headings=few(table.headings, 20)
        ),
        remedy=with_option(Message("Choose one."), "--column exposure=…"),
        source=table.source,
        kind="column-exposure",
    )


def _join_all(
    draft: Draft, source: Source, joined: Sequence[Source], beside: list[Table], parameters: Parameters
) -> None:
    """Client data go first: they may bring the rating that another table turns into a PD."""
    answers = draft.table.answers
    waiting = [(table, len(other.tables) == 1) for other in joined for table in other.tables]
    waiting += [(table, False) for table in beside]
    waiting += [(table, False) for table in source.tables if table.sheet != draft.table.sheet]
    waiting.sort(
        key=lambda pair: (
            not any({"client", "transaction"} & set(fields_of(heading)) for heading in pair[0].columns)
        )
    )
    unused = [
        table.source
        for table, asked in waiting
        if not join(draft, replace(table, answers=answers, asks=True), parameters, asked=asked)
    ]
    if unused:
        draft.notices.append(
            Message("Read {source}, and not {others}.", source=draft.table.source, others=few(unused))
        )


def _book(draft: Draft, name: str, choices: Choices, lines: list[ReconciliationLine]) -> Book:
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
        name=Path(name).stem,
        as_of=draft.as_of,
        source=draft.table.source,
        headings={name: heading for name, heading in draft.headings.items() if name in FIELDS},
        resolve_conflicts=choices.resolve_conflicts,
        notices=tuple(draft.notices),
        reconciliation=tuple(lines),
    )
    return Book(loans, info)
