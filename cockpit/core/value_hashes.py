"""A number for each value of a column that is the same in every run. Stored runs and addresses hold them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cockpit.errors import name_key

Hashes = NDArray[np.uint64]


def value_hashes(column: str, values: pd.Index) -> Hashes:
    """A group is the same one whatever its case and spacing."""
    if column == "group":
        values = pd.Index([name_key(name) for name in values.tolist()])
    texts = f"{column}=" + values.astype("str")
    return np.asarray(pd.util.hash_array(texts.to_numpy(dtype=object), categorize=False))
