"""Finding and checking the columns of a history."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cockpit.core.remedies import with_option
from cockpit.errors import Fault, InputError, name_key
from cockpit.intake.histories.roles import ColumnRole, match_by_words, match_roles
from cockpit.intake.tabular.cells import Flags
from cockpit.intake.tabular.headings import parse_heading, scale_of
from cockpit.intake.tabular.numbers import Numbers
from cockpit.intake.tabular.outline import rows_summed
from cockpit.intake.tabular.rates import as_fractions
from cockpit.intake.tabular.table import RATE_UNITS, InputTable, few, name_rows, read_table
from cockpit.intake.tabular.total_labels import MEASURE_WORDS, TOTAL_WORDS
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

# `Total`, `Total 2024`, `Average 2015-2024`. Media is a sector as well as the Italian mean.
_LABEL = re.compile(rf"[\W\d]*(?!media\b)({TOTAL_WORDS}|{MEASURE_WORDS})[\W\d]*", re.I)


@dataclass(frozen=True)
class Source:
    path: Path
    name: str = ""  # what messages call the file, if not by its path
    header_row: int | None = None  # counted from 1; None lets the reader find it
    columns: tuple[tuple[str, str], ...] = ()  # a role's key, and the heading chosen for it or "" for none

    def table(self, roles: Sequence[ColumnRole], names: Sequence[str] = ()) -> InputTable:
        """Reads the file, expecting the roles' headings and these further `names`."""
        expected = [*names, *dict(self.columns).values(), *(name for role in roles for name in role.names)]
        return read_table(self.path, name=self.name, expect=expected, header_row=self.header_row)


class Columns:
    """A table whose faults are collected, so that the user sees all of one stage at once."""

    def __init__(self, source: Source, roles: Sequence[ColumnRole], names: Sequence[str] = ()) -> None:
        self.table = source.table(roles, names)
        self.notices = list(self.table.notices)
        self.faults: list[Fault] = []
        if not len(self.table):
            raise self.refusal(Message("The file has headings but no rows."), Message("Export it again."))
        chosen = dict(source.columns)
        self._headings = match_roles(self.table, roles, chosen)
        still_open = [role for role in roles if role.key not in self._headings | chosen]
        self._by_words = match_by_words(self.table, still_open, list(self._headings.values()))

    def refusal(self, cause: Message, remedy: Message, heading: str = "") -> InputError:
        return InputError([Fault(cause=cause, remedy=remedy, source=self.table.source, field=heading)])

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    def find(self, *roles: ColumnRole, by_words: bool = True) -> str | None:
        """The heading of the first of `roles` that has one. A whole name goes before a word in a heading."""
        for headings in (self._headings, self._by_words if by_words else {}):
            for role in roles:
                if role.key in headings:
                    return headings[role.key]
        return None

    def need(self, *roles: ColumnRole) -> str:
        if heading := self.find(*roles):
            return heading
        key = roles[0].key
        cause = Message(
            "There is no column '{name}' among {headings}.", name=key, headings=few(self.table.headings, 8)
        )
        remedy = Message("Choose the column that holds it, or the row that holds the headings.")
        raise self.refusal(cause, with_option(remedy, f"--column {key}=HEADING, --header-row N"))

    def leave_out_totals(self, keys: Sequence[str], figures: Sequence[Floats] = ()) -> None:
        """Drops the rows with a total's label under one of the headings `keys`.

        Also those with a gap under the first of them, whose `figures` are all sums of other rows.
        """
        labelled = np.zeros(len(self.table), bool)
        for heading in keys:
            label = np.array([bool(_LABEL.fullmatch(text)) for text in self.table.text(heading)])
            if not label.all():  # a history of one sector may call it Total
                labelled |= label
        totals, marked = labelled.copy(), labelled | ~self.table.columns[keys[0]].filled
        if figures and marked.any():
            for above in (False, True):
                summed = [rows_summed(np.nan_to_num(values), marked, above=above) for values in figures]
                totals[marked] |= np.all(summed, axis=0) & (np.abs(figures[0][marked]) > 0)
        self.leave_out(totals)

    def leave_out(self, totals: Flags) -> None:
        if totals.any() and not totals.all():
            self.notices.append(
                Message("Left out as totals: {rows}.", rows=name_rows(self.table.rows[totals]))
            )
            self.table = self.table.take(~totals)

    def others(self, *taken: str | None) -> list[str]:
        return [heading for heading in self.table.headings if heading not in taken]

    def note_unused(self, *taken: str | None) -> None:
        """Adds notices of the columns not `taken`, and of headings recognised only by a word in them."""
        for key, heading in self._by_words.items():
            if heading in taken:
                self.notices.append(Message("'{heading}' was read as '{name}'.", heading=heading, name=key))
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

    def is_text(self, heading: str) -> bool:
        """Whether the column holds words and no number at all, unlike numbers with a slip in them."""
        numbers = self.table.read_numbers(heading)[0]
        return bool(numbers.unreadable.any() and np.isnan(numbers.values).all())

    def amounts(self, heading: str) -> Floats:
        """The column's amounts in whole units, whatever unit the heading or the cell names."""
        numbers, faults = self.table.read_numbers(heading, amounts=True)
        self.faults += faults
        return numbers.values * scale_of(heading)

    def grouped_numbers(self, heading: str) -> Numbers:
        """The column's numbers, with 1,250 and 1.250 taken as grouped digits where nothing else tells."""
        numbers = self.table.read_numbers(heading)[0]
        if numbers.doubtful.any():
            point = "comma" if "." in self.table.text(heading)[numbers.doubtful.argmax()] else "point"
            numbers = replace(self.table, answers={"decimal": point}).read_numbers(heading)[0]
        return numbers

    def counts(self, heading: str, least: int) -> Floats:
        """Whole numbers of at least `least`."""
        numbers = self.grouped_numbers(heading)
        values = numbers.values
        wrong = numbers.unreadable | (values < least) | (values % 1 > 0) | (values > 1e9)
        self.reject(heading, wrong, Message("Enter a whole number, at least {least:count}.", least=least))
        return values

    def dates(self, heading: str) -> np.ndarray:
        dates, faults = self.table.read_dates(heading)
        self.faults += faults
        return dates

    def rates(self, headings: Sequence[str], like: str) -> Floats:
        """Rates as fractions, a column for each heading. Those whose headings name no unit share one."""
        bare = [heading for heading in headings if parse_heading(heading).unit not in RATE_UNITS]
        by_heading = self._bare_rates(bare, like) if bare else {}
        for heading in headings:
            if heading not in by_heading:
                rates, faults = self.table.read_rates(heading, like)
                by_heading[heading] = rates.values
                self.faults += faults
        return np.column_stack([by_heading[heading] for heading in headings])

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
