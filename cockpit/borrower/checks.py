"""Refusals of impossible input, by the name that the user knows it under."""

import math

from cockpit.errors import InputError
from cockpit.text import Message

LARGEST_AMOUNT = 1e18
LONGEST_TERM = 100


def positive(value: float, name: Message, field: str, most: float = LARGEST_AMOUNT) -> None:
    """Raises InputError unless the value is above 0 and at most `most`."""
    if not value > 0:
        cause = Message("{name} must be above zero.", name=name)
        raise InputError(cause, Message("Enter a positive number."), field=field)
    between(value, name, field, 1e-12, most)


def between(value: float, name: Message, field: str, low: float, high: float, *, rate: bool = False) -> None:
    """Raises InputError unless low ≤ value ≤ high. A `rate` is shown to the user in percent."""
    if math.isfinite(value) and low <= value <= high:
        return
    remedy = (
        Message("Enter {low:level} to {high:level}.", low=low, high=high)
        if rate
        else Message("Enter {low} to {high}.", low=f"{low:g}", high=f"{high:g}")
    )
    shown = Message("{value:level}", value=value) if rate and abs(value) < 1e6 else f"{value:g}"
    raise InputError(Message("{name} is out of range: {value}.", name=name, value=shown), remedy, field=field)


def recovery_rate(value: float) -> None:
    """Raises InputError unless the recovery rate is from 0% to 99%."""
    between(value, Message("The recovery rate"), "recovery", 0, 0.99, rate=True)


def risk_free_rate(value: float, field: str = "rate") -> None:
    """Raises InputError unless the rate is from −20% to 50%."""
    between(value, Message("The risk-free rate"), field, -0.2, 0.5, rate=True)
