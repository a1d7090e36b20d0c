"""Results as scripts read them."""

import math
from datetime import date
from typing import Any

import numpy as np

from cockpit.text import Message


def jsonable(value: Any) -> Any:
    """The value in JSON's types: a message becomes its text, and a missing number None, never NaN."""
    if type(value) is str:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Message):
        return str(value)
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return value
