"""Traffic-light benchmarks and limits."""

from typing import Literal, Self

from pydantic import model_validator

from cockpit.core.parameters.base import Positive, Section
from cockpit.errors import InputError
from cockpit.text import Message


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

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name, band in self:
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
    amount: Positive


class Policy(Section):
    """What the manager may change without a new run."""

    benchmarks: Benchmarks = Benchmarks()
    limits: tuple[Limit, ...] = ()
    tier1: Positive | None = None
