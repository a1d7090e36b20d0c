"""Finding and checking the columns of a history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cockpit.errors import Fault, InputError, name_key
from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.headings import parse_heading
from cockpit.intake.tabular.rates import as_fractions
from cockpit.intake.tabular.table import RATE_UNITS, Table, few, read_table
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message


@dataclass(frozen=True)
class Source:
    path: Path
    name: str = ""  # what messages call the file, if not by its path


class Columns:
    """A table whose faults are collected, so that the user sees all of one stage at once."""

    def __init__(self, source: Source, *expected: Sequence[str]) -> None:
        known = [name for names in expected for name in names]
        self.table: Table = read_table(source.path, name=source.name, expect=known)
        self.notices = list(self.table.notices)
        self.faults: list[Fault] = []
        if not len(self.table):
            raise self.refusal(Message("The file has headings but no rows."), Message("Export it again."))

    def refusal(self, cause: Message, remedy: Message, heading: str = "") -> InputError:
        return InputError([Fault(cause=cause, remedy=remedy, source=self.table.source, field=heading)])

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    def find(self, names: Sequence[str]) -> str | None:
        return self.table.find(*names)

    def need(self, names: Sequence[str]) -> str:
        if (heading := self.find(names)) is None:
            raise self.refusal(
                Message(
                    "There is no column '{name}' among {headings}.",
                    name=names[0],
                    headings=few(self.table.headings, 8),
                ),
                Message("Add it, or rename the column that holds it."),
            )
        return heading

    def others(self, *taken: str | None) -> list[str]:
        return [heading for heading in self.table.headings if heading not in taken]

    def note_unused(self, *taken: str | None) -> None:
        if unused := self.others(*taken):
            self.notices.append(Message("Columns not used: {headings}.", headings=few(unused, 8)))

    def reject(self, heading: str, where: Flags, remedy: Message) -> None:
        """A fault for each cell `where` is true, unless it has one already."""
        faulty = [fault.row for fault in self.faults if fault.field == heading]

        def cause(value: str) -> Message:
            return (
                Message("'{value}' is not valid here.", value=value)
                if value
                else Message("This value is missing.")
            )

        self.faults += self.table.faults(
            heading, where & ~np.isin(self.table.rows, np.array(faulty)), cause, remedy
        )

    def numbers(self, heading: str, *, small: bool = False) -> Floats:
        numbers, faults = self.table.read_numbers(heading, small=small)
        self.faults += faults
        return numbers.values

    def counts(self, heading: str, least: int) -> Floats:
        """Whole numbers, in which 1,250 and 1.250 can only be grouped digits."""
        numbers = self.table.read_numbers(heading)[0]
        if numbers.doubtful.any():
            point = "comma" if "." in self.table.text(heading)[numbers.doubtful.argmax()] else "point"
            numbers = replace(self.table, answers={"decimal": point}).read_numbers(heading)[0]
        values = numbers.values
        wrong = numbers.unreadable | (values < least) | (values % 1 > 0) | (values > 1e9)
        self.reject(heading, wrong, Message("Enter a whole number, at least {least:count}.", least=least))
        return values

    def dates(self, heading: str) -> np.ndarray:
        dates, faults = self.table.read_dates(heading)
        self.faults += faults
        return dates

    def rates(self, headings: Sequence[str], like: str) -> Floats:
        """Fractions, a column for each heading. Columns whose headings name no unit share one."""
        bare = [heading for heading in headings if parse_heading(heading).unit not in RATE_UNITS]
        found = self._bare_rates(bare, like) if bare else {}
        for heading in headings:
            if heading not in found:
                rates, faults = self.table.read_rates(heading, like)
                found[heading] = rates.values
                self.faults += faults
        return np.column_stack([found[heading] for heading in headings])

    def _bare_rates(self, headings: list[str], like: str) -> dict[str, Floats]:
        read = [self.table.read_numbers(heading, small=True) for heading in headings]
        self.faults += [fault for _, faults in read for fault in faults]
        values = np.concatenate([numbers.values for numbers, _ in read])
        percent = np.concatenate([numbers.percent for numbers, _ in read])
        rates = as_fractions(replace(read[0][0], values=values, percent=percent), like)
        for heading, doubtful in zip(headings, rates.doubtful.reshape(len(headings), -1), strict=True):
            self.faults += self.table.question(
                like,
                heading,
                doubtful,
                lambda value: Message(
                    "The column does not tell whether '{value}' is a percentage, a fraction or a slip.",
                    value=value,
                ),
                Message("Put '%' or 'fraction' into the column's heading, or correct the value."),
            )
        if rates.inferred:
            self.notices.append(
                Message(
                    "The file names no unit for {headings}. As read, the highest value is {highest:percent}.",
                    headings=few(headings),
                    highest=np.nanmax(rates.values),
                )
            )
        return dict(zip(headings, rates.values.reshape(len(headings), -1), strict=True))

    def names(self, heading: str, *, required: bool = True) -> tuple[tuple[str, ...], Indices]:
        """The distinct names as first spelled, and each row's position among them."""
        cells, spellings = self.table.text(heading), dict[str, str]()
        for cell in cells:
            spellings.setdefault(name_key(cell), cell)
        position = {key: index for index, key in enumerate(spellings)}
        if required:
            self.reject(heading, np.array(cells) == "", Message("Enter it."))
        return tuple(spellings.values()), np.array([position[name_key(cell)] for cell in cells])

    def reject_repeats(self, heading: str, remedy: Message, *keys: np.ndarray) -> None:
        """A fault for each row whose keys an earlier row has."""
        repeated = np.ones(len(self.table), bool)
        repeated[np.unique(np.column_stack(keys), axis=0, return_index=True)[1]] = False
        self.faults += self.table.faults(
            heading, repeated, lambda value: Message("'{value}' comes a second time.", value=value), remedy
        )

    def one_for_each(self, heading: str, values: np.ndarray, given: Flags, owner: Indices) -> Indices:
        """For each owner, the first of its rows that gives the value. Its other rows must agree."""
        rows = np.zeros(owner.max() + 1, np.int64)
        for candidates in (np.arange(len(owner)), np.flatnonzero(given)):
            rows[owner[candidates[::-1]]] = candidates[::-1]
        self.faults += self.table.faults(
            heading,
            given & (values != values[rows[owner]]),
            lambda value: Message(
                "'{value}' contradicts an earlier row of the same loan or firm.", value=value
            ),
            Message("Give each loan or firm one value."),
        )
        return rows
