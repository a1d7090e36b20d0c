"""What may be shown while names are hidden. Every view and every visit has one `Naming`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.book import EXTRA
from cockpit.model.portfolio import Floats, Indices
from cockpit.presentation.table import Column

NAMING_COLUMNS = ("client", "name", "group", "transaction", "guarantor")
_BEFORE_RANK = {"client": "#", "group": "G", "transaction": "T"}


@dataclass(frozen=True)
class Naming:
    hidden: bool = False

    def shows(self, column: str) -> bool:
        """Whether the book's own values in this column may be shown. Further columns may hold names."""
        return not (self.hidden and (column in NAMING_COLUMNS or column.startswith(EXTRA)))

    def text(self, text: str, instead: str = "") -> str:
        """A name, a number, or anything that a user wrote and that may hold one."""
        return instead if self.hidden else text

    def columns(self, columns: Iterable[Column]) -> list[Column]:
        """Those of a table that may be shown. Its `name` comes from a view, and is a stand-in already."""
        return [each for each in columns if each.key == "name" or self.shows(each.key)]


def stand_ins(column: str, ranks: Indices) -> pd.Series:
    return _BEFORE_RANK.get(column, "#") + pd.Series(ranks).astype("str")


def ranks_of(capital: Floats) -> Indices:
    """The numbers of stand-ins: 1 for the largest."""
    ranks = np.empty(len(capital), dtype=np.int64)
    ranks[np.argsort(-capital, kind="stable")] = np.arange(1, len(capital) + 1)
    return ranks
