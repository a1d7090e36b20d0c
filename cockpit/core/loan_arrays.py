"""Loans as one array for each field: a million of a book, or the one of a deal."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cockpit.core.schema import SCHEMA, Loan
from cockpit.model.portfolio import Floats, Indices

Mask = NDArray[np.bool_]
_FIRST = np.zeros(1, np.int64)


class Names(NamedTuple):
    """A text field. Loan i has the name `distinct[codes[i]]`, so a rule reads each name only once."""

    codes: Indices
    distinct: Sequence[str]

    @classmethod
    def of_one(cls, name: str) -> "Names":
        return cls(_FIRST, [name])

    @property
    def first(self) -> str:
        return self.distinct[self.codes[0]]

    def look_up(self, meaning: Callable[[str], Any]) -> NDArray[Any]:
        """The meaning of each loan's name."""
        return np.array([meaning(name) for name in self.distinct])[self.codes]

    def renamed(self, changes: Mapping[str, str]) -> "Names":
        return Names(self.codes, [changes.get(name, name) for name in self.distinct])

    def replaced(self, loans: Mask, names: Sequence[str], positions: Indices | int = 0) -> "Names":
        """These loans take `names[positions]` instead."""
        return Names(np.where(loans, len(self.distinct) + positions, self.codes), [*self.distinct, *names])


class LoanArrays:
    """Reads a field from its source when a rule first asks for it. The source is never changed."""

    def __init__(self, read_numbers: Callable[[str], Floats], read_names: Callable[[str], Names]) -> None:
        self._read_numbers, self._read_names = read_numbers, read_names
        self._as_given: dict[str, Floats] = {}
        # The fields that were set.
        self._numbers: dict[str, Floats] = {}
        self._names: dict[str, Names] = {}

    @classmethod
    def of_book(cls, frame: pd.DataFrame) -> Self:
        """A field that the frame lacks is blank."""

        def numbers(field: str) -> Floats:
            return frame[field].to_numpy(np.float64) if field in frame else np.full(len(frame), np.nan)

        def names(field: str) -> Names:
            if field not in frame:
                return Names(np.zeros(len(frame), np.int64), [""])
            codes, distinct = pd.factorize(frame[field], sort=True)
            return Names(codes, list(distinct))

        return cls(numbers, names)

    @classmethod
    def of_loan(cls, loan: Loan) -> Self:
        return cls(
            lambda field: np.array([getattr(loan, field)], float),
            lambda field: Names.of_one(getattr(loan, field)),
        )

    def numbers(self, field: str) -> Floats:
        if field in self._numbers:
            return self._numbers[field]
        if field not in self._as_given:
            self._as_given[field] = self._read_numbers(field)
        return self._as_given[field]

    def names(self, field: str) -> Names:
        return self._names[field] if field in self._names else self._read_names(field)

    def set_numbers(self, field: str, values: Floats) -> None:
        self._numbers[field] = values

    def set_names(self, field: str, names: Names) -> None:
        self._names[field] = names

    def fill(self, field: str, values: Floats | float) -> None:
        """A loan's own value wins."""
        own = self.numbers(field)
        self._numbers[field] = np.where(np.isnan(own), values, own)

    def applied_to_book(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A copy of the frame with the fields that were set."""
        texts = {
            field: pd.array(names.distinct, dtype="str").take(names.codes)
            for field, names in self._names.items()
        }
        return frame.assign(**self._numbers, **texts)

    def applied_to_loan(self, loan: Loan) -> Loan:
        """A copy of the loan with those of its fields that were set."""
        changes: dict[str, Any] = {
            field: values.item() for field, values in self._numbers.items() if field in SCHEMA
        }
        changes |= {field: names.first for field, names in self._names.items()}
        return type(loan)(**vars(loan) | changes)  # dataclasses.replace would take twice as long
