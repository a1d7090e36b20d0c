"""A table on its way to being a book: its fields as read so far, with the faults and notices."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.errors import Fault
from cockpit.intake.tabular.cells import Flags, flags
from cockpit.intake.tabular.table import Table
from cockpit.model.portfolio import Floats
from cockpit.text import Message


@dataclass
class Draft:
    table: Table
    headings: dict[str, str]  # field → heading
    as_of: date | None = None
    texts: dict[str, pa.Array] = field(default_factory=dict)
    numbers: dict[str, Floats] = field(default_factory=dict)
    readings: dict[str, Message] = field(default_factory=dict)  # field → how its column was understood
    faults: list[Fault] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)
    credit_marks: str = ""  # the column whose H or CR made amounts negative

    def __contains__(self, name: str) -> bool:
        return name in self.texts or name in self.numbers

    def values(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self.table), np.nan)

    def blank(self, name: str) -> Flags:
        return flags(pc.equal(self.texts[name], "")) if name in self.texts else np.isnan(self.values(name))

    def refuse(
        self, name: str, where: Flags, cause: Callable[[str], Message], remedy: Message, kind: str = ""
    ) -> None:
        self.faults += self.table.faults(self.headings.get(name, name), where, cause, remedy, kind)

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.table = self.table.take(rows)
            self.texts = {name: text.filter(rows) for name, text in self.texts.items()}
            self.numbers = {name: values[rows] for name, values in self.numbers.items()}
