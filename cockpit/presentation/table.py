"""A table described once, for the screen, a download, a report and the terminal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from cockpit.presentation.measures import MEASURES, STATUSES, label_of
from cockpit.presentation.parties import Party, party_in
from cockpit.text import mark, show, t
from cockpit.text.numbers import amount_decimals

STATUS = "status"  # a unit for "green", "amber" and "red"
_ESTIMATES = {"capital", "risk_capital", "marginal_capital", "var", "es", "ul", "economic_profit"}
_SHORT = 60
# Coarsest first: the least typical amount that a scale suits, its size, its decimals and its word.
_SCALES = ((10e6, 1e6, 1, mark("m")), (250e3, 1e6, 2, mark("m")), (250e3, 1e3, 0, mark("thousand")))


@dataclass(frozen=True)
class Column:
    key: str
    label: str  # translated
    unit: str = "text"  # of cockpit.text.numbers, or STATUS
    help: str = ""
    link: str = ""  # the key of a column that holds each row's address, for the screen
    client: str = ""  # the key of a column with the number of the client that this one names

    def party(self, row: Mapping[Any, Any]) -> Party | None:
        """Whom the cell names. A `name` needs no declaring: it is the row's `client`, or else its `group`."""
        if self.client:
            return party_in({"client": row.get(self.client)})
        if self.key == "group":
            return party_in({"group": row.get("group")})
        return party_in(row) if self.key == "name" else None

    @property
    def is_number(self) -> bool:
        return self.unit not in ("text", "date", STATUS)

    @property
    def is_amount(self) -> bool:
        return self.unit.startswith(("amount", "short"))

    def show(self, value: Any) -> str:
        if value is None or value is pd.NA or value is pd.NaT:
            return show(None)
        if self.unit == STATUS:
            return t(STATUSES[value]) if value in STATUSES else show(None)
        return show(value, self.unit)


def column(key: str, measure: str = "", **changes: str) -> Column:
    """A column from the catalogue: `column("exposure")`, `column("ul", "ul_contribution")`."""
    name = measure or key
    known = MEASURES.get(name)
    return replace(Column(key, label_of(name), *((known.unit, known.help) if known else ())), **changes)


@dataclass(frozen=True, eq=False)
class Table:
    """A table for users. `rows` holds numbers, NaN where missing, and may have further columns."""

    title: str
    columns: Sequence[Column]
    rows: pd.DataFrame
    currency: str = ""
    total: Mapping[str, Any] = field(default_factory=dict)  # by column key
    note: str = ""
    is_estimate: bool = False  # where the columns' keys do not say so

    def heading(self, of: Column) -> str:
        return f"{of.label} ({self.currency})" if of.is_amount and self.currency else of.label

    def has_links(self, of: Column) -> bool:
        if of.key == "name" and ("client" in self.rows or "group" in self.rows):
            return True
        return bool(of.link or of.client) or of.key == "group"

    def head(self, count: int) -> "Table":
        """A copy, since a slice would keep all the rows in memory."""
        return replace(self, rows=self.rows.take(list(range(min(count, len(self.rows))))))

    def linked(self, addresses: Sequence[str], key: str = "") -> "Table":
        """The table with this column, or the first, as links on screen; an empty address gives none."""
        key = key or self.columns[0].key
        columns = [replace(each, link="address") if each.key == key else each for each in self.columns]
        return replace(self, columns=columns, rows=self.rows.assign(address=addresses))

    def rounded(self) -> "Table":
        """The table for reading: if short and of large estimates, without false digits, and none as zero."""
        keys = [each.key for each in self.columns if each.unit == "amount"]
        if not (self.is_estimate or _ESTIMATES.intersection(keys)) or len(self.rows) > _SHORT:
            return self
        if any(each.is_amount and each.unit != "amount" for each in self.columns):
            return self
        sizes = self.rows[keys].apply(pd.to_numeric).abs()
        sizes = sizes.where(sizes >= 0.5)
        typical, smallest = sizes.median().min(), sizes.min().min()
        for least_typical, size, decimals, word in _SCALES:
            if typical >= least_typical and round(smallest / size, decimals) > 0:
                return self._scaled(keys, size, f"amount{decimals}", t(word))
        return self

    def _scaled(self, keys: Sequence[str], size: float, unit: str, word: str) -> "Table":
        return replace(
            self,
            columns=[replace(each, unit=unit) if each.key in keys else each for each in self.columns],
            rows=self.rows.assign(**{key: pd.to_numeric(self.rows[key]) / size for key in keys}),
            currency=f"{self.currency} {word}".strip(),
            total={
                key: value / size if key in keys and value else value for key, value in self.total.items()
            },
        )

    def aligned_columns(self) -> list[Column]:
        """The columns, with the same decimals for all amounts in each."""
        top = self.rows.head(200)
        return [
            replace(each, unit=f"amount{amount_decimals(pd.to_numeric(top[each.key]).abs().max())}")
            if each.unit == "amount" and top[each.key].notna().any()
            else each
            for each in self.columns
        ]

    def cells(self) -> list[list[str]]:
        """Every row as text, the total last. For short tables."""
        columns = self.aligned_columns()
        rows = self.rows[[each.key for each in columns]].itertuples(index=False)
        text = [[each.show(value) for each, value in zip(columns, row, strict=True)] for row in rows]
        if self.total:
            text.append(
                [each.show(self.total[each.key]) if each.key in self.total else "" for each in columns]
            )
        return text
