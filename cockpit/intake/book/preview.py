"""How a file was read, small enough to store and show: its columns, faults, notices and reconciliation."""

from datetime import date

import numpy as np
import pandas as pd
from pydantic import BaseModel

from cockpit.core.book import ReconciliationLine
from cockpit.core.parameters import Parameters
from cockpit.core.regulatory.names import ASSET_CLASSES
from cockpit.core.tables import AGENCY_SCALE, STANDARD_COLLATERAL
from cockpit.errors import Fault
from cockpit.intake.book.fields import FIELD_LABELS
from cockpit.intake.book.reading import BookReading, with_parameters
from cockpit.intake.book.sense import BookFigures, figures_of
from cockpit.intake.book.source import BookSource
from cockpit.intake.book.value_lists import STATUS, ValueList
from cockpit.text import Message

_SAMPLES = 3
_LONGEST_SAMPLE = 40
_MOST_CURRENCIES = 60
CREDIT_MARKS = "debit or credit"  # no field, but a column that is used
# The book's field that a column ends up in.
BECOMES = {"recovery": "lgd", "undrawn": "limit", "guaranteed_amount": "guaranteed", "nace": "sector"}


class ColumnPreview(BaseModel, frozen=True):
    heading: str
    field: str  # "" for a further column
    reading: Message | None  # its unit or form
    cells: list[str]  # the first that are filled
    values: list[float | str | None]  # what became of them
    empty: int


class Preview(BaseModel, frozen=True):
    source: str
    sheet: str
    sheets: list[str]
    as_of: date | None
    columns: list[ColumnPreview]
    faults: list[Fault]
    notices: list[Message]
    reconciliation: list[ReconciliationLine]
    known: dict[str, list[str]]  # the parameters' ratings, sectors and collateral
    currencies: list[str]  # in the book
    repeated_names: int  # in a book without client numbers
    cautions: list[Message] = []
    value_lists: list[ValueList] = []
    other_headings: list[str] = []  # of the tables that may be joined
    figures: BookFigures | None = None  # once nothing is open

    @property
    def headings(self) -> dict[str, str]:
        return {column.field: column.heading for column in self.columns if column.field}


def preview_of(source: BookSource, reading: BookReading, parameters: Parameters) -> Preview:
    faults, resolved = with_parameters(reading, parameters)
    loans, info = (reading.book.loans, reading.book.info) if reading.book else (pd.DataFrame(), None)
    names = loans["name"] if "name" in loans and "client" not in loans else pd.Series([], dtype="str")
    currencies = sorted(set(loans["currency"].unique()) - {""}) if "currency" in loans else []
    if reading.book and reading.book.collateral is not None:
        currencies = sorted({*currencies, *reading.book.collateral["currency"].unique()} - {""})
    return Preview(
        source=reading.table.source,
        sheet=reading.table.sheet,
        sheets=[table.sheet for table in source.tables],
        as_of=info.as_of if info else None,
        columns=[_column(reading, heading, loans) for heading in reading.table.headings],
        faults=faults,
        notices=[*(info.notices if info else ()), *(resolved.notices if resolved else ())],
        reconciliation=list(info.reconciliation if info else ()),
        known={
            "rating": list(parameters.ratings or AGENCY_SCALE),
            "sector": list(parameters.sectors),
            "collateral": list(parameters.collateral or STANDARD_COLLATERAL),
            "asset_class": list(ASSET_CLASSES),
        },
        cautions=list(info.cautions if info else ()),
        value_lists=reading.value_lists,
        other_headings=reading.other_headings,
        figures=figures_of(resolved.loans, resolved.tables.currency) if resolved and not faults else None,
        currencies=currencies[:_MOST_CURRENCIES],
        repeated_names=int(names[names != ""].duplicated().sum()),
    )


def _column(reading: BookReading, heading: str, loans: pd.DataFrame) -> ColumnPreview:
    field = next((name for name in FIELD_LABELS if reading.headings.get(name) == heading), "")
    if any((each.field, each.heading) == (STATUS, heading) for each in reading.value_lists):
        field = STATUS
    if heading == reading.credit_marks:
        field = CREDIT_MARKS
    cells = reading.table.columns[heading]
    filled = np.flatnonzero(cells.filled)
    first, target = filled[:_SAMPLES], BECOMES.get(field, field)
    values = loans[target].take(first).tolist() if target in loans else []
    return ColumnPreview(
        heading=heading,
        field=field,
        reading=reading.readings.get(field),
        cells=[cells[position][:_LONGEST_SAMPLE] for position in first],
        values=[_sample(value) for value in values],
        empty=len(cells) - len(filled),
    )


def _sample(value: float | str) -> float | str | None:
    if isinstance(value, str):
        return value[:_LONGEST_SAMPLE]
    return value if np.isfinite(value) else None
