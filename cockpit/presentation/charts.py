"""What a chart shows, with no word on how it is drawn. Texts are translated and plain; numbers are real."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cockpit.presentation.parties import Party
from cockpit.text import mark, money, show, t

# "" takes the next series colour. Green, amber and red are for status alone.
Colour = Literal["", "accent", "muted", "ink", "green", "amber", "red"]
MOST_BARS = 20  # more cannot be labelled on one slide
_SCALES = ((1e9, mark("bn")), (1e6, mark("m")))


@dataclass(frozen=True)
class Axis:
    title: str = ""
    unit: str = "number"  # of cockpit.text.numbers
    currency: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None

    @property
    def is_amount(self) -> bool:
        return self.unit.startswith(("amount", "short"))

    @property
    def is_share(self) -> bool:
        return self.unit.startswith(("percent", "change", "level"))

    def show(self, value: float) -> str:
        """A value with its unit, for a tooltip."""
        return money(float(value), self.currency) if self.is_amount else show(float(value), self.unit)

    def brief(self, value: float, divisor: float = 1.0) -> str:
        """A value to print on a bar. Among millions, 121,000 would look larger than its neighbours."""
        if divisor >= 1e6 and 5e3 <= abs(value) < 1e6:
            return f"{show(float(value) / 1e6, 'number2')} {t('m')}"
        return show(float(value), "short" if self.is_amount else self.unit)

    def scaled(self, values: Iterable[ArrayLike]) -> tuple[float, str]:
        """The divisor for these values, and the axis title that says so: (1e6, "Loss (CHF m)")."""
        if not self.is_amount:
            return 1.0, self.title
        sizes = [np.abs(np.nan_to_num(np.asarray(part, dtype=float))).max(initial=0) for part in values]
        largest = max(sizes, default=0)
        size, word = next(((size, t(word)) for size, word in _SCALES if largest >= 2 * size), (1.0, ""))
        unit = f"{self.currency} {word}".strip()
        title = self.title or (t("Amount") if word and not self.currency else "")
        return size, f"{title} ({unit})" if title and unit else title or unit


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    values: Sequence[float] | np.ndarray  # NaN leaves a gap
    x: Sequence[float] | np.ndarray = ()  # for Lines
    style: Literal["line", "dashed", "area", "points", "line-points"] = "line"
    colour: Colour | Sequence[Colour] = ""  # in Bars, perhaps one for each bar
    labels: Sequence[str] = ()  # a name for each point, shown on hover
    printed: int = 0  # how many of the first labels stand beside their points, where there is room
    sizes: Sequence[float] | np.ndarray = ()  # areas of points, in any unit
    interval: tuple[Sequence[float], Sequence[float]] | None = None  # whiskers: lows and highs
    parties: Sequence[Party | None] = ()  # whom each label names


@dataclass(frozen=True)
class Marker:
    """A labelled line across the chart."""

    value: float
    label: str
    on: Literal["x", "y"] = "x"


@dataclass(frozen=True, eq=False)
class ShadedBand:
    """A shaded area between two curves. Several make a fan chart."""

    name: str
    x: Sequence[float] | np.ndarray
    low: Sequence[float] | np.ndarray
    high: Sequence[float] | np.ndarray


@dataclass(frozen=True, eq=False)
class Bars:
    title: str
    categories: Sequence[str]
    series: Sequence[Series]
    axis: Axis
    horizontal: bool = False
    stacked: bool = False
    markers: Sequence[Marker] = ()  # on the value axis
    parties: Sequence[Party | None] = ()  # whom each category names


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines, areas or points over a number axis."""

    title: str
    series: Sequence[Series]
    x: Axis
    y: Axis
    markers: Sequence[Marker] = ()
    bands: Sequence[ShadedBand] = ()
    span: tuple[float, float, str] | None = None  # a shaded, labelled stretch of the x axis
    ticks: Sequence[tuple[float, str]] = ()  # names for x values, such as dates


@dataclass(frozen=True, eq=False)
class Heatmap:
    """A table of shaded, printed values. It is a table on screen too, so it is easy to read aloud."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: np.ndarray  # rows × columns; NaN for an empty cell
    axis: Axis
    diverging: bool = False  # around zero
    row_totals: Sequence[float] | np.ndarray = ()
    column_totals: Sequence[float] | np.ndarray = ()
    total: float = math.nan
    row_parties: Sequence[Party | None] = ()
    column_parties: Sequence[Party | None] = ()

    def formatted(self) -> tuple[str, "CellFormat"]:
        """The unit to state above the table, and how to print a cell in it."""
        size, unit = self.axis.scaled([self.values, self.row_totals])
        if not self.axis.is_amount:
            return unit, CellFormat(1.0, self.axis.unit)
        largest = np.abs(np.nan_to_num(self.values)).max(initial=0) / size
        return unit, CellFormat(size, f"number{0 if largest >= 500 else 1 if largest >= 5 else 2}")

    def shades(self) -> np.ndarray:
        """Each cell's shade, from 0 to 1, or from −1 if diverging. A root keeps small values visible."""
        values = np.nan_to_num(self.values)
        if self.axis.unit == "number":  # correlations, which a root would make all dark
            return np.clip(values, -1, 1)
        if not self.diverging:
            return np.sqrt(np.maximum(values, 0) / (values.max(initial=0) or 1))
        top = np.where(values < 0, max(-values.min(initial=0), 1), max(values.max(initial=0), 1))
        return np.sign(values) * np.sqrt(np.abs(values) / top)


@dataclass(frozen=True)
class CellFormat:
    divisor: float
    unit: str

    def __call__(self, value: float) -> str:
        return "" if math.isnan(value) else show(float(value) / self.divisor, self.unit)


@dataclass(frozen=True)
class Step:
    label: str
    value: float
    is_total: bool = False  # a level, drawn from zero; otherwise a change

    def printed(self, axis: Axis, divisor: float = 1.0) -> str:
        text = axis.brief(self.value, divisor)
        is_rise = self.value > 0 and not self.is_total and text != axis.brief(0)
        return f"+{text}" if is_rise else text


@dataclass(frozen=True, eq=False)
class Waterfall:
    title: str
    steps: Sequence[Step]
    axis: Axis

    def bases(self) -> list[float]:
        """Where each bar starts."""
        bases, level = [], 0.0
        for step in self.steps:
            bases.append(0.0 if step.is_total else level)
            level = bases[-1] + step.value
        return bases


Chart = Bars | Lines | Heatmap | Waterfall
