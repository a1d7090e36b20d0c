"""Sentences with values in them. A placeholder's format is a unit: "{share:percent1} of {n:count} loans"."""

from datetime import date
from functools import cache
from string import Formatter
from typing import Any

from pydantic_core import core_schema

from cockpit.text.locale import translate
from cockpit.text.numbers import show
from cockpit.text.singulars import SINGULARS


def _shown(value: Any, unit: str) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_shown(item, unit) for item in value)
    return show(value, unit)


@cache
def _parts(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(template))


def t(template: str, /, **values: Any) -> str:
    """The translated template with its values filled in. Users' text may be a value, never the template."""
    translated = translate(SINGULARS.get(template, template) if values.get("n") == 1 else template)
    if not values:
        return translated
    text = ""
    for literal, name, unit, _ in _parts(translated):
        # A value that ends in a point, such as "2 Mio.", also ends its sentence.
        text += literal.removeprefix(".") if text.endswith(".") else literal
        text += _shown(values[name], unit or "text") if name else ""
    return text


class Message:
    """A sentence to translate when it is shown, so that it can be stored and read in any language."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return t(self.template, **self.values)

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)

    def to_json(self) -> dict[str, Any]:
        return {"template": self.template, "values": {key: _dump(item) for key, item in self.values.items()}}

    @classmethod
    def from_json(cls, data: "dict[str, Any] | Message") -> "Message":
        if isinstance(data, Message):
            return data
        return cls(data["template"], **{key: _load(item) for key, item in data["values"].items()})

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.from_json, serialization=core_schema.plain_serializer_function_ser_schema(cls.to_json)
        )


def _dump(value: Any) -> Any:
    if isinstance(value, Message):
        return value.to_json()
    if isinstance(value, list | tuple):
        return [_dump(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return value.item() if hasattr(value, "item") else value  # NumPy scalars


def _load(value: Any) -> Any:
    if isinstance(value, dict):
        return Message.from_json(value)
    return [_load(item) for item in value] if isinstance(value, list) else value
