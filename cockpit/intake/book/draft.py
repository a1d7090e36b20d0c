"""A table on its way to being a book: its fields as read so far, with the faults and notices."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.book import EXTRA, BookScales
from cockpit.errors import Fault
from cockpit.intake.book.choices import Choices
from cockpit.intake.book.value_lists import ValueList
from cockpit.intake.tabular.cells import Cells, Flags, flags
from cockpit.intake.tabular.table import InputTable
from cockpit.model.portfolio import Floats
from cockpit.text import Message

# By the loan's field, then by rating or kind of collateral.
ScaleValues = dict[str, dict[str, float]]


@dataclass
class FileScales:
    """Rates by rating or collateral on their way into the parameters, so that a later change there counts."""

    last: BookScales  # what came with the last book
    file_wins: bool = False  # over the parameters, even with what it said last time
    in_file: ScaleValues = field(default_factory=dict)
    joined: set[str] = field(default_factory=set)  # the fields of tables that the user joined on purpose
    typed: ScaleValues = field(default_factory=dict)

    @property
    def ratings(self) -> list[str]:
        return [*self.in_file.get("pd", {}), *self.typed.get("pd", {})]


@dataclass
class BookDraft:
    table: InputTable
    headings: dict[str, str]  # field → heading
    as_of: date | None = None
    choices: Choices = field(default_factory=Choices)
    texts: dict[str, pa.Array] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)
    marks: dict[str, Flags] = field(
        default_factory=dict
    )  # for a later step: "ended", "other period", "off scale", and each field that a scale filled
    joined_headings: dict[str, str] = field(default_factory=dict)  # field → its heading in a joined table
    readings: dict[str, Message] = field(default_factory=dict)  # field → how its column was understood
    value_lists: list[ValueList] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)
    cautions: list[Message] = field(default_factory=list)  # notices on what moves the result: shown apart
    collateral: pd.DataFrame | None = None  # see `Book.collateral`
    credit_marks: str = ""  # the column whose H or CR made amounts negative
    scales: FileScales | None = None  # None: what a scale or the user gives is written into the rows
    # Each fills from a joined scale again, for the loans that get their rating or collateral after the join.
    scale_fillers: list[Callable[[], None]] = field(default_factory=list)
    status_heading: str = ""  # the column that the user named as a status

    def __contains__(self, name: str) -> bool:
        return name in self.texts or name in self.numbers

    def values(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self.table), np.nan)

    def blank(self, name: str) -> Flags:
        return flags(pc.equal(self.texts[name], "")) if name in self.texts else np.isnan(self.values(name))

    def marked(self, reason: str) -> Flags:
        return self.marks.get(reason, np.zeros(len(self.table), bool))

    def heading_of(self, name: str) -> str:
        return self.headings.get(name) or self.joined_headings.get(name, "")

    def amounts(self) -> Floats:
        """The exposure, or else the drawn amount, in the row's own currency."""
        return np.nan_to_num(np.where(self.blank("exposure"), self.values("drawn"), self.values("exposure")))

    def further_columns(self) -> dict[str, Cells]:
        """Those of no field, the joined ones too, but for those that the user said to ignore."""
        columns = {
            name.removeprefix(EXTRA): Cells(text)
            for name, text in self.texts.items()
            if name.startswith(EXTRA)
        }
        return {
            heading: cells
            for heading, cells in (self.table.columns | columns).items()
            if heading not in self.headings.values() and not self.choices.ignores(heading)
        }

    def refuse(
        self, name: str, where: Flags, cause: Callable[[str], Message], remedy: Message, kind: str = ""
    ) -> None:
        self.faults += self.table.faults(self.headings.get(name, name), where, cause, remedy, kind)

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.table = self.table.take(rows)
            self.texts = {name: text.filter(rows) for name, text in self.texts.items()}
            self.numbers = {name: values[rows] for name, values in self.numbers.items()}
            self.marks = {reason: marked[rows] for reason, marked in self.marks.items()}
