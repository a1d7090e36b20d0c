"""The manual's list of the parameters' keys, from their declarations and the comments beside them."""

import inspect
import json
import re
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter

from cockpit.core.parameters import Parameters
from cockpit.core.parameters.base import Section

_HEAD = """\
# Every key of the parameters

To look up a key's range and default. [Parameters](parameters.md) has a file to start from, and says
what the tables mean. `NAME` stands for a name of your own.
`python -m cockpit.core.parameters.manual` writes this page.
"""
_BETWEEN: dict[object, str] = {dict: ".NAME.", tuple: "[]."}  # a table of tables, and a list of them
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def _inner_section(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_inner_section, get_args(annotation))), None)


def _values(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(_values(each) for each in schema["anyOf"] if each.get("type") != "null")
    if "enum" in schema:
        return ", ".join(f"`{each}`" for each in schema["enum"])
    if isinstance(inner := schema.get("additionalProperties"), dict):
        return f"by name: {_values(inner)}"
    kinds = {"boolean": "`true`, `false`", "string": "text", "array": "list", "object": "table"}
    kind = schema.get("format") or kinds.get(schema.get("type", ""), schema.get("type", ""))
    bounds = ", ".join(f"{sign}{schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema)
    if "minimum" in schema and "maximum" in schema:
        bounds = f"{schema['minimum']:g} to {schema['maximum']:g}"
    if not bounds:
        return kind
    return bounds if kind == "number" else f"{kind}, {bounds}"


def _comment(section: type[Section], key: str) -> str:
    for owner in section.__mro__[: section.__mro__.index(Section)]:
        if match := re.search(rf"^    {key}: .*?(?:  # (.*))?$", inspect.getsource(owner), re.MULTILINE):
            return match[1] or ""
    return ""


def _rows(section: type[Section], prefix: str, defaults: Section | None) -> Iterator[str]:
    for key, field in section.model_fields.items():
        default = getattr(defaults, key) if defaults else field.get_default(call_default_factory=True)
        if inner := _inner_section(field.annotation):
            middle = _BETWEEN.get(get_origin(field.annotation), ".")
            yield from _rows(inner, prefix + key + middle, default if isinstance(default, inner) else None)
            continue
        shown = "" if default in (None, {}, (), "") else f"`{json.dumps(default, default=str)}`"
        if field.is_required() and not defaults:
            shown = "required"
        values = _values(TypeAdapter(field.rebuild_annotation()).json_schema())
        yield f"| `{prefix}{key}` | {values} | {shown} | {_comment(section, key)} |"


def page() -> str:
    rows = ["| Key | Values | Default | Note |", "|---|---|---|---|", *_rows(Parameters, "", None)]
    return "\n".join([_HEAD, *rows, ""])


if __name__ == "__main__":
    print(page(), end="")
