"""A file or a database, opened: its tables, and which of them holds the loans."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.remedies import with_option
from cockpit.database_address import is_database
from cockpit.errors import Fault, InputError
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.fields import fields_of
from cockpit.intake.book.merged_cells import number_repeats
from cockpit.intake.tabular.cells import TEXT, flags, refusal
from cockpit.intake.tabular.headings import plain
from cockpit.intake.tabular.questions import require_known
from cockpit.intake.tabular.sources import open_sheets
from cockpit.intake.tabular.table import InputTable, few, table_of
from cockpit.text import Message

_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "σ": "sum ", "∑": "sum ", "#": " no "})


@dataclass(frozen=True)
class BookSource:
    """Every table of a file, found but not yet interpreted."""

    name: str
    tables: list[InputTable]
    form: str  # the same for next month's file, as long as its headings are

    @classmethod
    def open(
        cls, location: str | Path, choices: Choices, *, name: str = "", first_rows: int | None = None
    ) -> "BookSource":
        """`location` is a path or a database's URL. `name` is what messages call the file."""
        if is_database(location):
            from cockpit.intake.tabular.sources.database import read_database  # slow to import

            grid = read_database(str(location), choices.query, first_rows)
            if not len(grid):
                cause = Message("The book has no loans.")
                raise refusal(grid.source, cause, Message("Check the address and the query."))
            table = table_of(grid)
            return cls(grid.source, [table], _form([table]))
        if choices.query:
            raise InputError(
                Message("A query needs a database, and this is a file."), Message("Leave the query out.")
            )
        chosen = set(map(plain, [*choices.columns.values(), *choices.join_on.values()])) - {""}

        def is_known(heading: str) -> bool:
            return bool(fields_of(heading)) or plain(heading) in chosen

        grids = {
            sheet: read() for sheet, read in open_sheets(location, name, first_rows, number_repeats).items()
        }
        tables = {sheet: table_of(grid, is_known) for sheet, grid in grids.items()}
        form = _form(tables.values())  # before the heading row is chosen: next month's file comes without
        if choices.header_row and tables:
            # The row is that of the loans' sheet. A rating scale on another one keeps its own.
            likeliest = max(tables, key=lambda sheet: (_likeness(tables[sheet], choices), len(grids[sheet])))
            sheet = choices.sheet if choices.sheet in tables else likeliest
            tables[sheet] = table_of(grids[sheet], is_known, choices.header_row)
        name = name or Path(location).name
        if not any(map(len, tables.values())):
            raise refusal(name, Message("The book has no loans."), Message("Load a file with at least one."))
        return cls(name, [table for table in tables.values() if len(table)], form)

    def loan_table(self, choices: Choices) -> tuple[InputTable, list[Fault]]:
        by_sheet = {table.sheet: table for table in self.tables}
        if choices.sheet and "" in by_sheet:
            raise refusal(self.name, Message("The file has no sheets."), Message("Choose none."))
        if choices.sheet:
            require_known(choices.sheet, list(by_sheet))
            return by_sheet[choices.sheet], []
        likeness = {sheet: _likeness(table, choices) for sheet, table in by_sheet.items()}
        best = max(likeness, key=likeness.__getitem__)
        rivals = [
            sheet
            for sheet, (has_amounts, fields) in likeness.items()
            if has_amounts and fields >= 0.75 * likeness[best][1]
        ]
        if len(rivals) < 2:
            return by_sheet[best], []
        cause = Message("Several sheets could be the book: {sheets}.", sheets=rivals)
        remedy = with_option(Message("Choose one."), f'--sheet "{best}"')
        return by_sheet[best], [Fault(cause=cause, remedy=remedy, source=self.name, kind="sheet")]


def _form(tables: Iterable[InputTable]) -> str:
    headings = sorted({_in_the_form(heading) for table in tables if len(table) for heading in table.columns})
    return hashlib.sha256(" ".join(headings).encode()).hexdigest()[:16]


def _in_the_form(heading: str) -> str:
    """Without dates. Choices are stored under the form, so unlike `plain` this must never change."""
    text = unicodedata.normalize("NFKC", heading).casefold().translate(_SPELT_OUT)
    text = re.sub(r"\b1['’., ]000\b", "1000", re.sub(r"\bp\. ?a\b", "", text))
    return re.sub(r"\d{4,}", "", "".join(re.findall(r"[%‰€$£¥]|[^\W_]", text)))


def sheets_left_out(source: BookSource, loans: InputTable) -> list[Message]:
    """Sheets that are headed like the loans' may be the rest of the book: one for each branch, say."""
    alike = [
        table.sheet
        for table in source.tables
        if table.sheet != loans.sheet and set(table.headings) == set(loans.headings)
    ]
    if not alike:
        return []
    return [
        Message(
            "Left out: the sheets {sheets}, which have the same headings. "
            "If they belong to the book, copy their rows to one sheet.",
            sheets=few(alike),
        )
    ]


def _likeness(table: InputTable, choices: Choices) -> tuple[bool, int]:
    """Whether the table has amounts, and how many fields of a loan."""
    fields = {name for heading in table.columns for name in fields_of(heading)}
    fields |= {name for name, heading in choices.columns.items() if table.find(heading)}
    return bool(fields & {"exposure", "drawn"}), len(fields)


def with_words_emptied(table: InputTable, empty_words: tuple[str, ...]) -> tuple[InputTable, list[Message]]:
    """`HEADING:WORD` holds for one column, so that a PD of 999 can be empty while an amount of 999 is not."""
    columns, notices = dict(table.columns), []
    for entry in empty_words:
        before, _, after = (part.strip() for part in entry.partition(":"))
        only = table.find(before) if after else None
        word, count = after if only else entry, 0
        for heading in [only] if only else table.columns:
            cells = columns[heading]
            is_word = flags(pc.equal(pc.utf8_lower(cells.text), word.lower()))
            if is_word.any():
                count += int(is_word.sum())
                text = pc.if_else(is_word, pa.scalar("", TEXT), cells.text)
                stored = None if cells.stored is None else np.where(is_word, np.nan, cells.stored)
                columns[heading] = replace(cells, text=text, stored=stored)
        if count:
            notices.append(Message("'{word}' counts as empty in {n:count} cells.", word=word, n=count))
    return replace(table, columns=columns), notices
