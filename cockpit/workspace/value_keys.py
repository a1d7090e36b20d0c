"""Keys that stand for a column's values in an address.

A position would mean another value after a change of order or of run, and the value may be a hidden name.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from cockpit.core.value_hashes import value_hashes

_KEY = re.compile("[0-9a-f]{16}")


def value_keys(column: str, values: Iterable[str]) -> list[str]:
    return [f"{number:016x}" for number in value_hashes(column, pd.Index(list(values)))]


def is_key(text: str) -> bool:
    return _KEY.fullmatch(text) is not None


class KeyIndex:
    """Finds one of a column's values by its key, without a pass over them."""

    def __init__(self, column: str, values: pd.Index) -> None:
        hashes = value_hashes(column, values)
        self._order = np.argsort(hashes)
        self._hashes = hashes[self._order]

    def position(self, key: str) -> int | None:
        if not is_key(key):
            return None
        wanted = np.uint64(int(key, 16))
        at = np.searchsorted(self._hashes, wanted)
        return int(self._order[at]) if at < len(self._hashes) and self._hashes[at] == wanted else None
