"""A loan book as it was read, before any parameter is applied."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd
from pydantic import BaseModel

from cockpit.core.schema import SCHEMA
from cockpit.text import Message

# Pandas' `str` dtype; "" where a cell is empty, never NaN.
TEXT_FIELDS = tuple(name for name, declared in SCHEMA.items() if declared.is_text)
# float64; NaN where a cell is empty. Rates are fractions, amounts are whole units of the row's
# currency, and `maturity` is in years from the book's date. A defaulted loan has a `pd` of 1.
NUMBER_FIELDS = tuple(name for name, declared in SCHEMA.items() if not declared.is_text)
FIELDS = TEXT_FIELDS + NUMBER_FIELDS
ROW = "row"  # int64: the row in the user's file
# Further columns are text. The prefix keeps a heading such as "capital" apart from our own columns.
EXTRA = "extra:"
# By field, the further column that keeps the file's own words where the user matched them to others.
AS_IN_FILE = {name: f"{EXTRA}{name.capitalize()} in the file" for name in ("rating", "collateral", "sector")}
# The name of the demo bank's books. Nothing of theirs reaches a bank's own.
DEMO_BOOK = "Demo bank (synthetic)"


class ReconciliationLine(BaseModel, frozen=True):
    label: Message
    rows: int
    exposure: float | None = None


class BookScales(BaseModel, frozen=True):
    """The values by rating and by collateral that came with a book's file, as tables of the parameters."""

    ratings: dict[str, float] = {}
    ccf: dict[str, float] = {}
    collateral: dict[str, dict[str, float]] = {}


class BookInfo(BaseModel, frozen=True):
    name: str = "Book"
    as_of: date | None = None
    source: str = ""  # the file and sheet, for messages
    form: str = ""  # the same for all files with these headings
    headings: dict[str, str] = {}  # field → the user's heading, for messages
    resolve_conflicts: bool = False
    notices: tuple[Message, ...] = ()
    cautions: tuple[Message, ...] = ()  # what the reading did that moves the result: shown apart from notices
    reconciliation: tuple[ReconciliationLine, ...] = ()
    scales: BookScales = BookScales()  # a record only: the loans take these values from the parameters

    @property
    def is_demo(self) -> bool:
        return self.name == DEMO_BOOK


@dataclass(frozen=True, eq=False)
class Book:
    """`loans` has a row for each loan or pool, and a column for each field that the file gave."""

    loans: pd.DataFrame
    info: BookInfo = field(default_factory=BookInfo)
    # Items of collateral, a row each: `transaction` or `client`, `collateral`, `collateral_value`,
    # `prior_liens` and `currency`.
    collateral: pd.DataFrame | None = None

    @property
    def extra_columns(self) -> list[str]:
        return [column for column in self.loans.columns if column.startswith(EXTRA)]
