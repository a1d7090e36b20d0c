"""What a capital plan assumes of the bank, and the macro variables in which a stress test may be written."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from cockpit.core.parameters.base import Correlation, Fraction, Positive, Rate, Section
from cockpit.errors import InputError, name_key
from cockpit.text import Message

_NAMED_NUMBER = re.compile(r"\s*(.+?)\s*=\s*([-−+]?\d*[.,]?\d+)\s*(?:;\s*|$)")


class Planning(Section):
    earnings: float = 0  # a year, before credit losses and tax
    payout: Fraction = 0  # of a profit after tax
    growth: Rate = 0  # of the exposure, at each year's end


class MacroVariable(Section):
    """One more factor, on which no client loads. A year's value counts as (value − mean)/sd."""

    mean: float
    sd: Positive
    correlation: Correlation  # with each sector's factor
    sectors: dict[str, Correlation] = Field(default_factory=dict)  # the exceptions
    variables: dict[str, Correlation] = Field(default_factory=dict)  # with other macro variables
    collateral: tuple[Annotated[str, Field(min_length=1)], ...] = ()  # kinds whose values change by it

    @field_validator("sectors", "variables", mode="before")
    @classmethod
    def _from_cell(cls, given: Any) -> Any:
        """A sheet holds them in one cell, as `cells` writes it."""
        if not isinstance(given, str):
            return given
        if _NAMED_NUMBER.sub("", given).strip() or given.count("=") > len(_NAMED_NUMBER.findall(given)):
            raise InputError(
                Message("'{value}' is not valid here.", value=given[:60]),
                Message("Write it as: Hotels = 0.7; Health = 0.2"),
            )
        pairs = _NAMED_NUMBER.findall(given)
        _each_once([name for name, _ in pairs])
        return {name: float(number.replace(",", ".").replace("−", "-")) for name, number in pairs}

    @field_validator("collateral", mode="before")
    @classmethod
    def _kinds_from_cell(cls, kinds: Any) -> Any:
        return (
            [kind.strip() for kind in kinds.split(";") if kind.strip()] if isinstance(kinds, str) else kinds
        )

    @model_validator(mode="after")
    def _checked(self) -> Self:
        _each_once(list(self.sectors))
        if self.collateral and not self.is_rate:
            raise InputError(
                Message("A variable that moves collateral must be a yearly change in value."),
                Message("Give its mean and standard deviation as fractions: 0.05 is 5%."),
                field="sd",
            )
        return self

    @property
    def is_rate(self) -> bool:
        """Whether its size is that of a fraction, and not of an index or of a figure in percent."""
        return abs(self.mean) < 0.5 and self.sd < 0.5


def cells(variable: Mapping[str, Any]) -> dict[str, Any]:
    """A variable's table with each of its lists as one text."""
    texts = {
        key: "; ".join(
            f"{name} = {value:.12f}".rstrip("0").rstrip(".") for name, value in variable[key].items()
        )
        for key in ("sectors", "variables")
        if key in variable
    }
    texts["collateral"] = "; ".join(variable.get("collateral", ()))
    return {key: value for key, value in (dict(variable) | texts).items() if value != ""}


def variable_correlations(macro: Mapping[str, MacroVariable]) -> dict[frozenset[str], float]:
    """By the name keys of two variables, whichever of them gives it."""
    known, pairs = set(map(name_key, macro)), dict[frozenset[str], float]()
    for name, variable in macro.items():
        for other, value in variable.variables.items():
            if name_key(other) not in known - {name_key(name)}:
                cause = Message("There is no other macro variable '{name}'.", name=other)
                raise InputError(cause, Message("Correct or remove it."), field=f"macro.{name}.variables")
            if (given := pairs.setdefault(frozenset(map(name_key, (name, other))), value)) != value:
                cause = Message(
                    "'{first}' and '{second}' have two correlations, {one} and {other}.",
                    first=other,
                    second=name,
                    one=given,
                    other=value,
                )
                raise InputError(cause, Message("Keep one."), field=f"macro.{name}.variables")
    return pairs


def _each_once(names: list[str]) -> None:
    seen = set()
    for name in names:
        if name_key(name) in seen:
            raise InputError(Message("'{name}' is given twice.", name=name), Message("Keep one."))
        seen.add(name_key(name))
