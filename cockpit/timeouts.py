"""How long to wait for a database, as the operator sets it."""

import math
import os

from cockpit.errors import InputError
from cockpit.text import Message


def seconds_in(variable: str, default: int, most: int) -> float:
    """The value of an environment variable."""
    text = os.environ.get(variable) or str(default)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0.1 <= seconds <= most:
        raise InputError(
            Message("'{value}' is not valid here.", value=text),
            Message("Give a number of seconds from 0.1 to {most}.", most=str(most)),
            field=variable,
        )
    return seconds
