"""The different values of a column with what each is taken as, for the user to see and to change."""

import re
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

STATUS = "defaulted"
MOST_LISTED = 60


class ListedValue(BaseModel, frozen=True):
    text: str
    rows: int
    amount: float  # as in the file
    taken_as: Message | None  # None while it is an open question


class ValueList(BaseModel, frozen=True):
    field: str  # rating, collateral, asset_class or STATUS
    heading: str
    values: list[ListedValue]
    unlisted: int = 0

    @property
    def key(self) -> str:
        """In `Choices.rename`. A book may have several statuses, so each goes by its heading."""
        return self.heading if self.field == STATUS else self.field


def list_values(
    field: str,
    heading: str,
    texts: Sequence[str],
    index: Indices,
    taken_as: Sequence[Message | None],
    amounts: Floats,
) -> ValueList:
    """`index` and `amounts` are by row. Of too many values, the open ones and the largest are listed."""
    rows = np.bincount(index, minlength=len(texts))
    sums = np.bincount(index, amounts, minlength=len(texts))
    used = sorted(
        np.flatnonzero(rows).tolist(), key=lambda at: (taken_as[at] is not None, -sums[at], texts[at])
    )
    values = [
        ListedValue(text=texts[at], rows=rows[at], amount=sums[at], taken_as=taken_as[at])
        for at in sorted(used[:MOST_LISTED], key=lambda at: _natural(texts[at]))
    ]
    return ValueList(field=field, heading=heading, values=values, unlisted=len(used) - len(values))


def _natural(text: str) -> str:
    """R2 before R10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text.casefold())
