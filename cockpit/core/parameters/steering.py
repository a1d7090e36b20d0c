"""Traffic-light benchmarks and limits."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cockpit.core.parameters.base import Positive, Section
from cockpit.errors import InputError
from cockpit.text import Message

LightName = Literal["raroc", "expected_loss", "concentration_indicator", "segment_risk", "limits"]
SIZES = ("amount", "share_of_book", "share_of_tier1")  # the ways to state a limit


class Band(Section):
    """A measure is green up to `green`, amber up to `red`, and red beyond."""

    green: float
    red: float


class Benchmarks(Section):
    """For `raroc` more is better, and the band is counted from the hurdle rate. For the others less is."""

    raroc: Band = Band(green=0.0, red=-0.03)
    expected_loss: Band = Band(green=0.005, red=0.015)  # a share of the exposure
    concentration_indicator: Band = Band(green=0.0, red=0.5)
    segment_risk: Band = Band(green=0.0, red=1.0)
    advisory: tuple[LightName, ...] = ()  # lights that are shown, but do not colour the deal
    valid_days: Annotated[int, Field(ge=1, le=3660)] = 90  # of a saved quote

    @property
    def bands(self) -> dict[str, Band]:
        return {name: band for name, band in self if isinstance(band, Band)}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name, band in self.bands.items():
            if band.green < band.red if name == "raroc" else band.green > band.red:
                raise InputError(
                    Message("The green threshold lies beyond the red one."), Message("Swap them."), field=name
                )
        return self


class Limit(Section):
    """A cap on one value of a column, or on each value without a cap of its own where `value` is left out."""

    column: str
    value: str | None = None
    measure: Literal["exposure", "capital"] = "exposure"
    amount: Positive | None = None
    share_of_book: Annotated[float, Field(gt=0, le=1)] | None = None  # of its total of the measure
    share_of_tier1: Annotated[float, Field(gt=0, le=10)] | None = None
    where: dict[str, str] | None = None  # by column, the value that a loan must have to count

    @field_validator("where", mode="before")
    @classmethod
    def _from_text(cls, where: Any) -> Any:
        """A sheet holds the conditions in one cell, as `where_text` writes them."""
        if not isinstance(where, str):
            return where
        pairs = [part.partition("=") for part in where.split(";") if part.strip()]
        conditions = {column.strip(): value.strip() for column, _, value in pairs}
        if len(conditions) < len(pairs):
            raise InputError(Message("A column is named twice."), Message("Keep one."))
        return conditions

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if sum(getattr(self, name) is not None for name in SIZES) != 1:
            remedy = Message("Give one of {names}.", names=SIZES)
            raise InputError(Message("A limit needs exactly one size."), remedy, field="amount")
        if not all(column.strip() and value.strip() for column, value in self.conditions):
            remedy = Message("Write it as: rating = R7 or worse")
            raise InputError(Message("A condition needs a column and a value."), remedy, field="where")
        return self

    def __hash__(self) -> int:
        return hash((self.column, self.value, self.amount))

    @property
    def conditions(self) -> list[tuple[str, str]]:
        return list((self.where or {}).items())

    @property
    def where_text(self) -> str:
        return "; ".join(f"{column} = {value}" for column, value in self.conditions)

    @property
    def size(self) -> tuple[str, float]:
        """Which of SIZES is given, and its value."""
        return next((name, size) for name in SIZES if (size := getattr(self, name)) is not None)


def check_tier1(limits: Iterable[Limit], tier1: float | None) -> None:
    for number, limit in enumerate(limits, 1):
        if limit.share_of_tier1 and not tier1:
            raise InputError(
                Message("This limit is a share of Tier 1, and none is set."),
                Message("Enter Tier 1, or state the limit as an amount."),
                field=f"limits.{number}",
            )


class Policy(Section):
    """What the manager may change without a new run."""

    benchmarks: Benchmarks = Benchmarks()
    limits: tuple[Limit, ...] = ()
    tier1: Positive | None = None

    @model_validator(mode="after")
    def _measurable(self) -> Self:
        check_tier1(self.limits, self.tier1)
        return self
