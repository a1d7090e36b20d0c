"""Number axes with round ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cockpit.presentation.charts import Axis
from cockpit.text import show


@dataclass(frozen=True)
class Scale:
    """An axis's ends and step, divided by `divisor`. A logarithmic one steps by powers of ten."""

    axis: Axis
    title: str
    divisor: float
    low: float
    high: float
    step: float

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1; NaN if it has no place."""
        at = value / self.divisor
        if self.axis.log:
            return math.log(at / self.low) / math.log(self.high / self.low) if at > 0 else math.nan
        return (at - self.low) / (self.high - self.low)

    def value(self, share: float) -> float:
        if self.axis.log:
            return float(self.divisor * self.low * (self.high / self.low) ** share)
        return self.divisor * (self.low + share * (self.high - self.low))

    def holds(self, value: float) -> bool:
        return -1e-9 <= self.share(value) <= 1 + 1e-9

    def decimals(self, step: float = 0) -> int:
        shown = (step or self.step) * (100 if self.axis.is_share else 1)
        return min(max(0, -math.floor(math.log10(shown) + 1e-9)), 9)

    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's value, not divided, and its text."""
        kind = "percent" if self.axis.is_share else "number"
        if self.axis.log:
            powers = [self.low * 10**at for at in range(round(math.log10(self.high / self.low)) + 1)]
            return [(at * self.divisor, show(at, f"{kind}{self.decimals(at)}")) for at in powers]
        steps = np.arange(self.low, self.high + 1e-6 * self.step, self.step)
        return [(at * self.divisor, show(float(at), f"{kind}{self.decimals()}")) for at in steps]


def scale_of(axis: Axis, parts: Sequence[ArrayLike], *, from_zero: bool, most_steps: int = 6) -> Scale:
    divisor, title = axis.scaled(parts)
    values = np.concatenate([np.ravel(np.asarray(part, float)) for part in parts] or [np.zeros(0)])
    values = np.array(axis.limits) if axis.limits else values
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))] / divisor
    if not len(values):
        values = np.array([1.0])
    low, high = float(values.min()), float(values.max())
    if axis.log:
        first = math.floor(math.log10(low) + 1e-9)
        last = max(math.ceil(math.log10(high) - 0.03), first + 1)  # limits may add a little margin
        return Scale(axis, title, divisor, 10.0**first, 10.0**last, 10)
    if high - low <= 1e-9 * abs(high) or (not axis.limits and (from_zero or 0 < low < high / 3)):
        low, high = min(low, 0), max(high, 0)
    if low == high:
        high += 1
    power = 10.0 ** math.floor(math.log10((high - low) / most_steps))
    step = next(size * power for size in (1, 2, 5, 10) if size * power * most_steps >= high - low)
    low = step * math.floor(low / step + 1e-9)
    return Scale(
        axis, title, divisor, low, high if axis.limits else step * math.ceil(high / step - 1e-9), step
    )
