"""Keys that stand for a column's values in an address.

A position would mean another value after a change of order or of run, and the value may be a hidden name.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cockpit.workspace.view import RunView, per_view


def _hashes(column: str, values: pd.Index) -> NDArray[np.uint64]:
    texts = f"{column}=" + values.astype("str")
    return np.asarray(pd.util.hash_array(texts.to_numpy(dtype=object), categorize=False))


def value_keys(column: str, values: Iterable[str]) -> list[str]:
    return [f"{number:016x}" for number in _hashes(column, pd.Index(list(values)))]


@per_view
def code_of_key(view: RunView, column: str, key: str) -> int | None:
    """The value's position in `view.codes`, or None if this run lacks it."""
    try:
        number = np.uint64(int(key, 16))
    except (ValueError, OverflowError):
        return None
    codes = np.flatnonzero(_hashes(column, view.codes(column)[1]) == number)
    return int(codes[0]) if len(codes) else None
