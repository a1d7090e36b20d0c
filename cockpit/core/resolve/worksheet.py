"""The loans while they are being resolved, with the faults and notices found on the way."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from cockpit.core.book import NUMBER_FIELDS, ROW, TEXT_FIELDS, Book
from cockpit.core.loan_arrays import Mask
from cockpit.core.remedies import with_option
from cockpit.core.schema import SCHEMA
from cockpit.errors import Fault, InputError, name_key
from cockpit.model.portfolio import Floats
from cockpit.text import Message

MOST_FAULTS_OF_A_KIND = 1000


class Worksheet:
    def __init__(self, book: Book) -> None:
        if book.loans.empty:
            raise InputError(Message("The book has no loans."), Message("Load a file with at least one."))
        self.info = book.info
        self.loans = book.loans.reset_index(drop=True)
        self.given = set(book.loans.columns)
        self.faults: list[Fault] = []
        self.notices: list[Message] = []
        for field in (*TEXT_FIELDS, *NUMBER_FIELDS):
            if field not in self.given:
                self.loans[field] = "" if field in TEXT_FIELDS else np.nan
            elif field in NUMBER_FIELDS:
                self.loans[field] = self.numbers(field)
        if ROW not in self.given:
            self.loans[ROW] = np.arange(1, len(self.loans) + 1)

    def numbers(self, field: str) -> Floats:
        return self.loans[field].to_numpy(np.float64)

    def blank(self, field: str) -> Mask:
        return (self.loans[field] == "").to_numpy() if field in TEXT_FIELDS else np.isnan(self.numbers(field))

    def fill(self, field: str, values: Floats | float) -> None:
        """A row's own value wins."""
        self.loans[field] = np.where(self.blank(field), values, self.numbers(field))

    def respell(self, field: str, known: Iterable[str]) -> list[str]:
        """Give names that differ only in case and spacing one spelling; return the names in use."""
        spelling = {name_key(name): name for name in known}
        codes, names = pd.factorize(self.loans[field], sort=True)
        spelled = [spelling.setdefault(name_key(name), " ".join(name.split())) for name in names]
        self.loans[field] = pd.array(spelled, dtype="str").take(codes)
        return sorted(set(spelled) - {""})

    def translate(self, field: str, look_up: Callable[[str], str]) -> dict[str, str]:
        """Replace each name by what `look_up` finds for it, if anything; return the changes."""
        codes, names = pd.factorize(self.loans[field], sort=True)
        changes = {name: new for name in names if name and (new := look_up(name)) and new != name}
        if changes:
            self.loans[field] = pd.array([changes.get(name, name) for name in names], dtype="str").take(codes)
        return changes

    def place(self, field: str, position: int | None = None) -> dict[str, object]:
        row = None if position is None else int(self.loans[ROW].iat[position])
        return {"source": self.info.source, "row": row, "field": self.info.headings.get(field, field)}

    def refuse(
        self, rows: Mask, field: str, problem: Callable[[int], tuple[Message, Message]], kind: str = ""
    ) -> None:
        """A fault for each row; `problem` gives the cause and remedy for a position."""
        positions = np.flatnonzero(rows)
        for position in positions[:MOST_FAULTS_OF_A_KIND]:
            self.add_fault(*problem(position), self.place(field, position), kind)
        if (more := len(positions) - MOST_FAULTS_OF_A_KIND) > 0:
            cause = Message("{n:count} more rows have this fault.", n=more)
            self.add_fault(cause, problem(positions[0])[1], self.place(field), kind)

    def add_fault(self, cause: Message, remedy: Message, place: dict[str, object], kind: str = "") -> None:
        self.faults.append(Fault.model_validate({"cause": cause, "remedy": remedy, "kind": kind, **place}))

    def refuse_missing(self, rows: Mask, field: str) -> None:
        remedy = with_option(
            Message("Match a column to it, fill it in, or give a default."), f"--default {field}=…"
        )
        if rows.all():
            cause = Message("No loan has a value for '{field}'.", field=field)
            self.add_fault(cause, remedy, self.place(field), f"missing-{field}")
        else:
            problem = Message("This value is missing."), remedy
            self.refuse(rows, field, lambda _: problem, f"missing-{field}")

    def check_ranges(self) -> None:
        for field in NUMBER_FIELDS:
            if field in self.given:
                self._check_range(field)
        for field in TEXT_FIELDS:
            if field in self.given and SCHEMA[field].words:
                self._check_choice(field)

    def _check_choice(self, field: str) -> None:
        values, declared = self.loans[field], SCHEMA[field]
        unknown = ~values.isin(["", *declared.words]).to_numpy()
        self.refuse(unknown, field, lambda at: declared.not_a_choice(values.iat[at]))

    def _check_range(self, field: str) -> None:
        values, declared = self.numbers(field), SCHEMA[field]
        outside = (values < declared.low) | (values > declared.high)
        self.refuse(outside, field, lambda at: declared.out_of_range(values[at]))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(sorted(self.faults, key=lambda fault: fault.row or 0))
